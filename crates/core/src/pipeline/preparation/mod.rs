//! From the meshes as their files have them to the surfaces that are matched: diagnose the inputs, plan, and build.

mod diagnosis;
mod mending;
mod plan;
mod sizing;

use rayon::prelude::*;

use self::diagnosis::{Diagnosis, diagnose};

use self::mending::{Source, for_each_input};
use self::plan::Treatment;
use crate::cancel::Cancel;
use crate::correspondence::cycle_consistency::Ensemble;
use crate::correspondence::frames::Stance;
use crate::correspondence::numbering::Numbering;
use crate::error::{Error, Result};
use crate::model::{Input, Notice, Options, Solution};
use crate::registration::likeness::Likeness;
use crate::shape::body_plan::BodyPlan;
use crate::shape::clutter::Clutter;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::surface::Surface;

/// From this share of a surface's area on, an opening may be where a scan was cut off.
const CUT_OFF: f32 = 0.006;

pub(super) struct Prepared {
    pub shapes: Vec<Hierarchy>,
    /// The input that the others are matched to.
    pub reference: usize,
    /// For each input, its vertices by the reference's, if it is a sculpt of that. The reference is one of itself.
    pub numberings: Vec<Option<Numbering>>,
    pub stances: Vec<Stance>,
    /// What was done to each input.
    pub notices: Vec<(usize, Notice)>,
}

impl Prepared {
    pub fn ensemble<'a>(&'a self, inputs: &[Input], options: &'a Options) -> Ensemble<'a> {
        let Self { shapes, reference, numberings, stances, .. } = self;
        let is_dressed = inputs.iter().any(|input| input.is(crate::model::Posed::is_dressed));
        Ensemble { shapes, reference: *reference, options, stances, numberings, is_dressed }
    }
}

/// Tells how alike the reference and a part look, if it can.
pub(super) type Look<'a> = &'a mut dyn FnMut(&[Hierarchy], [usize; 2]) -> Result<Option<Likeness>>;

/// Every input must be a mesh.
pub(super) fn prepare(inputs: &[Input], options: &Options, look: Look, cancel: &Cancel) -> Result<Prepared> {
    let sources = Source::all(inputs, options);
    let Diagnosis { surfaces, openings, mut numberings, are_sculpts, mut notices } =
        diagnose(&sources, options.reference(), !options.ignore_rigs, cancel)?;
    let treatments = plan::treatments(options, &openings, are_sculpts);
    // Bones would turn a match back, and would draw sculpts away from their own numbering.
    let uses_rigs =
        !options.ignore_rigs && !are_sculpts && options.inputs.iter().all(|input| input.turn.is_multiple_of(4));
    let mut shapes =
        for_each_input(&sources, surfaces.into_par_iter().zip(treatments), |source, (seen, treatment)| {
            let Treatment { adds_lids, parts_contacts } = treatment;
            let (mut surface, outer) = if adds_lids { source.with_lids(&seen.0, cancel)? } else { seen };
            if parts_contacts && !outer.is_hull() {
                surface.part_contacts(cancel)?;
            }
            let shape = Hierarchy::new((surface, outer), options.seed, cancel)?;
            Ok(Hierarchy { anatomy: if uses_rigs { source.anatomy(&shape) } else { None }, ..shape })
        })?;

    let (wanted, reference) = (options.reference(), plan::reference(inputs, options, &shapes, &numberings));
    if reference != wanted {
        notices.push((wanted, Notice::TouchesItself { reference: inputs[reference].name.clone() }));
        (numberings[wanted], numberings[reference]) = (None, Some(Numbering::same(inputs[reference].point_count())));
    }
    for input in (0..inputs.len()).filter(|&input| options.of(input).partial) {
        sizing::make_part([reference, input], &mut shapes, (inputs, options), look, cancel)?;
    }
    // A hull has none of its file's vertices.
    for input in (0..inputs.len()).filter(|&input| shapes[input].outer.is_hull() || shapes[reference].outer.is_hull()) {
        numberings[input] = None;
    }
    let stance = |input: usize| Stance {
        declared_up: inputs[input].up().filter(|_| !options.of(input).partial),
        is_aligned: shapes[input].symmetry.is_aligned,
        is_open: openings[input] > CUT_OFF,
    };
    let stances: Vec<Stance> = (0..inputs.len()).map(stance).collect();
    shapes.par_iter_mut().zip(&stances).try_for_each(|(shape, stance)| {
        let (frames, may_face_back) = stance.frames(options);
        let plan = if shape.part.is_none() { BodyPlan::find(shape, &frames, may_face_back, cancel)? } else { None };
        shape.upright = plan.as_ref().map(|plan| plan.frame).or(frames.first().copied());
        shape.body_plan = plan.map(|plan| plan.anatomy);
        Result::Ok(())
    })?;
    Ok(Prepared { shapes, reference, numberings, stances, notices })
}

/// All that was kept of each model, seen or not, in the coordinates of its cage.
pub(super) fn wholes(
    inputs: &[Input],
    options: &Options,
    solution: &Solution,
    cancel: &Cancel,
) -> Result<Vec<Surface>> {
    /// In √area. Single precision has no digits left for a model that reaches farther from its cage.
    const REACH: f32 = 1e7;
    for_each_input(
        &Source::all(inputs, options),
        solution.correspondence.cages.par_iter().enumerate(),
        |source, (input, cage)| {
            // Only what the solve left out: that of an earlier release may have known less clutter.
            let told = || solution.notices.iter().filter(|notice| notice.0 == input).map(|notice| &notice.1);
            let floor = told().any(|notice| *notice == Notice::FloorLeftOut);
            let props = told().any(|notice| matches!(notice, Notice::PropsLeftOut { .. }));
            let repaired = source.without(Clutter { floor, props }, cancel)?.0;
            if !repaired.mesh.positions.iter().all(|&point| cage.units.of(point).norm() < REACH) {
                return Err(Error::Data("a part of it lies too far from the rest to be drawn".into()));
            }
            Surface::unjoined(repaired, cage.units, cancel)
        },
    )
}
