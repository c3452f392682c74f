//! Mending a match that is right but for a limb or two.

use std::f32::consts::TAU;

use rayon::prelude::*;

use super::limbs::{Limb, limbs};
use super::pairing::Pairing;
use super::search::{Match, sketch_sample};
use crate::gw::starts;
use crate::{Cancel, Result};

/// The turns that each limb is tried at. The fit finds its own way from within an eighth of a turn.
const TWISTS: [f32; 4] = [0.0, TAU / 4.0, TAU / 2.0, -TAU / 4.0];
/// How many other ways to share out the limbs are tried.
const SWAPS: usize = 4;
/// The most limbs that are shared out anew.
const MOST_SWAPPED: usize = 8;

impl<'a> Pairing<'a> {
    /// Adds to `matches` what their best becomes with limbs swapped, and then with limbs twisted.
    pub fn mend(&self, matches: &mut Vec<Match<'a>>, cancel: &Cancel) -> Result<()> {
        let limbs = limbs(self.source);
        if limbs.is_empty() || matches[0].identical {
            return Ok(());
        }
        let swapped = self.swapped(&limbs, &matches[0].fit.forward, cancel)?;
        self.add_maps(matches, &swapped, cancel)?;
        matches.push(self.untwisted(&limbs, &matches[0].fit.forward, cancel)?);
        self.rank(matches);
        Ok(())
    }

    /// The GW steps from the best ways to hand the places that the tips go to round among the tips.
    fn swapped(&self, limbs: &[Limb], forward: &[u32], cancel: &Cancel) -> Result<Vec<Vec<u32>>> {
        let tips = || limbs.iter().take(MOST_SWAPPED).map(|limb| limb.0[0]);
        let from: Vec<u32> = tips().map(|tip| sketch_sample(self.source, tip)).collect();
        let to: Vec<u32> = tips().map(|tip| sketch_sample(self.target, forward[tip as usize])).collect();
        let starts = starts::pairings(
            (&self.source.sketch, &from),
            (&self.target.sketch, &to),
            &self.pinned_samples(),
            SWAPS + 1,
        );
        let present: Vec<(u32, u32)> = from.iter().copied().zip(to.iter().copied()).collect();
        let others: Vec<_> =
            starts.into_iter().map(|start| start.pairs).filter(|pairs| !pairs.ends_with(&present)).collect();
        Ok(self.plans(&others, cancel)?.iter().map(|plan| plan.heaviest_columns()).collect())
    }

    /// Limbs hardly act on each other, so one fit tries all of them at one twist, and each then takes its best.
    fn untwisted(&self, limbs: &[Limb], forward: &[u32], cancel: &Cancel) -> Result<Match<'a>> {
        let try_twist = |&angle: &f32| {
            let mut map = forward.to_vec();
            for limb in limbs {
                limb.0
                    .iter()
                    .zip(limb.twisted(self.source, angle))
                    .for_each(|(&patch, to)| map[patch as usize] = forward[to as usize]);
            }
            self.judge_map(&map, cancel)
        };
        let mut trials = TWISTS.par_iter().map(try_twist).collect::<Result<Vec<_>>>()?;
        let strains: Vec<Vec<f32>> = trials.iter().map(|trial| trial.fit.strains()).collect();
        let mut map = trials[0].fit.forward.clone();
        for limb in limbs {
            let strain =
                |&trial: &usize| limb.0.iter().map(|&patch| strains[trial][patch as usize]).sum::<f32>().to_bits();
            let best = &trials[(0..TWISTS.len()).min_by_key(strain).unwrap_or(0)];
            limb.0.iter().for_each(|&patch| map[patch as usize] = best.fit.forward[patch as usize]);
        }
        if map == trials[0].fit.forward {
            return Ok(trials.swap_remove(0));
        }
        let mended = self.judge_map(&map, cancel)?;
        Ok(if mended.score < trials[0].score { mended } else { trials.swap_remove(0) })
    }
}
