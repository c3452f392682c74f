//! A bind pose beside the saved one: whether it is sound, and how much each touches itself.

use nalgebra::Vector3;

use crate::geometry::surface::probes::{area_normal, probes};
use crate::geometry::{Mesh, parts};

/// They lie 0.016 apart. All lengths here are in √area.
const PROBES: usize = 4000;
/// Surfaces touch within the gap that a hull closes.
const TOUCHING: f64 = 0.025;
/// Points that the other pose has so far apart are no neighbours on the body.
const APART: f64 = 0.08;
/// Points are of one body if steps of this length join them.
const JOINED: f64 = 0.05;
/// A bind pose is broken if this share of the area is so many times larger or smaller in it, …
const WARPED: (f64, f64) = (0.15, 4.0);
/// … if this share more of it is loose from the body, …
const LOOSE: f64 = 0.25;
/// … or if its radius is not within these factors of the saved one. Limbs are bound spread out.
const RADII: std::ops::Range<f64> = 0.7..2.5;

/// For each pose, the share of the area that touches what the other pose has well away from it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub saved: f64,
    pub bound: f64,
}

/// Visits the pairs of points that are within a distance.
fn near_pairs(points: &[Vector3<f64>], within: f64, mut visit: impl FnMut(usize, usize)) {
    let axis = points.iter().map(|point| point.abs()).sum::<Vector3<f64>>().imax();
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
    for (rank, &a) in order.iter().enumerate() {
        let later = order[rank + 1..].iter().take_while(|&&b| points[b][axis] - points[a][axis] < within);
        later.filter(|&&b| (points[a] - points[b]).norm_squared() < within * within).for_each(|&b| visit(a, b));
    }
}

/// The share of the points that its largest body has.
fn largest_body(points: &[Vector3<f64>]) -> f64 {
    let mut steps = Vec::new();
    near_pairs(points, JOINED, |a, b| steps.push([a as u32, b as u32]));
    let (bodies, count) = parts(points.len(), steps.into_iter());
    let mut sizes = vec![0; count];
    bodies.iter().for_each(|&body| sizes[body as usize] += 1);
    f64::from(sizes.into_iter().max().unwrap_or(0)) / points.len() as f64
}

fn touching(points: &[Vector3<f64>], otherwise: &[Vector3<f64>]) -> f64 {
    let mut touches = vec![false; points.len()];
    near_pairs(points, TOUCHING, |a, b| {
        if (otherwise[a] - otherwise[b]).norm() > APART {
            (touches[a], touches[b]) = (true, true);
        }
    });
    touches.iter().filter(|&&touches| touches).count() as f64 / points.len() as f64
}

impl Contact {
    /// On the faces whose vertices bones move. There is none if the bind pose is broken.
    pub(super) fn between(meshes @ [saved, bound]: [&Mesh; 2], is_rigged: impl Fn(u32) -> bool) -> Option<Self> {
        let counts = |face: usize| is_rigged(saved.triangles[face][0]);
        let (spots, area) = probes(saved, PROBES, counts);
        let warped = (0..saved.triangles.len()).filter(|&face| counts(face)).map(|face| {
            let [one, other] = meshes.map(|mesh| area_normal(mesh, face).norm());
            if one.max(other) > WARPED.1 * one.min(other) { one.max(other) } else { 0.0 }
        });
        if spots.is_empty() || saved.triangles != bound.triangles || warped.sum::<f64>() > WARPED.0 * area {
            return None;
        }
        let [saved, bound] = meshes.map(|mesh| {
            let middle = spots.iter().map(|spot| mesh.point_at(spot)).sum::<Vector3<f64>>() / PROBES as f64;
            spots.iter().map(|spot| (mesh.point_at(spot) - middle) / area.sqrt()).collect::<Vec<_>>()
        });
        let radius = |points: &[Vector3<f64>]| points.iter().map(Vector3::norm_squared).sum::<f64>().sqrt();
        let is_sound =
            RADII.contains(&(radius(&bound) / radius(&saved))) && largest_body(&bound) > largest_body(&saved) - LOOSE;
        is_sound.then(|| Self { saved: touching(&saved, &bound), bound: touching(&bound, &saved) })
    }
}
