//! The best of several descents, of which one is always that from the product of the measures.

use rayon::prelude::*;

use super::annealing::annealed;
use super::conditional_gradient::{Found, Stop, descend};
use super::problem::{Marginals, Problem};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::descent::Descent;
use crate::gw::pyramid::{Effort, Pyramid};
use crate::gw::space::Space;
use crate::gw::starts::Traversal;
use crate::transport::Plan;

const COARSE: Effort = Effort { samples: 55, starts: 47, tolerance: 3e-3 };
/// Samples stand for a space if moving each point to its sample changes the gauge by less than this share of its
/// variance. It is about 0.1 on a surface, and 2 for an adjacency.
const FAITHFUL: f32 = 0.4;
/// Between more pairs of points than this, a descent ends at a rough tolerance: all that follows gains a few parts in 1,000.
const SMALL: usize = 10_000;
const ROUGH: f64 = 1e-4;
/// Up to so many pairs, one more round takes a few milliseconds.
const MODEST: usize = 100_000;
/// A descent from the product that takes more steps than this is among many local minima.
const RUGGED: usize = 25;

#[derive(Clone, Copy)]
enum Start {
    Product,
    Annealed,
    /// From the plain problem on a few samples, coarse to fine.
    Coarse,
    /// The best plan so far, with some or all of it taken out, and some random pairs put in.
    Kicked,
}

/// How long it goes on with kicks. Each round has two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Persistence {
    /// The most rounds, and the most rounds times pairs of points.
    rounds: usize,
    work: usize,
    pub seed: u64,
}

impl Persistence {
    /// For callers who solve many problems: a few milliseconds.
    pub const BRIEF: Self = Self { rounds: 16, work: 25_000, seed: 0 };
    pub const THOROUGH: Self = Self { rounds: 240, work: 1_000_000, seed: 0 };

    pub fn seeded(self, seed: u64) -> Self {
        Self { seed, ..self }
    }
}

fn kicked(problem: &Problem, best: &Plan, seed: u64) -> Plan {
    let (mut random, rows, columns) = (fastrand::Rng::with_seed(seed), best.rows(), best.columns());
    let (kept, mass) = (
        if problem.marginals == Marginals::Both { 0.3 } else { 0.7 } * random.f64().sqrt(),
        1.0 / rows.max(columns) as f64,
    );
    // Without a marginal to hold them, all rows would answer the other kick by going to a few columns.
    if problem.marginals == Marginals::First && rows * columns <= SMALL && random.bool() {
        let each = (0..).zip(best.heaviest_columns()).zip(problem.spaces[0].masses());
        let moved =
            |((row, own), &mass)| (row, if random.f64() < kept { own } else { random.u32(..columns as u32) }, mass);
        return Plan::new(rows, columns, each.map(moved));
    }
    let entries = best.entries().iter().filter(|_| random.f64() < kept);
    let mut entries: Vec<(u32, u32, f64)> = entries.map(|entry| (entry.row, entry.column, entry.mass)).collect();
    let count = random.usize(1..=4 + entries.len().min(rows) / 2);
    entries.extend((0..count).map(|_| (random.u32(..rows as u32), random.u32(..columns as u32), mass)));
    let total: f64 = entries.iter().map(|entry| entry.2).sum();
    Plan::new(rows, columns, entries.into_iter().map(|(row, column, mass)| (row, column, mass / total)))
}

pub(crate) fn search(problem: &Problem, stop: Stop, persistence: Persistence, cancel: &Cancel) -> Result<Found> {
    let ([rows, columns], mut random) = (problem.sizes(), fastrand::Rng::with_seed(persistence.seed));
    let stop = Stop { relative: stop.relative.max(if rows * columns > SMALL { ROUGH } else { 1e-6 }), ..stop };
    let mut round = |starts: &[Start], best: Option<&Found>| {
        let from = |(start, seed): (Start, u64)| {
            let effort = Effort { starts: (rows.max(columns) / 10).min(COARSE.starts), ..COARSE };
            let plan = match start {
                Start::Product => None,
                Start::Annealed => Some(annealed(problem, seed, cancel)?),
                Start::Coarse => Some(Pyramid::start_between(problem.spaces[0], problem.spaces[1], effort, cancel)?),
                Start::Kicked => best.map(|best| kicked(problem, &best.plan, seed)),
            };
            let is_hurried = best.is_some() && problem.marginals == Marginals::Both && rows * columns > SMALL;
            descend(
                problem,
                plan,
                Stop { relative: stop.relative.max(if is_hurried { 10.0 * ROUGH } else { 0.0 }), ..stop },
                cancel,
            )
        };
        let seeded: Vec<(Start, u64)> = starts.iter().map(|&start| (start, random.u64(..))).collect();
        let found = seeded.into_par_iter().with_max_len(1).map(from).collect::<Result<Vec<Found>>>()?;
        // An earlier one stays unless a later one is better by more than rounding.
        let better = |best: Found, other: Found| {
            if other.loss() < best.loss() - 1e-6 * best.loss().abs() { other } else { best }
        };
        Ok((found[0].losses.len(), best.cloned().into_iter().chain(found).reduce(better).expect("there is a start")))
    };
    let is_shape =
        || rows.max(columns) >= 2 * COARSE.samples && problem.spaces.iter().all(|space| is_compressible(space));
    let (steps, mut best) = match problem.marginals {
        // Between sparse gauges, a free marginal freezes an annealing at once.
        Marginals::First if problem.density() < 0.2 => round(&[Start::Product], None)?,
        Marginals::Both if problem.linear.is_none() && is_shape() => round(&[Start::Product, Start::Coarse], None)?,
        _ => round(&[Start::Product, Start::Annealed], None)?,
    };
    // Sparse gauges, a few heavy points and free marginals each add local minima.
    let is_uneven =
        problem.spaces.iter().any(|space| space.masses().iter().any(|mass| mass * space.len() as f64 > 4.0));
    let rounds = (persistence.work / (rows * columns)).min(persistence.rounds);
    let is_modest = rows * columns <= MODEST;
    let kicks = match problem.marginals {
        Marginals::Both => {
            let of_graphs = usize::from(problem.density() < 0.2 && (is_modest || is_uneven || steps > RUGGED));
            2 * rounds.max(of_graphs + usize::from(is_uneven))
        }
        // A descent that has not left the first vertex is easily beaten.
        Marginals::First => (2 * rounds).max(if steps <= 3 { 1 } else { 2 }),
        Marginals::Within(_) => 4 * rounds + if is_modest { 6 } else { 4 },
    };
    for some in vec![Start::Kicked; kicks].chunks(2) {
        best = round(some, Some(&best))?.1;
    }
    Ok(best)
}

/// A balanced plan that a melting can take. Where the best is spread over a great many pairs, it is the next vertex.
pub(crate) fn sparse_plan(problem: &Problem, persistence: Persistence, cancel: &Cancel) -> Result<Plan> {
    const MOST_ENTRIES: usize = 10_000;
    let ([source, target], plan) =
        (problem.spaces, search(problem, Stop::default(), persistence, cancel)?.whole(problem));
    if plan.entries().len() <= MOST_ENTRIES.max(source.len() + target.len()) {
        return Ok(plan);
    }
    let mut descent = Descent::new(source, target, plan);
    descent.step(problem.linear, cancel)?;
    descent.run(problem.linear, 5, 0.0, cancel)?;
    Ok(descent.into_plan())
}

fn is_compressible(space: &Space) -> bool {
    let mut traversal = Traversal::new(space, &[0]);
    traversal.grow(COARSE.samples);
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
