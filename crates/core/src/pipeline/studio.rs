//! Taking pictures of the inputs, and having the image network look at those that it has not seen.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use barymorph_vision::Network;
use rayon::prelude::*;

use super::job::Job;
use super::network::obtain;
use crate::error::Result;
use crate::model::{Notice, Posed};
use crate::registration::likeness::Likeness;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::looks::{Looks, Shot, Sight, Sitter};

/// An input has detail if the median of its vertices has an area this many times smaller than the median of its surface
/// has. Artists spend vertices where detail is.
const GRADED: f32 = 5.0;

pub(super) struct Studio<'a> {
    job: &'a Job<'a>,
    /// Why the match goes on without looks.
    pub notice: Option<Notice>,
}

impl<'a> Studio<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self { job, notice: None }
    }

    /// Whether one of two inputs has anything finer than its patches that could be lined up.
    pub fn has_detail(&self, shapes: &[Hierarchy], pair: [usize; 2]) -> bool {
        pair.iter()
            .any(|&input| self.job.inputs[input].posed().is_some_and(|posed| Self::is_detailed(posed, &shapes[input])))
    }

    fn is_detailed(posed: &Posed, shape: &Hierarchy) -> bool {
        const PROBES: usize = 20_000;
        let all = &shape.whole().areas;
        let mut areas: Vec<f32> = all.iter().copied().step_by(1 + all.len() / PROBES).collect();
        areas.sort_by(f32::total_cmp);
        let mut left = areas.iter().sum::<f32>() / 2.0;
        let usual = areas.iter().find(|&area| {
            left -= area;
            left <= 0.0
        });
        posed.is_coloured()
            || posed.is_dressed() && (shape.outer.is_hull() || shape.body_plan.is_some() && posed.model.up.is_some())
            || usual.is_some_and(|usual| *usual > GRADED * areas[areas.len() / 2])
    }

    /// How alike the reference and each input look as a whole. That is known for the `others` alone, if there is a network.
    pub fn likenesses(
        &mut self,
        shapes: &[Hierarchy],
        reference: usize,
        others: &[usize],
    ) -> Result<Vec<Option<Likeness>>> {
        let wanted: Vec<bool> = (0..shapes.len())
            .map(|input| others.contains(&input) || input == reference && !others.is_empty())
            .collect();
        let shots = |(shape, &is_wanted): (&Hierarchy, &bool)| match &shape.upright {
            _ if !is_wanted => Vec::new(),
            Some(frame) => Shot::around(shape, frame),
            None => Shot::from_all_sides(shape),
        };
        let sights = self.sights(
            shapes,
            shapes.par_iter().zip(&wanted).map(shots).collect(),
            ("Looking at the inputs", 0.2, 0.35),
        )?;
        let lifted =
            |(shape, sights): (&Hierarchy, Vec<Sight>)| (!sights.is_empty()).then(|| Looks::lifted(shape, &sights));
        let (looks, cancel): (Vec<Option<Looks>>, _) =
            (shapes.par_iter().zip(sights).map(lifted).collect(), self.job.cancel);
        let likeness = |other: usize| {
            let pair = looks[reference].as_ref().zip(looks[other].as_ref()).filter(|_| other != reference);
            pair.map(|pair| Likeness::new(pair.into(), shapes[other].part.is_some(), cancel)).transpose()
        };
        (0..shapes.len()).into_par_iter().map(likeness).collect()
    }

    /// What some shots of each input show, or nothing without the network. Progress goes from one fraction to the other.
    pub fn sights(
        &mut self,
        shapes: &[Hierarchy],
        shots: Vec<Vec<Shot>>,
        (stage, from, to): (&'static str, f32, f32),
    ) -> Result<Vec<Vec<Sight>>> {
        let Job { inputs, options, cancel, on_event, .. } = self.job;
        let mut sights: Vec<Vec<Sight>> = inputs.iter().map(|_| Vec::new()).collect();
        if options.ignore_looks || self.notice.is_some() || shots.iter().all(Vec::is_empty) {
            return Ok(sights);
        }
        self.job.report(stage, from);
        let sitter = |input: usize| {
            inputs[input].posed().filter(|_| !shots[input].is_empty()).map(|posed| Sitter::new(posed, &shapes[input]))
        };
        let sitters: Vec<Option<Sitter>> = (0..inputs.len()).into_par_iter().map(sitter).collect();
        let of_input = |(input, sitter)| shots[input as usize].iter().map(move |&shot| (input as usize, sitter, shot));
        let taken: Vec<(usize, &Sitter, Shot)> = (0_u32..)
            .zip(&sitters)
            .filter_map(|(input, sitter)| Some((input, sitter.as_ref()?)))
            .flat_map(of_input)
            .collect();
        let picture = |&(input, sitter, shot): &(usize, &Sitter, Shot)| {
            let picture = sitter.picture(shot, cancel)?;
            Ok((picture.kept_features(&inputs[input].features), picture))
        };
        let pictures = taken.par_iter().with_max_len(1).map(picture).collect::<Result<Vec<_>>>()?;

        let mut network: Option<Arc<Network>> = None;
        if pictures.iter().any(|picture| picture.0.is_none()) {
            match obtain(options, cancel, on_event)? {
                Ok(obtained) => network = Some(obtained),
                Err(notice) => self.notice = Some(notice),
            }
        }
        if self.notice.is_some() {
            return Ok(sights);
        }
        let done = AtomicUsize::new(0);
        let seen = pictures.into_par_iter().with_max_len(1).map(|(kept, picture)| {
            let features = match (kept, &network) {
                (Some(kept), _) => kept,
                (None, network) => picture.features(network.as_ref().expect("it was obtained"), cancel)?,
            };
            let share = (done.fetch_add(1, Ordering::Relaxed) + 1) as f32 / taken.len() as f32;
            self.job.report(stage, from + share * (to - from));
            Ok((Sight::new(picture, &features), features))
        });
        for ((sight, features), &(input, ..)) in seen.collect::<Result<Vec<_>>>()?.into_iter().zip(&taken) {
            inputs[input].features.keep(&[features]);
            sights[input].push(sight);
        }
        Ok(sights)
    }
}
