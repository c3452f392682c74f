//! What becomes of a shape key's steps when the mesh takes another shape.
//!
//! A step turns and grows with its surroundings. That alone would leave a taller eye half open, so where some key closes
//! a gap, steps across it also stretch as the gap does. The map is the same for all keys, so their mixtures stay right.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::geometry::easing::fading;
use crate::geometry::graph::smoothing::{Smoothing, pull};
use crate::geometry::search::kd_tree::KdTree;
use crate::geometry::surface::copies::renumbered;
use crate::geometry::surface::deformation::Deformation;
use crate::geometry::surface::similarity::similarity;
use crate::geometry::vector::vertex_areas;
use crate::geometry::{Mesh, Network, Triangle, Vector, parts, sides};
use crate::model::Sparse;

/// A key closes a gap if it leaves less than this share of it, and if that is wider than this share of its largest step.
const CLOSED: f32 = 0.25;
/// How many vertices of each key look for one that they meet.
const PROBES: usize = 256;
/// Along a rim, about so many closings count in the length of the gap's width, however fine the mesh is.
const DENSEST: f32 = 8.0;
/// How far the stretch of a gap reaches, in its widths. It holds whole over the first half.
const REACH: f32 = 2.0;
/// A gap that grows more than so many times as much as its surroundings has been torn by the match.
const TORN: f32 = 5.0;
/// A step's surroundings reach as far as it is long, up to this, in √area.
const SURROUNDINGS: f32 = 0.1;

/// Two vertices that a key brings together, and the share of their gap that it leaves.
#[derive(Clone, Copy)]
struct Closing {
    ends: [u32; 2],
    left: f32,
}

/// A mesh, in √area, with its seams welded.
struct Welded<'a> {
    firsts: &'a [u32],
    size: f32,
    points: Vec<Vector>,
    triangles: Vec<Triangle>,
}

fn in_units(positions: &[[f64; 3]], size: f32) -> Vec<Vector> {
    let scaled = |&point: &[f64; 3]| (Vector3::from(point) - Vector3::from(positions[0])) / f64::from(size);
    positions.iter().map(|point| scaled(point).map(|x| x.clamp(-1e9, 1e9)).cast()).collect()
}

impl Welded<'_> {
    fn closings(&self, key: &Sparse, pieces: &[u32]) -> Result<Vec<Closing>> {
        let (least, step) = (CLOSED * key.largest() / self.size, |vertex: u32| key.of(vertex) / self.size);
        let is_first = |vertex: &u32| self.firsts[*vertex as usize] == *vertex;
        let probes: Vec<u32> = key.at.iter().copied().filter(is_first).filter(|&at| step(at).norm() > least).collect();
        let Some(&first) = probes.first() else { return Ok(Vec::new()) };
        let mut keyed = self.points.clone();
        key.iter().for_each(|(vertex, step)| keyed[vertex] += Vector::from(step) / self.size);
        let corners = probes.iter().map(|&vertex| keyed[vertex as usize]);
        let [low, high] = corners.fold([keyed[first as usize]; 2], |[low, high], at| [low.inf(&at), high.sup(&at)]);
        let is_near = |vertex: &u32| {
            let point = keyed[*vertex as usize];
            (low - point).sup(&(point - high)).max() < 2.0 * least
        };
        let near: Vec<u32> = (0..keyed.len() as u32).filter(is_near).filter(is_first).collect();
        let tree = KdTree::of(near.iter().map(|&vertex| keyed[vertex as usize]))?;
        let closing = |&probe: &u32| {
            let own = probe as usize;
            let gaps = |other: usize| [&self.points, &keyed].map(|all| (all[other] - all[own]).norm());
            let meets = |other: u32| {
                let other = near[other as usize] as usize;
                let [open, shut] = gaps(other);
                pieces[other] == pieces[own] && open > least && shut < CLOSED * open
            };
            let reach = CLOSED / (1.0 - CLOSED) * step(probe).norm();
            let other = near[tree.nearest_where(keyed[own].cast().into(), reach.into(), meets)? as usize];
            let [open, shut] = gaps(other as usize);
            Some(Closing { ends: [probe, other], left: shut / open })
        };
        Ok(probes.iter().step_by(probes.len().div_ceil(PROBES)).filter_map(closing).collect())
    }

    /// The maps of some vertices, each as the mean over the surface within its reach.
    fn smoothed(&self, moved: &[(u32, f32)], maps: &[Matrix3<f32>]) -> Result<Vec<Matrix3<f32>>> {
        let areas = vertex_areas(self.points.len(), |vertex| self.points[vertex], &self.triangles);
        let pulls = moved.iter().map(|&(vertex, reach)| pull(areas[vertex as usize], reach.min(SURROUNDINGS)));
        let vertices: Vec<u32> = moved.iter().map(|vertex| vertex.0).collect();
        let smoothing =
            Smoothing::new(&Network::between(&self.points, sides(&self.triangles)), &vertices, pulls.collect())?;
        // What is solved for is the difference from the first, so that a map that all share stays exact.
        let base = maps[moved[0].0 as usize];
        let mut means: Vec<[f32; 9]> =
            vertices.iter().map(|&vertex| std::array::from_fn(|k| maps[vertex as usize][k] - base[k])).collect();
        smoothing.apply(&mut means);
        Ok(means.iter().map(|mean| similarity(&(base + Matrix3::from_column_slice(mean)), 3.0)).collect())
    }
}

/// For each vertex of a mesh, what takes the steps of these keys to its new shape. `firsts` welds its seams.
pub(crate) fn step_maps(
    mesh: &Mesh,
    firsts: &[u32],
    keys: &[&Sparse],
    shape: &Deformation,
) -> Result<Vec<Matrix3<f32>>> {
    let size = (mesh.area().sqrt() as f32).clamp(1e-30, 1e30);
    let mut reaches = vec![0.0_f32; firsts.len()];
    for (vertex, step) in keys.iter().flat_map(|key| key.iter()) {
        let reach = &mut reaches[firsts[vertex] as usize];
        *reach = reach.max(Vector::from(step).norm() / size);
    }
    // A vertex without faces has no surroundings.
    let is_moved = |&(vertex, reach): &(u32, f32)| reach > 0.0 && shape.maps[vertex as usize] != Matrix3::zeros();
    let moved: Vec<(u32, f32)> = (0..).zip(reaches).filter(is_moved).collect();
    if moved.is_empty() {
        return Ok(shape.maps.clone());
    }
    let (points, images) = (in_units(&mesh.positions, size), in_units(&shape.positions, size));
    let welded = Welded { firsts, size, points, triangles: renumbered(&mesh.triangles, firsts) };
    let (points, pieces) = (&welded.points, parts(firsts.len(), sides(&welded.triangles)).0);
    let closings: Vec<_> = keys.par_iter().map(|key| welded.closings(key, &pieces)).collect::<Result<_>>()?;
    let mut closings = closings.concat();
    closings.sort_by(|a, b| a.ends[0].cmp(&b.ends[0]).then(a.left.total_cmp(&b.left)));
    closings.dedup_by_key(|closing| closing.ends[0]);
    let mut cells = FxHashSet::default();
    closings.retain(|closing| {
        let [a, b] = closing.ends.map(|end| points[end as usize]);
        let octave = ((a - b).norm() / DENSEST).log2().floor();
        cells.insert((octave as i32, (a / octave.exp2()).map(|x| x.floor() as i32)))
    });

    let smooth = welded.smoothed(&moved, &shape.maps)?;
    let tree = KdTree::of(moved.iter().map(|vertex| points[vertex.0 as usize]))?;
    // Shepard's mean of the stretches, with its weight, and how much of it holds.
    let mut stretches = vec![(Matrix3::zeros(), f32::MIN_POSITIVE, 0.0_f32); moved.len()];
    for Closing { ends, .. } in closings {
        let [a, b] = ends.map(|end| end as usize);
        let (gap, image) = (points[b] - points[a], images[b] - images[a]);
        let width = gap.norm();
        tree.each_within((points[a] + gap / 2.0).cast().into(), f64::from((REACH + 0.5) * width), |number| {
            let (point, mapped) = (points[moved[number as usize].0 as usize], smooth[number as usize] * gap);
            let distance = (point - points[a]).norm().min((point - points[b]).norm()) / width;
            let hold = fading(2.0 * distance / REACH - 1.0) * f32::from(image.norm() < TORN * mapped.norm());
            let (weight, sums) = (hold / (distance * distance + 1e-3).powi(2), &mut stretches[number as usize]);
            let stretch = (image - mapped) * gap.transpose() / (width * width);
            *sums = (sums.0 + stretch * weight, sums.1 + weight, sums.2.max(hold));
        });
    }
    let mut maps = shape.maps.clone();
    for ((&(vertex, _), map), (sum, weight, hold)) in moved.iter().zip(smooth).zip(stretches) {
        maps[vertex as usize] = Some(map + sum * (hold / weight)).filter(|map| map.sum().is_finite()).unwrap_or(map);
    }
    Ok(firsts.iter().map(|&first| maps[first as usize]).collect())
}
