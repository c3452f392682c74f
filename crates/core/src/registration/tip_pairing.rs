//! Pairing the fingers, toes, ears and horns of two shapes.
//!
//! They are thinner than the gaps that a coarse fit leaves, so by nearness alone one finger would straddle two.

use super::arap::Fit;
use super::bones::Body;
use crate::shape::extremities::TIP_RADIUS;

/// Tips this near along the surface belong to one hand, in √area. A partner lies no farther from where the fit is.
const SPAN: f32 = 0.2;
/// What the squared distance from a fitted tip to its partner counts for, beside that between tips of one hand.
const NEARNESS: f32 = 0.15;
/// What it costs to leave a tip without a partner.
const UNPAIRED: f32 = 0.003;
/// How many partial pairings of one hand are kept.
const BEAM: usize = 128;

impl Fit<'_> {
    /// Pairs the source's tips with the target's, a hand at a time, by the distances between the tips of one hand and
    /// by where this fit takes them. Tips beside a pin are left to the pin.
    pub fn pair_tips(&self) -> Vec<[usize; 2]> {
        let shapes = [self.source, self.target];
        let [mut open, mut free] = [0, 1].map(|side| {
            let (tips, fine) = (&shapes[side].tips, &shapes[side].levels[2]);
            let pinned = |distances: &[f32]| {
                self.pins.iter().any(|pin| distances[fine.patch_of_vertex[pin[side] as usize] as usize] < TIP_RADIUS)
            };
            (0..tips.patches.len())
                .filter(|&tip| !pinned(&tips.distances[tip]) && !self.guide.is_lone(side, tips.patches[tip] as usize))
                .collect::<Vec<_>>()
        });
        let (here, there) = (&self.source.tips, &self.target.tips);
        let (body, mut pairs) = (self.guide.body.as_deref(), Vec::new());
        while let Some(first) = open.pop() {
            let (mut hand, mut next) = (vec![first], 0);
            while let Some(&tip) = hand.get(next) {
                hand.extend(open.extract_if(.., |other| here.between(tip, *other) < SPAN));
                next += 1;
            }
            let mut beam: Vec<(f32, Vec<[usize; 2]>)> = vec![(0.0, Vec::new())];
            for tip in hand {
                let patch = self.source.patch_at(self.level, here.patches[tip]) as usize;
                let fitted = self.blend(patch, self.source.levels[2].centres[here.patches[tip] as usize]).0;
                let home = self.target.patch_at(0, self.forward[patch]);
                let near = free.iter().filter(|&&partner| {
                    let is_alike = |body: &Body| {
                        body.segments[0][here.patches[tip] as usize]
                            == body.segments[1][there.patches[partner] as usize]
                    };
                    self.target.distance(home, self.target.patch_at(1, there.patches[partner])) < SPAN
                        && body.is_none_or(is_alike)
                });
                let mut longer: Vec<_> = beam.iter().map(|(cost, way)| (cost + UNPAIRED, way.clone())).collect();
                for &partner in near {
                    let own = NEARNESS
                        * (self.target.levels[2].centres[there.patches[partner] as usize] - fitted).norm_squared();
                    for (cost, way) in beam.iter().filter(|(_, way)| way.iter().all(|pair| pair[1] != partner)) {
                        let misfits =
                            way.iter().map(|&[a, b]| (here.between(tip, a) - there.between(partner, b)).powi(2));
                        longer.push((cost + own + misfits.sum::<f32>(), [&way[..], &[[tip, partner]]].concat()));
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
