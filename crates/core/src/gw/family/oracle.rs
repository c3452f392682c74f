//! The linear problem within each step: the cheapest allowed plan for one cost after another.

use super::problem::{Marginals, Problem};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::transport::{Matrix, NetworkSimplex, Plan, assign, kernels};

pub(super) struct Oracle<'a> {
    problem: &'a Problem<'a>,
    simplex: NetworkSimplex,
    is_assignment: bool,
    /// Of the columns, after a solve. A row takes those at which cost + price is least.
    prices: Vec<f32>,
}

impl<'a> Oracle<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let [rows, columns] = problem.padded_masses();
        let is_assignment = problem.marginals == Marginals::Both
            && rows.iter().chain(&columns).all(|mass| (mass - rows[0]).abs() < 1e-14);
        Self { problem, simplex: NetworkSimplex::new(&rows, &columns), is_assignment, prices: Vec::new() }
    }

    /// Starts the first solve from the pairs of a plan.
    pub fn suggest(&mut self, plan: &Plan, cost: &mut Matrix, cancel: &Cancel) -> Result<()> {
        if self.problem.marginals != Marginals::First {
            self.bar_padding(cost);
            self.simplex.start(&plan.leaves_first(), cost, cancel)?;
        }
        Ok(())
    }

    /// An allowed plan in which each row in turn takes the cheapest that is left.
    pub fn round(mut self, cost: &mut Matrix, cancel: &Cancel) -> Result<Plan> {
        if self.problem.marginals == Marginals::First {
            return self.solve(cost, cancel);
        }
        self.bar_padding(cost);
        let padded = self.simplex.start(&[], cost, cancel)?;
        Ok(self.unpadded(padded))
    }

    pub fn solve(&mut self, cost: &mut Matrix, cancel: &Cancel) -> Result<Plan> {
        let ([rows, columns], masses) = (self.problem.sizes(), self.problem.spaces[0].masses());
        if !kernels::dot(cost.row(0), cost.row(rows - 1)).is_finite() {
            return Err(Error::Data("a transport cost is too large for the arithmetic: scale the inputs down".into()));
        }
        if self.problem.marginals == Marginals::First {
            self.prices = vec![0.0; columns];
            let cheapest = |row: usize| {
                let column = kernels::find_sum_at_most(
                    cost.row(row),
                    &self.prices,
                    kernels::least_sum(cost.row(row), &self.prices),
                );
                (row as u32, column.unwrap_or(0) as u32, masses[row])
            };
            return cancel.check().map(|()| Plan::new(rows, columns, (0..rows).map(cheapest)));
        }
        if self.is_assignment && !self.prices.is_empty() {
            let owners = assign(cost, &mut self.prices, cancel)?;
            return Ok(Plan::new(rows, columns, (0..).zip(owners).map(|(column, row)| (row, column, masses[0]))));
        }
        self.bar_padding(cost);
        let padded = self.simplex.solve(cost, cancel)?;
        self.prices = self.simplex.potentials().1.iter().map(|&price| price as f32).collect();
        Ok(self.unpadded(padded))
    }

    /// After a solve, those of the rows and of the columns. Their sum is at most the cost, and equals it on the plan.
    pub fn potentials(&self, cost: &Matrix) -> [Vec<f64>; 2] {
        let rows = (0..cost.rows()).map(|row| kernels::least_sum(cost.row(row), &self.prices).into());
        [rows.collect(), self.prices.iter().map(|&price| (-price).into()).collect()]
    }

    /// Mass between the two further points of a partial problem would let more through than is asked for.
    fn bar_padding(&self, cost: &mut Matrix) {
        let [rows, columns] = self.problem.sizes();
        if cost.rows() > rows {
            cost[(rows, columns)] = 0.0;
            cost[(rows, columns)] = 4.0 * kernels::largest_magnitude(cost.values()) + f32::MIN_POSITIVE;
        }
    }

    fn unpadded(&self, padded: Plan) -> Plan {
        let ([rows, columns], mass) = (self.problem.sizes(), self.problem.padded_mass());
        if padded.rows() == rows {
            return padded;
        }
        let own =
            padded.entries().iter().filter(|entry| (entry.row as usize) < rows && (entry.column as usize) < columns);
        Plan::new(rows, columns, own.map(|entry| (entry.row, entry.column, entry.mass * mass)))
    }
}
