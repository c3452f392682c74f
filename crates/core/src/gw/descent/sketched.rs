//! The descent between large spaces, which never forms a whole local cost.

use super::Descent;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::{sketch, tightening};

impl Descent<'_> {
    /// Steps on sketched local costs for as long as they gain, and from there exactly, by tightening. Returns GW², or
    /// nothing if the sketch is too loose for that. The plan is left no worse than it was.
    pub(super) fn run_on_sketches(&mut self, steps: usize, tolerance: f64, cancel: &Cancel) -> Result<Option<f64>> {
        let cells = sketch::cells(self.target);
        self.tabled = None;
        let mut best = if self.feasible { Some((self.value_alone(cancel)?, self.plan.clone())) } else { None };
        let (mut is_exact, mut is_tight, mut last) = (false, true, f64::INFINITY);
        for step in 0..steps {
            sketch::fill(&mut self.cost, self.source, self.target, &self.plan, &cells, cancel)?;
            if step == 0 {
                self.prepare(Some(&cells), cancel)?;
            }
            let mut next = self.simplex.solve(&self.cost, cancel)?;
            let (before, after) = (self.plan.cost(&self.cost), next.cost(&self.cost));
            // The sketch's own error is larger than the last gains on it. Between gauges that are not of negative
            // type, the steps may also go round in a circle.
            is_exact |= self.feasible
                && (before - after <= 10.0 * tolerance * after || before >= std::mem::replace(&mut last, before));
            if is_exact {
                let (spaces, scratch) = ((self.source, self.target), [&mut self.cost, &mut self.carried]);
                let Some(found) = tightening::step(spaces, (&self.plan, &cells), scratch, &mut self.simplex, cancel)?
                else {
                    is_tight = false;
                    break;
                };
                let (value, after) = (self.plan.cost(&self.cost), found.cost(&self.cost));
                if step > 0 && best.as_ref().is_some_and(|best| value >= best.0) {
                    break;
                }
                best = Some((value, self.plan.clone()));
                next = found;
                if value - after <= tolerance * value {
                    self.plan = next;
                    break;
                }
            }
            (self.plan, self.feasible) = (next, true);
        }
        let mut value = self.value_alone(cancel)?;
        if let Some(best) = best.filter(|best| best.0 < value) {
            (value, self.plan) = best;
        }
        Ok(is_tight.then_some(value))
    }
}
