//! Normals that follow a mesh as it moves, with its hard edges kept.

use crate::geometry::graph::network::Lists;
use crate::geometry::parallel::fill;
use crate::geometry::vector::{Triangle, Vector, unit};

/// Corners at one vertex share a normal if theirs are nearer than this cosine, of 10°.
const SHARED: f32 = 0.985;

/// The unit normal of each vertex's fan plus its `correction`, or +z where there is none. `size` is about the mesh's.
pub fn fan_normals(
    fans: &Lists<[u32; 2]>,
    positions: &[[f32; 3]],
    size: f32,
    normals: &mut Vec<[f32; 3]>,
    correction: impl Fn(usize) -> Vector + Sync,
) {
    // Scaling the sides keeps their product within single precision whatever the file's units.
    let (at, scale) = (|vertex: usize| Vector::from(positions[vertex]), 1.0 / size.max(1e-15));
    normals.resize(fans.len(), [0.0; 3]);
    fill(normals, |vertex| {
        let side = |other: u32| (at(other as usize) - at(vertex)) * scale;
        let normal =
            unit(unit(fans.of(vertex).iter().map(|&[b, c]| side(b).cross(&side(c))).sum()) + correction(vertex));
        if normal == Vector::zeros() { Vector::z() } else { normal }
    });
}

/// A mesh whose vertices are copied along its hard edges. The copies come after all the vertices.
pub struct Creased {
    /// For each vertex or copy, the vertex.
    pub sources: Vec<u32>,
    pub triangles: Vec<Triangle>,
    /// For each, the normal of its first corner.
    pub normals: Vec<Vector>,
}

impl Creased {
    /// `wanted` has a unit normal for each corner.
    pub fn new(vertices: usize, triangles: &[Triangle], wanted: &[[Vector; 3]]) -> Self {
        let mut creased = Self {
            sources: (0..vertices as u32).collect(),
            triangles: triangles.to_vec(),
            normals: vec![Vector::zeros(); vertices],
        };
        // The copies of each vertex form a chain.
        let (mut next, mut is_used): (Vec<Option<u32>>, _) = (vec![None; vertices], vec![false; vertices]);
        for (corner, normal) in creased.triangles.as_flattened_mut().iter_mut().zip(wanted.as_flattened()) {
            let vertex = *corner as usize;
            if !std::mem::replace(&mut is_used[vertex], true) {
                creased.normals[vertex] = *normal;
            }
            let mut chain = std::iter::successors(Some(*corner), |&copy| next[copy as usize]).take(32);
            let shared = chain.find(|&copy| {
                creased.normals[copy as usize] == *normal || creased.normals[copy as usize].dot(normal) > SHARED
            });
            *corner = shared.unwrap_or_else(|| {
                creased.sources.push(vertex as u32);
                creased.normals.push(*normal);
                let rest = next[vertex].replace(creased.sources.len() as u32 - 1);
                next.push(rest);
                creased.sources.len() as u32 - 1
            });
        }
        creased
    }
}
