//! What a shared body says of a match: a start that lays each segment on its partner, and how far a match strays from that.

use std::collections::BTreeMap;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::candidates::{Match, PATIENT_FIT, pairs_of};
use super::problem::Problem;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::best_rotation;
use crate::geometry::{Rotation, Vector};
use crate::model::anatomy::{Limb, Link, Segment};
use crate::registration::arap::{Fit, Pair};
use crate::registration::bones::Body;
use crate::shape::patches::Level;

/// What a difference of normals counts for in the start, beside one of places in a segment's own radius.
const NORMALS: f32 = 0.5;

/// The way in which a segment runs: to the next of its limb, or else from the one before. The torso runs from the legs.
fn axis(body: &Body, middles: &BTreeMap<Segment, Vector>, segment: Segment) -> Vector {
    let before = |segment| body.lineage(segment).nth(1);
    let towards = |next: Segment| match (segment, next) {
        (Segment::Torso, Segment::Limb(Limb::Leg, _, Link::Upper)) => -1.0,
        (Segment::Torso, Segment::Tail) => 0.0,
        _ => 1.0,
    };
    let next = middles.iter().filter(|next| before(*next.0) == Some(segment));
    let onward = next.map(|(&next, middle)| (middle - middles[&segment]) * towards(next)).reduce(|a, b| a + b);
    onward.or_else(|| Some(middles[&segment] - middles[&before(segment)?])).unwrap_or_default()
}

/// Some patches about their own middle and in their own radius, and turned: for each its place, normal and mass.
fn standardised(level: &Level, patches: &[usize], turn: Rotation) -> Vec<(Vector, Vector, f32)> {
    let area: f32 = patches.iter().map(|&patch| level.masses[patch]).sum();
    let mean = |of: &dyn Fn(Vector) -> Vector| -> Vector {
        patches.iter().map(|&patch| of(level.centres[patch]) * (level.masses[patch] / area)).sum()
    };
    let middle = mean(&|centre| centre);
    let radius = mean(&|centre| (centre - middle).map(|x| x * x)).sum().sqrt().max(1e-6);
    let placed = |&patch: &usize| {
        (turn * (level.centres[patch] - middle) / radius, turn * level.normals[patch], level.masses[patch])
    };
    patches.iter().map(placed).collect()
}

/// Each coarse patch of either shape with the nearest of the other, once its segment is laid on its partner.
/// This holds for any pose, size and proportions.
fn laid_by_segments(body: &Body, levels: [&Level; 2]) -> Vec<Pair> {
    let [here, there] = body.middles.clone();
    // The roots of the limbs turn with the torso, however the rest of them is posed.
    let roots = body.shared.iter().filter(|&&segment| body.lineage(segment).count() == 2);
    let spoke = |middles: &BTreeMap<Segment, Vector>, root| middles[root] - middles[&Segment::Torso];
    let whole =
        best_rotation(&roots.map(|root| spoke(&there, root) * spoke(&here, root).transpose()).sum::<Matrix3<f32>>());
    let mut pairs = Vec::new();
    for &segment in &body.shared {
        let patches = [0, 1].map(|side| {
            (0..levels[side].len())
                .filter(|&patch| body.segments[side][patch] == segment && !body.is_lone[side][patch])
                .collect::<Vec<_>>()
        });
        let swing = Rotation::rotation_between(&(whole * axis(body, &here, segment)), &axis(body, &there, segment));
        let turns = [swing.unwrap_or_default() * whole, Rotation::identity()];
        let placed = [0, 1].map(|side| standardised(levels[side], &patches[side], turns[side]));
        for (side, other) in [(0, 1), (1, 0)] {
            for (&patch, (place, normal, mass)) in patches[side].iter().zip(&placed[side]) {
                let cost = |&(_, (other_place, other_normal, _)): &(_, &(Vector, Vector, f32))| {
                    ((place - other_place).norm_squared() + NORMALS * (normal - other_normal).norm_squared()).to_bits()
                };
                let Some((&partner, _)) = patches[other].iter().zip(&placed[other]).min_by_key(cost) else { break };
                let ends = [patch as u32, partner as u32];
                pairs.push((ends[side], ends[other], mass / 2.0));
            }
        }
    }
    pairs
}

impl<'a> Problem<'a> {
    /// The matches that start from the shared body, if there is one: as its segments lie, and after fused GW steps.
    pub(super) fn by_segments(&self, cancel: &Cancel) -> Result<Vec<Match<'a>>> {
        let Some(body) = &self.guide.body else { return Ok(Vec::new()) };
        let pairs = laid_by_segments(body, [self.source.coarse(), self.target.coarse()]);
        let on_sketch = pairs.iter().filter(|pair| (pair.0 as usize) < self.source.sketch.len());
        let anchors = on_sketch.map(|pair| (pair.0, self.target.sketch_sample(pair.1))).collect();
        let starts: Vec<Vec<Pair>> = self.plans(&[anchors], cancel)?.iter().map(pairs_of).chain([pairs]).collect();
        starts.par_iter().map(|pairs| self.judge(pairs, PATIENT_FIT, cancel)).collect()
    }
}

/// The mean of the steps between the segments of partners, beyond the first.
pub(crate) fn straying(body: &Body, pairs: impl Iterator<Item = Pair>) -> f32 {
    pairs.map(|(a, b, mass)| mass * (body.steps(a as usize, b as usize) - 1.0).max(0.0)).sum()
}

impl Fit<'_> {
    /// Each patch of the source (side 0) or the target (side 1) with its partner, and half its mass.
    pub(super) fn pairs(&self, side: usize) -> impl Iterator<Item = Pair> {
        let (level, partners) = [(self.levels().0, &self.forward), (self.levels().1, &self.backward)][side];
        let all = (0..).zip(partners).zip(&level.masses);
        all.map(
            move |((own, &other), mass)| if side == 0 { (own, other, mass / 2.0) } else { (other, own, mass / 2.0) },
        )
    }

    pub(super) fn straying(&self) -> f32 {
        self.guide.body.as_ref().map_or(0.0, |body| straying(body, self.pairs(0).chain(self.pairs(1))))
    }
}
