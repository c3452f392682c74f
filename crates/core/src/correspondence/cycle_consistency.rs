//! Choosing one match for every input at once, so that they agree around cycles.
//!
//! The reference is matched to each other input, and each of those to a neighbour. Going from the reference to one input
//! and on to the next should then end where going there directly does.

use std::sync::Arc;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::candidates::Match;
use super::frames::{Frames, Stance};
use super::numbering::Numbering;
use super::problem::Problem;
use super::second_look::Searched;
use super::tuning::CHOICE;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Candidate, Doubt, Options};
use crate::registration::bones::Body;
use crate::registration::guide::Guide;
use crate::registration::landmarks::Pins;
use crate::shape::hierarchy::Hierarchy;

/// How many candidates a session keeps.
const KEPT: usize = 6;
/// How many matched samples a session keeps of each.
const SAMPLES: usize = 192;

/// All the inputs of a morph, ready to be matched.
pub(crate) struct Ensemble<'a> {
    pub shapes: &'a [Hierarchy],
    pub reference: usize,
    pub options: &'a Options,
    pub stances: &'a [Stance],
    /// For each input, its vertices by the reference's, if it is a sculpt of that.
    pub numberings: &'a [Option<Numbering>],
    /// Whether any input was made to be looked at, with materials or normals.
    pub is_dressed: bool,
}

/// The candidates, best first, and why the best is unsure.
pub(crate) struct Choice {
    pub candidates: Vec<Candidate>,
    pub doubt: Option<Doubt>,
}

impl<'a> Ensemble<'a> {
    /// The inputs but the reference.
    pub fn others(&self) -> Vec<usize> {
        (0..self.shapes.len()).filter(|&input| input != self.reference).collect()
    }

    pub fn problem(&'a self, from: usize, to: usize, pins: &Pins) -> Problem<'a> {
        Problem {
            source: &self.shapes[from],
            target: &self.shapes[to],
            pins: pins.between(from, to),
            frames: Frames::new(self.options, [self.stances[from], self.stances[to]]),
            guide: Guide {
                body: Body::by_bones([from, to].map(|input| &self.shapes[input]), self.may_leave_out()).map(Arc::new),
                ..Guide::default()
            },
            numbering: self.numberings[to].as_ref().filter(|_| from == self.reference),
        }
    }

    /// Whether a part may go without a partner. One surface for all has to cover everything, and bare figures morph best on one.
    pub fn may_leave_out(&self) -> bool {
        let is_model = |shape: &Hierarchy| shape.anatomy.is_some() || shape.outer.is_hull();
        self.options.layered.unwrap_or_else(|| self.is_dressed || self.shapes.iter().any(is_model))
    }

    /// The search from the reference to each of [`others`](Self::others). Pins that leave out the reference get a place on it.
    pub fn star(&'a self, pins: &mut Pins, cancel: &Cancel) -> Result<Vec<Searched<'a>>> {
        let search = |&other: &usize| {
            let problem = self.problem(self.reference, other, pins);
            let mut matches = problem.search(cancel)?;
            let quarters = (4 + self.options.of(other).turn % 4 - self.options.of(self.reference).turn % 4) % 4;
            if quarters != 0 {
                matches = problem.turned(&matches[0], quarters).search(cancel)?;
            }
            Ok(Searched { problem, matches })
        };
        let star = self.others().par_iter().map(search).collect::<Result<Vec<_>>>()?;
        if !pins.leave_out(self.reference) {
            return Ok(star);
        }
        *pins =
            pins.completed(self.reference, |input| &star[input - usize::from(input > self.reference)].matches[0].fit);
        self.star(pins, cancel)
    }

    /// Ranks the ways to take one match from each search of `star`.
    pub fn choose(&'a self, star: &mut [Searched<'a>], pins: &Pins, cancel: &Cancel) -> Result<Choice> {
        let others = self.others();
        let links: Vec<Problem> = others.windows(2).map(|pair| self.problem(pair[0], pair[1], pins)).collect();
        // A match that the user has turned is not for its neighbours to turn back.
        let is_turned = self.options.inputs.iter().any(|input| input.turn % 4 != 0);
        // Every other link, and the last, is enough to put each input on a cycle.
        let search = |(j, link): (usize, &Problem<'a>)| {
            if !is_turned
                && link.source.part.is_none()
                && link.target.part.is_none()
                && (j % 2 == 0 || j + 1 == links.len())
            {
                link.search(cancel)
            } else {
                Ok(Vec::new())
            }
        };
        let chain = links.par_iter().enumerate().map(search).collect::<Result<Vec<_>>>()?;

        // The way round by a neighbour may be a match that the direct search missed.
        let detours = |k: usize| {
            let before = k
                .checked_sub(1)
                .and_then(|j| Some(compose(&star[j].matches[0].fit.forward, &chain[j].first()?.fit.forward)));
            let after = chain
                .get(k)
                .and_then(|link| Some(compose(&star[k + 1].matches[0].fit.forward, &link.first()?.fit.backward)));
            before.into_iter().chain(after).collect()
        };
        let detours: Vec<Vec<Vec<u32>>> = (0..others.len()).map(detours).collect();
        star.par_iter_mut()
            .zip(detours)
            .try_for_each(|(found, maps)| found.problem.add_maps(&mut found.matches, &maps, cancel))?;

        // The inputs form a chain, so keeping the best few ways to reach each match finds the best few in all.
        let mut ways: Vec<(f32, Vec<usize>)> =
            star[0].matches.iter().enumerate().map(|(k, found)| (found.score, vec![k])).collect();
        for (j, (link, direct)) in links.iter().zip(&chain).enumerate() {
            let mut longer = Vec::new();
            for (k, next) in star[j + 1].matches.iter().enumerate() {
                let closing = |previous: &Match| {
                    let cost = |between: &Match| {
                        let gap =
                            link.difference(&compose(&previous.fit.forward, &between.fit.forward), &next.fit.forward);
                        between.score - direct[0].score + CHOICE.open_cycle * gap
                    };
                    CHOICE.cycle * direct.iter().map(cost).reduce(f32::min).unwrap_or(0.0)
                };
                let costs: Vec<f32> = star[j].matches.iter().map(closing).collect();
                let extended =
                    ways.iter().map(|(cost, way)| (cost + next.score + costs[way[j]], [&way[..], &[k]].concat()));
                longer.extend(best(extended.collect()));
            }
            ways = longer;
        }
        let ways = best(ways);
        let chosen = |way: &[usize]| way.iter().zip(&*star).map(|(&k, found)| &found.matches[k]).collect::<Vec<_>>();
        let candidates =
            ways.iter().map(|(cost, way)| self.candidate(&chosen(way), cost / others.len() as f32)).collect();
        Ok(Choice { candidates, doubt: self.doubt(&ways, star, cancel)? })
    }

    /// One match for each of [`others`](Self::others), as a session keeps them.
    pub fn candidate(&self, matches: &[&Match], score: f32) -> Candidate {
        // A small part lies under few of them.
        let samples = if self.shapes.iter().any(|shape| shape.part.is_some()) { usize::MAX } else { SAMPLES };
        let samples = samples.min(self.shapes[self.reference].coarse().len());
        let partners = |found: &&Match| {
            found.fit.forward[..samples].iter().map(|&patch| found.fit.target.place_in_file(patch)).collect()
        };
        let mut places: Vec<Vec<[f64; 3]>> = matches.iter().map(partners).collect();
        places.insert(
            self.reference,
            (0..samples as u32).map(|sample| self.shapes[self.reference].place_in_file(sample)).collect(),
        );
        let mut identical: Vec<bool> = matches.iter().map(|found| found.identical).collect();
        identical.insert(self.reference, true);
        let gw = matches.iter().map(|found| found.gw()).sum::<f64>() / matches.len() as f64;
        let mut shown: Vec<Vec<bool>> =
            matches.iter().map(|found| (0..samples).map(|sample| found.fit.is_shown(sample)).collect()).collect();
        shown.insert(self.reference, vec![true; samples]);
        let mut placements: Vec<_> = matches.iter().map(|found| found.placement).collect();
        placements.insert(self.reference, Some(Matrix3::identity()));
        Candidate { score: f64::from(score), gw, identical, places, shown, placements }
    }
}

fn compose(first: &[u32], second: &[u32]) -> Vec<u32> {
    first.iter().map(|&patch| second[patch as usize]).collect()
}

fn best(mut ways: Vec<(f32, Vec<usize>)>) -> Vec<(f32, Vec<usize>)> {
    ways.sort_by(|a, b| a.0.total_cmp(&b.0));
    ways.truncate(KEPT);
    ways
}
