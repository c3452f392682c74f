//! Starts for a descent, from the gauges alone.
//!
//! The first farthest points of a shape are the tips of its limbs. Pairing a few of them fixes a whole match.

use super::gluing::Melting;
use super::space::Space;
use crate::transport::Plan;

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

/// A farthest-point traversal, with the Voronoi cells of its samples.
pub(crate) struct Traversal<'a> {
    apart: Box<dyn Fn(usize, usize) -> f32 + 'a>,
    pub samples: Vec<u32>,
    /// For each point, the number of its nearest sample.
    pub cells: Vec<u32>,
    /// For each point, how far that is; negative at a sample.
    gaps: Vec<f32>,
}

impl<'a> Traversal<'a> {
    /// Has no samples yet.
    pub fn over(points: usize, apart: impl Fn(usize, usize) -> f32 + 'a) -> Self {
        Self { apart: Box::new(apart), samples: Vec::new(), cells: vec![0; points], gaps: vec![f32::INFINITY; points] }
    }

    /// Starts at `seeds`, or without any at the most eccentric point.
    pub fn new(space: &'a Space, seeds: &[u32]) -> Self {
        let own: Vec<f32> = (0..space.len()).map(|point| space.gauge()[(point, point)]).collect();
        let mut traversal = Self::over(space.len(), move |a, b| (own[a] + own[b] - 2.0 * space.gauge()[(a, b)]).abs());
        seeds.iter().for_each(|&seed| traversal.add(seed as usize));
        if seeds.is_empty() {
            let eccentric = space.eccentricities().iter().copied().enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
            traversal.add(eccentric.map_or(0, |(point, _)| point));
        }
        traversal
    }

    pub fn add(&mut self, sample: usize) {
        let cell = self.samples.len() as u32;
        for (point, gap) in self.gaps.iter_mut().enumerate() {
            let apart = if point == sample { -1.0 } else { (self.apart)(sample, point) };
            if apart < *gap {
                (*gap, self.cells[point]) = (apart, cell);
            }
        }
        self.samples.push(sample as u32);
    }

    /// Adds farthest points until there are `count` samples or no points left.
    pub fn grow(&mut self, count: usize) {
        while self.samples.len() < count {
            match self.gaps.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)) {
                Some((point, &gap)) if gap >= 0.0 => self.add(point),
                _ => break,
            }
        }
    }
}

/// Up to `count` more points, each the farthest from `seeds` and from those before it.
fn farthest_points(space: &Space, seeds: &[u32], count: usize) -> Vec<u32> {
    let mut traversal = Traversal::new(space, seeds);
    traversal.grow(seeds.len() + count);
    traversal.samples.split_off(seeds.len())
}

/// Where an exact step leads from the product of the measures: both spaces in the order of ∫ g(x, ·) dξ.
pub(crate) fn from_product(source: &Space, target: &Space) -> Plan {
    let ranked = |space: &Space| {
        let means = space.means();
        let mut order: Vec<u32> = (0..space.len() as u32).collect();
        order.sort_by(|&a, &b| means[a as usize].total_cmp(&means[b as usize]));
        let by_rank = (0..).zip(&order).map(|(rank, &point)| (0, rank, space.masses()[point as usize]));
        (Plan::new(1, space.len(), by_rank), order)
    };
    let ((first, rows), (second, columns)) = (ranked(source), ranked(target));
    let Melting { masses, points } = Melting::north_west(&[first, second]);
    let entries = (0..masses.len()).map(|t| (rows[points[0][t] as usize], columns[points[1][t] as usize], masses[t]));
    Plan::new(source.len(), target.len(), entries)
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
        let kept = if level + 1 == depth { count } else { BEAM.max(count) };
        if kept > 0 && kept < extensions.len() {
            let mut misfits: Vec<f32> = extensions.iter().map(|extension| extension.0).collect();
            let worst = *misfits.select_nth_unstable_by(kept - 1, f32::total_cmp).1;
            extensions.retain(|extension| extension.0.total_cmp(&worst).is_le());
        }
        extensions.sort_by(|a, b| a.0.total_cmp(&b.0));
        extensions.truncate(kept);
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
    use crate::cancel::Cancel;
    use crate::gw::descent::Descent;
    use crate::gw::testing::renumbered;
    use crate::gw::value::squared_value;
    use crate::workloads::transport::random_space;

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
