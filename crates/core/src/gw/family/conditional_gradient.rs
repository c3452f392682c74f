//! Frank and Wolfe's descent with an exact line search.

use super::oracle::Oracle;
use super::problem::{Marginals, Problem};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::starts::from_product;
use crate::transport::{Matrix, Plan, kernels};

/// A descent ends after so many steps, or once a step gains less than the `absolute` amount, or than the `relative` share of
/// both the objective and all that has been gained.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    pub steps: usize,
    pub relative: f64,
    pub absolute: f64,
}

impl Default for Stop {
    /// As far as single precision goes.
    fn default() -> Self {
        Self { steps: 10_000, relative: 1e-7, absolute: 0.0 }
    }
}

/// A share of the product of the measures, and a sparse rest.
#[derive(Clone)]
pub(crate) struct Found {
    pub product: f64,
    pub plan: Plan,
    /// The objective at the start and after each step.
    pub losses: Vec<f64>,
    /// Those of the last linear problem, for the rows and the columns: their sum is at most the local cost.
    pub potentials: [Vec<f64>; 2],
}

impl Found {
    pub fn loss(&self) -> f64 {
        self.losses[self.losses.len() - 1]
    }

    /// With the product written out.
    pub fn whole(self, problem: &Problem) -> Plan {
        if self.product == 0.0 {
            return self.plan;
        }
        let [rows, columns] = problem.spaces.map(|space| space.masses());
        let product = (0..)
            .zip(rows)
            .flat_map(|(row, a)| (0..).zip(columns).map(move |(column, b)| (row, column, self.product * a * b)));
        Plan::new(
            rows.len(),
            columns.len(),
            product.chain(self.plan.entries().iter().map(|entry| (entry.row, entry.column, entry.mass))),
        )
    }
}

/// The local cost of the last plan that the oracle gave, which follows at the price of what has changed.
struct Vertex<'a> {
    problem: &'a Problem<'a>,
    plan: Option<Plan>,
    /// Without the own parts.
    cross: Matrix,
    own: [Vec<f32>; 2],
    scratch: [Matrix; 2],
}

impl Vertex<'_> {
    /// Gives the objective there.
    fn move_to(&mut self, plan: &Plan, cancel: &Cancel) -> Result<f64> {
        // Few changes are cheaper to add than the whole plan; many would only add rounding.
        let rows = |plan: &Plan| plan.entries().chunk_by(|a, b| a.row == b.row).count();
        let change = self
            .plan
            .replace(plan.clone())
            .map(|last| plan.minus(&last))
            .filter(|change| 4 * rows(change) <= 3 * rows(plan));
        if change.is_none() {
            self.problem.reset(&mut self.cross);
        }
        self.problem.add_cross(&mut self.cross, change.as_ref().unwrap_or(plan), &mut self.scratch, cancel)?;
        let marginals = <[_; 2]>::from(plan.marginals());
        for (side, marginal) in marginals.iter().enumerate() {
            let is_fixed =
                self.problem.marginals == Marginals::Both || self.problem.marginals == Marginals::First && side == 0;
            if !is_fixed || self.own[side].is_empty() {
                self.own[side] = self.problem.own_part(side, marginal);
            }
        }
        let own: f64 = (0..2)
            .flat_map(|side| marginals[side].iter().zip(&self.own[side]))
            .map(|(mass, &own)| mass * f64::from(own))
            .sum();
        Ok(plan.cost(&self.cross) + own + self.linear(plan))
    }

    fn linear(&self, plan: &Plan) -> f64 {
        self.problem.linear.map_or(0.0, |linear| plan.cost(linear))
    }

    /// Takes a cost this share of the way to its own.
    fn blend_into(&self, cost: &mut Matrix, share: f64) {
        for (row, &own) in self.own[0].iter().enumerate() {
            kernels::blend(cost.row_mut(row), share as f32, self.cross.row(row), own, &self.own[1]);
        }
    }
}

fn is_allowed(problem: &Problem, plan: &Plan) -> bool {
    let marginals = <[_; 2]>::from(plan.marginals());
    let excess = |side: usize, total: f64| {
        marginals[side]
            .iter()
            .zip(problem.spaces[side].masses())
            .map(|(own, mass)| (own - total * mass).max(0.0))
            .sum::<f64>()
    };
    1e-7 > match problem.marginals {
        Marginals::Both => excess(0, 1.0) + excess(1, 1.0),
        Marginals::First => excess(0, 1.0),
        Marginals::Within(totals) => excess(0, totals[0]) + excess(1, totals[1]),
    }
}

/// ⟨matrix, p ⊗ q⟩.
fn under_product(matrix: &Matrix, [rows, columns]: [&[f64]; 2]) -> f64 {
    let columns: Vec<f32> = columns.iter().map(|&mass| mass as f32).collect();
    rows.iter()
        .enumerate()
        .map(|(row, mass)| mass * f64::from(kernels::dot(&matrix.row(row)[..columns.len()], &columns)))
        .sum()
}

/// Descends from the product of the measures, or from any measure on pairs with a mass of one. If that is not allowed, the first
/// step leaves it wholly.
pub(crate) fn descend(problem: &Problem, start: Option<Plan>, stop: Stop, cancel: &Cancel) -> Result<Found> {
    let (masses, mut oracle) = (problem.spaces.map(|space| space.masses()), Oracle::new(problem));
    let mut vertex =
        Vertex { problem, plan: None, cross: problem.zeros(), own: Default::default(), scratch: Default::default() };
    // The plan is the product and these, each with its share. `linear` is its ⟨M, π⟩ / 2.
    let (mut cost, mut product, mut parts, mut linear, mut losses) =
        (problem.zeros(), 0.0, Vec::new(), 0.0, Vec::new());
    match start {
        None => {
            problem.reset(&mut vertex.cross);
            problem.add_cross_of_product(&mut vertex.cross, masses);
            vertex.own = [0, 1].map(|side| problem.own_part(side, masses[side]));
            vertex.blend_into(&mut cost, 1.0);
            (product, linear) = (1.0, problem.linear.map_or(0.0, |linear| under_product(linear, masses)));
            losses.push(under_product(&cost, masses) + linear);
            if problem.marginals == Marginals::Both {
                oracle.suggest(&from_product(problem.spaces[0], problem.spaces[1]), &mut cost, cancel)?;
            }
        }
        Some(plan) => {
            let loss = vertex.move_to(&plan, cancel)?;
            vertex.blend_into(&mut cost, 1.0);
            if is_allowed(problem, &plan) {
                oracle.suggest(&plan, &mut cost, cancel)?;
                (linear, losses) = (vertex.linear(&plan), vec![loss]);
                parts.push((1.0, plan));
            } else {
                vertex.own = Default::default();
            }
        }
    }
    loop {
        let next = oracle.solve(&mut cost, cancel)?;
        let there = vertex.move_to(&next, cancel)?;
        // Along the way, the objective is `loss` + 2 t `slope` + t² `curvature`.
        let (share, reached) = losses.last().map_or((1.0, there), |&loss| {
            let slope = next.cost(&cost) - (loss - linear);
            let curvature = there - loss - 2.0 * slope;
            let share = if curvature > 0.0 { (-slope / curvature).clamp(0.0, 1.0) } else { f64::from(there < loss) };
            (share, loss + share * (2.0 * slope + share * curvature))
        });
        let gain = losses.last().map_or(f64::INFINITY, |loss| loss - reached);
        (product, linear) = (product * (1.0 - share), linear + share * (vertex.linear(&next) - linear));
        parts.iter_mut().for_each(|part| part.0 *= 1.0 - share);
        parts.push((share, next));
        parts.retain(|part| part.0 > 0.0);
        losses.push(reached);
        if losses.len() > stop.steps
            || gain.is_nan()
            || gain <= stop.absolute.max(stop.relative * reached.abs().min(losses[0] - reached))
        {
            break;
        }
        vertex.blend_into(&mut cost, share);
    }
    let entries = parts.iter().flat_map(|(share, plan)| {
        plan.entries().iter().map(move |entry| (entry.row, entry.column, share * entry.mass))
    });
    let potentials = oracle.potentials(&cost);
    Ok(Found { product, plan: Plan::new(masses[0].len(), masses[1].len(), entries), losses, potentials })
}
