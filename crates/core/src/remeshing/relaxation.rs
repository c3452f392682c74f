//! Relaxing the common mesh on an input, so that the map is good in both directions.

use super::surface_map::{Faces, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::{Lists, Vector};

/// A larger mesh is not relaxed: its edges are so short that the steps would move it nowhere.
pub(super) const MOST_RELAXED: usize = 40_000;
/// The steps of one relaxation.
const STEPS: usize = 3;
/// How many of the input's vertices pull on the mesh, at most.
const PULLERS: usize = 12_000;
/// What their pull counts for, beside the mesh's own towards the input.
const PULL: f32 = 3.0;
/// How often a step's displacements are averaged with their neighbours'.
const SPREADING: usize = 2;
/// How far a step moves each vertex towards the mean of its neighbours.
const IRONING: f32 = 0.2;

/// Floater's mean value weights (2003): they sum to one, are positive on any mesh, and give back the vertex where the
/// mesh is flat. A vertex on a border gets those of the border alone, so that ironing does not draw it inwards.
pub(super) fn mean_value_weights(points: &[Vector], faces: &Faces) -> Lists<(u32, f32)> {
    Lists::in_parallel(points.len(), |vertex, weights: &mut Vec<(u32, f32)>, halves: &mut Vec<(u32, f32)>| {
        halves.clear();
        for ends in faces.fan(vertex as u32) {
            let [u, v] = ends.map(|other| points[other as usize] - points[vertex]);
            let lengths = [u.norm(), v.norm()];
            // The bounds keep a face without area from giving all the weight or none.
            let half_tangent =
                (u.cross(&v).norm() / (lengths[0] * lengths[1] + u.dot(&v)).max(1e-18)).clamp(0.02, 20.0);
            halves.extend([0, 1].map(|k| (ends[k], half_tangent / lengths[k].max(1e-7))));
        }
        halves.sort_unstable_by_key(|half| half.0);
        let edges = || halves.chunk_by(|a, b| a.0 == b.0);
        let on_border = edges().any(|sides| sides.len() == 1);
        let counted = edges().filter(|sides| !on_border || sides.len() == 1);
        weights.extend(counted.map(|sides| (sides[0].0, sides.iter().map(|side| side.1).sum::<f32>())));
        let total: f32 = weights.iter().map(|weight| weight.1).sum();
        weights.iter_mut().for_each(|weight| weight.1 /= total);
    })
}

impl SurfaceMap<'_> {
    /// Moves the mesh smoothly onto the input while the input pulls it into whatever it has not yet covered.
    pub(super) fn relax(&mut self, faces: &Faces, weights: &Lists<(u32, f32)>, cancel: &Cancel) -> Result<()> {
        let surface = &self.target.surface;
        let step = surface.positions.len().div_ceil(PULLERS);
        let share = PULL * self.places.len() as f32 / surface.positions.len().div_ceil(step) as f32;
        let (mut tree, mut spots) = (BoxTree::new(&self.points(), faces.triangles, cancel)?, Vec::new());
        for _ in 0..STEPS {
            let points = self.points();
            let reverse = || {
                tree.refit(&points, faces.triangles);
                self.reverse(faces, (&points, &tree), step, &spots, cancel)
            };
            let (found, places) = rayon::join(reverse, || self.projected(0, cancel));
            let mut places = places?;
            spots = found?;
            let mut pulls: Vec<(Vector, f32)> =
                places.iter().zip(&points).map(|(to, from)| (to.point - from, 1.0)).collect();
            for (k, spot) in spots.iter().enumerate().filter(|(k, _)| !self.leaves_out(k * step)) {
                let lack = surface.positions[k * step] - spot.blend(faces.triangles, &points);
                for (&vertex, weight) in faces.triangles[spot.triangle as usize].iter().zip(spot.weights) {
                    pulls[vertex as usize].0 += lack * (share * weight);
                    pulls[vertex as usize].1 += share * weight;
                }
            }
            for _ in 0..SPREADING {
                let spread = |(vertex, own): (usize, &(Vector, f32))| {
                    weights.of(vertex).iter().fold(*own, |sum, &(other, weight)| {
                        (sum.0 + pulls[other as usize].0 * weight, sum.1 + pulls[other as usize].1 * weight)
                    })
                };
                pulls = pulls.iter().enumerate().map(spread).collect();
            }
            for (vertex, place) in places.iter_mut().enumerate() {
                let to_mean: Vector = weights
                    .of(vertex)
                    .iter()
                    .map(|&(other, weight)| (points[other as usize] - points[vertex]) * weight)
                    .sum();
                place.point = points[vertex] + to_mean * IRONING + pulls[vertex].0 / pulls[vertex].1;
            }
            self.places = places;
        }
        Ok(())
    }
}
