//! Unbalanced transport: min ⟨cost, π⟩ + ρ₁ KL(π₁ | a) + ρ₂ KL(π₂ | b) + ε KL(π | a ⊗ b), in double precision.

use super::matrix::Matrix;
use crate::cancel::Cancel;
use crate::error::Result;

pub(crate) struct Relaxed<'a> {
    /// All are positive.
    pub masses: [&'a [f64]; 2],
    /// Either may be infinite if there is an ε.
    pub penalties: [f64; 2],
    pub epsilon: f64,
    pub sweeps: usize,
    pub tolerance: f64,
}

/// The masses of the rows and of the columns of a plan by rows.
pub(crate) fn marginals(plan: &[f64], columns: usize) -> [Vec<f64>; 2] {
    let mut sums = vec![0.0; columns];
    plan.chunks(columns).for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, mass)| *sum += mass));
    [plan.chunks(columns).map(|row| row.iter().sum()).collect(), sums]
}

impl Relaxed<'_> {
    /// Goes on from the plan, or with an ε from the potentials. `shift` is added to every cost.
    pub fn solve(
        &self,
        (cost, shift): (&Matrix, f64),
        plan: &mut [f64],
        potentials: &mut [Vec<f64>; 2],
        cancel: &Cancel,
    ) -> Result<()> {
        let cost = |place: usize| f64::from(cost.values()[place]) + shift;
        if self.epsilon > 0.0 {
            self.scale(&cost, plan, potentials, cancel)
        } else {
            self.multiply(&cost, plan, cancel)
        }
    }

    /// Chapel et al.'s majorisation.
    fn multiply(&self, cost: &impl Fn(usize) -> f64, plan: &mut [f64], cancel: &Cancel) -> Result<()> {
        let (columns, total) = (self.masses[1].len(), self.penalties[0] + self.penalties[1]);
        let (kernel, mut sums) =
            (Vec::from_iter((0..plan.len()).map(|place| (-cost(place) / total).exp())), marginals(plan, columns));
        for _ in 0..self.sweeps {
            cancel.check()?;
            let scaling = |side: usize| {
                let ratios = self.masses[side].iter().zip(&sums[side]).map(|(mass, sum)| mass / sum.max(1e-200));
                Vec::from_iter(ratios.map(|ratio| ratio.powf(self.penalties[side] / total)))
            };
            let ([rows, others], mut steps) = ([0, 1].map(scaling), vec![0.0; columns]);
            for ((masses, kernel), own) in plan.chunks_mut(columns).zip(kernel.chunks(columns)).zip(rows) {
                for (((mass, kernel), other), step) in masses.iter_mut().zip(kernel).zip(&others).zip(&mut steps) {
                    // The floor keeps clear of the slow subnormal numbers.
                    let next = (*mass * kernel * own * other).max(1e-100);
                    (*step, *mass) = (*step + (next - *mass).powi(2), next);
                }
            }
            sums = marginals(plan, columns);
            if steps.iter().sum::<f64>().sqrt() < self.tolerance {
                break;
            }
        }
        Ok(())
    }

    /// Sinkhorn's scaling, with the best common shift of the potentials after each sweep (Séjourné, Vialard and Peyré).
    fn scale(
        &self,
        cost: &impl Fn(usize) -> f64,
        plan: &mut [f64],
        potentials: &mut [Vec<f64>; 2],
        cancel: &Cancel,
    ) -> Result<()> {
        let Self { masses, penalties, epsilon, .. } = *self;
        let columns = masses[1].len();
        // The plan holds exp((f + g − cost) / ε) at these potentials, under which each row and column has a largest entry of one.
        let mut absorbed: Option<[Vec<f64>; 2]> = None;
        for _ in 0..self.sweeps {
            cancel.check()?;
            let mut largest_step: f64 = 0.0;
            for side in 0..2 {
                let drift = |then: &[Vec<f64>; 2]| {
                    let steps =
                        || potentials[1 - side].iter().zip(&then[1 - side]).map(|(now, then)| (now - then) / epsilon);
                    (steps().fold(f64::MAX, f64::min), steps().fold(f64::MIN, f64::max))
                };
                absorbed.take_if(|then| drift(then).1 - drift(then).0 > 200.0);
                let then = absorbed.get_or_insert_with(|| self.absorb(cost, plan, (1 - side, &potentials[1 - side])));
                let top = drift(then).1;
                let weight = |point: usize| {
                    masses[1 - side][point]
                        * ((potentials[1 - side][point] - then[1 - side][point]) / epsilon - top).exp()
                };
                let (weights, mut sums) =
                    (Vec::from_iter((0..masses[1 - side].len()).map(weight)), vec![0.0; masses[side].len()]);
                for (row, kernel) in plan.chunks(columns).enumerate() {
                    match side {
                        0 => sums[row] = kernel.iter().zip(&weights).map(|(kernel, weight)| kernel * weight).sum(),
                        _ => sums.iter_mut().zip(kernel).for_each(|(sum, kernel)| *sum += kernel * weights[row]),
                    }
                }
                for ((potential, then), sum) in potentials[side].iter_mut().zip(&then[side]).zip(sums) {
                    let next = (then - epsilon * (sum.ln() + top)) / (1.0 + epsilon / penalties[side]);
                    largest_step = largest_step.max((std::mem::replace(potential, next) - next).abs());
                }
            }
            // The logarithm of the mass that each side's penalty would have the plan carry.
            let wanted = |side: usize| {
                let exponents = || potentials[side].iter().map(|potential| -potential / penalties[side]);
                let top = exponents().fold(f64::MIN, f64::max);
                top + exponents()
                    .zip(masses[side])
                    .map(|(exponent, mass)| mass * (exponent - top).exp())
                    .sum::<f64>()
                    .ln()
            };
            let shift = Some((wanted(0) - wanted(1)) / (1.0 / penalties[0] + 1.0 / penalties[1]))
                .filter(|it| it.is_finite())
                .unwrap_or(0.0);
            potentials
                .iter_mut()
                .zip([shift, -shift])
                .for_each(|(own, shift)| own.iter_mut().for_each(|potential| *potential += shift));
            if largest_step < self.tolerance * epsilon {
                break;
            }
        }
        for (place, mass) in plan.iter_mut().enumerate() {
            let (row, column) = (place / columns, place % columns);
            *mass = masses[0][row]
                * masses[1][column]
                * ((potentials[0][row] + potentials[1][column] - cost(place)) / epsilon).exp();
        }
        Ok(())
    }

    fn absorb(
        &self,
        cost: &impl Fn(usize) -> f64,
        kernel: &mut [f64],
        (side, given): (usize, &[f64]),
    ) -> [Vec<f64>; 2] {
        let (columns, count) = (self.masses[1].len(), kernel.len());
        let transform = |from: usize, given: &[f64]| {
            let mut least = vec![f64::MAX; self.masses[1 - from].len()];
            for (place, ends) in (0..count).map(|place| (place, [place / columns, place % columns])) {
                least[ends[1 - from]] = least[ends[1 - from]].min(cost(place) - given[ends[from]]);
            }
            least
        };
        let other = transform(side, given);
        let mut both = [transform(1 - side, &other), other];
        both.swap(0, side);
        for (place, value) in kernel.iter_mut().enumerate() {
            *value =
                ((both[0][place / columns] + both[1][place % columns] - cost(place)) / self.epsilon).max(-400.0).exp();
        }
        both
    }
}
