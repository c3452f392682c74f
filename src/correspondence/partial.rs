//! Matching a whole shape to a scan of a part of one.
//!
//! The GW steps are partial (Chapel, Alaya and Gasso, 2020): what the part does not show goes to a dummy point, for free.

use rayon::prelude::*;

use super::candidates::{Match, TRIAL_FIT, pairs_of};
use super::problem::Problem;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::Descent;
use crate::gw::Space;
use crate::gw::starts;
use crate::registration::arap::Cues;
use crate::registration::arap::Schedule;
use crate::transport::NetworkSimplex;
use crate::transport::Plan;
use crate::transport::{Matrix, kernels};

/// The shares of the whole that a part is tried as. The fit makes up the difference.
pub(crate) const SHARES: [f32; 6] = [0.17, 0.25, 0.36, 0.5, 0.68, 0.88];
/// How many places on the whole the part's middle is tried at.
const PLACES: usize = 64;
const STEPS: usize = 5;
/// How many distinct plans are bent onto the part, and how many of those get a second, longer fit.
const FITTED: usize = 10;
const REFITTED: usize = 3;
/// What agreement in handedness and a difference of girths count for in the transport cost.
const HANDEDNESS: f32 = 0.04;
const GIRTH: f32 = 0.02;
const LONG_FIT: Schedule = Schedule { rounds: 20, first_reach: 0.14, last_reach: 0.04, cues: Cues::BUILD };
/// The part takes only this much of its share of the whole, since a good match does not keep areas.
const TAKEN: f32 = 0.85;

impl<'a> Problem<'a> {
    /// The distinct matches onto a target that has this share of the source's area, best first.
    pub(super) fn search_part(&self, share: f32, cancel: &Cancel) -> Result<Vec<Match<'a>>> {
        let (whole, mut part) = (&self.source.sketch, self.target.sketch.clone());
        part.scale(self.source.gauge_scale / self.target.gauge_scale);
        let eccentricities = part.eccentricities();
        let middle =
            (0..part.len() as u32).min_by_key(|&sample| eccentricities[sample as usize].to_bits()).unwrap_or(0);
        let pins: Vec<(u32, u32)> = self.pinned_samples().into_iter().map(|(a, b)| (b, a)).collect();
        let (ends, everywhere): (_, Vec<u32>) =
            (starts::farthest_points(&part, &[middle], 4), (0..whole.len() as u32).collect());
        let start_at = |place: u32| {
            starts::beam_search(
                (&part, &ends),
                (whole, &everywhere),
                &[&pins[..], &[(middle, place)]].concat(),
                [12, 1],
            )
        };
        let mut starts: Vec<_> = (0..whole.len().min(PLACES) as u32).into_par_iter().flat_map_iter(start_at).collect();
        let tips: Vec<u32> =
            self.target.limb_tips().into_iter().filter(|&tip| self.target.inset(tip as usize) > 0.1).take(5).collect();
        if tips.len() > 1 {
            starts.extend(starts::pairings((&part, &tips), (whole, &self.source.limb_tips()), &pins, 24));
        }
        let hints = Matrix::from_fn(whole.len(), part.len(), |a, b| {
            let (inset, difference) = (self.target.inset(b), self.source.girths[a] - self.target.girths[b]);
            let of_girths: f32 =
                (0..3).map(|k| difference[k].powi(2) * (inset / (0.11 * (1 << k) as f32)).min(1.0).powi(2)).sum();
            let of_pin = |&(on_part, on_whole): &(u32, u32)| {
                (whole.gauge()[(a, on_whole as usize)] - part.gauge()[(b, on_part as usize)]).powi(2)
            };
            GIRTH * of_girths + pins.iter().map(of_pin).sum::<f32>() / pins.len().max(1) as f32
        });
        let descend = |start: &starts::Start| self.descend_on_part(&part, share, &start.pairs, &hints, cancel);
        let mut plans = starts.par_iter().map(descend).collect::<Result<Vec<_>>>()?;
        plans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut distinct: Vec<(Plan, Vec<u32>)> = Vec::new();
        for (_, plan) in plans {
            let map = plan.transposed().heaviest_columns();
            if distinct.len() < FITTED && distinct.iter().all(|kept| self.differs_on_part(&kept.1, &map)) {
                distinct.push((plan, map));
            }
        }
        let on_whole =
            |plan: &Plan| pairs_of(plan).into_iter().map(|(a, b, mass)| (a, b, mass * share)).collect::<Vec<_>>();
        let mut matches = distinct
            .par_iter()
            .map(|(plan, _)| self.judge(&on_whole(plan), TRIAL_FIT, cancel))
            .collect::<Result<Vec<_>>>()?;
        matches.sort_by(|a, b| a.score.total_cmp(&b.score));
        let refit = |found: &Match| self.judge(&found.fit.pairs(), LONG_FIT, cancel);
        let refitted = matches.par_iter().take(REFITTED).map(refit).collect::<Result<Vec<_>>>()?;
        matches.extend(refitted);
        matches.sort_by(|a, b| a.score.total_cmp(&b.score));
        for found in std::mem::take(&mut matches) {
            if matches.iter().all(|kept| self.differs_on_part(&kept.fit.backward, &found.fit.backward)) {
                matches.push(found);
            }
        }
        Ok(matches)
    }

    fn differs_on_part(&self, one: &[u32], other: &[u32]) -> bool {
        Self { source: self.target, target: self.source, ..self.clone() }.differ(one, other)
    }

    /// Partial GW steps from pairs of a sample of the part and one of the whole: the objective, and the plan.
    fn descend_on_part(
        &self,
        part: &Space,
        share: f32,
        anchors: &[(u32, u32)],
        hints: &Matrix,
        cancel: &Cancel,
    ) -> Result<(f64, Plan)> {
        let whole = &self.source.sketch;
        let taken = f64::from(TAKEN * share);
        let columns: Vec<f64> = part.masses().iter().map(|mass| mass * taken).chain([1.0 - taken]).collect();
        let mut simplex = NetworkSimplex::new(whole.masses(), &columns);
        let mut plan =
            Plan::from_pairs(whole.len(), part.len(), &anchors.iter().map(|&(b, a)| (a, b)).collect::<Vec<_>>());
        for step in 0.. {
            let mut cost = Descent::new(whole, part, plan.clone()).local_cost(cancel)?.clone();
            kernels::add_scaled(cost.values_mut(), 1.0, hints.values());
            self.source.bearings.reward(&self.target.bearings, &plan, HANDEDNESS * share, &mut cost, cancel)?;
            if step == STEPS {
                return Ok((plan.cost(&cost), plan));
            }
            let padded =
                Matrix::from_fn(whole.len(), columns.len(), |a, b| if b < part.len() { cost[(a, b)] } else { 0.0 });
            let next = simplex.solve(&padded, cancel)?;
            let shown = next.entries().iter().filter(|entry| (entry.column as usize) < part.len());
            plan = Plan::new(whole.len(), part.len(), shown.map(|entry| (entry.row, entry.column, entry.mass / taken)));
        }
        unreachable!("the last step returns")
    }
}
