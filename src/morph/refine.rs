//! The common mesh: the reference's, refined wherever another input has detail that it lacks.

use rayon::prelude::*;

use super::figure::Figure;
use super::wrap::{Faces, Wrap, chained};
use crate::geometry::split::split_edges;
use crate::geometry::{CornerUvs, Lists, Triangle, Vector, fans};
use crate::{Cancel, Result};

/// An edge is halved if its middle is farther from an input than this share of that input's own mean edge.
const SAG: f32 = 0.06;
/// Edges shorter than this share of an input's mean edge are never halved for it.
const SHORTEST: f32 = 0.7;
/// Where an input's triangles are small, they take the place of its mean edge, down to this share of it.
const FINEST: f32 = 0.7;
/// Edges longer than this on any input are halved, in √area.
const LONGEST: f32 = 0.06;
/// How often the mesh flows and is refined. Inputs much finer than the reference add a round for each halving.
const PASSES: usize = 3;
/// The steps of one flow.
const FLOW_STEPS: usize = 3;
/// A larger mesh does not flow: its edges are so short that the steps would move it nowhere.
const MOST_FLOWING: usize = 40_000;

/// One mesh, and where it lies on each input.
pub(crate) struct CommonMesh<'a> {
    pub triangles: Vec<Triangle>,
    pub uvs: Vec<CornerUvs>,
    pub wraps: Vec<Wrap<'a>>,
    pub reference: usize,
}

/// The mean length of the edges that a skin would have if they were all alike.
fn mean_edge(figure: &Figure) -> f32 {
    (1.15 / figure.skin.positions.len() as f32).sqrt()
}

/// Floater's mean value weights, which are positive on any mesh. A vertex on a border gets those of the border alone,
/// so that relaxing does not draw it inwards.
fn mean_value_weights(points: &[Vector], fans: &Lists<[u32; 2]>) -> Lists<(u32, f32)> {
    Lists::from_fn(points.len(), |vertex, weights: &mut Vec<(u32, f32)>| {
        for &[b, c] in fans.of(vertex) {
            let [u, v] = [b, c].map(|other| points[other as usize] - points[vertex]);
            let lengths = [u.norm(), v.norm()];
            let half_tangent =
                (u.cross(&v).norm() / (lengths[0] * lengths[1] + u.dot(&v)).max(1e-18)).clamp(0.02, 20.0);
            weights.extend(
                [b, c].into_iter().zip(lengths).map(|(other, length)| (other, half_tangent / length.max(1e-7))),
            );
        }
        weights.sort_unstable_by_key(|weight| weight.0);
        let on_border = weights.chunk_by(|a, b| a.0 == b.0).any(|sides| sides.len() == 1);
        let merged = |sides: &[(u32, f32)]| {
            (sides[0].0, if on_border && sides.len() > 1 { 0.0 } else { sides.iter().map(|side| side.1).sum() })
        };
        *weights = weights.chunk_by(|a, b| a.0 == b.0).map(merged).collect();
        let total: f32 = weights.iter().map(|weight| weight.1).sum();
        weights.iter_mut().for_each(|weight| weight.1 /= total);
    })
}

impl<'a> CommonMesh<'a> {
    /// The reference's skin, not yet fitted or refined.
    pub fn new(wraps: Vec<Wrap<'a>>, reference: usize) -> Self {
        let skin = &wraps[reference].target.skin;
        Self { triangles: skin.triangles.clone(), uvs: skin.uvs.clone(), wraps, reference }
    }

    pub fn len(&self) -> usize {
        self.wraps[self.reference].places.len()
    }

    /// Fits the mesh to every input, and refines it. `report` hears the share of the work that is done.
    pub fn fit(&mut self, cancel: &Cancel, report: &(dyn Fn(f32) + Sync)) -> Result<()> {
        let sizes = || self.wraps.iter().filter(|wrap| !wrap.exact).map(|wrap| wrap.target.skin.positions.len());
        let finest = sizes().max().unwrap_or(0);
        let most = self.len().max(finest) * 3 / 2 + 20_000;
        let passes = PASSES + (finest / self.len()).max(1).ilog2().div_ceil(2) as usize;
        for pass in 0..=passes {
            let fans = fans(self.len(), &self.triangles);
            cancel.check()?;
            let neighbours = mean_value_weights(&self.wraps[self.reference].points(), &fans);
            let faces = Faces { triangles: &self.triangles, neighbours: &neighbours };
            let steps = if fans.len() <= MOST_FLOWING { FLOW_STEPS } else { 0 };
            self.wraps.par_iter_mut().filter(|wrap| !wrap.exact).try_for_each(|wrap| {
                wrap.flow(&faces, steps, cancel)?;
                wrap.settle(&faces, &fans, cancel)
            })?;
            report((pass + 1) as f32 / (passes + 1) as f32);
            if pass == passes {
                break;
            }
            let edges = self.sagging_edges(&neighbours, most.saturating_sub(self.len()), cancel)?;
            if edges.is_empty() {
                break;
            }
            self.split(&edges);
        }
        Ok(())
    }

    /// The edges that stray most from some input, at most `room` of them.
    fn sagging_edges(&self, neighbours: &Lists<(u32, f32)>, room: usize, cancel: &Cancel) -> Result<Vec<[u32; 2]>> {
        let edges: Vec<[u32; 2]> = neighbours.edges().collect();
        let needs = chained(edges.len(), cancel, |k, _| {
            let need = |wrap: &Wrap| {
                let [a, b] = edges[k].map(|end| &wrap.places[end as usize]);
                let (length, unit) = ((a.point - b.point).norm(), mean_edge(wrap.target));
                let unit = wrap.grain(a).midpoint(wrap.grain(b)).clamp(FINEST * unit, unit);
                // An arc whose ends turn by an angle sags by an eighth of that angle times its length.
                let straight = length < 2.0 * unit && length * (a.normal - b.normal).norm() < 4.0 * SAG * unit;
                if length < SHORTEST * unit || straight {
                    return 0.0;
                }
                let middle = wrap.between(edges[k]);
                ((wrap.project(middle).point - middle.point).norm() / (SAG * unit)).max(length / LONGEST)
            };
            self.wraps.iter().filter(|wrap| !wrap.exact).map(need).fold(0.0, f32::max)
        })?;
        let mut wanted: Vec<(f32, [u32; 2])> = needs.into_iter().zip(edges).filter(|edge| edge.0 > 1.0).collect();
        if wanted.len() > room {
            wanted.select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0));
            wanted.truncate(room);
            wanted.sort_unstable_by_key(|edge| edge.1);
        }
        Ok(wanted.into_iter().map(|edge| edge.1).collect())
    }

    fn split(&mut self, edges: &[[u32; 2]]) {
        let first_new = self.len() as u32;
        for wrap in &mut self.wraps {
            let middles: Vec<_> = edges.iter().map(|&edge| wrap.between(edge)).collect();
            wrap.places.extend(middles);
        }
        let length = |a: u32, b: u32| {
            self.wraps
                .iter()
                .map(|wrap| (wrap.places[a as usize].point - wrap.places[b as usize].point).norm_squared())
                .sum()
        };
        split_edges(&mut self.triangles, &mut self.uvs, edges, first_new, length);
    }
}
