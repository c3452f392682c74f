//! Starts for a descent, from the gauges alone.
//!
//! The first farthest points of a shape are the tips of its limbs. Pairing a few of them fixes a whole match.

use super::Space;

/// Partial pairings kept at each depth. It makes the search exhaustive for five points among seven.
const BEAM: usize = 2520;

/// Some matched points to start a descent from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Start {
    /// (source point, target point), the fixed pairs first.
    pub pairs: Vec<(u32, u32)>,
    /// The sum of (h − g)² over all two of the pairs.
    pub misfit: f32,
}

/// Up to `count` more points, each the farthest from `seeds` and from those before it. Without seeds, the first is the
/// most eccentric point.
pub(crate) fn farthest_points(space: &Space, seeds: &[u32], count: usize) -> Vec<u32> {
    let mut gaps = vec![f32::INFINITY; space.len()];
    let approach = |gaps: &mut [f32], point: usize| {
        gaps.iter_mut().enumerate().for_each(|(other, gap)| *gap = gap.min(space.separation(point, other)));
        gaps[point] = -1.0;
    };
    seeds.iter().for_each(|&seed| approach(&mut gaps, seed as usize));
    let mut chosen = Vec::with_capacity(count);
    while chosen.len() < count {
        let next = if seeds.is_empty() && chosen.is_empty() {
            space.eccentricities().into_iter().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(point, _)| point)
        } else {
            (0..space.len()).filter(|&point| gaps[point] >= 0.0).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b]))
        };
        let Some(next) = next else { break };
        approach(&mut gaps, next);
        chosen.push(next as u32);
    }
    chosen
}

/// The `count` best ways to give each of `from` its own point of `to`, beside the `fixed` pairs; best first.
/// Points of `from` past the number of `to` are left out.
pub(crate) fn pairings(
    (source, from): (&Space, &[u32]),
    (target, to): (&Space, &[u32]),
    fixed: &[(u32, u32)],
    count: usize,
) -> Vec<Start> {
    let mut beam = vec![Start { pairs: fixed.to_vec(), misfit: 0.0 }];
    let depth = from.len().min(to.len());
    for (level, &point) in from[..depth].iter().enumerate() {
        let here = source.gauge().row(point as usize);
        let mut extensions = Vec::new();
        for (index, start) in beam.iter().enumerate() {
            for &partner in to.iter().filter(|&&partner| start.pairs[fixed.len()..].iter().all(|p| p.1 != partner)) {
                let there = target.gauge().row(partner as usize);
                let added: f32 = start.pairs.iter().map(|&(a, b)| (here[a as usize] - there[b as usize]).powi(2)).sum();
                extensions.push((start.misfit + added, index, partner));
            }
        }
        extensions.sort_by(|a, b| a.0.total_cmp(&b.0));
        extensions.truncate(if level + 1 == depth { count } else { BEAM.max(count) });
        let extend = |(misfit, index, partner): (f32, usize, u32)| Start {
            pairs: [&beam[index].pairs[..], &[(point, partner)]].concat(),
            misfit,
        };
        beam = extensions.into_iter().map(extend).collect();
    }
    beam
}

/// The `count` best pairings of the source's first five farthest points with the target's first seven, beside `fixed`.
pub(crate) fn ranked(source: &Space, target: &Space, fixed: &[(u32, u32)], count: usize) -> Vec<Start> {
    let (in_source, in_target): (Vec<u32>, Vec<u32>) = fixed.iter().copied().unzip();
    let (from, to) = (farthest_points(source, &in_source, 5), farthest_points(target, &in_target, 7));
    pairings((source, &from), (target, &to), fixed, count)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Cancel;
    use crate::gw::testing::{random_space, renumbered};
    use crate::gw::{Descent, squared_value};

    #[test]
    fn a_renumbered_copy_is_found_at_distance_zero() {
        let (mut random, cancel) = (fastrand::Rng::with_seed(11), Cancel::default());
        let space = random_space(80, &mut random);
        let (copy, original) = renumbered(&space, &mut random);
        for fixed in [vec![], vec![(4, original[4])]] {
            let starts = ranked(&copy, &space, &fixed, 5);
            assert!(starts.len() == 5 && starts.is_sorted_by_key(|start| start.misfit));
            assert!(starts.iter().all(|start| start.pairs.starts_with(&fixed)));
            let mut descent = Descent::from_anchors(&copy, &space, &starts[0].pairs);
            descent.run(None, 20, 0.0, &cancel).unwrap();
            assert_eq!(descent.plan().heaviest_columns(), original);
            assert_eq!(squared_value(copy.gauge(), space.gauge(), descent.plan(), &cancel).unwrap(), 0.0);
        }
    }
}
