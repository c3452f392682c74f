//! A candidate match: from a start to a plan by GW steps, and from the plan to a scored fit.

use super::evidence::Evidence;
use super::frames::{Frames, Placement};
use super::problem::Problem;
use super::tuning::{CHOICE, DOUBT};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::{Descent, Space, starts};
use crate::registration::arap::{Cues, Fit, Pair, Schedule};
use crate::registration::landmarks::agree_by_number;
use crate::transport::{Matrix, Plan, kernels};

use nalgebra::Matrix3;
use rayon::prelude::*;

/// How firmly a descent holds to its start. Left alone, it may slide from the right match to a lower wrong one.
const HOLD: f32 = 0.3;
/// The steps of a descent from one start.
const STEPS: usize = 5;
/// What agreement in handedness counts for in the transport cost, beside gauges of unit mean square.
const HANDEDNESS: f32 = 0.07;
/// Partners nearer than this are the same but for the coarseness of the samples, in √area.
const NOISE: f32 = 0.12;
/// Two matches are the same if their [`difference`](Problem::difference) is below this. One swapped limb is above it.
const SAME: f32 = 0.012;
/// The fit that a match is scored by.
pub(super) const TRIAL_FIT: Schedule = Schedule { rounds: 12, first_reach: 0.1, last_reach: 0.04, cues: Cues::BUILD };
/// Where shapes differ in build, their GW values say little, and a plan, which must keep areas, is far from the right
/// map. So every plan is tried, with a fit that has time to slide.
pub(super) const PATIENT_FIT: Schedule =
    Schedule { rounds: 24, first_reach: 0.17, last_reach: 0.04, cues: Cues::BUILD };

/// One way to match a source to a target.
#[derive(Clone)]
pub(crate) struct Match<'a> {
    /// On the coarse level.
    pub fit: Fit<'a>,
    /// Lower is better.
    pub score: f32,
    /// Whether it is the match by vertex number.
    pub identical: bool,
    /// The rotation between the files' frames that it agrees with, if there is one.
    pub placement: Option<Matrix3<f32>>,
    pub evidence: Evidence,
}

impl Match<'_> {
    /// Whether it fits too well to be turned round, or to have limbs in each other's places.
    pub fn is_clear(&self) -> bool {
        self.evidence.distortion() < CHOICE.clear
    }

    /// Whether it keeps to two rigs or to limbs that looks bear out, and to the files' frames if they have any. Then
    /// unlike builds are no cause for doubt. Bones whose sides are misnamed would turn a model round.
    pub fn is_vouched_for(&self) -> bool {
        self.fit.guide.body.as_ref().is_some_and(|body| body.is_rigged || self.fit.guide.likeness.is_some())
            && self.evidence.straying < DOUBT.straying
            && (self.placement == Some(Matrix3::identity()) || self.evidence.misplacement == 0.0)
    }

    /// The GW value of the map on the source's samples.
    pub fn gw(&self) -> f64 {
        let Fit { source, target, forward, .. } = &self.fit;
        let masses = source.sketch.masses();
        let term = |a: usize, b: usize| {
            let here = source.distance(a as u32, b as u32) * source.gauge_scale;
            masses[a]
                * masses[b]
                * f64::from(here - target.distance(forward[a], forward[b]) * target.gauge_scale).powi(2)
        };
        (0..masses.len()).map(|a| (0..masses.len()).map(|b| term(a, b)).sum::<f64>()).sum::<f64>().sqrt()
    }
}

/// The entries of a plan between samples, as pairs of patches.
pub(crate) fn pairs_of(plan: &Plan) -> Vec<Pair> {
    plan.entries().iter().map(|entry| (entry.row, entry.column, entry.mass as f32)).collect()
}

impl<'a> Problem<'a> {
    /// The pins as pairs of sketch samples.
    pub fn pinned_samples(&self) -> Vec<(u32, u32)> {
        let on_sketch = |&(a, b): &(u32, u32)| (self.source.sketch_sample(a), self.target.sketch_sample(b));
        self.pinned_patches().iter().map(on_sketch).collect()
    }

    /// The distinct plans between the sketches that GW steps lead to from these starts, by rising objective.
    pub fn plans(&self, anchors: &[Vec<(u32, u32)>], cancel: &Cancel) -> Result<Vec<Plan>> {
        let (mut hints, fused) =
            (self.hint_cost(self.source.sketch.len(), self.target.sketch.len()), self.fused_cost());
        fused.iter().for_each(|fused| kernels::add_scaled(hints.values_mut(), 1.0, fused.values()));
        let [source, target] = self.sketches(fused.as_ref());
        let mut plans = anchors
            .par_iter()
            .map(|anchors| self.descend([&source, &target], anchors, &hints, HANDEDNESS, cancel))
            .collect::<Result<Vec<_>>>()?;
        plans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut distinct: Vec<(Plan, Vec<u32>)> = Vec::new();
        for (_, plan) in plans {
            let map = plan.heaviest_columns();
            if distinct.iter().all(|kept| self.difference(&kept.1, &map) > SAME) {
                distinct.push((plan, map));
            }
        }
        Ok(distinct.into_iter().map(|(plan, _)| plan).collect())
    }

    /// Adds the matches that begin from these maps of the coarse patches, unless they are there already.
    pub fn add_maps(&self, matches: &mut Vec<Match<'a>>, maps: &[Vec<u32>], cancel: &Cancel) -> Result<()> {
        let new =
            maps.par_iter().filter(|map| matches.iter().all(|found| self.difference(&found.fit.forward, map) > SAME));
        let new = new.map(|map| self.judge_map(map, cancel)).collect::<Result<Vec<_>>>()?;
        matches.extend(new);
        self.rank(matches);
        Ok(())
    }

    /// Sorts matches, and drops those that are the same as a better one.
    pub fn rank(&self, matches: &mut Vec<Match<'a>>) {
        matches.sort_by(|a, b| a.score.total_cmp(&b.score));
        for found in std::mem::take(matches) {
            let same = |kept: &Match| self.difference(&kept.fit.forward, &found.fit.forward) <= SAME;
            match matches.iter().position(same) {
                Some(k) if found.identical => matches[k] = Match { score: matches[k].score, ..found },
                Some(_) => {}
                None => matches.push(found),
            }
        }
    }

    /// Whether the target's mirror image fits far better than the best match does, by the GW value of their geodesics.
    pub fn prefers_mirror_image(&self, best: &Match, cancel: &Cancel) -> Result<bool> {
        let (source, target) = (&self.source.sketch, &self.target.sketch);
        let hints = self.hint_cost(source.len(), target.len());
        let value = |anchors: &[(u32, u32)], handedness: f32| {
            let plan = self.descend([source, target], anchors, &hints, handedness, cancel)?.1;
            let mut agreement = Matrix::zeros(source.len(), target.len());
            self.source.bearings.reward(&self.target.bearings, &plan, 1.0, &mut agreement, cancel)?;
            // The distances between the samples of a plan are too coarse to tell, so the map is sharpened on finer patches.
            Result::Ok((self.sharpened_misfit(&plan.heaviest_columns()), plan.cost(&agreement) > 0.0))
        };
        let mirrored = starts::ranked(source, target, &[], 4)
            .par_iter()
            .map(|start| value(&start.pairs, -HANDEDNESS))
            .collect::<Result<Vec<_>>>()?;
        let least = mirrored.iter().filter(|found| found.1).map(|found| found.0).fold(f32::INFINITY, f32::min);
        let own = self.sharpened_misfit(&best.fit.forward[..source.len()]);
        Ok(least < DOUBT.mirror_margin * own)
    }

    /// How far a map of the first patches is from keeping distances, once each has moved to where it keeps them best.
    fn sharpened_misfit(&self, map: &[u32]) -> f32 {
        let (mut map, mut misfit, scale) = (map.to_vec(), 0.0, self.target.gauge_scale / self.source.gauge_scale);
        for _ in 0..3 {
            let best = |a: usize| {
                let mut costs = vec![0.0_f32; self.target.coarse().len()];
                for (anchor, &partner) in map.iter().enumerate() {
                    let wanted = self.source.distance(anchor as u32, a as u32);
                    kernels::add_squared_gaps(&mut costs, scale, self.target.distances_from(partner), wanted);
                }
                costs.into_iter().zip(0..).min_by_key(|cost| cost.0.to_bits()).unwrap_or_default()
            };
            let found: Vec<(f32, u32)> = (0..map.len()).map(best).collect();
            (misfit, map) = (found.iter().map(|found| found.0).sum(), found.iter().map(|found| found.1).collect());
        }
        misfit
    }

    /// The GW step from matched sketch samples: its objective and its plan.
    fn descend(
        &self,
        [source, target]: [&Space; 2],
        anchors: &[(u32, u32)],
        hints: &Matrix,
        handedness: f32,
        cancel: &Cancel,
    ) -> Result<(f64, Plan)> {
        let mut descent = Descent::from_anchors(source, target, anchors);
        let (mut steady, mut extra) = (hints.clone(), hints.clone());
        kernels::add_scaled(steady.values_mut(), HOLD, descent.local_cost(cancel)?.values());
        for _ in 0..STEPS {
            extra.values_mut().copy_from_slice(steady.values());
            self.source.bearings.reward(&self.target.bearings, descent.plan(), handedness, &mut extra, cancel)?;
            descent.step(Some(&extra), cancel)?;
        }
        Ok((descent.squared_value(cancel)? + descent.plan().cost(&extra), descent.into_plan()))
    }

    /// Bends the source along matched patches, and scores the result.
    pub fn judge(&self, pairs: &[Pair], schedule: Schedule, cancel: &Cancel) -> Result<Match<'a>> {
        Ok(self.scored(self.fit(pairs, schedule, cancel)?))
    }

    pub fn fit(&self, pairs: &[Pair], schedule: Schedule, cancel: &Cancel) -> Result<Fit<'a>> {
        let mut fit = Fit::new([self.source, self.target], pairs, &self.pins, &self.guide)?;
        if self.frames.is_exact() {
            fit.hold_upright(self.frames.placements[0].rotation);
        }
        fit.run(schedule, cancel).map(|()| fit)
    }

    /// Gathers all the evidence on a fit.
    pub fn scored(&self, fit: Fit<'a>) -> Match<'a> {
        let cost = |placement: &Placement| {
            let misplacement = self.misplacement(&fit, &Frames::exactly(placement.rotation, self.frames.up));
            (placement.cost + misplacement, misplacement, placement.rotation)
        };
        let nearest = self.frames.placements.iter().map(cost).min_by(|a, b| a.0.total_cmp(&b.0));
        let evidence = Evidence {
            misplacement: nearest.map_or(0.0, |nearest| nearest.0),
            asymmetry: fit.nearest_symmetry().map_or(0.0, |symmetry| symmetry.1),
            disobedience: self.misplacement(&fit, &self.frames),
            straying: fit.straying(),
            unlikeness: fit.unlikeness(),
            ..fit.evidence()
        };
        let most = CHOICE.placed * evidence.most_misplacement();
        let placement = nearest.filter(|nearest| nearest.1 < most || self.frames.is_exact()).map(|nearest| nearest.2);
        Match { fit, score: evidence.score(), identical: false, placement, evidence }
    }

    /// A match that was found under another guide, as this one's bones and looks judge it.
    pub fn rescored(&self, found: &Match<'a>) -> Match<'a> {
        let mut fit = found.fit.clone();
        fit.guide = self.guide.clone();
        let evidence = Evidence { straying: fit.straying(), unlikeness: fit.unlikeness(), ..found.evidence };
        Match { fit, score: found.score + evidence.score() - found.evidence.score(), evidence, ..*found }
    }

    /// As [`judge`](Self::judge), from a partner for each of the first coarse patches.
    pub fn judge_map(&self, map: &[u32], cancel: &Cancel) -> Result<Match<'a>> {
        let pairs: Vec<Pair> = (0..).zip(map).map(|(a, &b)| (a, b, 1.0 / map.len() as f32)).collect();
        self.judge(&pairs, TRIAL_FIT, cancel)
    }

    /// The match by vertex number, unless a pin says otherwise.
    pub fn identity(&self, cancel: &Cancel) -> Result<Option<Match<'a>>> {
        let Some(numbering) = self
            .numbering
            .filter(|numbering| agree_by_number(&self.pins, self.source, self.target, &numbering.forward))
        else {
            return Ok(None);
        };
        let partner = |&vertex: &u32| {
            self.target.patch_of_file_vertex(numbering.forward[self.source.surface.to_file[vertex as usize] as usize])
        };
        let map: Vec<u32> = self.source.samples[..self.source.coarse().len()].iter().map(partner).collect();
        let found = self.judge_map(&map, cancel)?;
        Ok(Some(Match { score: CHOICE.identity_margin * found.score, identical: true, ..found }))
    }

    pub fn differ(&self, one: &[u32], other: &[u32]) -> bool {
        self.difference(one, other) > SAME
    }

    /// The mean distance, beyond noise, between the partners that two maps give the first patches of the source.
    pub fn difference(&self, one: &[u32], other: &[u32]) -> f32 {
        let excess = one.iter().zip(other).map(|(&a, &b)| (self.target.distance(a, b) - NOISE).max(0.0));
        excess.sum::<f32>() / one.len().min(other.len()) as f32
    }
}
