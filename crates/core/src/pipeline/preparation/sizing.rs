//! Finding the size of a partial input, which its file does not give.

use std::sync::Arc;

use rayon::prelude::*;

use super::Look;
use crate::cancel::Cancel;
use crate::correspondence::candidates::Match;
use crate::correspondence::frames::Frames;
use crate::correspondence::partial::SHARES;
use crate::correspondence::problem::Problem;
use crate::correspondence::tuning::CHOICE;
use crate::error::Result;
use crate::model::{Input, Options};
use crate::registration::guide::Guide;
use crate::registration::landmarks::Pins;
use crate::shape::hierarchy::Hierarchy;

/// Gives a partial input the size at which it fits the reference best.
pub(super) fn make_part(
    [reference, input]: [usize; 2],
    shapes: &mut [Hierarchy],
    (inputs, options): (&[Input], &Options),
    look: Look,
    cancel: &Cancel,
) -> Result<()> {
    let pins = Pins::new(&options.pins, inputs, shapes)?.between(reference, input);
    let as_measured = (shapes[input].surface.units.size / shapes[reference].surface.units.size).powi(2) as f32;
    let shares: Vec<f32> =
        SHARES.into_iter().chain(Some(as_measured).filter(|share| (0.02..1.0).contains(share))).collect();
    let whole = shapes[input].surface.clone();
    let part = |share: f32| Hierarchy::of_part(&whole, share, options.seed, cancel);
    let best = |shapes: &[Hierarchy], guide: Guide| {
        let attempt = |&share: &f32| {
            let (source, target, pins) = (&shapes[reference], &part(share)?, pins.clone());
            let problem =
                Problem { source, target, pins, frames: Frames::default(), guide: guide.clone(), numbering: None };
            let Match { score, evidence, .. } = problem.search(cancel)?.swap_remove(0);
            let favour = if share == as_measured { 1.0 - CHOICE.as_measured } else { 0.0 };
            Ok((score - favour * (score - evidence.by_looks()), score, share))
        };
        let attempts = shares.par_iter().map(attempt).collect::<Result<Vec<_>>>()?;
        Result::Ok(attempts.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are shares"))
    };
    let (_, score, share) = best(shapes, Guide::default())?;
    shapes[input] = part(share)?;
    // Its samples are the same at every size, and so one look serves them all.
    if score > CHOICE.settled_part
        && let Some(likeness) = look(shapes, [reference, input])?
    {
        shapes[input] = part(best(shapes, Guide { likeness: Some(Arc::new(likeness)), ..Guide::default() })?.2)?;
    }
    Ok(())
}
