//! What is decided from the diagnosis: how each surface is treated, and which input is the reference.

use crate::correspondence::numbering::Numbering;
use crate::model::{Input, Options, Posed};
use crate::shape::hierarchy::Hierarchy;

/// A surface is open if one of its openings has more than this share of its area, as the neck of a bust has.
const OPEN: f32 = 0.025;

/// What is done to a surface before it is sampled.
pub(super) struct Treatment {
    pub adds_lids: bool,
    /// Whether it is cut where it touches itself, unless it is a hull.
    pub parts_contacts: bool,
}

pub(super) fn treatments(options: &Options, openings: &[f32], are_sculpts: bool) -> Vec<Treatment> {
    let is_whole = |input: usize| !options.of(input).partial;
    // An open surface would have to be covered from both sides by a closed one.
    let any_closed = (0..openings.len()).any(|input| openings[input] <= OPEN && is_whole(input));
    let treatment = |input: usize| Treatment {
        adds_lids: openings[input] > OPEN && any_closed && is_whole(input),
        parts_contacts: !are_sculpts,
    };
    (0..openings.len()).map(treatment).collect()
}

/// The input that the others are matched to: the one that the options give, unless that is a bare scan with fused limbs
/// which the user has not asked for. A clean surface can be bent onto those, but they cannot be pulled apart onto it.
pub(super) fn reference(
    inputs: &[Input],
    options: &Options,
    shapes: &[Hierarchy],
    numberings: &[Option<Numbering>],
) -> usize {
    let wanted = options.reference();
    let is_fused = options.iteration.start == 0
        && options.layered != Some(false)
        && shapes[wanted].surface.has_contacts
        && !inputs[wanted].is(Posed::is_dressed)
        && numberings.iter().flatten().count() == 1;
    let is_clean = |&input: &usize| {
        !shapes[input].surface.has_contacts && !options.of(input).partial && !shapes[input].outer.is_hull()
    };
    (0..inputs.len()).find(is_clean).filter(|_| is_fused).unwrap_or(wanted)
}
