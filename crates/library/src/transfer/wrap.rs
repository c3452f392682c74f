//! The source as it lies on the target, and the partners of the target's vertices on it.

use super::figure::Figure;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::parallel::chained;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::vector::{face_normal, unit};
use crate::geometry::{SurfacePoint, Triangle, Vector};

/// Some faces of the source, in the target's coordinates.
pub(super) struct Wrap<'a> {
    points: &'a [Vector],
    faces: Vec<u32>,
    triangles: Vec<Triangle>,
    normals: Vec<Vector>,
    tree: BoxTree,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Partner {
    pub spot: SurfacePoint,
    /// How far it is, with what their normals differ by.
    pub misfit: f32,
}

impl<'a> Wrap<'a> {
    /// It has the faces of the pieces that pass, but for those of a part that the match has left out.
    pub fn new(source: &Figure, points: &'a [Vector], passes: impl Fn(usize) -> bool) -> Result<Self> {
        let mut is_lone = vec![false; points.len()];
        let lone = source.findings.lone_parts.iter().filter(|part| part.is_unmatched()).flat_map(|part| &part.vertices);
        lone.for_each(|&vertex| is_lone[source.firsts[vertex as usize] as usize] = true);
        let counts =
            |&face: &u32| passes(source.piece_at(face)) && !is_lone[source.triangles[face as usize][0] as usize];
        let faces: Vec<u32> = (0..source.triangles.len() as u32).filter(counts).collect();
        if faces.is_empty() {
            return Err(Error::Data("nothing of the source lies on the target".into()));
        }
        let triangles: Vec<Triangle> = faces.iter().map(|&face| source.triangles[face as usize]).collect();
        let normals = triangles.iter().map(|&triangle| unit(face_normal(points, triangle))).collect();
        Ok(Self { tree: BoxTree::new(points, &triangles, &Cancel::default())?, points, faces, triangles, normals })
    }

    /// The partners of some vertices of the target. A face that looks the other way counts as twice `slack` farther, and
    /// `penalty` of a vertex and a face adds to their squared distance.
    pub fn partners(
        &self,
        (target, vertices): (&Figure, &[u32]),
        slack: f32,
        penalty: impl Fn(usize, u32) -> f32 + Sync,
    ) -> Result<Vec<Partner>> {
        let mut partners = chained(vertices.len(), &Cancel::default(), |number, before: Option<Partner>| {
            let vertex = vertices[number] as usize;
            let turn = |face: u32| slack * (1.0 - target.normals[vertex].dot(&self.normals[face as usize]));
            let cost = |face: u32| turn(face).powi(2) + penalty(vertex, self.faces[face as usize]);
            let (point, guess) = (target.points[vertex], before.map_or(0, |partner| partner.spot.triangle));
            let spot = self.tree.closest((self.points, &self.triangles), point, guess, cost);
            let squared = (spot.blend(&self.triangles, self.points) - point).norm_squared() + cost(spot.triangle);
            Partner { spot, misfit: squared.sqrt() }
        })?;
        partners.iter_mut().for_each(|partner| partner.spot.triangle = self.faces[partner.spot.triangle as usize]);
        Ok(partners)
    }
}
