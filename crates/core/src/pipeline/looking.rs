//! When a solve looks at its inputs as a whole: where geometry is not sure, or bones do not tell and there is detail.

use std::sync::Arc;

use rayon::prelude::*;

use super::job::Job;
use super::preparation::{Prepared, prepare};
use super::studio::Studio;
use crate::correspondence::cycle_consistency::{Choice, Ensemble};
use crate::correspondence::second_look::Searched;
use crate::correspondence::tuning::DOUBT;
use crate::error::Result;
use crate::model::{Doubt, Grounds, Solution};
use crate::registration::bones::Body;
use crate::registration::guide::Guide;

impl Job<'_> {
    /// Whether the user has turned a match. Looks and limbs would turn it back.
    pub(super) fn is_turned(&self) -> bool {
        self.options.inputs.iter().any(|input| !input.turn.is_multiple_of(4))
    }

    pub(super) fn prepare(&self, studio: &mut Studio) -> Result<Prepared> {
        let mut look = |shapes: &_, [reference, part]: [usize; 2]| {
            Ok(studio.likenesses(shapes, reference, &[part])?.swap_remove(part))
        };
        prepare(self.inputs, self.options, &mut look, self.cancel)
    }

    pub(super) fn look_again(&self, ensemble: &Ensemble, star: &mut [Searched], studio: &mut Studio) -> Result<()> {
        let Ensemble { shapes, reference, .. } = *ensemble;
        let is_open = |(found, other): &(&mut Searched, usize)| {
            let best = &found.matches[0];
            // Features change as a picture turns, so only upright ones may overrule a shape that fits well.
            let is_upright = [reference, *other].iter().all(|&input| shapes[input].upright.is_some());
            let is_settled = if is_upright { found.is_settled() } else { best.score < DOUBT.poor_by_shape };
            !self.is_turned()
                && !best.identical
                && !best.is_vouched_for()
                && (!is_settled || studio.has_detail(shapes, [reference, *other]))
        };
        let (open, others): (Vec<&mut Searched>, Vec<usize>) =
            star.iter_mut().zip(ensemble.others()).filter(is_open).unzip();
        let mut likenesses = studio.likenesses(shapes, reference, &others)?;
        let likenesses: Vec<_> = others.iter().map(|&other| likenesses[other].take()).collect();
        let look =
            |(found, likeness): (&mut Searched, _)| found.look_again(likeness, ensemble.may_leave_out(), self.cancel);
        open.into_par_iter().zip(likenesses).try_for_each(look)
    }

    /// The choice of an earlier solve, and the guide that it had for each input but the reference.
    pub(super) fn recall(
        &self,
        earlier: &Solution,
        ensemble: &Ensemble,
        studio: &mut Studio,
    ) -> Result<(Choice, Vec<Guide>)> {
        let Ensemble { shapes, reference, .. } = *ensemble;
        let grounds = |input: usize| earlier.findings.get(input).map_or(Grounds::default(), |found| found.grounds);
        let seen: Vec<usize> = ensemble.others().into_iter().filter(|&other| grounds(other).looks).collect();
        let mut likenesses = studio.likenesses(shapes, reference, &seen)?;
        let guide = |other: usize| {
            let body = if grounds(other).limbs { Body::by_limbs } else { Body::by_bones };
            let body = body([&shapes[reference], &shapes[other]], ensemble.may_leave_out());
            Guide { body: body.map(Arc::new), likeness: likenesses[other].take().map(Arc::new), close_up: None }
        };
        // That doubt is of the finished match, and so is another for each candidate.
        let doubt = earlier.doubt.clone().filter(|doubt| !matches!(doubt, Doubt::Astray { .. }));
        Ok((
            Choice { candidates: earlier.candidates.clone(), doubt },
            ensemble.others().into_iter().map(guide).collect(),
        ))
    }
}
