//! A triangle mesh as its file has it.

use serde::{Deserialize, Serialize};

use super::surface_point::SurfacePoint;
use super::vector::Triangle;
use crate::error::{Error, Result};
use crate::packed;

/// Texture coordinates at the three corners of a triangle, with v pointing up as in OBJ.
pub type CornerUvs = [[f32; 2]; 3];

/// A triangle mesh with finite coordinates and indices in range. It may have any other fault.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mesh {
    #[serde(with = "packed::list")]
    pub positions: Vec<[f64; 3]>,
    #[serde(with = "packed::list")]
    pub triangles: Vec<Triangle>,
    /// One entry for each triangle, or empty.
    #[serde(with = "packed::list")]
    pub uvs: Vec<CornerUvs>,
}

impl Mesh {
    /// Makes a mesh. Fails on a coordinate that is not finite or an index out of range.
    pub fn new(positions: Vec<[f64; 3]>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        if let Some(vertex) = positions.iter().position(|p| p.iter().any(|x| !x.is_finite())) {
            return Err(Error::Data(format!("vertex {vertex} has a coordinate that is not a finite number")));
        }
        let count = positions.len();
        if let Some(face) = triangles.iter().position(|t| t.iter().any(|&v| v as usize >= count)) {
            return Err(Error::Data(format!("triangle {face} names a vertex past the {count} that there are")));
        }
        Ok(Self { positions, triangles, uvs: Vec::new() })
    }

    /// The vertices, in the order given.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }

    /// The triangles, as numbers into [`positions`](Self::positions).
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// The summed area of the triangles.
    pub fn area(&self) -> f64 {
        self.area_of(&self.triangles)
    }

    #[inline]
    pub fn corners(&self, face: usize) -> [nalgebra::Vector3<f64>; 3] {
        let [a, b, c] = self.triangles[face];
        [self.positions[a as usize].into(), self.positions[b as usize].into(), self.positions[c as usize].into()]
    }

    pub fn point_at(&self, place: &SurfacePoint) -> nalgebra::Vector3<f64> {
        let [a, b, c] = self.corners(place.triangle as usize);
        a + (b - a) * f64::from(place.weights[1]) + (c - a) * f64::from(place.weights[2])
    }

    pub fn area_of(&self, triangles: &[Triangle]) -> f64 {
        let corner = |v: u32| nalgebra::Vector3::from(self.positions[v as usize]);
        let twice = |&[a, b, c]: &Triangle| (corner(b) - corner(a)).cross(&(corner(c) - corner(a))).norm();
        triangles.iter().map(twice).sum::<f64>() / 2.0
    }
}
