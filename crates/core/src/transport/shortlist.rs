//! Pricing for large problems: pivots on a few arcs of each row, and a pass over all arcs when those run out.

use rayon::prelude::*;

use super::basis::{Basis, TOLERANCE, narrow_potentials};
use super::kernels;
use super::matrix::Matrix;
use crate::cancel::Cancel;
use crate::error::Result;

/// The arcs that a pass adds to a row's list, and the most that a list holds.
const ADDED: usize = 12;
const KEPT: usize = 24;

/// Each pivot takes the best listed arc of at least this many rows.
const BLOCK_ROWS: usize = 3;
/// Fewer arcs are not worth a task of their own.
const TASK_ENTRIES: usize = 1 << 18;

/// For each row, the columns whose arcs had the least reduced costs of late, each with its cost.
#[derive(Clone, Debug, Default)]
pub(super) struct Shortlist(Vec<Vec<(u32, f32)>>);

/// How negative a reduced cost must be to count. It leaves the columns' potentials in `narrow`.
fn threshold(basis: &Basis, narrow: &mut [f32]) -> Result<f64> {
    let largest = narrow_potentials(basis, narrow)?;
    Ok(TOLERANCE * basis.potentials().0.iter().fold(largest, |largest, potential| largest.max(potential.abs())))
}

impl Shortlist {
    /// The best arcs of each row under these potentials of the columns.
    pub fn under(prices: &[f32], cost: &Matrix) -> Self {
        let list = |row: usize| {
            let best = kernels::least_sums_by_lane(cost.row(row), prices);
            best.iter().map(|&(_, column)| (column, cost[(row, column as usize)])).collect()
        };
        Self((0..cost.rows()).into_par_iter().with_min_len(TASK_ENTRIES / cost.columns()).map(list).collect())
    }

    /// All listed arcs, by rising reduced cost under these potentials of the columns.
    pub fn ranked(&self, prices: &[f32]) -> Vec<(u32, u32)> {
        let mut arcs = Vec::new();
        for (row, list) in (0..).zip(&self.0) {
            let priced = || list.iter().map(|&(column, cost)| (cost + prices[column as usize], column));
            let least = priced().map(|arc| arc.0).fold(f32::INFINITY, f32::min);
            arcs.extend(priced().map(|(price, column)| ((price - least).to_bits(), row, column)));
        }
        arcs.sort_unstable();
        arcs.into_iter().map(|arc| (arc.1, arc.2)).collect()
    }

    /// Pivots until the lists, as they are, have no arc to bring in.
    pub fn settle(&self, basis: &mut Basis, cancel: &Cancel) -> Result<()> {
        let mut columns = vec![0.0; basis.potentials().1.len()];
        loop {
            let threshold = threshold(basis, &mut columns)?;
            if self.exhaust(basis, threshold, cancel)? {
                return Ok(());
            }
        }
    }

    /// Pivots until a pass over all arcs finds none to bring in.
    pub fn optimise(&mut self, basis: &mut Basis, cost: &Matrix, cancel: &Cancel) -> Result<()> {
        self.0.resize(cost.rows(), Vec::new());
        let mut columns = vec![0.0; cost.columns()];
        loop {
            let threshold = threshold(basis, &mut columns)?;
            let least = self.refill(basis.potentials().0, &columns, cost, cancel)?;
            if least >= -threshold {
                return Ok(());
            }
            // The pass priced in single precision. Half its threshold makes sure that the arc it found is taken.
            self.exhaust(basis, threshold / 2.0, cancel)?;
        }
    }

    /// Renews the lists from all arcs, and returns the least reduced cost.
    fn refill(&mut self, rows: &[f64], columns: &[f32], cost: &Matrix, cancel: &Cancel) -> Result<f64> {
        let refill_row = |(row, list): (usize, &mut Vec<(u32, f32)>)| {
            cancel.check()?;
            let costs = cost.row(row);
            let price = |column: u32| costs[column as usize] + columns[column as usize];
            let mut best = kernels::least_sums_by_lane(costs, columns);
            best.select_nth_unstable_by(ADDED, |a, b| a.0.total_cmp(&b.0));
            let fresh = &best[..ADDED];
            list.retain(|&(column, _)| fresh.iter().all(|&(_, other)| other != column));
            if list.len() > KEPT - ADDED {
                list.iter_mut().for_each(|(column, key)| *key = price(*column));
                list.select_nth_unstable_by(KEPT - ADDED, |a, b| a.1.total_cmp(&b.1));
                list.truncate(KEPT - ADDED);
            }
            list.extend(fresh.iter().map(|&(_, column)| (column, 0.0)));
            list.iter_mut().for_each(|(column, cost)| *cost = costs[*column as usize]);
            Ok(f64::from(fresh.iter().fold(f32::INFINITY, |least, arc| least.min(arc.0))) - rows[row])
        };
        self.0
            .par_iter_mut()
            .enumerate()
            .with_min_len(TASK_ENTRIES / cost.columns())
            .map(refill_row)
            .try_reduce(|| 0.0, |a, b| Ok(a.min(b)))
    }

    /// Pivots until no listed arc has a reduced cost below −`threshold`, at most once for each row: by then the
    /// potentials have moved so far that new lists save more pivots than their pass costs. Tells whether none is left.
    fn exhaust(&self, basis: &mut Basis, threshold: f64, cancel: &Cancel) -> Result<bool> {
        let mut row = 0;
        for _ in 0..self.0.len() {
            cancel.check()?;
            let (rows, columns) = basis.potentials();
            let (mut best, mut best_reduced) = (None, -threshold);
            for seen in 1..=rows.len() {
                for &(column, cost) in &self.0[row] {
                    let reduced = f64::from(cost) + columns[column as usize] - rows[row];
                    if reduced < best_reduced {
                        (best, best_reduced) = (Some((row, column as usize, cost)), reduced);
                    }
                }
                row = if row + 1 == rows.len() { 0 } else { row + 1 };
                if seen >= BLOCK_ROWS && best.is_some() {
                    break;
                }
            }
            let Some((row, column, cost)) = best else { return Ok(true) };
            basis.pivot(row, column, cost);
        }
        Ok(false)
    }
}
