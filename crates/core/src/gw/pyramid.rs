//! The GW step between two spaces that nothing is known about: many starts on a few samples, then coarse to fine.

use rayon::prelude::*;

use super::descent::Descent;
use super::space::Space;
use super::starts::{self, Traversal};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Entry, Plan};

/// How hard a search tries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// The samples of the coarsest level. Each further level has three times as many.
    pub samples: usize,
    /// The descents at the coarsest level. A sixth of them, the best, go on at each further level.
    pub starts: usize,
    /// Each descent ends once its value falls by less than this share of itself.
    pub tolerance: f64,
}

/// No descent comes near this many steps; it only bounds the time.
const STEPS: usize = 200;

/// The most samples of a level. A finer one would cost more than it saves on the whole space.
const FINEST: usize = 1000;

/// A space with coarser copies on its first farthest points, each with the mass of its Voronoi cell.
pub(crate) struct Pyramid<'a> {
    space: &'a Space,
    samples: Vec<u32>,
    /// Coarsest first.
    levels: Vec<Space>,
}

impl<'a> Pyramid<'a> {
    pub fn new(space: &'a Space, effort: Effort, cancel: &Cancel) -> Result<Self> {
        let (mut traversal, mut levels) = (Traversal::new(space, &[]), Vec::new());
        let mut count = effort.samples;
        while 2 * count <= space.len() && count <= FINEST {
            cancel.check()?;
            traversal.grow(count);
            let mut masses = vec![0.0; count];
            traversal.cells.iter().zip(space.masses()).for_each(|(&cell, mass)| masses[cell as usize] += mass);
            levels.push(Space::new(space.gauge().select(&traversal.samples, &traversal.samples), masses));
            count *= 3;
        }
        cancel.check()?;
        Ok(Self { space, samples: traversal.samples, levels })
    }

    /// The [`start`](Self::start) between two spaces whose pyramids serve nothing else.
    pub fn start_between(source: &Space, target: &Space, effort: Effort, cancel: &Cancel) -> Result<Plan> {
        let (from, to) = rayon::join(|| Pyramid::new(source, effort, cancel), || Pyramid::new(target, effort, cancel));
        from?.start(&to?, effort, cancel)
    }

    fn level(&self, level: usize) -> &Space {
        self.levels.get(level).unwrap_or(self.space)
    }

    /// What a point of one level is called at another, finer one.
    fn lift(&self, point: u32, from: usize, to: usize) -> u32 {
        if from < self.levels.len() && to >= self.levels.len() { self.samples[point as usize] } else { point }
    }

    /// The plan of the lowest GW value found from this space to another, and that value squared.
    pub fn search(&self, target: &Self, effort: Effort, cancel: &Cancel) -> Result<(Plan, f64)> {
        let mut descent = Descent::new(self.space, target.space, self.start(target, effort, cancel)?);
        let value = descent.run(None, STEPS, effort.tolerance, cancel)?;
        Ok((descent.into_plan(), value))
    }

    /// The best coarse plan, as a start between the whole spaces.
    pub fn start(&self, target: &Self, effort: Effort, cancel: &Cancel) -> Result<Plan> {
        let (from, to) = (self.level(0), target.level(0));
        let anchored = starts::ranked(from, to, &[], effort.starts).into_iter();
        let mut plans: Vec<Plan> = anchored.map(|start| Plan::from_pairs(from.len(), to.len(), &start.pairs)).collect();
        plans.push(starts::from_product(from, to));
        let depth = self.levels.len().max(target.levels.len()).max(1);
        for level in 0..depth {
            let descend = |plan: Plan| {
                let mut descent = Descent::new(self.level(level), target.level(level), plan);
                Ok((descent.run(None, STEPS, effort.tolerance, cancel)?, descent.into_plan()))
            };
            let mut found = plans.into_par_iter().map(descend).collect::<Result<Vec<_>>>()?;
            found.sort_by(|a, b| a.0.total_cmp(&b.0));
            let wanted = if level + 1 == depth { 1 } else { found.len().div_ceil(6) };
            let (rows, columns) = (self.level(level + 1).len(), target.level(level + 1).len());
            let lift = |plan: &Plan| {
                let entries = plan.entries().iter();
                let lifted =
                    |e: &Entry| (self.lift(e.row, level, level + 1), target.lift(e.column, level, level + 1), e.mass);
                Plan::new(rows, columns, entries.map(lifted))
            };
            plans = distinct(&found, target.level(level), wanted).into_iter().map(lift).collect();
        }
        Ok(plans.swap_remove(0))
    }
}

/// The first `count` plans that are unlike all before them: they send the points elsewhere, by a tenth on average
/// of what separates two random points.
fn distinct<'p>(found: &'p [(f64, Plan)], target: &Space, count: usize) -> Vec<&'p Plan> {
    let apart = |first: &[u32], second: &[u32]| {
        let gaps = first.iter().zip(second).map(|(&a, &b)| target.separation(a as usize, b as usize));
        gaps.sum::<f32>() / first.len() as f32
    };
    let points: Vec<u32> = (0..target.len() as u32).collect();
    let typical = apart(&points, &[&points[points.len() / 2..], &points[..points.len() / 2]].concat());
    let mut kept: Vec<(&Plan, Vec<u32>)> = Vec::new();
    for (_, plan) in found {
        let map = plan.heaviest_columns();
        if kept.len() < count && kept.iter().all(|(_, other)| apart(&map, other) > 0.1 * typical) {
            kept.push((plan, map));
        }
    }
    kept.into_iter().map(|(plan, _)| plan).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gw::testing::{assert_marginals, renumbered};
    use crate::workloads::transport::random_space;

    const EFFORT: Effort = Effort { samples: 30, starts: 8, tolerance: 1e-4 };

    #[test]
    fn a_renumbered_copy_is_found_through_every_level() {
        let mut random = fastrand::Rng::with_seed(14);
        for count in [1, 2, 40, 200, 1100] {
            let space = Space::uniform(random_space(count, &mut random).gauge().clone());
            let (copy, _) = renumbered(&space, &mut random);
            let pyramids = [&copy, &space].map(|space| Pyramid::new(space, EFFORT, &Cancel::default()).unwrap());
            let (plan, _) = pyramids[0].search(&pyramids[1], EFFORT, &Cancel::default()).unwrap();
            assert_eq!(crate::gw::squared_value(copy.gauge(), space.gauge(), &plan, &Cancel::default()).unwrap(), 0.0);
        }
    }

    #[test]
    fn spaces_of_different_depths_get_a_true_plan() {
        let mut random = fastrand::Rng::with_seed(15);
        let spaces = [5, 200].map(|count| random_space(count, &mut random));
        let pyramids = spaces.each_ref().map(|space| Pyramid::new(space, EFFORT, &Cancel::default()).unwrap());
        for (from, to) in [(0, 1), (1, 0)] {
            let (plan, _) = pyramids[from].search(&pyramids[to], EFFORT, &Cancel::default()).unwrap();
            assert_marginals(&plan, spaces[from].masses(), spaces[to].masses());
        }
    }
}
