//! Whether the chosen match may be wrong, and why.

use nalgebra::Matrix3;

use super::cycle_consistency::Ensemble;
use super::second_look::Searched;
use super::tuning::{DOUBT, WEIGHTS};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::Doubt;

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
        let by_shape = |k: usize| chosen(k).score - WEIGHTS.unlikeness * chosen(k).evidence.unlikeness;
        let open = || (0..star.len()).filter(|&k| !chosen(k).identical && !chosen(k).is_vouched_for());
        for k in open().filter(|&k| chosen(k).placement.is_none() && chosen(k).fit.target.part.is_none()) {
            let (problem, other) = (&star[k].problem, self.others()[k]);
            if let Some(&input) = [other, self.reference]
                .iter()
                .find(|&&input| self.stances[input].is_open && chosen(k).evidence.distortion() > DOUBT.cut)
            {
                return Ok(Some(Doubt::MayBePart { input }));
            }
            if problem.prefers_mirror_image(chosen(k), cancel)? {
                return Ok(Some(Doubt::MirrorFitsBetter { input: other }));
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
        let unlike = |k: usize| Doubt::Unlike {
            input: self.others()[k],
            reference: self.reference,
            is_placed: chosen(k).placement.is_some(),
        };
        Ok(rival.or_else(|| open().find(|&k| by_shape(k) > limit(k)).map(unlike)))
    }
}
