//! A mesh in another shape, with what that does to directions on it.

use nalgebra::{Matrix3, Vector3};
use rustc_hash::FxHashMap;

use super::mesh::Mesh;
use super::network::{Network, sides};
use super::similarity::local_maps;
use super::vector::{Triangle, Vector, normals_and_areas, unit};

/// A new place for each vertex of a mesh.
pub struct Deformation {
    pub positions: Vec<[f64; 3]>,
    /// For each vertex, the rotation and the scale of its surroundings.
    pub maps: Vec<Matrix3<f32>>,
    /// For each vertex, the surface's normal as the map has it, and as it is.
    normals: Vec<[Vector; 2]>,
}

impl Deformation {
    pub fn new(mesh: &Mesh, positions: Vec<[f64; 3]>) -> Self {
        // Copies of a vertex along a seam must turn alike.
        let mut first = FxHashMap::default();
        let firsts: Vec<u32> = (0..)
            .zip(&mesh.positions)
            .map(|(vertex, point)| *first.entry(point.map(f64::to_bits)).or_insert(vertex))
            .collect();
        let triangles: Vec<Triangle> =
            mesh.triangles.iter().map(|triangle| triangle.map(|vertex| firsts[vertex as usize])).collect();
        let size = mesh.area().sqrt().max(f64::MIN_POSITIVE);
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
