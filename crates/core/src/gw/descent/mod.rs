//! The exact GW step: block-coordinate descent on the bi-convex relaxation.

mod sketched;

use super::local_cost::Source;
use super::space::Space;
use super::{sketch, tightening};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Matrix, NetworkSimplex, Plan, kernels};

/// From this many columns on, a first solve is prepared from the start, if that has enough entries to be a coarse plan.
const PREPARED: usize = 250;
const COARSE: usize = 50;

/// A descent between two spaces. Each step replaces the plan by the optimal plan for its local cost.
///
/// The local cost and the simplex's basis are kept, so a step costs in proportion to how much the plan changes.
#[derive(Clone)]
pub(crate) struct Descent<'a> {
    source: Source<'a>,
    target: &'a Space,
    plan: Plan,
    /// Whether `plan` has the marginals of the two spaces.
    feasible: bool,
    /// The local cost of the plan `tabled`.
    cost: Matrix,
    tabled: Option<Plan>,
    /// Scratch for the local cost plus an extra one.
    total: Matrix,
    /// Scratch for steps by tightening.
    carried: Matrix,
    simplex: NetworkSimplex,
}

impl<'a> Descent<'a> {
    /// Starts from any measure on pairs with a total mass of one. Its marginals need not be right.
    pub fn new(source: &'a Space, target: &'a Space, start: Plan) -> Self {
        Self::from_source(Source::Space(source), target, start, Default::default())
    }

    /// Starts from a few matched points: the first step pairs the points whose gauges to them agree.
    pub fn from_anchors(source: &'a Space, target: &'a Space, anchors: &[(u32, u32)]) -> Self {
        Self::new(source, target, Plan::from_pairs(source.len(), target.len(), anchors))
    }

    /// `spare` is memory that another descent has left, which costs less than fresh pages do.
    pub(super) fn from_source(source: Source<'a>, target: &'a Space, start: Plan, spare: [Matrix; 2]) -> Self {
        let [mut cost, carried] = spare;
        cost.reshape(source.masses().len(), target.len());
        let (rows, columns) = start.marginals();
        let agree = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>() < 1e-9;
        Self {
            source,
            target,
            feasible: agree(&rows, source.masses()) && agree(&columns, target.masses()),
            plan: start,
            cost,
            tabled: None,
            total: Matrix::default(),
            carried,
            simplex: NetworkSimplex::new(source.masses(), target.masses()),
        }
    }

    /// The present plan. After a step it has exact marginals.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub fn into_plan(self) -> Plan {
        self.plan
    }

    /// The plan, and the memory for another descent.
    pub(super) fn into_parts(self) -> (Plan, [Matrix; 2]) {
        (self.plan, [self.cost, self.carried])
    }

    /// The local cost of the present plan: ∫ (h(y, ·) − g(x, ·))² dπ for each pair (y, x).
    pub fn local_cost(&mut self, cancel: &Cancel) -> Result<&Matrix> {
        // Few changes are cheaper to add than the whole plan; many would only add rounding.
        let rows = |plan: &Plan| plan.entries().chunk_by(|a, b| a.row == b.row).count();
        let change = self.tabled.take().map(|tabled| self.plan.minus(&tabled));
        let change = change.filter(|change| 4 * rows(change) <= 3 * rows(&self.plan));
        if change.is_none() {
            self.cost.for_each_row(cancel, &|_, row| row.fill(0.0))?;
        }
        self.source.add_cost(&mut self.cost, self.target.gauge(), change.as_ref().unwrap_or(&self.plan), cancel)?;
        self.tabled = Some(self.plan.clone());
        Ok(&self.cost)
    }

    /// The squared GW value of the present plan, read off the local cost that the next step needs anyway.
    /// Its rounding is about 10⁻⁷ of the mean squared gauge.
    pub fn squared_value(&mut self, cancel: &Cancel) -> Result<f64> {
        self.local_cost(cancel)?;
        Ok(self.plan.cost(&self.cost).max(0.0))
    }

    /// Moves to the plan that minimises ⟨local cost + extra, ·⟩, and returns the share of the mass that moved.
    pub fn step(&mut self, extra: Option<&Matrix>, cancel: &Cancel) -> Result<f64> {
        self.local_cost(cancel)?;
        if !self.feasible && extra.is_none() && self.target.len() >= PREPARED && self.plan.entries().len() >= COARSE {
            self.prepare(None, cancel)?;
        }
        if let Some(extra) = extra {
            if self.total.rows() == 0 {
                self.total = Matrix::zeros(extra.rows(), extra.columns());
            }
            self.total.for_each_row(cancel, &|row, total| {
                total.copy_from_slice(self.cost.row(row));
                kernels::add_scaled(total, 1.0, extra.row(row));
            })?;
        }
        let next = self.simplex.solve(if extra.is_some() { &self.total } else { &self.cost }, cancel)?;
        let moved = next.minus(&self.plan).entries().iter().map(|entry| entry.mass.abs()).sum::<f64>() / 2.0;
        (self.plan, self.feasible) = (next, true);
        Ok(moved)
    }

    /// Steps until GW² + 2⟨extra, π⟩ falls by less than `tolerance` of itself, at most `steps` times, and returns it.
    ///
    /// A step lowers that objective if both gauges are of negative type. For others it may not, and is then undone.
    pub fn run(&mut self, extra: Option<&Matrix>, steps: usize, tolerance: f64, cancel: &Cancel) -> Result<f64> {
        if extra.is_none()
            && self.cost.is_large()
            && self.target.len() > 2 * sketch::CELLS
            && let Some(value) = self.run_on_sketches(steps, tolerance, cancel)?
        {
            return Ok(value);
        }
        let objective = |descent: &mut Self| -> Result<f64> {
            // The last plan's local cost is never used, and a large one costs far more than the value alone.
            let squared = match descent.cost.is_large() {
                true => descent.value_alone(cancel)?,
                false => descent.squared_value(cancel)?,
            };
            Ok(squared + extra.map_or(0.0, |extra| 2.0 * descent.plan.cost(extra)))
        };
        let mut value = if self.feasible { objective(self)? } else { f64::INFINITY };
        for _ in 0..steps {
            let before = self.plan.clone();
            self.step(extra, cancel)?;
            let next = objective(self)?;
            if next >= value {
                self.plan = before;
                break;
            }
            if std::mem::replace(&mut value, next) - next <= tolerance * next.abs() {
                break;
            }
        }
        Ok(value)
    }

    fn value_alone(&mut self, cancel: &Cancel) -> Result<f64> {
        tightening::value(self.source, self.target, &self.plan, &mut self.carried, cancel)
    }

    /// Starts the simplex near the present plan, whose local cost is at hand.
    fn prepare(&mut self, cells: Option<&[u32]>, cancel: &Cancel) -> Result<()> {
        match cells.filter(|_| self.feasible) {
            Some(cells) => {
                let mut entries = self.plan.entries().to_vec();
                entries.sort_by(|a, b| b.mass.total_cmp(&a.mass));
                let likely: Vec<_> = entries.iter().map(|entry| (entry.row, entry.column)).collect();
                self.simplex.prepare(&sketch::coarsened(&self.plan, cells), &likely, &self.cost, cancel)
            }
            None => self.simplex.prepare(&self.plan, &[], &self.cost, cancel),
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::gw::testing::{assert_marginals, four_fold_sum, random_plan};
    use crate::workloads::transport::random_space;

    #[test]
    fn steps_keep_the_marginals_and_lower_the_four_fold_sum() {
        let (mut random, cancel) = (Rng::with_seed(6), Cancel::default());
        let (source, target) = (random_space(30, &mut random), random_space(24, &mut random));
        let mut descent = Descent::new(&source, &target, random_plan(&source, &target, &mut random));
        let mut values = Vec::new();
        loop {
            values.push(four_fold_sum(&source, &target, descent.plan()));
            assert!((descent.squared_value(&cancel).unwrap() - values[values.len() - 1]).abs() < 1e-6);
            assert_marginals(descent.plan(), source.masses(), target.masses());
            if descent.step(None, &cancel).unwrap() == 0.0 {
                break;
            }
        }
        assert!(values.len() > 2 && values.is_sorted_by(|a, b| a > b), "{values:?}");
    }

    #[test]
    fn an_extra_cost_holds_a_pair() {
        let mut random = Rng::with_seed(7);
        let space = Space::uniform(random_space(20, &mut random).gauge().clone());
        let extra = Matrix::from_fn(20, 20, |row, column| if row == 3 && column != 11 { 100.0 } else { 0.0 });
        let mut descent = Descent::new(&space, &space, Plan::diagonal(space.masses()));
        descent.run(Some(&extra), 10, 0.0, &Cancel::default()).unwrap();
        assert_eq!(descent.plan().heaviest_columns()[3], 11);
    }
}
