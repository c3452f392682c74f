//! Renumbering a mesh so that near vertices and faces have near numbers.
//!
//! In a large mesh of random order every look-up misses the cache, and each later pass takes several times as long.

use nalgebra::Vector3;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::mesh::Mesh;
use crate::geometry::search::bounds::Bounds;
use crate::geometry::search::morton::{self, Grid, Key};

/// A file's vertices and some of its faces, in Morton's order. Those in one place keep the order of the file.
pub(super) struct Sorted {
    pub mesh: Mesh,
    /// For each vertex and each face here, its number in the file.
    pub vertices: Vec<u32>,
    pub faces: Vec<u32>,
    /// For each vertex of the file, its number here.
    pub numbers: Vec<u32>,
}

impl Sorted {
    pub fn new(file: &Mesh, faces: Vec<u32>, cancel: &Cancel) -> Result<Self> {
        let triangle = |face: u32| file.triangles[face as usize];
        let mut is_used = vec![false; file.positions.len()];
        faces.iter().flat_map(|&face| triangle(face)).for_each(|vertex| is_used[vertex as usize] = true);
        let used = || file.positions.iter().zip(&is_used).filter(|vertex| *vertex.1).map(|vertex| vertex.0);
        // Measuring from a point of the mesh keeps the digits of one that lies far from the origin.
        let origin = Vector3::from(used().next().copied().unwrap_or_default());
        let place = |point: &[f64; 3]| (Vector3::from(*point) - origin).cast::<f32>();
        let grid = Grid::over(Bounds::around(used().map(place)));
        let codes: Vec<u32> = file.positions.iter().map(|point| grid.code(place(point))).collect();
        let in_order = |mut keys: Vec<Key>| {
            cancel.check()?;
            morton::sort(&mut keys);
            cancel.check().map(|()| keys.iter().map(|key| key.number()).collect::<Vec<u32>>())
        };
        let vertices = in_order((0..).zip(&codes).map(|(vertex, &code)| Key::new(code, vertex)).collect())?;
        let first_cell =
            |face: u32| triangle(face).into_iter().fold(u32::MAX, |least, corner| least.min(codes[corner as usize]));
        let faces = in_order(faces.into_iter().map(|face| Key::new(first_cell(face), face)).collect())?;

        let mut numbers = codes;
        (0..).zip(&vertices).for_each(|(number, &vertex)| numbers[vertex as usize] = number);
        let mut mesh = Mesh {
            positions: vertices.iter().map(|&vertex| file.positions[vertex as usize]).collect(),
            triangles: faces.iter().map(|&face| triangle(face)).collect(),
            uvs: faces.iter().filter_map(|&face| file.uvs.get(face as usize).copied()).collect(),
        };
        cancel.check()?;
        mesh.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = numbers[*corner as usize]);
        Ok(Self { mesh, vertices, faces, numbers })
    }
}
