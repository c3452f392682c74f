//! Undoing the folds that projecting onto an input leaves.

use rayon::prelude::*;

use super::surface_map::{Faces, Place, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Triangle;
use crate::geometry::parallel::{CHUNK, chained};

/// A triangle is turned over if its unit normal has less than this along the mean of the input's normals at its
/// corners. Across a thin finger those normals cancel, so a triangle that merely cuts through is let be.
const UPRIGHT: f32 = -0.3;
/// How often the vertices of turned triangles are relaxed, at most.
const UNTANGLING: usize = 30;
/// The vertices of a round take this many turns, and those of one turn move at once. Neighbours mostly differ in turn.
const TURNS: usize = 5;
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
        self.places.splice(first.., projected);
        let (mut free, mut seen) = (vec![true; self.places.len()], vec![false; self.places.len()]);
        self.held.iter().for_each(|&[vertex, _]| free[vertex as usize] = false);
        let moved = self.places.len() - first;
        let turned =
            faces.triangles.par_iter().with_min_len(CHUNK).filter(|&&triangle| {
                triangle.iter().any(|&corner| corner as usize >= first) && self.is_turned(triangle)
            });
        let mut moving: Vec<u32> =
            turned.flat_map_iter(|&triangle| triangle).filter(|&corner| corner as usize >= first).collect();
        moving.sort_unstable();
        moving.dedup();
        if moving.len() as f32 > HOPELESS * moved as f32 {
            return Ok(());
        }
        let mut moves = MOST_MOVES.max(moved);
        for round in 1..=UNTANGLING {
            if round % WIDENING == 0 {
                moving = faces.with_neighbours(&moving, &mut seen);
            }
            let Some(left) = moves.checked_sub(moving.len()) else { break };
            moves = left;
            for turn in 0..TURNS {
                let movers: Vec<u32> =
                    moving.iter().copied().skip(turn).step_by(TURNS).filter(|&vertex| free[vertex as usize]).collect();
                let places =
                    chained(movers.len(), cancel, |k, _| self.project(self.among_neighbours(faces, movers[k])))?;
                movers.iter().zip(places).for_each(|(&vertex, place)| self.places[vertex as usize] = place);
            }
            let is_tangled = |&vertex: &u32| {
                faces.at.of(vertex as usize).iter().any(|&face| self.is_turned(faces.triangles[face as usize]))
            };
            moving = faces
                .with_neighbours(&moving, &mut seen)
                .into_par_iter()
                .with_min_len(CHUNK)
                .filter(is_tangled)
                .collect();
        }
        Ok(())
    }

    #[inline]
    fn is_turned(&self, [a, b, c]: Triangle) -> bool {
        let (a, b, c) = (&self.places[a as usize], &self.places[b as usize], &self.places[c as usize]);
        let normal = (b.point - a.point).cross(&(c.point - a.point));
        normal.dot(&(a.normal + b.normal + c.normal)) < 3.0 * UPRIGHT * normal.norm()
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
