//! The places on a file's mesh that are nearest to points, whatever its units.

use super::box_tree::BoxTree;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::mesh::Mesh;
use crate::geometry::parallel::chained;
use crate::geometry::surface_point::SurfacePoint;
use crate::geometry::units::Units;
use crate::geometry::vector::{Triangle, Vector};

pub struct Finder {
    faces: Vec<u32>,
    units: Units,
    positions: Vec<Vector>,
    triangles: Vec<Triangle>,
    tree: BoxTree,
}

impl Finder {
    /// It searches these faces, of which there must be one.
    pub fn new(mesh: &Mesh, faces: Vec<u32>, cancel: &Cancel) -> Result<Self> {
        let triangles: Vec<Triangle> = faces.iter().map(|&face| mesh.triangles[face as usize]).collect();
        let (centre, size) = (mesh.positions[triangles[0][0] as usize], mesh.area_of(&triangles).sqrt());
        let units = Units { centre, size: size.max(f64::MIN_POSITIVE), mirrored: false };
        let positions: Vec<Vector> = mesh.positions.iter().map(|&point| within_reach(&units, point)).collect();
        Ok(Self { tree: BoxTree::new(&positions, &triangles, cancel)?, faces, units, positions, triangles })
    }

    pub fn places(&self, points: &[[f64; 3]], cancel: &Cancel) -> Result<Vec<SurfacePoint>> {
        let spots = chained(points.len(), cancel, |point, before: Option<SurfacePoint>| {
            let (point, near) = (within_reach(&self.units, points[point]), before.map_or(0, |spot| spot.triangle));
            self.tree.closest((&self.positions, &self.triangles), point, near, |_| 0.0)
        })?;
        let in_file = |spot: SurfacePoint| SurfacePoint { triangle: self.faces[spot.triangle as usize], ..spot };
        Ok(spots.into_iter().map(in_file).collect())
    }
}

/// So that squares stay within single precision.
fn within_reach(units: &Units, point: [f64; 3]) -> Vector {
    units.of(point).map(|x| x.clamp(-1e9, 1e9))
}
