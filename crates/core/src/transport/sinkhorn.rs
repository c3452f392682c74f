//! Sinkhorn's scaling, stabilised by absorbing the scalings into the logarithm of the plan.

use super::kernels;
use super::matrix::Matrix;
use super::network_simplex::NetworkSimplex;
use super::plan::Plan;
use crate::cancel::Cancel;
use crate::error::{Error, Result};

/// Scalings are absorbed once one is further from 1 than this factor. Entries below e⁻⁶⁰ count as zero, and two such
/// scalings cannot lift them to any weight.
const LARGEST_SCALING: f32 = 1e6;

/// Smaller masses are raised to this, so that every logarithm is finite.
const LEAST_MASS: f64 = 1e-12;

/// A plan that is positive everywhere, held as its logarithm so that no entry is lost to underflow.
pub(crate) struct DensePlan {
    logarithm: Matrix,
    masses: Matrix,
    marginals: [Vec<f32>; 2],
    /// What the balancing has added to each column's logarithm.
    potentials: Vec<f32>,
}

impl DensePlan {
    /// The product of two measures.
    pub fn product(rows: &[f64], columns: &[f64], cancel: &Cancel) -> Result<Self> {
        let marginals = [rows, columns].map(|side| side.iter().map(|mass| mass.max(LEAST_MASS) as f32).collect());
        let [rows, columns]: &[Vec<f32>; 2] = &marginals;
        let column_logs: Vec<f32> = columns.iter().map(|mass| mass.ln()).collect();
        let [mut logarithm, mut masses] = [(); 2].map(|()| Matrix::zeros(rows.len(), columns.len()));
        logarithm.for_each_row(cancel, &|row, values| kernels::shift(values, rows[row].ln(), &column_logs))?;
        masses.for_each_row(cancel, &|row, values| kernels::add_scaled(values, rows[row], columns))?;
        Ok(Self { logarithm, masses, potentials: vec![0.0; columns.len()], marginals })
    }

    /// Moves `share` of the mass, less than all, onto a sparse plan.
    pub fn blend(&mut self, plan: &Plan, share: f32) {
        self.masses.scale(1.0 - share);
        self.logarithm.values_mut().iter_mut().for_each(|logarithm| *logarithm += (1.0 - share).ln());
        for entry in plan.entries() {
            let place = (entry.row as usize, entry.column as usize);
            self.masses[place] += share * entry.mass as f32;
            self.logarithm[place] = self.masses[place].ln();
        }
    }

    pub fn masses(&self) -> &Matrix {
        &self.masses
    }

    pub fn logarithm(&self) -> &Matrix {
        &self.logarithm
    }

    /// Multiplies each entry by exp(`factor` · cost). The masses follow at the next [`balance`](Self::balance).
    pub fn tilt(&mut self, factor: f32, cost: &Matrix) {
        kernels::add_scaled(self.logarithm.values_mut(), factor, cost.values());
    }

    /// Prepares for another tilt like the last. If `warm`, the scalings that balanced that one are applied again.
    pub fn expect_tilt(&mut self, warm: bool, cancel: &Cancel) -> Result<()> {
        let least = self.potentials.iter().copied().fold(f32::INFINITY, f32::min);
        self.potentials.iter_mut().for_each(|potential| *potential = if warm { *potential - least } else { 0.0 });
        if warm {
            self.logarithm.for_each_row(cancel, &|_, row| kernels::shift(row, 0.0, &self.potentials))
        } else {
            Ok(())
        }
    }

    /// Scales rows and columns in turn, at most `sweeps` times, until the rows' masses err by at most `tolerance` in
    /// sum. Returns that error. The columns' masses are right.
    pub fn balance(&mut self, sweeps: usize, tolerance: f32, cancel: &Cancel) -> Result<f32> {
        let mut done = 0;
        loop {
            let mut sums = self.exponentiate(cancel)?;
            let [row_masses, column_masses] = &self.marginals;
            let (mut rows, mut next_rows) = (vec![1.0; row_masses.len()], vec![1.0; row_masses.len()]);
            let (columns, error) = loop {
                done += 1;
                let columns: Vec<f32> = column_masses.iter().zip(&sums).map(|(mass, sum)| mass / sum).collect();
                sums.fill(0.0);
                let mut error = 0.0;
                for (row, &mass) in row_masses.iter().enumerate() {
                    cancel.check()?;
                    let sum = kernels::dot(self.masses.row(row), &columns);
                    error += (rows[row] * sum - mass).abs();
                    next_rows[row] = mass / sum;
                    kernels::add_scaled(&mut sums, next_rows[row], self.masses.row(row));
                }
                let is_tame = |scaling: &f32| (1.0 / LARGEST_SCALING..LARGEST_SCALING).contains(scaling);
                if done >= sweeps || error <= tolerance || !next_rows.iter().all(is_tame) {
                    break (columns, error);
                }
                std::mem::swap(&mut rows, &mut next_rows);
            };
            if !error.is_finite() {
                return Err(Error::Data("ε is too small for these gauges: the Sinkhorn step overflows".into()));
            }
            let column_logs: Vec<f32> = columns.iter().map(|scaling| scaling.ln()).collect();
            kernels::add_scaled(&mut self.potentials, 1.0, &column_logs);
            for (row, &scaling) in rows.iter().enumerate() {
                cancel.check()?;
                kernels::shift(self.logarithm.row_mut(row), scaling.ln(), &column_logs);
                kernels::multiply(self.masses.row_mut(row), scaling, &columns);
            }
            if done >= sweeps || error <= tolerance {
                return Ok(error);
            }
        }
    }

    /// Scales the rows to their masses and the columns to a largest entry of one, both on the logarithm. Then sets
    /// the masses from it, and returns their column sums, which are at least one.
    fn exponentiate(&mut self, cancel: &Cancel) -> Result<Vec<f32>> {
        let columns = self.masses.columns();
        let (zeros, ones) = (vec![0.0; columns], vec![1.0; columns]);
        let mut lowered = vec![f32::INFINITY; columns];
        for (row, mass) in self.marginals[0].iter().enumerate() {
            cancel.check()?;
            let (logarithm, masses) = (self.logarithm.row_mut(row), self.masses.row_mut(row));
            let largest = kernels::largest(logarithm);
            kernels::shift(logarithm, -largest, &zeros);
            kernels::exponentiate(masses, logarithm);
            kernels::shift(logarithm, (mass / kernels::dot(masses, &ones)).ln(), &zeros);
            kernels::lower_to_negated(&mut lowered, logarithm);
        }
        kernels::add_scaled(&mut self.potentials, 1.0, &lowered);
        let mut sums = zeros;
        for row in 0..self.masses.rows() {
            cancel.check()?;
            kernels::shift(self.logarithm.row_mut(row), 0.0, &lowered);
            kernels::exponentiate(self.masses.row_mut(row), self.logarithm.row(row));
            kernels::add_scaled(&mut sums, 1.0, self.masses.row(row));
        }
        Ok(sums)
    }

    /// The sparse plan with these exact marginals under which the logarithm is largest.
    pub fn sharpen(mut self, rows: &[f64], columns: &[f64], cancel: &Cancel) -> Result<Plan> {
        self.logarithm.scale(-1.0);
        NetworkSimplex::new(rows, columns).solve(&self.logarithm, cancel)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workloads::transport::random_masses;

    fn solve(cost: &Matrix, rows: &[f64], columns: &[f64], epsilon: f32) -> Result<DensePlan> {
        let mut plan = DensePlan::product(rows, columns, &Cancel::default())?;
        plan.tilt(-1.0 / epsilon, cost);
        plan.balance(50_000, 1e-5, &Cancel::default())?;
        Ok(plan)
    }

    #[test]
    fn two_points_have_the_closed_form() {
        let cost = Matrix::from_fn(2, 2, |row, column| if row == column { 0.0 } else { 1.0 });
        let plan = solve(&cost, &[0.5; 2], &[0.5; 2], 0.7).unwrap();
        assert!((plan.masses()[(0, 1)] - 0.5 / (1.0 + (1.0_f32 / 0.7).exp())).abs() < 1e-6);
    }

    #[test]
    fn a_small_epsilon_nears_the_exact_cost_where_the_plain_kernel_is_zero() {
        let mut random = fastrand::Rng::with_seed(12);
        let (rows, columns) = (random_masses(12, &mut random), random_masses(17, &mut random));
        let cost = Matrix::from_fn(12, 17, |_, _| 1.0 + random.f32());
        let exact = NetworkSimplex::new(&rows, &columns).solve(&cost, &Cancel::default()).unwrap().cost(&cost);
        let plan = solve(&cost, &rows, &columns, 1e-3).unwrap();
        assert!((f64::from(kernels::dot(plan.masses().values(), cost.values())) - exact).abs() < 1e-3);
        assert!(solve(&cost, &rows, &columns, 1e-44).is_err());
    }
}
