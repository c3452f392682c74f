//! Finding the plausible matches between two shapes, from many starts.

use super::candidates::{Match, PATIENT_FIT, TRIAL_FIT, pairs_of};
use super::frames::{Frames, quarter_turns};
use super::problem::Problem;
use super::tuning::CHOICE;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::starts;
use crate::transport::Plan;

use crate::geometry::Vector;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::symmetry::{principal_axes, side_of};

use std::f32::consts::TAU;

use nalgebra::{Matrix3, Rotation3};
use rayon::prelude::*;

/// How many pairings of the first farthest points are tried.
const FARTHEST_STARTS: usize = 12;
/// How many pairings of the tips of limbs are tried.
const LIMB_STARTS: usize = 24;
/// How many distinct plans are bent onto the target at first, and how many if none of those is clearly right.
const FITTED: [usize; 2] = [6, 14];
/// Shapes that differ in build are also laid side on side, either way round and at this many turns, and the best few of those are fitted.
const SIDELONG_TURNS: usize = 12;
const SIDELONG_FITTED: usize = 6;

impl<'a> Problem<'a> {
    /// The distinct matches, best first. There is at least one.
    pub fn search(&self, cancel: &Cancel) -> Result<Vec<Match<'a>>> {
        if let Some(part) = &self.target.part {
            return self.search_part(part.share, cancel);
        }
        let (source, target, pinned) = (&self.source.sketch, &self.target.sketch, self.pinned_samples());
        let (here, there) = (self.source.limb_tips(), self.target.limb_tips());
        let mut starts = starts::ranked(source, target, &pinned, FARTHEST_STARTS);
        if here.len().min(there.len()) > 2 {
            starts.extend(starts::pairings((source, &here), (target, &there), &pinned, LIMB_STARTS));
        }
        let anchors: Vec<_> =
            starts.into_iter().map(|start| start.pairs).chain(self.overlays()).chain(self.look_alikes()).collect();
        let plans = self.plans(&anchors, cancel)?;
        let judge_all = |plans: &[Plan], schedule| {
            plans.par_iter().map(|plan| self.judge(&pairs_of(plan), schedule, cancel)).collect::<Result<Vec<_>>>()
        };
        let [first, all] = FITTED.map(|count| count.min(plans.len()));
        let mut matches = judge_all(&plans[..first], TRIAL_FIT)?;
        if !matches.iter().any(Match::is_clear) {
            matches.extend(judge_all(&plans[first..all], TRIAL_FIT)?);
        }
        if matches.iter().all(|found| found.evidence.distortion() > CHOICE.good) {
            matches.extend(judge_all(&plans, PATIENT_FIT)?);
            if self.frames.placements.is_empty() {
                let turns = self.sidelong_rotations();
                let placed = turns.par_iter().map(|&turn| self.placed(turn, cancel)).collect::<Result<Vec<_>>>()?;
                matches.extend(placed.into_iter().flatten());
            }
        }
        let upright = self.frames.placements.par_iter().filter(|placement| placement.is_upright());
        matches.extend(
            upright
                .map(|placement| self.placed(placement.rotation, cancel))
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .flatten(),
        );
        matches.extend(self.by_segments(cancel)?);
        matches.extend(self.identity(cancel)?);
        self.rank(&mut matches);
        self.try_flips(&mut matches, cancel)?;
        Ok(matches)
    }

    /// The start that pairs each sample with the one that looks most like it.
    fn look_alikes(&self) -> Option<Vec<(u32, u32)>> {
        let cosines = &self.guide.likeness.as_ref()?.cosines;
        let alike =
            |a: usize| (0..self.target.sketch.len()).max_by(|&b, &c| cosines[(a, b)].total_cmp(&cosines[(a, c)]));
        (0..self.source.sketch.len()).map(|a| Some((a as u32, alike(a)? as u32))).collect()
    }

    /// The matches that start from the shapes laid on each other by a rotation: as they lie, and after GW steps.
    fn placed(&self, rotation: Matrix3<f32>, cancel: &Cancel) -> Result<Vec<Match<'a>>> {
        let placed = Self { frames: Frames::exactly(rotation, self.frames.up), ..self.clone() };
        let starts = placed
            .plans(&placed.overlays(), cancel)?
            .into_iter()
            .map(|plan| pairs_of(&plan))
            .chain([placed.overlaid().0]);
        starts.map(|pairs| Ok(self.scored(placed.fit(&pairs, PATIENT_FIT, cancel)?))).collect()
    }

    /// The rotations that lay one shape's side on the other's, best first. Animals of unlike builds still stand alike.
    fn sidelong_rotations(&self) -> Vec<Matrix3<f32>> {
        let frame =
            |shape: &Hierarchy| Matrix3::from_columns(&principal_axes(shape.coarse(), Some(side_of(shape.coarse()))));
        let (here, there) = (frame(self.source), frame(self.target));
        let rotation = |number: usize| {
            let about_side =
                Rotation3::from_axis_angle(&Vector::x_axis(), TAU * (number / 2) as f32 / SIDELONG_TURNS as f32);
            there * about_side * quarter_turns(Vector::y(), 2 * (number % 2) as u8) * here.transpose()
        };
        let judged = |rotation: Matrix3<f32>| {
            (Self { frames: Frames::exactly(rotation, self.frames.up), ..self.clone() }.overlaid().1, rotation)
        };
        let mut rotations: Vec<_> = (0..2 * SIDELONG_TURNS).into_par_iter().map(rotation).map(judged).collect();
        rotations.sort_by(|a, b| a.0.total_cmp(&b.0));
        rotations.into_iter().take(SIDELONG_FITTED).map(|found| found.1).collect()
    }

    /// The same problem with the target turned about its up from where a match has it, and held there.
    pub fn turned(&self, found: &Match, quarters: u8) -> Self {
        let rotation = found.placement.unwrap_or_else(|| found.fit.overall_rotation());
        let frames = Frames::exactly(quarter_turns(self.frames.up, quarters).transpose() * rotation, self.frames.up);
        Self { frames, numbering: None, ..self.clone() }
    }
}
