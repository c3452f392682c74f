//! Fingers, toes, ears and horns: finding them, and pairing those of two figures.
//!
//! They are thinner than the gaps that a coarse fit leaves, so by nearness alone one finger would straddle two.

use super::elastic::Fit;
use super::figure::Level;
use super::limbs::flood;
use crate::geometry::geodesics;
use crate::{Cancel, Result};

/// A digit stands at least this far out, in √area.
const DIGIT_PROMINENCE: f32 = 0.012;
/// A tip is sharp if the area within this distance of it, in √area, …
const TIP_RADIUS: f32 = 0.04;
/// … is under this share of what a plane would have. A blunt one has no one place that could be matched.
const BLUNT: f32 = 0.7;
/// The most digits of one figure.
const MOST_DIGITS: usize = 48;
/// Digits this near along the surface belong to one hand, in √area. A partner lies no farther from where the fit is.
const SPAN: f32 = 0.2;
/// What the squared distance from a fitted tip to its partner counts for, beside that between tips of one hand.
const NEARNESS: f32 = 0.15;
/// What it costs to leave a digit without a partner.
const UNPAIRED: f32 = 0.003;
/// How many partial pairings of one hand are kept.
const BEAM: usize = 128;

/// The sharp tips of a figure.
#[derive(Default)]
pub(crate) struct Digits {
    /// Fine patches.
    pub tips: Vec<u32>,
    /// For each tip, its distance to each fine patch.
    pub distances: Vec<Vec<f32>>,
}

impl Digits {
    pub fn new(fine: &Level, cancel: &Cancel) -> Result<Self> {
        let table = |sources: &[u32]| -> Result<Vec<Vec<f32>>> {
            Ok(geodesics::distances(&fine.network, sources, cancel)?.chunks(fine.len()).map(<[f32]>::to_vec).collect())
        };
        // The first samples are tips themselves, and would flatten their own peaks.
        let spread = table(&(0..fine.len().min(96) as u32).rev().take(64).collect::<Vec<_>>())?;
        let height = |patch: usize| spread.iter().map(|row| row[patch]).sum::<f32>() / spread.len() as f32;
        let heights: Vec<f32> = (0..fine.len()).map(height).collect();
        let peaks: Vec<u32> =
            flood(&fine.network, &heights, DIGIT_PROMINENCE).iter().map(|limb| limb.0[0]).take(64).collect();
        let sharp = |(_, distances): &(u32, Vec<f32>)| {
            let near = distances.iter().zip(&fine.masses).filter(|(distance, _)| **distance < TIP_RADIUS);
            near.map(|(_, mass)| mass).sum::<f32>() < BLUNT * std::f32::consts::PI * TIP_RADIUS * TIP_RADIUS
        };
        let (tips, distances) = peaks.iter().copied().zip(table(&peaks)?).filter(sharp).take(MOST_DIGITS).unzip();
        Ok(Self { tips, distances })
    }

    pub fn between(&self, one: usize, other: usize) -> f32 {
        self.distances[one][self.tips[other] as usize]
    }
}

impl Fit<'_> {
    /// Pairs the source's digits with the target's, a hand at a time, by the distances between the tips of one hand and
    /// by where this fit takes them. Digits beside a pin are left to the pin.
    pub fn pair_digits(&self) -> Vec<[usize; 2]> {
        let figures = [self.source, self.target];
        let [mut open, mut free] = [0, 1].map(|side| {
            let (digits, fine) = (&figures[side].digits, &figures[side].levels[2]);
            let pinned = |distances: &[f32]| {
                self.pins.iter().any(|pin| distances[fine.patch_of_vertex[pin[side] as usize] as usize] < TIP_RADIUS)
            };
            (0..digits.tips.len()).filter(|&digit| !pinned(&digits.distances[digit])).collect::<Vec<_>>()
        });
        let (here, there) = (&self.source.digits, &self.target.digits);
        let mut pairs = Vec::new();
        while let Some(first) = open.pop() {
            let (mut hand, mut next) = (vec![first], 0);
            while let Some(&digit) = hand.get(next) {
                hand.extend(open.extract_if(.., |other| here.between(digit, *other) < SPAN));
                next += 1;
            }
            let mut beam: Vec<(f32, Vec<[usize; 2]>)> = vec![(0.0, Vec::new())];
            for digit in hand {
                let patch = self.source.patch_at(self.level, here.tips[digit]) as usize;
                let fitted = self.blend(patch, self.source.levels[2].centres[here.tips[digit] as usize]).0;
                let home = self.target.patch_at(0, self.forward[patch]);
                let near = free.iter().filter(|&&partner| {
                    self.target.distance(home, self.target.patch_at(1, there.tips[partner])) < SPAN
                });
                let mut longer: Vec<_> = beam.iter().map(|(cost, way)| (cost + UNPAIRED, way.clone())).collect();
                for &partner in near {
                    let own = NEARNESS
                        * (self.target.levels[2].centres[there.tips[partner] as usize] - fitted).norm_squared();
                    for (cost, way) in beam.iter().filter(|(_, way)| way.iter().all(|pair| pair[1] != partner)) {
                        let misfits =
                            way.iter().map(|&[a, b]| (here.between(digit, a) - there.between(partner, b)).powi(2));
                        longer.push((cost + own + misfits.sum::<f32>(), [&way[..], &[[digit, partner]]].concat()));
                    }
                }
                longer.sort_by(|a, b| a.0.total_cmp(&b.0));
                longer.truncate(BEAM);
                beam = longer;
            }
            free.retain(|&partner| beam[0].1.iter().all(|pair| pair[1] != partner));
            pairs.append(&mut beam[0].1);
        }
        pairs
    }
}
