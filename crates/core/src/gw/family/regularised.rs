//! The entropic and proximal GW steps, on dense plans.

use super::problem::Problem;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{DensePlan, kernels};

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
    /// Descends a balanced problem from `plan`. Returns the last step's error in the marginals, and the Euclidean length of each step.
    pub fn descend(&self, problem: &Problem, plan: &mut DensePlan, cancel: &Cancel) -> Result<(f32, Vec<f64>)> {
        let ([source, target], mut cost, mut before, mut scratch) =
            (problem.spaces, problem.zeros(), problem.zeros(), Default::default());
        let (rate, mut error, mut lengths) = ((1.0 / self.epsilon) as f32, 0.0, Vec::new());
        for step in 0..self.steps {
            if !self.proximal && step > 0 {
                // Taking the last cost back out leaves its potentials, from which Sinkhorn starts warm.
                plan.tilt(rate, &cost);
            }
            problem.set_local_cost(&mut cost, (plan.masses(), 1.0), None, &mut scratch, cancel)?;
            before.values_mut().copy_from_slice(plan.masses().values());
            if !self.proximal && step == 0 {
                *plan = DensePlan::product(source.masses(), target.masses(), cancel)?;
            }
            if self.proximal {
                // Scalings that have not converged are no guide, and repeating them would overshoot.
                plan.expect_tilt(error <= self.imbalance, cancel)?;
            }
            plan.tilt(-rate, &cost);
            error = plan.balance(self.sweeps, self.imbalance, cancel)?;
            let moved = kernels::absolute_distance(before.values(), plan.masses().values());
            kernels::add_scaled(before.values_mut(), -1.0, plan.masses().values());
            lengths.push(kernels::dot(before.values(), before.values()).sqrt().into());
            if moved < 2.0 * self.tolerance {
                break;
            }
        }
        Ok((error, lengths))
    }
}
