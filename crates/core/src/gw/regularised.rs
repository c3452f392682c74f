//! The entropic and proximal GW steps, on dense plans.

use super::space::Space;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{DensePlan, Matrix, Sparse, kernels};

/// A descent whose linear problems carry ε times a Kullback–Leibler divergence.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Regularised {
    /// Whether the divergence is from the previous plan, and not from the product of the marginals.
    pub proximal: bool,
    pub epsilon: f64,
    /// The most steps.
    pub steps: usize,
    /// The most Sinkhorn sweeps in a step.
    pub sweeps: usize,
    /// Sinkhorn stops sooner once the marginals err by this much in sum. Single precision reaches about 10⁻⁶.
    pub imbalance: f32,
    /// It ends once a step moves less than this share of the mass.
    pub tolerance: f32,
}

impl Regularised {
    /// Descends from `plan`, with `extra` added to every local cost. Returns the last step's error in the marginals.
    pub fn descend(
        &self,
        (source, target): (&Space, &Space),
        plan: &mut DensePlan,
        extra: Option<&Matrix>,
        cancel: &Cancel,
    ) -> Result<f32> {
        let (rows, columns) = (source.len(), target.len());
        let narrow = |space: &Space| space.eccentricities().iter().copied().map(|e| e as f32).collect::<Vec<_>>();
        let (row_terms, column_terms) = (narrow(source), narrow(target));
        cancel.check()?;
        let (left, right) = (Factor::new(source.gauge()), Factor::new(target.gauge()));
        let (mut half, mut cost) = (Matrix::zeros(columns, rows), Matrix::zeros(rows, columns));
        let mut scratch = Matrix::zeros(rows, columns);
        let (rate, mut error) = ((1.0 / self.epsilon) as f32, 0.0);
        for step in 0..self.steps {
            if !self.proximal && step > 0 {
                // Taking the last cost back out leaves its potentials, from which Sinkhorn starts warm.
                plan.tilt(rate, &cost);
            }
            left.transposed_product(plan.masses(), &mut half, cancel)?;
            right.transposed_product(&half, &mut cost, cancel)?;
            cost.for_each_row(cancel, &|row, cost| {
                cost.iter_mut().for_each(|product| *product *= -2.0);
                kernels::shift(cost, row_terms[row], &column_terms);
                extra.iter().for_each(|extra| kernels::add_scaled(cost, 1.0, extra.row(row)));
            })?;
            scratch.for_each_row(cancel, &|row, before| before.copy_from_slice(plan.masses().row(row)))?;
            if !self.proximal && step == 0 {
                *plan = DensePlan::product(source.masses(), target.masses(), cancel)?;
            }
            if self.proximal {
                // Scalings that have not converged are no guide, and repeating them would overshoot.
                plan.expect_tilt(error <= self.imbalance, cancel)?;
            }
            plan.tilt(-rate, &cost);
            error = plan.balance(self.sweeps, self.imbalance, cancel)?;
            if kernels::absolute_distance(scratch.values(), plan.masses().values()) < 2.0 * self.tolerance {
                break;
            }
        }
        Ok(error)
    }
}

/// A gauge as a factor of a product.
enum Factor<'a> {
    Dense(&'a Matrix),
    Sparse(Sparse),
}

impl<'a> Factor<'a> {
    fn new(gauge: &'a Matrix) -> Self {
        // The sparse product is about five times slower for each entry that it uses.
        if gauge.density() < 0.2 { Self::Sparse(Sparse::new(gauge)) } else { Self::Dense(gauge) }
    }

    /// Sets `product` to (gauge · matrix)ᵀ.
    fn transposed_product(&self, matrix: &Matrix, product: &mut Matrix, cancel: &Cancel) -> Result<()> {
        match self {
            Self::Sparse(gauge) => gauge.transposed_product(matrix, product, cancel),
            Self::Dense(gauge) => product.set_product(matrix, gauge, cancel),
        }
    }
}
