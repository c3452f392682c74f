//! A start by Gold and Rangarajan's graduated assignment: a smooth plan that follows its local cost ever more closely.

use super::oracle::Oracle;
use super::problem::{Marginals, Problem};
use super::sketch::{RANK, Sketch};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Matrix, Plan, kernels};

/// The number of steps, Sinkhorn's sweeps in each, and the first and the last inverse temperature in standard deviations of
/// the cost. The cost between sparse gauges has long tails, and its steps are cheap.
const DENSE: (usize, usize, [f32; 2]) = (16, 4, [1.0, 15.0]);
const SPARSE: (usize, usize, [f32; 2]) = (36, 8, [0.4, 14.0]);
/// The share of the energy that a step keeps, which damps it.
const KEPT: f32 = 0.5;
/// It breaks ties.
const NOISE: f32 = 0.1;

pub(super) fn annealed(problem: &Problem, seed: u64, cancel: &Cancel) -> Result<Plan> {
    let ([rows, columns], is_dense, is_free) =
        (problem.sizes(), problem.density() >= 0.2, problem.marginals == Marginals::First);
    let (steps, sweeps, [first, last]) = if is_dense { DENSE } else { SPARSE };
    let masses =
        problem.padded_masses().map(|side| Vec::from_iter(side.into_iter().map(|mass| mass.max(1e-12) as f32)));
    let gauges = problem.spaces.map(|space| space.gauge());
    let sketch = (is_dense && rows.min(columns) > 3 * RANK).then(|| Sketch::new(gauges, cancel)).transpose()?;
    let (mut plan, mut cost, mut energy, mut scratch) =
        (problem.zeros(), problem.zeros(), problem.zeros(), Default::default());
    let (mut random, mut prices) =
        (fastrand::Rng::with_seed(seed), Vec::from_iter(masses[1].iter().map(|mass| -mass.ln())));
    let noise: Vec<f32> = (0..2 * columns).map(|_| NOISE * (random.f32() - 0.5)).collect();
    (0..rows)
        .for_each(|row| kernels::add_scaled(energy.row_mut(row), 1.0, &noise[random.usize(..columns)..][..columns]));
    for step in 0..=steps {
        if plan.rows() > rows {
            energy[(rows, columns)] = 1e4;
        }
        balance(&mut plan, (&energy, &mut prices), &masses, if is_free { 0 } else { sweeps }, cancel)?;
        if step < steps {
            problem.set_local_cost(
                &mut cost,
                (&plan, problem.padded_mass() as f32),
                sketch.as_ref(),
                &mut scratch,
                cancel,
            )?;
            let spread = centre(&mut cost, problem).max(1e-20);
            energy.scale(KEPT);
            let coldness = first * (last / first).powf(step as f32 / (steps - 1) as f32);
            kernels::add_scaled(energy.values_mut(), (1.0 - KEPT) * coldness / spread, cost.values());
        }
    }
    let prices: Vec<f32> = prices.iter().zip(&masses[1]).map(|(price, mass)| price + mass.ln()).collect();
    (0..energy.rows()).for_each(|row| kernels::shift(energy.row_mut(row), 0.0, &prices));
    Oracle::new(problem).round(&mut energy, cancel)
}

/// Sets the plan to exp(−energy − prices) with the masses of its rows, and brings the prices nearer to where the columns have theirs.
fn balance(
    plan: &mut Matrix,
    (energy, prices): (&Matrix, &mut [f32]),
    masses: &[Vec<f32>; 2],
    sweeps: usize,
    cancel: &Cancel,
) -> Result<()> {
    let (mut scales, [mut others, mut sums, mut exponents]) =
        (vec![0.0; plan.rows()], [1.0, 0.0, 0.0].map(|value| vec![value; plan.columns()]));
    for sweep in 0..=sweeps {
        cancel.check()?;
        if sweep > 0 {
            others =
                masses[1].iter().zip(&mut sums).map(|(mass, sum)| (mass / std::mem::take(sum)).min(1e10)).collect();
        }
        for (row, scale) in scales.iter_mut().enumerate() {
            if sweep == 0 {
                kernels::lowered(&mut exponents, kernels::least_sum(energy.row(row), prices), energy.row(row), prices);
                kernels::exponentiate(plan.row_mut(row), &exponents);
            }
            *scale = masses[0][row] / kernels::dot(plan.row(row), &others);
            if sweep < sweeps {
                kernels::add_scaled(&mut sums, *scale, plan.row(row));
            } else {
                kernels::multiply(plan.row_mut(row), *scale, &others);
            }
        }
    }
    prices.iter_mut().zip(others).for_each(|(price, scale)| *price -= scale.ln());
    Ok(())
}

/// Takes from a cost what plays no part in the choice of a plan, and gives the root mean square of the rest.
fn centre(cost: &mut Matrix, problem: &Problem) -> f32 {
    let ([rows, columns], mut means) = (problem.sizes(), vec![0.0; cost.columns()]);
    let shares = problem.spaces.map(|space| Vec::from_iter(space.masses().iter().map(|&mass| mass as f32)));
    if problem.marginals != Marginals::First {
        (0..rows).for_each(|row| kernels::add_scaled(&mut means[..columns], -shares[0][row], cost.row(row)));
    }
    let (mean, zeros) = (-kernels::dot(&means[..columns], &shares[1]), vec![0.0; columns]);
    if cost.rows() > rows {
        (0..rows).for_each(|row| cost[(row, columns)] = 0.0);
        means[columns] = mean;
        cost.row_mut(rows).fill(0.0);
        kernels::shift(cost.row_mut(rows), mean, &means);
    }
    let of_row = |(row, share): (usize, &f32)| {
        let own = kernels::dot(&cost.row(row)[..columns], &shares[1]);
        kernels::shift(cost.row_mut(row), mean - own, &means);
        share * kernels::weighted_squared_distance(&shares[1], &cost.row(row)[..columns], &zeros)
    };
    shares[0].iter().enumerate().map(of_row).sum::<f32>().sqrt()
}
