//! What steers a fit beside nearness: looks, the warp of a close-up, pins, and parts without a partner.

use super::arap::Fit;
use super::close_up::CloseUp;
use super::spreading::Spreading;
use crate::geometry::Vector;
use crate::model::Region;

/// How hard a patch is drawn to one that surely looks like it, beside its nearest.
const LOOKS_PULL: f32 = 4.0;
/// How hard a patch is drawn to where the warp of a close-up takes it, beside an edge.
const WARP_PULL: f32 = 30.0;
/// A fine patch is bare if no other is taken within so many of its widths.
const BARE: f32 = 2.0;

impl Fit<'_> {
    /// For each patch, the mean of what the pins around it are missed by. Without it a pin would only draw out a spike,
    /// since its neighbours are held to where they are.
    pub(super) fn steps_to_pins(&self, spreading: &Spreading) -> Vec<Vector> {
        let level = self.levels().0;
        let miss = |&[here, there]: &[u32; 2]| {
            let a = level.patch_of_vertex[here as usize] as usize;
            let image = self.carry(a, self.source.surface.positions[here as usize]);
            (a, self.target.surface.positions[there as usize] - image)
        };
        spreading.steps(level, self.pins.iter().map(miss))
    }

    /// Coarse patches, each with a place within about `reach` that looks like it, and how hard that draws it.
    pub(super) fn alike(&self, reach: f32) -> Vec<(usize, Vector, f32)> {
        let likeness = self.guide.likeness.as_ref().filter(|likeness| likeness.is_upright && self.level == 0);
        let anchors =
            likeness.into_iter().flat_map(|likeness| likeness.anchors(&self.positions, self.target.coarse(), reach));
        let pulls = anchors.enumerate().map(|(a, (place, trust))| (a, place, LOOKS_PULL * trust));
        pulls.filter(|pull| !self.guide.is_lone(0, pull.0)).collect()
    }

    /// The patches that a close-up shows, each with where its warp takes it, and how hard that draws it.
    pub(super) fn warped(&self) -> Vec<(usize, Vector, f32)> {
        let Some(close_up) = &self.guide.close_up else { return Vec::new() };
        let patches = self.levels().0.centres.iter().zip(&close_up.holds).enumerate().filter(|patch| *patch.1.1 > 0.0);
        patches.map(|(a, (&centre, hold))| (a, close_up.apply(centre), WARP_PULL * hold.powi(4))).collect()
    }

    /// The mean distance between the fit and the warp of a close-up, where that holds.
    pub fn departure(&self, close_up: &CloseUp) -> f32 {
        let level = self.levels().0;
        let held = || (0..level.len()).map(|a| (a, level.masses[a] * close_up.holds[a]));
        let sum: f32 =
            held().map(|(a, mass)| mass * (close_up.apply(level.centres[a]) - self.positions[a]).norm()).sum();
        sum / held().map(|patch| patch.1).sum::<f32>()
    }

    /// Loosens the hold of a close-up around what its warp leaves bare on the target, such as a large ear. The fit then
    /// covers that by itself.
    pub fn let_go(&self, close_up: &mut CloseUp) {
        let ([from, to], held) = ([self.source, self.target].map(|shape| &shape.levels[2]), close_up.holds.clone());
        let held = from.centres.iter().zip(&held).enumerate().filter(|patch| *patch.1.1 > 0.0);
        let images: Vec<(usize, Vector)> = held.map(|(a, (&centre, _))| (a, close_up.apply(centre))).collect();
        let is_within =
            |b: &usize| close_up.holds[self.backward[self.target.patch_at(0, *b as u32) as usize] as usize] == 1.0;
        let gap = |b: usize| images.iter().map(|image| (image.1 - to.centres[b]).norm()).fold(f32::MAX, f32::min);
        let gaps = (0..to.len()).filter(is_within).map(|b| (to.centres[b], gap(b)));
        let bare: Vec<(Vector, f32)> = gaps.filter(|bare| bare.1 > BARE / (to.len() as f32).sqrt()).collect();
        for (a, image) in images {
            let hold = |&(place, gap): &(Vector, f32)| (0.5 * (image - place).norm() / gap - 1.0).max(0.0);
            close_up.holds[a] = bare.iter().map(hold).fold(close_up.holds[a], f32::min);
        }
    }

    /// The patches of the source (side 0) or the target (side 1) that have no partner, each with its base: of the patches
    /// around them, the one that is farthest from any limb.
    pub fn lone_patches(&self, side: usize) -> Vec<(usize, usize)> {
        let Some(body) = &self.guide.body else { return Vec::new() };
        let level = &[self.source, self.target][side].levels[self.level];
        let (lone, paired): (Vec<usize>, Vec<usize>) = (0..level.len()).partition(|&a| body.is_lone[side][a]);
        let borders = |&&a: &&usize| level.network.neighbours(a).any(|b| body.is_lone[side][b as usize]);
        let from_limbs = |&&a: &&usize| {
            let limbs = paired.iter().filter(|&&b| body.regions[side][b] != Region::Torso);
            limbs.map(|&b| (level.centres[a] - level.centres[b]).norm().to_bits()).min()
        };
        let base = paired.iter().filter(borders).max_by_key(from_limbs);
        lone.into_iter().filter_map(|a| Some((a, *base?))).collect()
    }

    /// Gives each part without a partner that of its base.
    pub(super) fn pair_lone_parts(&mut self) {
        self.lone_patches(0).into_iter().for_each(|(a, base)| self.forward[a] = self.forward[base]);
        self.lone_patches(1).into_iter().for_each(|(b, base)| self.backward[b] = self.backward[base]);
    }
}
