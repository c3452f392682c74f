//! A good plan between any two spaces, in about the time of one descent.

use super::descent::Descent;
use super::pyramid::{Effort, Pyramid};
use super::space::Space;
use super::starts::{self, Traversal};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::Plan;

const EFFORT: Effort = Effort { samples: 55, starts: 47, tolerance: 3e-3 };
/// It only bounds the time.
const STEPS: usize = 1000;
/// Below this many points, the descent from the product of the measures is always among those that are tried.
const SMALL: usize = 400;
/// Samples stand for a space if moving each point to its sample changes the gauge by less than this share of its
/// variance. It is about 0.1 on a surface, and 2 for an adjacency.
const FAITHFUL: f32 = 0.8;

pub(crate) fn plan(source: &Space, target: &Space, cancel: &Cancel) -> Result<Plan> {
    let points = source.len().max(target.len());
    if points >= SMALL && is_compressible(source) && is_compressible(target) {
        return Ok(coarse_to_fine(source, target, cancel)?.0);
    }
    let descend = |start: Plan| damped(Descent::new(source, target, start), cancel);
    let mut found = Vec::new();
    if points >= 2 * EFFORT.samples {
        let (first, second) =
            rayon::join(|| descend(starts::from_product(source, target)), || coarse_to_fine(source, target, cancel));
        found = vec![first?, second?];
    } else {
        // Where most of the gauge is zero, as of a graph, descents end in many more local minima.
        let count = if source.gauge().density() < 0.5 { 7 } else { points / 12 };
        let anchors = starts::few(source, target, count);
        let anchored = anchors.iter().map(|start| Plan::from_pairs(source.len(), target.len(), &start.pairs));
        for start in [starts::from_product(source, target)].into_iter().chain(anchored) {
            found.push(descend(start)?);
        }
    }
    Ok(found.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there is a start").0)
}

fn coarse_to_fine(source: &Space, target: &Space, cancel: &Cancel) -> Result<(Plan, f64)> {
    let effort = Effort { starts: (source.len().max(target.len()) / 10).min(EFFORT.starts), ..EFFORT };
    let mut descent = Descent::new(source, target, Pyramid::start_between(source, target, effort, cancel)?);
    let value = descent.run(None, STEPS, EFFORT.tolerance / 3.0, cancel)?;
    Ok((descent.into_plan(), value))
}

/// The plan that Frank and Wolfe's method reaches, and its GW².
pub(crate) fn damped(mut descent: Descent, cancel: &Cancel) -> Result<(Plan, f64)> {
    let value = descent.run_damped(STEPS, 1e-5, cancel)?;
    Ok((descent.into_plan(), value))
}

fn is_compressible(space: &Space) -> bool {
    let mut traversal = Traversal::new(space, &[0]);
    traversal.grow(EFFORT.samples);
    let sample = |point: usize| traversal.samples[traversal.cells[point] as usize] as usize;
    let mut random = fastrand::Rng::with_seed(0);
    let mut pair = || (random.usize(..space.len()), random.usize(..space.len()));
    let (mut change, mut variance, gauge) = (0.0, 0.0, space.gauge());
    for _ in 0..2000 {
        let (a, b) = pair();
        change += (gauge[(a, b)] - gauge[(sample(a), sample(b))]).powi(2);
        variance += (gauge[(a, b)] - gauge[pair()]).powi(2) / 2.0;
    }
    change < FAITHFUL * variance
}
