//! Moving the patches towards what pulls them.

use nalgebra::Matrix3;

use super::{Cues, Fit, LANDMARKS};
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::search::nearest::{Feature, WIDTH};
use crate::geometry::vector::best_rotations;
use crate::shape::hierarchy::Hierarchy;

/// How hard a tip is pulled to its partner's, beside an edge.
const TIP_PULL: f32 = 5.0;
/// How much a patch's rotation leans towards the upright one, beside its own edges.
const LEANING: f32 = 0.25;
/// How hard a pin pulls, beside an edge.
const PIN_PULL: f32 = 20.0;

/// What each patch is pulled to: the sum of weight × (place, corrections), and the sum of the weights.
pub(super) struct Pulls {
    sums: Vec<Feature>,
    weights: Vec<f32>,
}

pub(super) fn head(values: &[f32]) -> Vector {
    Vector::new(values[0], values[1], values[2])
}

impl Pulls {
    pub fn new(count: usize) -> Self {
        Self { sums: vec![[0.0; WIDTH]; count], weights: vec![0.0; count] }
    }

    pub fn add(&mut self, patch: usize, weight: f32, place: Vector, here: &[f32; LANDMARKS], there: &[f32; LANDMARKS]) {
        let sum = &mut self.sums[patch];
        (0..3).for_each(|k| sum[k] += weight * place[k]);
        (0..LANDMARKS).for_each(|k| sum[3 + k] += weight * (there[k] - here[k]));
        self.weights[patch] += weight;
    }
}

impl Fit<'_> {
    /// One step for the positions, then one for the rotations and scales.
    pub(super) fn settle(&mut self, Pulls { mut sums, mut weights }: Pulls, cues: Cues) -> Result<()> {
        let from = self.levels().0;
        let vertex = |shape: &Hierarchy, tip: usize| shape.samples[shape.tips.patches[tip] as usize];
        let tips = self.tips.iter().map(|&[a, b]| ([vertex(self.source, a), vertex(self.target, b)], TIP_PULL));
        for ([here, there], pull) in self.pins.iter().map(|&pin| (pin, PIN_PULL)).chain(tips) {
            let a = from.patch_of_vertex[here as usize] as usize;
            let offset = self.carry(a, self.source.surface.positions[here as usize]) - self.positions[a];
            let place = self.target.surface.positions[there as usize] - offset;
            let terms = place.iter().chain(&self.corrections[a]);
            sums[a].iter_mut().zip(terms).for_each(|(sum, term)| *sum += pull * term);
            weights[a] += pull;
        }
        for (a, &(goal, pull)) in self.goals.iter().enumerate() {
            let terms = goal.iter().chain(&self.corrections[a]);
            sums[a].iter_mut().zip(terms).for_each(|(sum, term)| *sum += pull * term);
            weights[a] += pull;
        }
        let rest = &self.rest.centres;
        let maps: Vec<Matrix3<f32>> = self
            .rotations
            .iter()
            .zip(&self.scales)
            .map(|(turn, scale)| turn.to_rotation_matrix().matrix() * *scale)
            .collect();
        for (a, sum) in sums.iter_mut().enumerate() {
            let wanted = |link: &(u32, f32)| (maps[a] + maps[link.0 as usize]) * (rest[a] - rest[link.0 as usize]);
            let edges: Vector = from.network.of(a).iter().map(wanted).sum();
            (0..3).for_each(|k| sum[k] += edges[k] / 2.0);
        }
        from.laplacian.solve(&from.laplacian.factorise(&weights)?, &mut sums);
        for (a, solved) in sums.iter().enumerate() {
            self.positions[a] = head(solved);
            self.corrections[a].copy_from_slice(&solved[3..3 + LANDMARKS]);
        }

        // For each patch: Σ e'·eᵀ, Σ |e|² and Σ |e'|² over its edges e and their images e'.
        let moments = |a: usize| {
            let (mut covariance, mut before, mut after) = (Matrix3::zeros(), 0.0, 0.0);
            for &(other, _) in from.network.of(a) {
                let edge = rest[other as usize] - rest[a];
                let image = self.positions[other as usize] - self.positions[a];
                covariance += image * edge.transpose();
                before += edge.norm_squared();
                after += image.norm_squared();
            }
            (covariance, before, after)
        };
        let moments: Vec<_> = (0..from.len()).map(moments).collect();
        let mut covariances = Vec::with_capacity(from.len());
        for (a, &(mut covariance, mut before, mut after)) in moments.iter().enumerate() {
            for &(other, _) in from.network.of(a) {
                covariance += moments[other as usize].0 * cues.smoothing;
                before += moments[other as usize].1;
                after += moments[other as usize].2;
            }
            if let Some(upright) = self.upright {
                covariance += upright * (LEANING * covariance.norm());
            }
            covariances.push(covariance);
            let growth = self.guide.growth(a);
            self.scales[a] =
                growth * ((after + 1e-12) / (before * growth * growth + 1e-12)).powf(cues.free_scale / 2.0);
        }
        self.rotations = best_rotations(&covariances);
        Ok(())
    }
}
