//! The rounds of a fit, each of which finds partners and pulls towards them.

use nalgebra::{SVector, Vector4};

use super::settling::Pulls;
use super::{Fit, LANDMARKS, Rest, Schedule, past_disk};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::graph::laplacian::pull_for;
use crate::geometry::search::nearest::{Cloud, Feature, nearest};
use crate::registration::spreading::Spreading;

/// How far down from its tip a paired tip is marked as its own, in √area.
const TIP_REACH: f32 = 0.07;
/// What that mark counts for in the search for partners.
const TIP_WEIGHT: f32 = 0.7;
/// What a step from one segment of a rigged body to the next counts for in that search, in √area.
const SEGMENT_STEP: f32 = 0.1;
/// The share of its freedom to change size that a fit keeps on a part.
const PART_SCALE: f32 = 0.7;

impl Fit<'_> {
    /// For each patch on one side, how near it is to each paired tip, plus its place in the body that both share.
    /// The tips of one hand follow each other, so they share no coordinate.
    fn marks(&self, side: usize) -> Vec<[f32; LANDMARKS]> {
        let shape = [self.source, self.target][side];
        let mut marks = vec![[0.0_f32; LANDMARKS]; shape.levels[self.level].len()];
        for (k, pair) in self.tips.iter().enumerate() {
            for (marks, distance) in marks.iter_mut().zip(&shape.tips.distances[pair[side]]) {
                marks[k % LANDMARKS] = marks[k % LANDMARKS].max(TIP_WEIGHT * (TIP_REACH - distance));
            }
        }
        for (marks, place) in marks.iter_mut().zip(self.guide.body.iter().flat_map(|body| &body.places[side])) {
            *marks = (SVector::from(*marks) + place * SEGMENT_STEP).into();
        }
        marks
    }

    /// Alternates between finding partners and moving towards them. It ends with the partners up to date.
    pub fn run(&mut self, schedule: Schedule, cancel: &Cancel) -> Result<()> {
        let (from, to) = self.levels();
        let (here, there) = (self.landmark_distances(0), self.landmark_distances(1));
        let rests = [self.rest.clone(), Rest::of(self.target, self.level)];
        let marks = [0, 1].map(|side| self.marks(side));
        let mut cues = schedule.cues;
        let is_fused = self.target.surface.has_contacts;
        if self.target.part.is_some() || is_fused {
            // Missing surface spoils the girths, which would then draw the fit to thinner places.
            cues.descriptors[..3].fill(0.0);
        }
        if self.target.part.is_some() {
            // Nothing holds its size but its own edges.
            cues.free_scale *= PART_SCALE;
        }
        let normal_weight = cues.normal / (from.len() as f32).sqrt();
        let feature =
            |side: usize, patch: usize, place: Vector, normal: Vector, distances: [f32; LANDMARKS]| -> Feature {
                let described = rests[side].descriptors[patch].component_mul(&Vector4::from(cues.descriptors));
                std::array::from_fn(|k| match k {
                    0..3 => place[k],
                    3..6 => normal_weight * normal[k - 3],
                    6..8 => described[k - 6],
                    8 => described[2] + described[3],
                    _ => cues.landmark * distances[k - 9] + marks[side][patch][k - 9],
                })
            };

        let (warped, spreading) =
            (self.warped(), (!self.pins.is_empty()).then(|| Spreading::new(self.levels().0)).transpose()?);
        let mut before = self.positions.clone();
        let fixed: Vec<Feature> =
            (0..to.len()).map(|b| feature(1, b, to.centres[b], to.normals[b], there[b])).collect();
        for round in 0..=schedule.rounds {
            cancel.check()?;
            if let Some(spreading) = spreading.as_ref().filter(|_| round < schedule.rounds) {
                for (a, step) in self.steps_to_pins(spreading).into_iter().enumerate() {
                    (self.positions[a], before[a]) = (self.positions[a] + step, before[a] + step);
                }
            }
            let normals: Vec<Vector> = self.rotations.iter().zip(&rests[0].normals).map(|(turn, n)| turn * n).collect();
            let corrected = |a: usize| std::array::from_fn(|k| here[a][k] + self.corrections[a][k]);
            let moving: Vec<Feature> =
                (0..from.len()).map(|a| feature(0, a, self.positions[a], normals[a], corrected(a))).collect();
            let (moving, fixed) =
                (Cloud { features: &moving, order: &from.order }, Cloud { features: &fixed, order: &to.order });
            (self.forward, self.backward) = rayon::join(|| nearest(moving, fixed), || nearest(fixed, moving));
            if round == schedule.rounds {
                self.pair_lone_parts();
                break;
            }
            let progress = round as f32 / (schedule.rounds - 1).max(1) as f32;
            let reach = schedule.first_reach * (schedule.last_reach / schedule.first_reach).powf(progress);
            let stiffness = pull_for(reach);
            let mut pulls = Pulls::new(from.len());
            // Where two limbs are fused, the surface between them is missing.
            let pulls_on =
                |a: usize| self.is_shown(a) && !self.guide.is_lone(0, a) && (!is_fused || self.comes_back(a));
            for (a, b) in self.forward.iter().map(|&b| b as usize).enumerate().filter(|&(a, _)| pulls_on(a)) {
                let step = past_disk(to.centres[b] - self.positions[a], to.normals[b], to.masses[b]);
                pulls.add(a, stiffness * from.masses[a], self.positions[a] + step, &here[a], &there[b]);
            }
            let is_paired = |&(b, a): &(usize, usize)| !self.guide.is_lone(1, b) && !self.guide.is_lone(0, a);
            for (b, a) in self.backward.iter().map(|&a| a as usize).enumerate().filter(is_paired) {
                let step = past_disk(to.centres[b] - self.positions[a], normals[a], from.masses[a]);
                pulls.add(a, stiffness * to.masses[b], self.positions[a] + step, &here[a], &there[b]);
            }
            let alike =
                self.alike(reach).into_iter().map(|(a, place, pull)| (a, place, stiffness * from.masses[a] * pull));
            for (a, place, pull) in alike.chain(warped.iter().copied()) {
                pulls.add(a, pull, place, &[0.0; LANDMARKS], &self.corrections[a]);
            }
            self.settle(pulls, cues)?;
            self.symmetrise();
            // Pulls hold a patch to where it is as much as to the target, so without momentum it slides very slowly.
            for (now, before) in self.positions.iter_mut().zip(&mut before) {
                let step = *now - std::mem::replace(before, *now);
                *now += step * if round > 0 && round + 1 < schedule.rounds { cues.momentum } else { 0.0 };
            }
        }
        Ok(())
    }
}
