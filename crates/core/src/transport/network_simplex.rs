//! Exact optimal transport by the primal network simplex, warm-started from one cost to the next.

use super::basis::{Basis, TOLERANCE, narrow_potentials};
use super::kernels;
use super::matrix::Matrix;
use super::plan::Plan;
use super::shortlist::Shortlist;
use crate::cancel::Cancel;
use crate::error::Result;

/// Each pivot takes the best arc of at least this many rows.
const BLOCK_ROWS: usize = 8;

/// Solves min ⟨cost, π⟩ over the plans π between two fixed measures, for one cost after another.
#[derive(Clone, Debug)]
pub(crate) struct NetworkSimplex {
    row_masses: Vec<f64>,
    column_masses: Vec<f64>,
    basis: Option<Basis>,
    shortlist: Shortlist,
}

impl NetworkSimplex {
    /// Each side's masses must sum to one.
    pub fn new(row_masses: &[f64], column_masses: &[f64]) -> Self {
        Self {
            row_masses: row_masses.to_vec(),
            column_masses: column_masses.to_vec(),
            basis: None,
            shortlist: Shortlist::default(),
        }
    }

    /// Saves the first solve most of its pivots, given a `coarse` plan whose few points stand for all, and any arcs that
    /// the solution is likely to use. The potentials of the coarse problem tell which arcs are worth pivoting on.
    /// There must be at least [`LANES`](kernels::LANES) columns.
    pub fn prepare(&mut self, coarse: &Plan, likely: &[(u32, u32)], cost: &Matrix, cancel: &Cancel) -> Result<()> {
        let (row_sums, column_sums) = coarse.marginals();
        let samples =
            |sums: Vec<f64>| -> (Vec<u32>, Vec<f64>) { (0..).zip(sums).filter(|point| point.1 > 0.0).unzip() };
        let ((rows, row_masses), (columns, column_masses)) = (samples(row_sums), samples(column_sums));
        let mut small = Self::new(&row_masses, &column_masses);
        small.solve(&cost.select(&rows, &columns), cancel)?;
        let mut prices = vec![f32::NEG_INFINITY; cost.columns()];
        for (&row, &potential) in rows.iter().zip(small.potentials().0) {
            let offers = cost.row(row as usize).iter().map(|cost| potential as f32 - cost);
            prices.iter_mut().zip(offers).for_each(|(price, offer)| *price = price.max(offer));
        }
        self.shortlist = Shortlist::under(&prices, cost);
        let likely = &if likely.is_empty() { self.shortlist.ranked(&prices) } else { likely.to_vec() };
        let basis =
            self.basis.insert(Basis::greedy([&self.row_masses, &self.column_masses], likely, (cost, prices), cancel)?);
        basis.price(cost);
        self.shortlist.settle(basis, cancel)
    }

    /// Starts from these arcs, filled in turn, and then from the cheapest that each row has left. Gives that plan.
    pub fn start(&mut self, arcs: &[(u32, u32)], cost: &Matrix, cancel: &Cancel) -> Result<Plan> {
        let basis =
            Basis::greedy([&self.row_masses, &self.column_masses], arcs, (cost, vec![0.0; cost.columns()]), cancel)?;
        Ok(self.basis.insert(basis).plan())
    }

    /// An optimal plan, with fewer entries than rows and columns together. It ends on a pass over all arcs.
    pub fn solve(&mut self, cost: &Matrix, cancel: &Cancel) -> Result<Plan> {
        assert_eq!((cost.rows(), cost.columns()), (self.row_masses.len(), self.column_masses.len()));
        let basis = match &mut self.basis {
            Some(basis) => basis,
            none => none.insert(Basis::greedy(
                [&self.row_masses, &self.column_masses],
                &[],
                (cost, vec![0.0; cost.columns()]),
                cancel,
            )?),
        };
        basis.price(cost);
        if cost.is_large() && cost.columns() >= kernels::LANES {
            self.shortlist.optimise(basis, cost, cancel)?;
        } else {
            pivot_by_rows(basis, cost, cancel)?;
        }
        Ok(basis.plan())
    }

    /// The potentials of the rows and of the columns after a solve. An arc's reduced cost is its cost − its row's + its
    /// column's.
    pub fn potentials(&self) -> (&[f64], &[f64]) {
        self.basis.as_ref().map_or((&[], &[]), Basis::potentials)
    }
}

/// Goes round the rows, a block at a time, until a whole round finds no arc to bring in.
fn pivot_by_rows(basis: &mut Basis, cost: &Matrix, cancel: &Cancel) -> Result<()> {
    let mut columns = vec![0.0; cost.columns()];
    let mut row = 0;
    loop {
        cancel.check()?;
        let largest = narrow_potentials(basis, &mut columns)?;
        let rows = basis.potentials().0;
        let (mut best, mut best_reduced) = (None, 0.0);
        for seen in 1..=rows.len() {
            let least = kernels::least_sum(cost.row(row), &columns);
            let reduced = f64::from(least) - rows[row];
            if reduced < best_reduced && reduced < -TOLERANCE * largest.max(rows[row].abs()) {
                (best, best_reduced) = (Some((row, least)), reduced);
            }
            row = if row + 1 == rows.len() { 0 } else { row + 1 };
            if seen >= BLOCK_ROWS && best.is_some() {
                break;
            }
        }
        let Some((row, least)) = best else { return Ok(()) };
        let column = kernels::find_sum_at_most(cost.row(row), &columns, least).expect("the least sum is in its row");
        basis.pivot(row, column, cost[(row, column)]);
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::gw::testing::assert_marginals;
    use crate::workloads::transport::random_masses;

    /// The cheapest assignment of the rows from `row` on to the columns not yet taken.
    fn brute_force(cost: &Matrix, row: usize, taken: u32) -> f64 {
        let free = (0..cost.columns()).filter(|column| taken >> column & 1 == 0);
        let totals =
            free.map(|column| f64::from(cost[(row, column)]) + brute_force(cost, row + 1, taken | 1 << column));
        totals.reduce(f64::min).unwrap_or(0.0)
    }

    /// Feasible potentials whose value equals the plan's cost prove the plan optimal.
    fn assert_certified(simplex: &mut NetworkSimplex, cost: &Matrix) {
        let plan = simplex.solve(cost, &Cancel::default()).unwrap();
        assert_marginals(&plan, &simplex.row_masses, &simplex.column_masses);
        assert!(plan.entries().len() < cost.rows() + cost.columns());
        let (rows, columns) = simplex.basis.as_ref().unwrap().potentials();
        for (row, u) in rows.iter().enumerate() {
            assert!(cost.row(row).iter().zip(columns).all(|(&cost, v)| f64::from(cost) - u + v > -1e-5));
        }
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let dual = dot(rows, &simplex.row_masses) - dot(columns, &simplex.column_masses);
        assert!((dual - plan.cost(cost)).abs() < 1e-10);
    }

    #[test]
    fn assignments_cost_what_brute_force_finds() {
        let mut random = Rng::with_seed(2);
        for size in (1..=7).cycle().take(70) {
            let cost = Matrix::from_fn(size, size, |_, _| random.f32() - 0.5);
            let masses = vec![1.0 / size as f64; size];
            let plan = NetworkSimplex::new(&masses, &masses).solve(&cost, &Cancel::default()).unwrap();
            assert_eq!(plan.entries().len(), size);
            assert!((plan.cost(&cost) - brute_force(&cost, 0, 0) / size as f64).abs() < 1e-7);
        }
    }

    #[test]
    fn cold_and_warm_solves_have_a_dual_certificate() {
        let mut random = Rng::with_seed(3);
        let mut shapes: Vec<_> = (0..40).map(|_| (random.usize(1..70), random.usize(1..70))).collect();
        shapes.push((1100, 1000));
        for (rows, columns) in shapes {
            let masses = [rows, columns].map(|count| random_masses(count, &mut random));
            let mut simplex = NetworkSimplex::new(&masses[0], &masses[1]);
            for _ in 0..3 {
                assert_certified(&mut simplex, &Matrix::from_fn(rows, columns, |_, _| random.f32()));
            }
        }
    }

    #[test]
    fn a_solve_is_exact_however_it_was_prepared() {
        let mut random = Rng::with_seed(5);
        for (rows, columns) in [(1, 32), (70, 40), (1100, 1000)] {
            let masses = [rows, columns].map(|count| random_masses(count, &mut random));
            let arcs: Vec<_> = (0..60).map(|_| (random.u32(..rows as u32), random.u32(..columns as u32))).collect();
            let cost = Matrix::from_fn(rows, columns, |_, _| random.f32());
            let mut simplex = NetworkSimplex::new(&masses[0], &masses[1]);
            simplex.prepare(&Plan::from_pairs(rows, columns, &arcs[..20]), &arcs, &cost, &Cancel::default()).unwrap();
            assert_certified(&mut simplex, &cost);
        }
    }

    #[test]
    fn ties_everywhere_and_empty_points_do_not_cycle() {
        let mut random = Rng::with_seed(4);
        let half_empty: Vec<f64> = (0..60).map(|point| f64::from(point % 2) / 30.0).collect();
        for rows in [vec![1.0 / 60.0; 60], half_empty] {
            let mut simplex = NetworkSimplex::new(&rows, &[1.0 / 30.0; 30]);
            for levels in [1, 2, 3, 2, 1] {
                assert_certified(&mut simplex, &Matrix::from_fn(60, 30, |_, _| f32::from(random.u8(0..levels))));
            }
        }
    }

    #[test]
    fn a_cost_that_overflowed_is_an_error() {
        for bad in [f32::INFINITY, f32::NAN] {
            let cost = Matrix::from_fn(2, 2, |_, _| bad);
            assert!(NetworkSimplex::new(&[0.5; 2], &[0.5; 2]).solve(&cost, &Cancel::default()).is_err());
        }
    }
}
