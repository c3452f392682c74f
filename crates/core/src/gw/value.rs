//! The GW functional of a sparse plan.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Entry, Matrix, Plan, kernels};

/// For each entry (y, x) of the plan, ∫ (h(y, ·) − g(x, ·))² dπ.
///
/// It takes k² operations for k entries. Differences are formed before squaring, so an isometry gives exactly zero.
pub(super) fn entry_costs(source: &Matrix, target: &Matrix, plan: &Plan, cancel: &Cancel) -> Result<Vec<f32>> {
    let entries = plan.entries();
    let masses: Vec<f32> = entries.iter().map(|entry| entry.mass as f32).collect();
    let (rows, columns): (Vec<u32>, Vec<u32>) = entries.iter().map(|entry| (entry.row, entry.column)).unzip();
    let is_map = rows.iter().copied().eq(0..source.rows() as u32);
    let gather = |into: &mut [f32], row: &[f32], places: &[u32]| {
        // Clamping spares the check of each place.
        let last = row.len().checked_sub(1).expect("a space has points");
        into.iter_mut().zip(places).for_each(|(value, &place)| *value = row[(place as usize).min(last)]);
    };
    let fill = |(costs, entries): (&mut [f32], &[Entry])| {
        cancel.check()?;
        let (mut from_source, mut from_target) = (vec![0.0; masses.len()], vec![0.0; masses.len()]);
        let mut gathered = None;
        for (cost, entry) in costs.iter_mut().zip(entries) {
            let own = source.row(entry.row as usize);
            if !is_map && gathered.replace(entry.row) != Some(entry.row) {
                gather(&mut from_source, own, &rows);
            }
            gather(&mut from_target, target.row(entry.column as usize), &columns);
            *cost = kernels::weighted_squared_distance(&masses, if is_map { own } else { &from_source }, &from_target);
        }
        Ok(())
    };
    let mut costs = vec![0.0; entries.len()];
    if source.is_large() || target.is_large() {
        costs.par_chunks_mut(128).zip(entries.par_chunks(128)).try_for_each(fill)?;
    } else {
        fill((&mut costs, entries))?;
    }
    Ok(costs)
}

/// The mean of one cost for each entry under the plan.
pub(super) fn integrate(plan: &Plan, costs: &[f32]) -> f64 {
    plan.entries().iter().zip(costs).map(|(entry, &cost)| entry.mass * f64::from(cost)).sum()
}

/// The squared GW value of a plan between two gauges: ∬ (h − g)² dπ dπ.
pub(crate) fn squared_value(source: &Matrix, target: &Matrix, plan: &Plan, cancel: &Cancel) -> Result<f64> {
    Ok(integrate(plan, &entry_costs(source, target, plan, cancel)?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gw::testing::{four_fold_sum, random_plan};
    use crate::workloads::transport::random_space;

    #[test]
    fn the_value_is_the_four_fold_sum() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..10 {
            let [source, target] = [(); 2].map(|()| random_space(random.usize(1..20), &mut random));
            let plan = random_plan(&source, &target, &mut random);
            let value = squared_value(source.gauge(), target.gauge(), &plan, &Cancel::default()).unwrap();
            assert!((value - four_fold_sum(&source, &target, &plan)).abs() < 1e-7);
        }
    }
}
