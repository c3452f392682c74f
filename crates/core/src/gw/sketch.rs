//! A cheap stand-in for the local cost of a large plan.
//!
//! The plan's entries are grouped by the cell K of the target that they reach. With h̄ₖ and ḡₖ the means of the two
//! gauges over a group, the sketch is Σₖ π(K) (h̄ₖ(y) − ḡₖ(x))². It misses only the variance of h − g inside the cells.

use super::local_cost::Source;
use super::space::Space;
use super::starts::Traversal;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Entry, Matrix, Plan, kernels};

/// The number of cells, which is the depth of the matrix product in place of the number of points.
pub(super) const CELLS: usize = 254;

/// The cell of each point.
pub(super) fn cells(target: &Space) -> Vec<u32> {
    let mut traversal = Traversal::new(target, &[0]);
    traversal.grow(CELLS);
    traversal.cells
}

/// A plan on few points that stands for a large one: each group's mass on its heaviest entry.
pub(super) fn coarsened(plan: &Plan, cells: &[u32]) -> Plan {
    let mut groups = vec![(Entry { row: 0, column: 0, mass: 0.0 }, 0.0); cells.len()];
    for &entry in plan.entries() {
        let (heaviest, mass) = &mut groups[cells[entry.column as usize] as usize];
        *mass += entry.mass;
        if entry.mass > heaviest.mass {
            *heaviest = entry;
        }
    }
    Plan::new(plan.rows(), plan.columns(), groups.into_iter().map(|(entry, mass)| (entry.row, entry.column, mass)))
}

/// Sets `cost` to the sketch of the plan's local cost.
pub(super) fn fill(
    cost: &mut Matrix,
    source: Source,
    target: &Space,
    plan: &Plan,
    cells: &[u32],
    cancel: &Cancel,
) -> Result<()> {
    let mut weights = vec![0.0; CELLS];
    plan.entries().iter().for_each(|entry| weights[cells[entry.column as usize] as usize] += entry.mass);
    // Row K is √π(K) times the mean over group K. Two more rows carry the squares through the product.
    let means = |gauge: &Matrix, entries: &[Entry], point: fn(&Entry) -> u32| -> Result<Matrix> {
        let entries = entries.iter().map(|entry| (cells[entry.column as usize], point(entry), entry.mass));
        let groups = Plan::new(CELLS + 2, gauge.rows(), entries);
        let mut means = Matrix::zeros(CELLS + 2, gauge.rows());
        means.for_each_row(cancel, &|cell, mean| {
            for entry in groups.row(cell) {
                kernels::add_scaled(mean, (entry.mass / weights[cell].sqrt()) as f32, gauge.row(entry.column as usize));
            }
        })?;
        Ok(means)
    };
    let mut right = means(target.gauge(), plan.entries(), |entry| entry.column)?;
    let mut left = Matrix::zeros(CELLS + 2, cost.rows());
    for term in source.terms(plan) {
        let own = means(term.space.gauge(), term.plan.entries(), |entry| entry.row)?;
        left.for_each_row(cancel, &|cell, mean| {
            for (row, mean) in mean.iter_mut().enumerate() {
                *mean += term.weight as f32 * own[(cell, term.point(row as u32) as usize)];
            }
        })?;
    }
    for (side, (squares, ones)) in [(&mut left, (CELLS, CELLS + 1)), (&mut right, (CELLS + 1, CELLS))] {
        let mut sum = vec![0.0; side.columns()];
        (0..CELLS).for_each(|cell| kernels::add_scaled_squares(&mut sum, 1.0, side.row(cell)));
        side.row_mut(squares).copy_from_slice(&sum);
        side.row_mut(ones).fill(1.0);
    }
    right.values_mut()[..CELLS * target.len()].iter_mut().for_each(|mean| *mean *= -2.0);
    cost.set_product(&left, &right, cancel)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gw::descent::Descent;
    use crate::workloads::transport::random_space;

    #[test]
    fn the_sketch_lies_a_little_below_the_local_cost() {
        let (mut random, cancel) = (fastrand::Rng::with_seed(19), Cancel::default());
        let (source, target) = (random_space(300, &mut random), random_space(600, &mut random));
        let mut descent = Descent::new(&source, &target, crate::gw::starts::from_product(&source, &target));
        descent.run(None, 20, 1e-3, &cancel).unwrap();
        let mut sketch = Matrix::from_fn(300, 600, |_, _| 7.0);
        fill(&mut sketch, Source::Space(&source), &target, descent.plan(), &cells(&target), &cancel).unwrap();
        let exact = descent.local_cost(&cancel).unwrap();
        assert!(exact.values().iter().zip(sketch.values()).all(|(a, b)| (-1e-5..2e-3).contains(&(a - b))));
    }
}
