//! Undoing the flips that near symmetries allow: like limbs that have changed places, and a limb turned about itself.

use std::f32::consts::TAU;

use rayon::prelude::*;

use super::candidates::Match;
use super::problem::Problem;
use crate::cancel::Cancel;
use crate::error::Result;

/// The turns that each limb is tried at. The fit finds its own way from within an eighth of a turn.
const TWISTS: [f32; 4] = [0.0, TAU / 4.0, TAU / 2.0, -TAU / 4.0];
/// How many pairs of limbs are tried the other way round: those most alike in place and girth.
const SWAPS: usize = 4;

impl<'a> Problem<'a> {
    /// Adds to `matches` what their best becomes with limbs swapped, and then with limbs twisted.
    pub fn try_flips(&self, matches: &mut Vec<Match<'a>>, cancel: &Cancel) -> Result<()> {
        if self.source.limbs.is_empty() || matches[0].identical {
            return Ok(());
        }
        if !matches[0].is_clear() {
            let swapped = self.swapped(&matches[0].fit.forward, cancel)?;
            self.add_maps(matches, &swapped, cancel)?;
        }
        matches.push(self.untwisted(&matches[0].fit.forward, cancel)?);
        self.rank(matches);
        Ok(())
    }

    /// The maps that GW steps lead to when two tips change partners.
    fn swapped(&self, forward: &[u32], cancel: &Cancel) -> Result<Vec<Vec<u32>>> {
        let present: Vec<(u32, u32)> = self
            .source
            .limb_tips()
            .into_iter()
            .map(|tip| (tip, self.target.sketch_sample(forward[tip as usize])))
            .collect();
        let swap = |(i, j): (usize, usize)| {
            let mut pairs = present.clone();
            (pairs[i].1, pairs[j].1) = (present[j].1, present[i].1);
            pairs
        };
        let unlikeness = |&(i, j): &(usize, usize)| {
            let (one, other) = (present[i].0, present[j].0);
            let rest = present.iter().map(|pair| pair.0).filter(|&tip| tip != one && tip != other);
            let in_place: f32 =
                rest.map(|tip| (self.source.distance(one, tip) - self.source.distance(other, tip)).powi(2)).sum();
            (in_place / present.len() as f32
                + (self.source.girths[one as usize] - self.source.girths[other as usize]).norm_squared())
            .to_bits()
        };
        let mut swaps: Vec<_> = (0..present.len()).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
        swaps.sort_by_cached_key(unlikeness);
        let starts: Vec<_> = swaps.into_iter().take(SWAPS).map(swap).collect();
        Ok(self.plans(&starts, cancel)?.iter().map(|plan| plan.heaviest_columns()).collect())
    }

    /// Limbs hardly act on each other, so one fit tries all of them at one twist, and each then takes its best.
    fn untwisted(&self, forward: &[u32], cancel: &Cancel) -> Result<Match<'a>> {
        let limbs = &self.source.limbs;
        let try_twist = |&angle: &f32| {
            let mut map = forward.to_vec();
            for limb in limbs {
                limb.0
                    .iter()
                    .zip(limb.twisted(self.source.coarse(), &self.source.table, angle))
                    .for_each(|(&patch, to)| map[patch as usize] = forward[to as usize]);
            }
            self.judge_map(&map, cancel)
        };
        let mut trials = TWISTS.par_iter().map(try_twist).collect::<Result<Vec<_>>>()?;
        let parts: Vec<_> = trials.iter().map(|trial| trial.fit.evidence_by_patch()).collect();
        let mut map = trials[0].fit.forward.clone();
        for limb in limbs {
            let distortion = |&trial: &usize| {
                limb.0.iter().map(|&patch| parts[trial][patch as usize].distortion()).sum::<f32>().to_bits()
            };
            let best = &trials[(0..TWISTS.len()).min_by_key(distortion).unwrap_or(0)];
            limb.0.iter().for_each(|&patch| map[patch as usize] = best.fit.forward[patch as usize]);
        }
        if map == trials[0].fit.forward {
            return Ok(trials.swap_remove(0));
        }
        let mended = self.judge_map(&map, cancel)?;
        Ok(if mended.score < trials[0].score { mended } else { trials.swap_remove(0) })
    }
}
