//! From the meshes as their files have them to the surfaces that are matched.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::correspondence::frames::{Evidence, Frames};
use crate::correspondence::numbering::Numbering;
use crate::correspondence::partial::SHARES;
use crate::correspondence::problem::Problem;
use crate::error::{Error, Result};
use crate::geometry::{Mesh, Repaired};
use crate::model::{Input, Notice, Options};
use crate::registration::landmarks::Pins;
use crate::shape::floor::floor;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::outer::{Outer, closed, outer_surface};
use crate::shape::surface::Surface;

/// A surface is open if one of its openings has more than this share of its area, as the neck of a bust has.
const OPEN: f32 = 0.025;

/// From this share on, an opening may be where a scan was cut off.
const CUT_OFF: f32 = 0.006;

/// Two scans may well have the same units, so the score of a part at its own size counts for this much.
const AS_MEASURED: f32 = 0.75;

pub(super) struct Prepared {
    pub shapes: Vec<Hierarchy>,
    /// The input that the others are matched to.
    pub reference: usize,
    /// For each input, its vertices by the reference's, if it is a sculpt of that. The reference is one of itself.
    pub numberings: Vec<Option<Numbering>>,
    pub evidence: Vec<Evidence>,
    /// What was repaired.
    pub notices: Vec<(usize, Notice)>,
}

/// Every input must be a mesh.
pub(super) fn prepare(inputs: &[Input], options: &Options, cancel: &Cancel) -> Result<Prepared> {
    let meshes: Vec<&Mesh> = inputs.iter().filter_map(Input::mesh).collect();
    let repair = |input: usize| {
        let mut left_out = inputs[input].asset.named(&options.of(input).without, meshes[input].triangles.len())?;
        let repaired = Repaired::sorted(meshes[input], &left_out, cancel)?;
        let Some(floor) = floor(&repaired.mesh, cancel)?
            .filter(|_| inputs[input].asset.up.is_none() && options.layered != Some(true))
        else {
            return Ok((Vec::from_iter(repaired.repairs.map(Notice::Repaired)), repaired));
        };
        repaired.faces.iter().zip(floor).for_each(|(&face, is_floor)| left_out[face as usize] = is_floor);
        let notices = repaired.repairs.map(Notice::Repaired).into_iter().chain([Notice::FloorLeftOut]).collect();
        Ok((notices, Repaired::sorted(meshes[input], &left_out, cancel)?))
    };
    let (notices, repaired): (Vec<_>, Vec<_>) =
        first_error(inputs, (0..inputs.len()).into_par_iter().map(repair).collect())?.into_iter().unzip();
    let mut notices: Vec<_> =
        (0..).zip(notices).flat_map(|(input, all)| all.into_iter().map(move |notice| (input, notice))).collect();

    let reference = options.reference();
    let is_plain = |input: usize| {
        options.of(input).without.is_empty()
            && !options.of(input).partial
            && options.of(input).mirror == options.of(reference).mirror
    };
    let numbering = |input: usize| match input == reference {
        true => Some(Numbering::same(meshes[input].positions.len())),
        false if is_plain(input) && is_plain(reference) => {
            Numbering::between([meshes[reference], meshes[input]], [&repaired[reference], &repaired[input]])
        }
        false => None,
    };
    let mut numberings: Vec<_> = (0..inputs.len()).map(numbering).collect();
    // Sculpts have all their parts in common, seen or not.
    let are_sculpts = numberings.iter().all(Option::is_some);
    let outer = |(input, repaired): (usize, Repaired)| {
        let mirrored = options.of(input).mirror;
        let (surface, outer) = match are_sculpts || options.of(input).partial {
            true => (Surface::new(repaired, mirrored, cancel)?, Outer::Whole),
            false => outer_surface((meshes[input], inputs[input].asset.is_dressed()), repaired, mirrored, cancel)?,
        };
        let opening = if are_sculpts { 0.0 } else { surface.opening() };
        Ok((surface, outer, opening))
    };
    let surfaces = first_error(inputs, repaired.into_par_iter().enumerate().map(outer).collect())?;
    let openings: Vec<f32> = surfaces.iter().map(|surface| surface.2).collect();
    // An open surface would have to be covered from both sides by a closed one.
    let any_closed = (0..inputs.len()).any(|input| openings[input] <= OPEN && !options.of(input).partial);
    let shape = |(input, (mut surface, mut outer, opening)): (usize, (Surface, Outer, f32))| {
        if opening > OPEN && any_closed && !options.of(input).partial {
            (surface, outer) = closed(&surface, repair(input)?.1, options.of(input).mirror, cancel)?;
        }
        if !are_sculpts && !matches!(outer, Outer::Hull(_)) {
            surface.part_contacts(cancel)?;
        }
        Hierarchy::new((surface, outer), options.seed, cancel)
    };
    let mut shapes = first_error(inputs, surfaces.into_par_iter().enumerate().map(shape).collect())?;
    // A clean surface can be bent onto fused limbs, but those cannot be pulled apart onto it.
    let is_clean = |&input: &usize| {
        !shapes[input].surface.has_contacts
            && !options.of(input).partial
            && !matches!(shapes[input].outer, Outer::Hull(_))
    };
    let is_fused = options.iteration.start == 0
        && options.layered != Some(false)
        && shapes[reference].surface.has_contacts
        && !inputs[reference].asset.is_dressed()
        && numberings.iter().flatten().count() == 1;
    let cleaner = (0..inputs.len()).find(is_clean).filter(|_| is_fused);
    if let Some(cleaner) = cleaner {
        notices.push((reference, Notice::TouchesItself { reference: inputs[cleaner].name.clone() }));
        (numberings[reference], numberings[cleaner]) = (None, Some(Numbering::same(meshes[cleaner].positions.len())));
    }
    let reference = cleaner.unwrap_or(reference);
    for input in (0..inputs.len()).filter(|&input| options.of(input).partial) {
        shapes[input] = as_part([reference, input], &shapes, (inputs, options), cancel)?;
    }
    let evidence = |input: usize| Evidence {
        declared_up: inputs[input].asset.up.filter(|_| !options.of(input).partial),
        is_aligned: shapes[input].symmetry.is_aligned,
        is_open: openings[input] > CUT_OFF,
    };
    let evidence = (0..inputs.len()).map(evidence).collect();
    let is_hull = |input: usize| matches!(shapes[input].outer, Outer::Hull(_));
    (0..inputs.len()).filter(|&input| is_hull(input) || is_hull(reference)).for_each(|input| numberings[input] = None);
    Ok(Prepared { shapes, reference, numberings, evidence, notices })
}

/// A partial input at the size at which it fits the reference best.
fn as_part(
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
        .map(|((score, part), share)| (if share == as_measured { AS_MEASURED * score } else { score }, part));
    Ok(judged.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are shares").1)
}

/// A result for each input, or the fault of the first that has one, led by its name.
fn first_error<T>(inputs: &[Input], results: Vec<Result<T>>) -> Result<Vec<T>> {
    let named = |(input, result): (&Input, Result<T>)| match result {
        Err(Error::Data(cause)) => Err(Error::Data(format!("{}: {cause}", input.name))),
        other => other,
    };
    inputs.iter().zip(results).map(named).collect()
}
