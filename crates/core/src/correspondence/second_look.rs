//! Judging the matches that geometry found by how the shapes look, and by their limbs where they have no bones.

use std::sync::Arc;

use super::candidates::Match;
use super::problem::Problem;
use super::tuning::{CHOICE, DOUBT, TRUST};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::registration::bones::Body;
use crate::registration::guide::Guide;
use crate::registration::likeness::Likeness;

/// A problem with its distinct matches, best first. There is at least one.
pub(crate) struct Searched<'a> {
    pub problem: Problem<'a>,
    pub matches: Vec<Match<'a>>,
}

impl<'a> Searched<'a> {
    /// Whether geometry is so sure that more evidence would hardly choose another match.
    pub fn is_settled(&self) -> bool {
        let best = &self.matches[0];
        let is_far = |other: &&Match| self.problem.difference(&best.fit.forward, &other.fit.forward) > CHOICE.far;
        let rival = self.matches.iter().find(is_far).map_or(f32::INFINITY, |rival| rival.score);
        let lead = DOUBT.close_call.max(1.0 + CHOICE.lead * (best.score - TRUST.isometric));
        best.score < CHOICE.settled && rival > lead * best.score
    }

    /// The same matches under another guide.
    fn guided(&self, guide: Guide) -> Self {
        let problem = Problem { guide, ..self.problem.clone() };
        let mut matches = self.matches.iter().map(|found| problem.rescored(found)).collect();
        problem.rank(&mut matches);
        Self { problem, matches }
    }

    /// Adds the evidence of looks, if there is any, and that of limbs.
    pub fn look_again(&mut self, likeness: Option<Likeness>, may_leave_out: bool, cancel: &Cancel) -> Result<()> {
        let searches = likeness.is_some() && !self.is_settled() && self.problem.target.part.is_none();
        *self = self.guided(Guide { likeness: likeness.map(Arc::new), ..self.problem.guide.clone() });
        if let Some(by_limbs) = self.by_limbs(may_leave_out, cancel)? {
            *self = by_limbs;
        } else if searches {
            self.matches.extend(self.problem.search(cancel)?);
            self.problem.rank(&mut self.matches);
        }
        Ok(())
    }

    /// The search under the body that the limbs of both tell, unless shape or looks speak against that.
    fn by_limbs(&self, may_leave_out: bool, cancel: &Cancel) -> Result<Option<Self>> {
        let (Problem { source, target, guide, frames, pins, .. }, best) = (&self.problem, &self.matches[0]);
        let has_say = guide.body.is_none();
        let Some(body) = has_say.then(|| Body::by_limbs([source, target], may_leave_out)).flatten() else {
            return Ok(None);
        };
        // A pin that crosses the body is the user's word against the limbs.
        let patch =
            |side: usize, vertex: u32| [source, target][side].levels[2].patch_of_vertex[vertex as usize] as usize;
        if pins.iter().any(|&[a, b]| !body.regions[0][patch(0, a)].adjoins(body.regions[1][patch(1, b)])) {
            return Ok(None);
        }
        let mut other = self.guided(Guide { body: Some(Arc::new(body)), ..guide.clone() });
        // Limbs are only guessed. They guide a match that agrees with them, and overrule one that fits poorly.
        let agrees = other.problem.rescored(best).evidence.straying < DOUBT.straying;
        other.matches.extend(other.problem.by_segments(cancel)?);
        other.problem.rank(&mut other.matches);
        let new = &other.matches[0];
        let allowance = if frames.placements.is_empty() { 0.0 } else { CHOICE.limbs_over_looks };
        let is_better = agrees
            || best.evidence.distortion() > CHOICE.good
                && new.evidence.unlikeness <= best.evidence.unlikeness + allowance;
        Ok(is_better.then_some(other))
    }
}
