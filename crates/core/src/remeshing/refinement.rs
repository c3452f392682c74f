//! The common mesh: the reference's, refined wherever another input has detail that it lacks.

use rayon::prelude::*;

use super::multigrid;
use super::relaxation::{MOST_RELAXED, mean_value_weights};
use super::surface_map::{Faces, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::CHUNK;
use crate::geometry::surface::split::split_edges;
use crate::geometry::{CornerUvs, Triangle};
use crate::shape::surface::mean_edge;

/// An edge is halved if its middle is farther from an input than this share of that input's own mean edge.
const SAG: f32 = 0.06;
/// Edges shorter than this share of an input's mean edge are never halved for it.
const SHORTEST: f32 = 0.7;
/// Where an input's triangles are small, they take the place of its mean edge, down to this share of it.
const FINEST: f32 = 0.7;
/// Edges longer than this on any input are halved, in √area.
const LONGEST: f32 = 0.06;
/// How often a mesh that is relaxed is refined. Inputs much finer than the reference add a pass for each halving.
const PASSES: usize = 3;

/// One mesh, and where it lies on each input.
pub(crate) struct CommonMesh<'a> {
    pub triangles: Vec<Triangle>,
    pub uvs: Vec<CornerUvs>,
    /// For each triangle, the face of the reference's file that it is a piece of; or empty.
    pub faces: Vec<u32>,
    pub maps: Vec<SurfaceMap<'a>>,
    pub reference: usize,
}

impl<'a> CommonMesh<'a> {
    /// The reference's surface, not yet fitted or refined.
    pub fn new(maps: Vec<SurfaceMap<'a>>, reference: usize) -> Self {
        let surface = &maps[reference].target.surface;
        Self {
            triangles: surface.triangles.clone(),
            uvs: surface.uvs.clone(),
            faces: surface.faces.clone(),
            maps,
            reference,
        }
    }

    pub fn len(&self) -> usize {
        self.maps[self.reference].places.len()
    }

    /// Fits the mesh to every input, and refines it. `report` hears the share of the work that is done.
    pub fn fit(&mut self, cancel: &Cancel, report: &(dyn Fn(f32) + Sync)) -> Result<()> {
        let sizes = || self.maps.iter().filter(|map| !map.exact).map(|map| map.target.surface.positions.len());
        let finest = sizes().max().unwrap_or(0);
        let most = self.len().max(finest) * 3 / 2 + 20_000;
        let passes = if self.len() <= MOST_RELAXED { PASSES } else { 1 };
        let passes = passes + (finest / self.len()).max(1).ilog2().div_ceil(2) as usize;
        // Vertices before this one are where the last pass left them.
        let mut first_moved = 0;
        for pass in 0..=passes {
            cancel.check()?;
            let faces = Faces::new(self.len(), &self.triangles);
            cancel.check()?;
            if pass == 0 && self.len() > MOST_RELAXED {
                let points = self.maps[self.reference].points();
                // Beyond a part, the mesh has to keep its own detail.
                let mut maps: Vec<_> =
                    self.maps.iter_mut().filter(|map| !map.exact && map.target.part.is_none()).collect();
                multigrid::approach(
                    &mut maps,
                    (&points, &self.triangles),
                    &mean_value_weights(&points, &faces),
                    cancel,
                )?;
            }
            let weights =
                (self.len() <= MOST_RELAXED).then(|| mean_value_weights(&self.maps[self.reference].points(), &faces));
            first_moved = if weights.is_some() { 0 } else { first_moved };
            self.maps.par_iter_mut().filter(|map| !map.exact).try_for_each(|map| {
                weights.iter().try_for_each(|weights| map.relax(&faces, weights, cancel))?;
                map.settle(&faces, first_moved, cancel)
            })?;
            report((pass + 1) as f32 / (passes + 1) as f32);
            if pass == passes {
                break;
            }
            let edges = self.sagging_edges(&faces, first_moved, most.saturating_sub(self.len()), cancel)?;
            if edges.is_empty() {
                break;
            }
            first_moved = self.len();
            self.split(&edges, cancel)?;
        }
        Ok(())
    }

    /// Of the edges at vertices from `first` on, those that stray most from some input: at most `room` of them.
    fn sagging_edges(&self, faces: &Faces, first: usize, room: usize, cancel: &Cancel) -> Result<Vec<[u32; 2]>> {
        let need =
            |edge: [u32; 2]| self.maps.iter().filter(|map| !map.exact).map(|map| sag(map, edge)).fold(0.0, f32::max);
        let of_chunk = |start: usize| {
            let (mut wanted, mut lower) = (Vec::new(), Vec::new());
            for vertex in start as u32..self.len().min(start + CHUNK) as u32 {
                lower.extend(faces.fan(vertex).flatten().filter(|&other| other < vertex));
                lower.sort_unstable();
                lower.dedup();
                wanted.extend(
                    lower.drain(..).map(|other| (need([other, vertex]), [other, vertex])).filter(|edge| edge.0 > 1.0),
                );
            }
            cancel.check().map(|()| wanted)
        };
        let mut wanted =
            (first..self.len()).into_par_iter().step_by(CHUNK).map(of_chunk).collect::<Result<Vec<_>>>()?.concat();
        if wanted.len() > room {
            wanted.select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0));
            wanted.truncate(room);
            wanted.sort_unstable_by_key(|edge| edge.1);
        }
        Ok(wanted.into_iter().map(|edge| edge.1).collect())
    }

    fn split(&mut self, edges: &[[u32; 2]], cancel: &Cancel) -> Result<()> {
        let first_new = self.len() as u32;
        for map in &mut self.maps {
            let middles: Vec<_> = edges.iter().map(|&edge| map.between(edge)).collect();
            map.places.reserve_exact(middles.len());
            map.places.extend(middles);
            cancel.check()?;
        }
        let length = |a: u32, b: u32| {
            self.maps
                .iter()
                .map(|map| (map.places[a as usize].point - map.places[b as usize].point).norm_squared())
                .sum()
        };
        split_edges(&mut self.triangles, (&mut self.uvs, &mut self.faces), edges, first_new, length);
        Ok(())
    }
}

/// How much an edge needs halving for one input. Above one, it does.
fn sag(map: &SurfaceMap, edge: [u32; 2]) -> f32 {
    let [a, b] = edge.map(|end| &map.places[end as usize]);
    let (length, mean) = ((a.point - b.point).norm(), mean_edge(map.target.surface.positions.len()));
    // An arc whose ends turn by an angle sags by an eighth of that angle times its length. Twice that is allowed for.
    let straight = length < 1.5 * mean && length * (a.normal - b.normal).norm() < 4.0 * SAG * FINEST * mean;
    if straight || length < SHORTEST * FINEST * mean {
        return 0.0;
    }
    let unit = map.grain(a).midpoint(map.grain(b)).clamp(FINEST * mean, mean);
    if length < SHORTEST * unit {
        return 0.0;
    }
    let middle = map.between(edge);
    ((map.project(middle).point - middle.point).norm() / (SAG * unit)).max(length / LONGEST)
}
