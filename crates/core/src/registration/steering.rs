//! What steers a fit beside nearness: looks, the warp of a close-up, pins, and parts without a partner.

use super::arap::Fit;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::laplacian::{Factor, pull_for};
use crate::model::Region;
use crate::shape::hierarchy::Hierarchy;

/// How hard a patch is drawn to one that surely looks like it, beside its nearest.
const LOOKS_PULL: f32 = 4.0;
/// How hard a patch is drawn to where the warp of a close-up takes it, beside an edge.
const WARP_PULL: f32 = 30.0;
/// What a pin is missed by is spread about this far along the surface, in √area.
const PIN_REACH: f32 = 0.1;
/// Where pins have less weight than this, beside that at a lone pin, their step fades.
const PIN_FADING: f32 = 0.15;

/// At most so many pins, as far apart on the source as they can be.
pub(super) fn spread_out(source: &Hierarchy, pins: &[[u32; 2]], count: usize) -> Vec<[u32; 2]> {
    if pins.len() <= count {
        return pins.to_vec();
    }
    let patch = |pin: &[u32; 2]| source.coarse().patch_of_vertex[pin[0] as usize];
    let mut chosen = vec![pins[0]];
    while chosen.len() < count {
        let gap =
            |pin: &&[u32; 2]| chosen.iter().map(|other| source.distance(patch(other), patch(pin)).to_bits()).min();
        chosen.extend(pins.iter().max_by_key(gap));
    }
    chosen
}

/// The smoothing that spreads the steps of pins over a level.
pub(super) struct Spreading {
    diagonal: Vec<f32>,
    factor: Factor,
}

impl Spreading {
    pub fn new(fit: &Fit) -> Result<Option<Self>> {
        let level = fit.levels().0;
        let diagonal: Vec<f32> = level.masses.iter().map(|mass| pull_for(PIN_REACH / 2.0) * mass).collect();
        let factor = (!fit.pins.is_empty()).then(|| level.laplacian.factorise(&diagonal)).transpose()?;
        Ok(factor.map(|factor| Self { diagonal, factor }))
    }
}

impl Fit<'_> {
    /// For each patch, the mean of what the pins around it are missed by. Without it a pin would only draw out a spike,
    /// since its neighbours are held to where they are.
    pub(super) fn steps_to_pins(&self, Spreading { diagonal, factor }: &Spreading) -> Vec<Vector> {
        let level = self.levels().0;
        let mut sums = vec![[0.0_f32; 4]; level.len()];
        for &[here, there] in &self.pins {
            let a = level.patch_of_vertex[here as usize] as usize;
            let miss = self.target.surface.positions[there as usize]
                - self.carry(a, self.source.surface.positions[here as usize]);
            sums[a].iter_mut().zip(miss.push(1.0).iter()).for_each(|(sum, term)| *sum += term);
        }
        // Smoothing twice leaves no point at a pin, where the weight is then 1 / (4π√3).
        level.laplacian.solve(factor, &mut sums);
        sums.iter_mut().zip(diagonal).for_each(|(sum, weight)| *sum = sum.map(|x| x * weight));
        level.laplacian.solve(factor, &mut sums);
        let fading = PIN_FADING / (4.0 * std::f32::consts::PI * 3.0_f32.sqrt());
        sums.iter().map(|&[x, y, z, weight]| Vector::new(x, y, z) / (weight + fading)).collect()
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
