//! The GW step between small spaces whose gauges need not be distances: many damped descents, and kicks from the best.

use rayon::prelude::*;

use super::descent::Descent;
use super::space::Space;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::Plan;

/// The descents from random starts, and the rounds of as many kicks, on spaces of up to 50 points. Larger ones get
/// fewer, in proportion to the work of one.
const STARTS: usize = 96;
const ROUNDS: usize = 4;

/// The best plan found, from `first` or from elsewhere.
pub(crate) fn restarted(source: &Space, target: &Space, first: Plan, seed: u64, cancel: &Cancel) -> Result<Plan> {
    let (rows, columns) = (source.len(), target.len());
    let count = (STARTS * 2500 / (rows * columns)).min(STARTS);
    let descend = |start: Plan| {
        let mut descent = Descent::new(source, target, start);
        Ok((descent.run_damped(200, 1e-6, cancel)?, descent.into_plan()))
    };
    let best_of = |starts: Vec<Plan>| -> Result<Option<(f64, Plan)>> {
        Ok(starts
            .into_par_iter()
            .map(descend)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0)))
    };
    let mut random = fastrand::Rng::with_seed(seed);
    let mut best = descend(first)?;
    for round in 0..=ROUNDS {
        let start = |_| {
            let mut pairs: Vec<(u32, u32)> = best
                .1
                .entries()
                .iter()
                .filter(|_| round > 0 && random.bool())
                .map(|entry| (entry.row, entry.column))
                .collect();
            pairs.extend(
                (0..random.usize(1..=4 + pairs.len() / 2))
                    .map(|_| (random.u32(..rows as u32), random.u32(..columns as u32))),
            );
            Plan::from_pairs(rows, columns, &pairs)
        };
        best = best_of((0..count).map(start).collect())?.filter(|found| found.0 < best.0).unwrap_or(best);
    }
    Ok(best.1)
}
