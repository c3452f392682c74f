//! The cost of the linear problem inside a GW step: C(y, x) = ∫ (h(y, ·) − g(x, ·))² dπ.

use super::gluing::Melting;
use super::space::Space;
use super::value::squared_value;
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
    /// local cost by a function of y alone, which changes no optimal plan.
    pub fn add_cost(self, cost: &mut Matrix, target: &Matrix, plan: &Plan, cancel: &Cancel) -> Result<()> {
        for term in self.terms(plan) {
            let Some(points) = term.points else { return add_local_cost(cost, term.gauge, target, plan, cancel) };
            let mut table = Matrix::zeros(term.gauge.rows(), plan.columns());
            add_local_cost(&mut table, term.gauge, target, &term.plan, cancel)?;
            cost.for_each_row(cancel, &|tuple, row| {
                kernels::add_scaled(row, term.weight as f32, table.row(points[tuple] as usize));
            })?;
        }
        Ok(())
    }

    /// The mean under a plan of the local cost that [`add_cost`](Self::add_cost) gives it.
    pub fn value(self, target: &Space, plan: &Plan, cancel: &Cancel) -> Result<f64> {
        let of_term = |term: &Term| Ok(term.weight * squared_value(term.gauge, target.gauge(), &term.plan, cancel)?);
        self.terms(plan).iter().map(of_term).sum()
    }

    /// The gauges that this one is the mean of, each with the image of `plan` in its space.
    pub fn terms(self, plan: &Plan) -> Vec<Term<'a>> {
        match self {
            Self::Space(space) => vec![Term { weight: 1.0, gauge: space.gauge(), points: None, plan: plan.clone() }],
            Self::Mean { spaces, weights, melting } => {
                let term = |input: usize| {
                    let (gauge, points) = (spaces[input].gauge(), &melting.points[input][..]);
                    let entries = plan.entries().iter().map(|e| (points[e.row as usize], e.column, e.mass));
                    let plan = Plan::new(gauge.rows(), plan.columns(), entries);
                    Term { weight: weights[input], gauge, points: Some(points), plan }
                };
                (0..spaces.len()).filter(|&input| weights[input] > 0.0).map(term).collect()
            }
        }
    }
}

/// One summand ρⱼ gⱼ of a source's gauge.
pub(super) struct Term<'a> {
    pub weight: f64,
    pub gauge: &'a Matrix,
    /// The point of this gauge for each point of the source, unless they are the same.
    pub points: Option<&'a [u32]>,
    pub plan: Plan,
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
