//! Each kind of wrong match is made on purpose, and must be told from the right one and mended.

use super::cycle_consistency::Ensemble;
use super::frames::Stance;
use crate::cancel::Cancel;
use crate::geometry::{Mesh, Repaired, Vector};
use crate::model::Options;
use crate::registration::landmarks::Pins;
use crate::shape::extremities::Limb;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::outer::Outer;
use crate::shape::surface::Surface;
use crate::testing::{demo, posed, reshaped};
use crate::transport::{Matrix, Plan};

/// A shape in several poses. They have the same vertices, but the solver is not told.
struct Poses(Vec<Hierarchy>);

fn shape(mesh: &Mesh, seed: u64) -> Hierarchy {
    Hierarchy::new(
        (
            Surface::new(Repaired::sorted(mesh, &[], &Cancel::default()).unwrap(), false, &Cancel::default()).unwrap(),
            Outer::Whole,
        ),
        seed,
        &Cancel::default(),
    )
    .unwrap()
}

impl Poses {
    fn new(count: u32) -> Self {
        Self((0..count).map(|k| shape(&posed(&demo(0), 0.4 * f64::from(k)), u64::from(k))).collect())
    }

    fn ensemble(&self) -> (Ensemble<'_>, Pins) {
        static OPTIONS: std::sync::LazyLock<Options> = std::sync::LazyLock::new(Options::default);
        const STANCES: &[Stance] = &[Stance { declared_up: None, is_aligned: false, is_open: false }; 3];
        (
            Ensemble {
                is_dressed: false,
                shapes: &self.0,
                reference: 0,
                options: &OPTIONS,
                stances: STANCES,
                numberings: &[None, None, None],
            },
            Pins::new(&[], &[], &[]).unwrap(),
        )
    }

    /// The true partners of the first shape's coarse patches.
    fn truth(&self, to: usize) -> Vec<u32> {
        let samples = &self.0[0].samples[..self.0[0].coarse().len()];
        samples
            .iter()
            .map(|&vertex| self.0[to].patch_of_file_vertex(self.0[0].surface.to_file[vertex as usize]))
            .collect()
    }

    /// The mean geodesic error of a map.
    fn error(&self, to: usize, map: &[u32]) -> f32 {
        map.iter().zip(self.truth(to)).map(|(&found, truth)| self.0[to].distance(found, truth)).sum::<f32>()
            / map.len() as f32
    }

    /// The first shape's limbs, by the height of their tips.
    fn limbs_upwards(&self) -> Vec<&Limb> {
        let height = |limb: &Limb| self.0[0].coarse().centres[limb.0[0] as usize].y;
        let mut limbs: Vec<_> = self.0[0].limbs.iter().collect();
        limbs.sort_by(|a, b| height(a).total_cmp(&height(b)));
        limbs
    }

    /// The true map, but with the two legs exchanged.
    fn legs_swapped(&self, to: usize) -> Vec<u32> {
        let (truth, limbs) = (self.truth(to), self.limbs_upwards());
        let mut map = truth.clone();
        for (leg, other) in [(limbs[0], limbs[1]), (limbs[1], limbs[0])] {
            let centres = &self.0[0].coarse().centres;
            let middle =
                |limb: &Limb| limb.0.iter().map(|&patch| centres[patch as usize]).sum::<Vector>() / limb.0.len() as f32;
            for &patch in &leg.0 {
                let goal = centres[patch as usize] + middle(other) - middle(leg);
                let nearest = other.0.iter().min_by_key(|&&there| (centres[there as usize] - goal).norm().to_bits());
                map[patch as usize] = truth[*nearest.unwrap() as usize];
            }
        }
        map
    }
}

#[test]
fn handedness_tells_a_copy_from_its_mirror_image() {
    let mesh = demo(1);
    let here = shape(&mesh, 0);
    let agreement = |there: &Hierarchy| {
        let partner =
            |a: usize| there.sketch_sample(there.patch_of_file_vertex(here.surface.to_file[here.samples[a] as usize]));
        let entries = here.sketch.masses().iter().enumerate().map(|(a, &mass)| (a as u32, partner(a), mass));
        let plan = Plan::new(here.sketch.len(), there.sketch.len(), entries);
        let mut cost = Matrix::zeros(plan.rows(), plan.columns());
        here.bearings.reward(&there.bearings, &plan, 1.0, &mut cost, &Cancel::default()).unwrap();
        -plan.cost(&cost)
    };
    assert!(agreement(&shape(&posed(&mesh, 0.3), 1)) > 0.2);
    assert!(agreement(&shape(&reshaped(&posed(&mesh, 0.3), |p| -p), 1)) < -0.2);
}

#[test]
fn a_body_turned_front_to_back_scores_worse() {
    let poses = Poses::new(2);
    let (ensemble, pins) = poses.ensemble();
    let matches = ensemble.problem(0, 1, &pins).search(&Cancel::default()).unwrap();
    assert!(poses.error(1, &matches[0].fit.forward) < 0.04);
    // Turned about its upright axis, the shape has its head on its head and each foot on the other foot.
    let limbs = poses.limbs_upwards();
    let (foot, other_foot) = (limbs[0].0[0] as usize, poses.truth(1)[limbs[1].0[0] as usize]);
    let turned = matches.iter().find(|found| poses.0[1].distance(found.fit.forward[foot], other_foot) < 0.1).unwrap();
    assert!(turned.score > 1.2 * matches[0].score);
}

#[test]
fn swapped_legs_are_mended() {
    let (poses, cancel) = (Poses::new(2), Cancel::default());
    let (ensemble, pins) = poses.ensemble();
    let problem = ensemble.problem(0, 1, &pins);
    let mut matches = vec![problem.judge_map(&poses.legs_swapped(1), &cancel).unwrap()];
    let foot = poses.limbs_upwards()[0].0[0] as usize;
    let miss = |map: &[u32]| poses.0[1].distance(map[foot], poses.truth(1)[foot]);
    assert!(miss(&matches[0].fit.forward) > 0.2);
    problem.try_flips(&mut matches, &cancel).unwrap();
    assert!(miss(&matches[0].fit.forward) < 0.06);
}

#[test]
fn a_twisted_limb_is_mended() {
    let (poses, cancel) = (Poses::new(2), Cancel::default());
    let (ensemble, pins) = poses.ensemble();
    let (problem, truth) = (ensemble.problem(0, 1, &pins), poses.truth(1));
    let mut map = truth.clone();
    for limb in &poses.0[0].limbs {
        let twisted = limb.twisted(poses.0[0].coarse(), &poses.0[0].table, std::f32::consts::PI);
        limb.0.iter().zip(twisted).for_each(|(&patch, to)| map[patch as usize] = truth[to as usize]);
    }
    let mut matches = vec![problem.judge_map(&map, &cancel).unwrap()];
    let before = poses.error(1, &matches[0].fit.forward);
    problem.try_flips(&mut matches, &cancel).unwrap();
    let after = poses.error(1, &matches[0].fit.forward);
    assert!(after < 0.03 && before > 1.5 * after, "from {before} to {after}");
}

#[test]
fn the_way_round_a_cycle_finds_a_match_that_the_search_missed() {
    let (poses, cancel) = (Poses::new(3), Cancel::default());
    let (ensemble, pins) = poses.ensemble();
    let mut star = ensemble.star(&mut pins.clone(), &cancel).unwrap();
    star[1].matches = vec![ensemble.problem(0, 2, &pins).judge_map(&poses.legs_swapped(2), &cancel).unwrap()];
    let wrong = poses.error(2, &star[1].matches[0].fit.forward);
    let best = &ensemble.choose(&mut star, &pins, &cancel).unwrap().candidates[0];
    let map: Vec<u32> = best.places[2].iter().map(|&place| poses.0[2].patch_near(place)).collect();
    assert!(poses.error(2, &map) < 0.04 && wrong > 0.05, "from {wrong} to {}", poses.error(2, &map));
}
