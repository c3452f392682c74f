//! Undoing the folds that projecting onto an input leaves.

use rayon::prelude::*;

use super::surface_map::{Faces, Place, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::CHUNK;

/// A triangle is turned over if its unit normal has less than this along the mean of the input's normals at its
/// corners. Across a thin finger those normals cancel, so a triangle that merely cuts through is let be.
const UPRIGHT: f32 = -0.3;
/// How often the vertices of turned triangles are relaxed, at most.
const UNTANGLING: usize = 30;
/// Every so many rounds, a knot that holds out is given room: its neighbours are relaxed too.
const WIDENING: usize = 8;
/// If more than this share of the vertices is tangled, the mesh covers the input twice, as a closed one must an open
/// sheet. Relaxing could only shrink it.
const HOPELESS: f32 = 0.12;
/// The moves of one untangling are at most this many, or as many as there are vertices. It bounds the time.
const MOST_MOVES: usize = 60_000;

impl Faces<'_> {
    /// The vertices and their neighbours, in rising order.
    fn with_neighbours(&self, vertices: &[u32], seen: &mut [bool]) -> Vec<u32> {
        let around = vertices
            .iter()
            .flat_map(|&vertex| self.at.of(vertex as usize))
            .flat_map(|&face| self.triangles[face as usize]);
        let mut all: Vec<u32> = around.filter(|&vertex| !std::mem::replace(&mut seen[vertex as usize], true)).collect();
        all.iter().for_each(|&vertex| seen[vertex as usize] = false);
        all.sort_unstable();
        all
    }
}

impl SurfaceMap<'_> {
    /// Puts the vertices from `first` on onto the input, then relaxes those of triangles that have turned over.
    pub(super) fn settle(&mut self, faces: &Faces, first: usize, cancel: &Cancel) -> Result<()> {
        let projected = self.projected(first, cancel)?;
        self.places[first..].copy_from_slice(&projected);
        let (mut free, mut seen) = (vec![true; self.places.len()], vec![false; self.places.len()]);
        self.held.iter().for_each(|&[vertex, _]| free[vertex as usize] = false);
        let mut suspects: Vec<u32> = (first as u32..self.places.len() as u32).collect();
        let mut moves = MOST_MOVES.max(suspects.len());
        for round in 1..=UNTANGLING {
            let mut moving: Vec<u32> =
                suspects.into_par_iter().with_min_len(CHUNK).filter(|&vertex| self.tangled(faces, vertex)).collect();
            cancel.check()?;
            if round == 1 && moving.len() as f32 > HOPELESS * projected.len() as f32 {
                break;
            }
            if round % WIDENING == 0 {
                moving = faces.with_neighbours(&moving, &mut seen);
            }
            let Some(left) = moves.checked_sub(moving.len()) else { break };
            moves = left;
            for chunk in moving.chunks(CHUNK) {
                cancel.check()?;
                for &vertex in chunk.iter().filter(|&&vertex| free[vertex as usize]) {
                    self.places[vertex as usize] = self.project(self.among_neighbours(faces, vertex));
                }
            }
            suspects = faces.with_neighbours(&moving, &mut seen);
        }
        Ok(())
    }

    fn tangled(&self, faces: &Faces, vertex: u32) -> bool {
        faces.at.of(vertex as usize).iter().any(|&face| {
            let [a, b, c] = faces.triangles[face as usize].map(|corner| &self.places[corner as usize]);
            let normal = (b.point - a.point).cross(&(c.point - a.point));
            normal.dot(&(a.normal + b.normal + c.normal)) < 3.0 * UPRIGHT * normal.norm()
        })
    }

    /// The mean of a vertex's neighbours.
    fn among_neighbours(&self, faces: &Faces, vertex: u32) -> Place {
        let neighbours = faces.fan(vertex).flatten().map(|other| &self.places[other as usize]);
        let share = 0.5 / faces.at.of(vertex as usize).len() as f32;
        let mut mean = Place { triangle: self.places[vertex as usize].triangle, ..Place::default() };
        for neighbour in neighbours {
            mean.point += neighbour.point * share;
            mean.normal += neighbour.normal * share;
        }
        mean
    }
}
