//! Finding the size of a partial input, which its file does not give.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::correspondence::frames::Frames;
use crate::correspondence::partial::SHARES;
use crate::correspondence::problem::Problem;
use crate::correspondence::tuning::CHOICE;
use crate::error::Result;
use crate::model::{Input, Options};
use crate::registration::landmarks::Pins;
use crate::shape::hierarchy::Hierarchy;

/// A partial input at the size at which it fits the reference best.
pub(super) fn as_part(
    [reference, input]: [usize; 2],
    shapes: &[Hierarchy],
    (inputs, options): (&[Input], &Options),
    cancel: &Cancel,
) -> Result<Hierarchy> {
    let pins = Pins::new(&options.pins, inputs, shapes)?.between(reference, input);
    let attempt = |&share: &f32| {
        let part = Hierarchy::of_part(&shapes[input].surface, share, options.seed, cancel)?;
        let score = Problem {
            source: &shapes[reference],
            target: &part,
            pins: pins.clone(),
            frames: Frames::default(),
            guide: Default::default(),
            numbering: None,
        }
        .search(cancel)?[0]
            .score;
        Ok((score, part))
    };
    let as_measured = (shapes[input].surface.units.size / shapes[reference].surface.units.size).powi(2) as f32;
    let shares: Vec<f32> =
        SHARES.into_iter().chain(Some(as_measured).filter(|share| (0.02..1.0).contains(share))).collect();
    let attempts = shares.par_iter().map(attempt).collect::<Result<Vec<_>>>()?;
    let judged = attempts
        .into_iter()
        .zip(shares)
        .map(|((score, part), share)| (if share == as_measured { CHOICE.as_measured * score } else { score }, part));
    Ok(judged.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are shares").1)
}
