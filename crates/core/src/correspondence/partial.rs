//! Matching a whole shape to a scan of a part of one.

use rayon::prelude::*;

use super::candidates::{Match, TRIAL_FIT};
use super::evidence::Evidence;
use super::problem::Problem;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::registration::arap::Schedule;

/// The shares of the whole that a part is tried as. The fit makes up the difference.
pub(crate) const SHARES: [f32; 8] = [0.06, 0.11, 0.17, 0.25, 0.36, 0.5, 0.68, 0.88];
/// Under a smaller share lie too few of the whole's coarse patches to fit.
const SMALL: f32 = 0.15;
/// How many placements get a coarse fit, and how many of those are judged on the medium patches.
const TRIED: usize = 14;
const JUDGED: usize = 3;
const MEDIUM_FIT: Schedule = Schedule { rounds: 8, first_reach: 0.08, ..TRIAL_FIT };

impl<'a> Problem<'a> {
    /// The distinct matches onto a target that has this share of the source's area, best first.
    pub(super) fn search_part(&self, share: f32, cancel: &Cancel) -> Result<Vec<Match<'a>>> {
        // A smaller part gets a suppler fit, so that every share is judged alike.
        let sized = |schedule: Schedule| {
            let [first_reach, last_reach] =
                [schedule.first_reach, schedule.last_reach].map(|reach| reach * share.powf(0.3));
            Schedule { first_reach, last_reach, ..schedule }
        };
        let (count, trial) =
            if share < SMALL { (JUDGED, Schedule { rounds: 0, ..TRIAL_FIT }) } else { (TRIED, TRIAL_FIT) };
        let starts = self.rigid_starts(share, count, cancel)?;
        let mut tried =
            starts.par_iter().map(|pairs| self.judge(pairs, sized(trial), cancel)).collect::<Result<Vec<_>>>()?;
        tried.sort_by(|a, b| a.score.total_cmp(&b.score));
        tried.truncate(JUDGED);
        tried.par_iter_mut().try_for_each(|found| {
            let mut finer = found.fit.subdivided();
            finer.run(sized(MEDIUM_FIT), cancel)?;
            let Evidence { misplacement, asymmetry, disobedience, unlikeness, .. } = found.evidence;
            let evidence = Evidence { misplacement, asymmetry, disobedience, unlikeness, ..finer.evidence() };
            found.score += evidence.distortion() - found.evidence.distortion();
            found.evidence = evidence;
            Result::Ok(())
        })?;
        tried.sort_by(|a, b| a.score.total_cmp(&b.score));
        let (reversed, mut matches) = (Self { source: self.target, target: self.source, ..self.clone() }, Vec::new());
        for found in tried {
            if matches.iter().all(|kept: &Match| reversed.differ(&kept.fit.backward, &found.fit.backward)) {
                matches.push(found);
            }
        }
        Ok(matches)
    }
}
