//! A mesh in another shape, with what that does to directions on it.

use nalgebra::{Matrix3, Vector3};

use super::copies::renumbered;
use super::similarity::local_maps;
use crate::geometry::graph::network::{Network, sides};
use crate::geometry::mesh::Mesh;
use crate::geometry::vector::{Vector, normals_and_areas, unit};

/// A new place for each vertex of a mesh.
pub struct Deformation {
    pub positions: Vec<[f64; 3]>,
    /// For each vertex, the rotation and the scale of its surroundings.
    pub maps: Vec<Matrix3<f32>>,
    /// For each vertex, the surface's normal as the map has it, and as it is.
    normals: Vec<[Vector; 2]>,
}

impl Deformation {
    /// `firsts` has for each vertex the first of its copies, since those along a seam must turn alike.
    pub fn new(mesh: &Mesh, firsts: &[u32], positions: Vec<[f64; 3]>) -> Self {
        let (triangles, size) = (renumbered(&mesh.triangles, firsts), mesh.area().sqrt().max(f64::MIN_POSITIVE));
        let [before, after] = [&mesh.positions, &positions].map(|all| {
            all.iter()
                .map(|&point| ((Vector3::from(point) - Vector3::from(all[0])) / size).cast())
                .collect::<Vec<Vector>>()
        });
        let maps = local_maps(&Network::between(&before, sides(&triangles)), &before, &after, 1);
        let [old, new] = [&before, &after].map(|points| normals_and_areas(points, &triangles).0);
        let welded = || firsts.iter().map(|&vertex| vertex as usize);
        Self {
            normals: welded().map(|vertex| [unit(maps[vertex] * old[vertex]), new[vertex]]).collect(),
            maps: welded().map(|vertex| maps[vertex]).collect(),
            positions,
        }
    }

    /// The unit vector that a normal or a tangent at a vertex becomes.
    pub fn turned(&self, vertex: usize, direction: Vector) -> Vector {
        let ([mapped, real], moved) = (self.normals[vertex], unit(self.maps[vertex] * direction));
        let tilt = nalgebra::Rotation3::rotation_between(&mapped, &real)
            .filter(|tilt| tilt.matrix().iter().all(|x| x.is_finite()))
            .unwrap_or_default();
        [tilt * moved, unit(direction)]
            .into_iter()
            .find(|vector| vector.norm() > 0.5)
            .unwrap_or(Vector::y())
            .normalize()
    }
}
