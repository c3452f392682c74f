//! The barycenter among spaces of a prescribed measure, by Peyré, Cuturi and Solomon's alternating descent (2016).

use rayon::prelude::*;

use super::descent::Descent;
use super::fixpoint::Schedule;
use super::gluing::Melting;
use super::space::Space;
use super::starts::Traversal;
use super::value::squared_value;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Matrix, NetworkSimplex, Plan, kernels};

/// A space, its plan to each input, and the loss after each iteration.
pub(crate) struct FixedSupport {
    pub space: Space,
    pub plans: Vec<Plan>,
    pub losses: Vec<f64>,
}

impl FixedSupport {
    /// Descends from the barycenter of a melting, cut into compact cells of these masses, which sum to one.
    pub fn near(
        spaces: &[&Space],
        weights: &[f64],
        melting: &Melting,
        masses: &[f64],
        schedule: &Schedule,
        cancel: &Cancel,
    ) -> Result<Self> {
        let cells = cells(spaces, weights, melting, masses, cancel)?;
        let onto = |(points, space): (&Vec<u32>, &&Space)| {
            Plan::new(
                masses.len(),
                space.len(),
                cells.entries().iter().map(|e| (e.row, points[e.column as usize], e.mass)),
            )
        };
        let mut best =
            Self::of_plans(spaces, weights, masses, melting.points.iter().zip(spaces).map(onto).collect(), cancel)?;
        while best.losses.len() < schedule.iterations {
            let descend = |(space, plan): (&&Space, &Plan)| {
                let mut descent = Descent::new(&best.space, space, plan.clone());
                descent.run(None, schedule.steps, schedule.tolerance, cancel).map(|_| descent.into_plan())
            };
            let plans = spaces.par_iter().zip(&best.plans).map(descend).collect::<Result<_>>()?;
            let mut next = Self::of_plans(spaces, weights, masses, plans, cancel)?;
            let (loss, gain) = (next.losses[0], best.losses[best.losses.len() - 1] - next.losses[0]);
            if gain > 0.0 {
                next.losses.splice(..0, best.losses);
                best = next;
            }
            if gain <= schedule.tolerance * loss {
                break;
            }
        }
        Ok(best)
    }

    /// The gauge of least loss under these plans: Σ ρᵢ πᵢ gᵢ πᵢᵀ over the product of the masses.
    fn of_plans(spaces: &[&Space], weights: &[f64], masses: &[f64], plans: Vec<Plan>, cancel: &Cancel) -> Result<Self> {
        let mut gauge = Matrix::zeros(masses.len(), masses.len());
        for ((space, weight), plan) in spaces.iter().zip(weights).zip(&plans) {
            let share = |row: u32, mass: f64| mass / masses[row as usize].max(mass);
            gauge.for_each_row(cancel, &|point, row| {
                let mut mean = vec![0.0; space.len()];
                for e in plan.row(point) {
                    kernels::add_scaled(&mut mean, share(e.row, e.mass) as f32, space.gauge().row(e.column as usize));
                }
                for e in plan.entries() {
                    row[e.row as usize] += (weight * share(e.row, e.mass)) as f32 * mean[e.column as usize];
                }
            })?;
        }
        // The two halves are rounded differently.
        let gauge = Matrix::from_fn(masses.len(), masses.len(), |a, b| gauge[(a.min(b), a.max(b))]);
        let term = |i: usize| Ok(weights[i] * squared_value(&gauge, spaces[i].gauge(), &plans[i], cancel)?);
        let loss = (0..spaces.len()).map(term).sum::<Result<f64>>()?;
        Ok(Self { space: Space::new(gauge, masses.to_vec()), plans, losses: vec![loss] })
    }
}

/// A plan from points of these masses to the tuples, which keeps each near one of the tuples that lie farthest apart.
fn cells(spaces: &[&Space], weights: &[f64], melting: &Melting, masses: &[f64], cancel: &Cancel) -> Result<Plan> {
    let apart = |a: usize, b: usize| {
        let each = spaces.iter().zip(weights).zip(&melting.points);
        each.map(|((space, &weight), points)| weight as f32 * space.separation(points[a] as usize, points[b] as usize))
            .sum::<f32>()
    };
    let mut traversal = Traversal::over(melting.len(), apart);
    traversal.add(0);
    for count in 2..=masses.len() {
        cancel.check()?;
        traversal.grow(count);
    }
    let (centres, mut cost) = (traversal.samples, Matrix::zeros(masses.len(), melting.len()));
    cost.for_each_row(cancel, &|point, row| {
        let centre = centres[point % centres.len()] as usize;
        row.iter_mut().enumerate().for_each(|(tuple, cost)| *cost = apart(centre, tuple).powi(2));
    })?;
    NetworkSimplex::new(masses, &melting.masses).solve(&cost, cancel)
}
