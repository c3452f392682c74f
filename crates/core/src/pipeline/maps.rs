//! From the chosen candidate to the reference's surface on every input, by finer and finer fits.

use rayon::prelude::*;

use super::close_ups::SeenClose;
use super::job::Job;
use super::preparation::Prepared;
use super::studio::Studio;
use crate::correspondence::fixpoint;
use crate::correspondence::spots::Spots;
use crate::error::Result;
use crate::model::Candidate;
use crate::registration::arap::{Cues, Fit, Pair, Schedule};
use crate::registration::guide::Guide;
use crate::registration::landmarks::{Pins, agree_by_number};
use crate::remeshing::surface_map::SurfaceMap;
use crate::shape::hierarchy::Hierarchy;

/// The fits that take a melting to a dense map, one for each level.
const COARSE_FIT: Schedule = Schedule { rounds: 24, first_reach: 0.15, last_reach: 0.04, cues: Cues::DETAIL };
/// It starts stiff, so that a whole hand follows its paired fingers.
const MEDIUM_FIT: Schedule = Schedule { rounds: 10, first_reach: 0.1, last_reach: 0.025, cues: Cues::DETAIL };
const FINE_FIT: Schedule = Schedule { rounds: 8, first_reach: 0.05, last_reach: 0.02, cues: Cues::DETAIL };

pub(super) struct Mapped<'a> {
    /// One for each input.
    pub maps: Vec<SurfaceMap<'a>>,
    /// After each round but the last.
    pub losses: Vec<f64>,
    pub seen: SeenClose,
}

/// The matched patches of a candidate, from one input to another.
pub(super) fn pairs(candidate: &Candidate, shapes: &[Hierarchy], [from, to]: [usize; 2]) -> Vec<Pair> {
    let patches = |input: usize| candidate.places[input].iter().map(move |&place| shapes[input].patch_near(place));
    let (mass, shown) = (1.0 / candidate.places[from].len() as f32, &candidate.shown[to]);
    let shows_any = shown.contains(&true);
    let all = patches(from).zip(patches(to)).zip(shown).filter(|pair| *pair.1 || !shows_any);
    all.map(|((here, there), _)| (here, there, mass)).collect()
}

impl Job<'_> {
    /// There is a guide for each input.
    pub(super) fn maps<'a>(
        &self,
        Prepared { shapes, numberings, reference: from, .. }: &'a Prepared,
        (candidate, guides): (&Candidate, &[Guide]),
        mut pins: Pins,
        studio: &mut Studio,
    ) -> Result<Mapped<'a>> {
        let (from, reference) = (*from, &shapes[*from]);
        let coarse_fit = |to: usize, pins: &Pins| {
            let pairs = pairs(candidate, shapes, [from, to]);
            let mut fit = Fit::new([reference, &shapes[to]], &pairs, &pins.between(from, to), &guides[to])?;
            match candidate.placements[to] {
                Some(rotation) => fit.hold_upright(rotation),
                None => fit.hold_symmetric(),
            }
            fit.yield_symmetry_to_pins();
            fit.run(COARSE_FIT, self.cancel).map(|()| fit)
        };
        if pins.leave_out(from) {
            let fits = (0..shapes.len()).into_par_iter().map(|to| coarse_fit(to, &pins)).collect::<Result<Vec<_>>>()?;
            pins = pins.completed(from, |to| &fits[to]);
        }
        let partners = |to: usize| {
            numberings[to].as_ref().map(|numbering| &numbering.forward).filter(|partners| {
                candidate.identical[to] && agree_by_number(&pins.between(from, to), reference, &shapes[to], partners)
            })
        };
        let is_exact = |to: usize| to == from || partners(to).is_some();
        let exact_map = |to: usize| match partners(to).filter(|_| to != from) {
            Some(partners) => SurfaceMap::by_number(reference, &shapes[to], partners),
            None => SurfaceMap::identity(reference),
        };
        if (0..shapes.len()).all(is_exact) {
            return Ok(Mapped {
                maps: (0..shapes.len()).map(exact_map).collect(),
                losses: Vec::new(),
                seen: SeenClose::default(),
            });
        }
        let first_fit = |to: usize| if to == from { Ok(Fit::identity(reference, 1)) } else { coarse_fit(to, &pins) };
        let mut fits = (0..shapes.len()).into_par_iter().map(first_fit).collect::<Result<Vec<_>>>()?;
        let is_close = |to: usize| {
            !is_exact(to) && !self.is_turned() && shapes[to].part.is_none() && studio.has_detail(shapes, [from, to])
        };
        let close: Vec<Option<&Fit>> = (0..shapes.len()).map(|to| is_close(to).then_some(&fits[to])).collect();
        let seen = match Spots::new(from, shapes, &close) {
            Some(spots) => self.close_ups(shapes, from, &spots, &mut fits, studio)?,
            None => SeenClose::default(),
        };

        self.report("Iterating to the barycenter", 0.6);
        fits.par_iter_mut().enumerate().filter(|(to, _)| *to != from).try_for_each(|(_, fit)| {
            if fit.target.part.is_none() {
                fit.tips = fit.pair_tips();
            }
            *fit = fit.subdivided();
            fit.run(MEDIUM_FIT, self.cancel)
        })?;
        // A part has no gauge for the tuples beyond it, so there is no barycenter to iterate to.
        let losses = match shapes.iter().all(|shape| shape.part.is_none()) {
            true => fixpoint::iterate(shapes, &mut fits, (&self.options.iteration, self.weights), self.cancel)?,
            false => Vec::new(),
        };
        let map = |(to, fit): (usize, Fit<'a>)| {
            if is_exact(to) {
                return Ok(exact_map(to));
            }
            let mut fit = fit.subdivided();
            fit.run(FINE_FIT, self.cancel)?;
            SurfaceMap::draped(&fit, self.cancel)
        };
        Ok(Mapped { maps: fits.into_par_iter().enumerate().map(map).collect::<Result<_>>()?, losses, seen })
    }
}
