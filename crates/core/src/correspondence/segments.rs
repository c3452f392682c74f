//! What two rigs say of a match: a start that lays each segment on its partner, and how far a match strays from them.

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use crate::geometry::vector::best_rotation;
use crate::geometry::{Rotation, Vector};
use crate::model::anatomy::{Limb, Link, Segment};
use crate::registration::arap::{Fit, Pair};
use crate::registration::bones::Body;
use crate::shape::patches::Level;

/// What a difference of normals counts for in the start, beside one of places in a segment's own radius.
const NORMALS: f32 = 0.5;

/// The middle of each shared segment, on one side.
fn middles(body: &Body, side: usize) -> BTreeMap<Segment, Vector> {
    let extents = &body.anatomies[side].extents;
    body.shared.iter().map(|segment| (*segment, extents[segment].moment / extents[segment].area)).collect()
}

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
pub(super) fn laid_by_segments(body: &Body, levels: [&Level; 2]) -> Vec<Pair> {
    let [here, there] = [0, 1].map(|side| middles(body, side));
    // The roots of the limbs turn with the torso, however the rest of them is posed.
    let roots = body.shared.iter().filter(|&&segment| body.lineage(segment).count() == 2);
    let spoke = |middles: &BTreeMap<Segment, Vector>, root| middles[root] - middles[&Segment::Torso];
    let whole =
        best_rotation(&roots.map(|root| spoke(&there, root) * spoke(&here, root).transpose()).sum::<Matrix3<f32>>());
    let mut pairs = Vec::new();
    for &segment in &body.shared {
        let patches = [0, 1].map(|side| {
            (0..levels[side].len()).filter(|&patch| body.segment_at(side, patch) == segment).collect::<Vec<_>>()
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

impl Fit<'_> {
    /// The mean over both surfaces of the steps between a coarse patch's segment and its partner's, beyond the first.
    pub(super) fn straying(&self) -> f32 {
        let Some(body) = Body::between(self.source, self.target) else { return 0.0 };
        let (from, to) = self.levels();
        let (here, there) = (body.places(0, from.len()), body.places(1, to.len()));
        let forward = self.forward.iter().enumerate().map(|(a, &b)| (a, b as usize, from.masses[a]));
        let backward = self.backward.iter().enumerate().map(|(b, &a)| (a as usize, b, to.masses[b]));
        forward.chain(backward).map(|(a, b, mass)| mass / 2.0 * ((here[a] - there[b]).lp_norm(1) - 1.0).max(0.0)).sum()
    }
}
