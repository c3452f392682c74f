//! The cost of the linear problem inside a GW step: C(y, x) = ∫ (h(y, ·) − g(x, ·))² dπ.

use super::gluing::Melting;
use super::space::Space;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Entry, Matrix, Plan, kernels};

/// Rows of a plan that go into one matrix product. More would not be faster, and would delay a cancellation.
const DEPTH: usize = 510;

/// The space that a GW step starts from.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Space(&'a Space),
    /// The barycenter (X×, Σ ρⱼ gⱼ, μ), whose gauge is never formed.
    Mean {
        spaces: &'a [&'a Space],
        weights: &'a [f64],
        melting: &'a Melting,
        /// For each tuple y, its share of the loss: Σ ρⱼ ∫ (m_ρ(y, ·) − gⱼ(yⱼ, ·))² dμ.
        losses: &'a [f32],
    },
}

impl<'a> Source<'a> {
    pub fn masses(self) -> &'a [f64] {
        match self {
            Self::Space(space) => space.masses(),
            Self::Mean { melting, .. } => &melting.masses,
        }
    }

    /// Adds the local cost of a signed plan, in which it is linear.
    ///
    /// For a barycenter it adds Σ ρⱼ Cⱼ(yⱼ, x), with Cⱼ the local cost from input j. That exceeds the mean gauge's
    /// local cost by y's share of the loss, which changes no optimal plan.
    pub fn add_cost(self, cost: &mut Matrix, target: &Matrix, plan: &Plan, cancel: &Cancel) -> Result<()> {
        for term in self.terms(plan) {
            let Some(points) = term.points else {
                return add_local_cost(cost, term.space.gauge(), target, plan, cancel);
            };
            let mut table = Matrix::zeros(term.space.gauge().rows(), plan.columns());
            add_local_cost(&mut table, term.space.gauge(), target, &term.plan, cancel)?;
            cost.for_each_row(cancel, &|tuple, row| {
                kernels::add_scaled(row, term.weight as f32, table.row(points[tuple] as usize));
            })?;
        }
        Ok(())
    }

    /// What [`add_cost`](Self::add_cost) gives a point beyond the local cost.
    pub fn excess(self, point: usize) -> f32 {
        if let Self::Mean { losses, .. } = self { losses[point] } else { 0.0 }
    }

    /// The gauges that this one is the mean of, each with the image of `plan` in its space.
    pub fn terms(self, plan: &Plan) -> Vec<Term<'a>> {
        match self {
            Self::Space(space) => vec![Term { weight: 1.0, space, points: None, plan: plan.clone() }],
            Self::Mean { spaces, weights, melting, .. } => {
                let term = |input: usize| {
                    let (space, points) = (spaces[input], &melting.points[input][..]);
                    let entries = plan.entries().iter().map(|e| (points[e.row as usize], e.column, e.mass));
                    let plan = Plan::new(space.len(), plan.columns(), entries);
                    Term { weight: weights[input], space, points: Some(points), plan }
                };
                (0..spaces.len()).filter(|&input| weights[input] > 0.0).map(term).collect()
            }
        }
    }
}

/// One summand ρⱼ gⱼ of a source's gauge.
pub(super) struct Term<'a> {
    pub weight: f64,
    pub space: &'a Space,
    /// The point of this gauge for each point of the source, unless they are the same.
    pub points: Option<&'a [u32]>,
    pub plan: Plan,
}

impl Term<'_> {
    pub fn point(&self, of_source: u32) -> u32 {
        self.points.map_or(of_source, |points| points[of_source as usize])
    }
}

/// Adds h²p ⊕ g²q − 2 h π g, where p and q are the plan's own marginals.
///
/// It takes 2 operations for each entry of the cost and each row that the plan uses.
fn add_local_cost(cost: &mut Matrix, source: &Matrix, target: &Matrix, plan: &Plan, cancel: &Cancel) -> Result<()> {
    let rows: Vec<&[Entry]> = plan.entries().chunk_by(|a, b| a.row == b.row).collect();
    for rows in rows.chunks(DEPTH) {
        // Two more rows carry the terms h²p ⊗ 1 and 1 ⊗ g²q through the same product.
        let depth = rows.len();
        let (mut left, mut right) = (Matrix::zeros(depth + 2, cost.rows()), Matrix::zeros(depth + 2, cost.columns()));
        left.row_mut(depth + 1).fill(1.0);
        right.row_mut(depth).fill(1.0);
        for (index, entries) in rows.iter().enumerate() {
            let from = source.row(entries[0].row as usize);
            left.row_mut(index).copy_from_slice(from);
            let mass: f64 = entries.iter().map(|entry| entry.mass).sum();
            kernels::add_scaled_squares(left.row_mut(depth), mass as f32, from);
            for entry in *entries {
                let to = target.row(entry.column as usize);
                kernels::add_scaled(right.row_mut(index), -2.0 * entry.mass as f32, to);
                kernels::add_scaled_squares(right.row_mut(depth + 1), entry.mass as f32, to);
            }
        }
        cost.add_product(&left, &right, cancel)?;
    }
    Ok(())
}
