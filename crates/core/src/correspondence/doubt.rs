//! Whether the chosen match may be wrong, and why.

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use super::cycle_consistency::Ensemble;
use super::second_look::Searched;
use super::tuning::DOUBT;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Doubt, Region};
use crate::registration::arap::Fit;

/// A smaller region has too few patches in the pictures to be judged, as a share of the area.
const LEAST_REGION: f32 = 0.02;

impl Fit<'_> {
    /// The side and the region whose partners look least like it, if that speaks against the body that it keeps to.
    fn unlike_region(&self) -> Option<(usize, Region)> {
        let (body, likeness) = (self.guide.body.as_ref()?, self.guide.likeness.as_ref()?);
        let mut sums = BTreeMap::<(usize, Region), (f32, f32)>::new();
        for (side, (a, b, mass)) in (0..2).flat_map(|side| self.pairs(side).map(move |pair| (side, pair))) {
            let pair = [a as usize, b as usize];
            if !body.is_lone[side][pair[side]] {
                let sum = sums.entry((side, body.regions[side][pair[side]])).or_default();
                *sum = (sum.0 + mass * likeness.shortfall(side, pair), sum.1 + mass);
            }
        }
        let means = sums.into_iter().filter(|sum| 2.0 * sum.1.1 > LEAST_REGION).map(|(key, sum)| (key, sum.0 / sum.1));
        let worst = means.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (worst.1 > DOUBT.unlike_region).then_some(worst.0)
    }
}

impl Ensemble<'_> {
    /// The likely cause of a wrong match, if there is reason for doubt.
    pub(super) fn doubt(
        &self,
        ways: &[(f32, Vec<usize>)],
        star: &[Searched],
        cancel: &Cancel,
    ) -> Result<Option<Doubt>> {
        let chosen = |k: usize| &star[k].matches[ways[0].1[k]];
        // Looks have a say in which match wins, but none in how well that one fits.
        let by_shape = |k: usize| chosen(k).score - chosen(k).evidence.by_looks();
        let open = || (0..star.len()).filter(|&k| !chosen(k).identical && !chosen(k).is_vouched_for());
        for k in open().filter(|&k| chosen(k).fit.target.part.is_none()) {
            let (other, is_placed) = (self.others()[k], chosen(k).placement.is_some());
            let cut = [other, self.reference].map(|input| self.stances[input].is_open.then_some(input));
            let limit = if !is_placed {
                DOUBT.cut
            } else if cut.contains(&None) {
                DOUBT.cut_as_placed
            } else {
                f32::INFINITY
            };
            if let Some(input) = cut[0].or(cut[1]).filter(|_| chosen(k).evidence.distortion() > limit) {
                return Ok(Some(Doubt::MayBePart { input }));
            }
            if !is_placed && star[k].problem.prefers_mirror_image(chosen(k), cancel)? {
                return Ok(Some(Doubt::MirrorFitsBetter { input: other }));
            }
        }
        for (k, other) in self.others().into_iter().enumerate() {
            if let Some((side, region)) = chosen(k).fit.unlike_region() {
                return Ok(Some(Doubt::LooksOtherwise { input: [self.reference, other][side], region }));
            }
        }
        let rival = ways.iter().enumerate().skip(1).find_map(|(number, (cost, way))| {
            // Two fits of one placement differ in details, which pins mend better than a choice between them.
            let differs = |&k: &usize| {
                way[k] != ways[0].1[k]
                    && (chosen(k).placement.is_none() || star[k].matches[way[k]].placement != chosen(k).placement)
            };
            open()
                .find(differs)
                .filter(|&k| cost - ways[0].0 <= (DOUBT.close_call - 1.0) * by_shape(k))
                .map(|k| Doubt::CloseCall { input: self.others()[k], rival: number })
        });
        let limit = |k: usize| match chosen(k).placement {
            None => DOUBT.poor_by_shape,
            Some(rotation) if rotation == Matrix3::identity() => DOUBT.poor_as_placed,
            Some(_) => DOUBT.poor_turned,
        };
        let is_forced = |k: usize| chosen(k).fit.guide.body.is_none() && chosen(k).evidence.distortion() > DOUBT.forced;
        let unlike = |k: usize| Doubt::Unlike {
            input: self.others()[k],
            reference: self.reference,
            is_placed: chosen(k).placement.is_some(),
        };
        Ok(rival.or_else(|| open().find(|&k| by_shape(k) > limit(k) || is_forced(k)).map(unlike)))
    }
}
