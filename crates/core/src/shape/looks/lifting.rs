//! Lifting the features of pictures to the patches of a surface.

use super::sight::{Sight, normalise};
use crate::geometry::vector::unit;
use crate::model::FEATURE_WIDTH;
use crate::shape::hierarchy::Hierarchy;
use crate::transport::{Matrix, kernels};

/// A sample is seen if it is no farther than this behind what a picture shows, in √area: about a hull's cell.
const SEEN: f32 = 0.02;
/// How often patches that no picture shows take their neighbours' features.
const FILLING: usize = 4;

pub(crate) struct Looks {
    /// For each coarse patch, a row of unit length.
    features: Matrix,
    /// Their mean over the surface.
    pub mean: [f32; FEATURE_WIDTH],
    pub is_upright: bool,
}

impl Looks {
    pub fn lifted(shape: &Hierarchy, sights: &[Sight]) -> Self {
        let (coarse, fine) = (shape.coarse(), &shape.levels[2]);
        let (mut features, mut weights) = (Matrix::zeros(coarse.len(), FEATURE_WIDTH), vec![0.0; coarse.len()]);
        for sight in sights {
            for sample in 0..fine.len() {
                let (place, patch) =
                    (sight.shot.project(fine.centres[sample]), shape.patch_at(0, sample as u32) as usize);
                let facing = sight.shot.facing(unit(fine.normals[sample])).z;
                let is_hidden = |depth: f32| (depth - place.z) * sight.shot.pixel() > SEEN;
                if facing > 0.0 && !sight.depth(place.x, place.y).is_some_and(is_hidden) {
                    for (row, weight) in sight.around(place.x, place.y) {
                        kernels::add_scaled(features.row_mut(patch), facing * weight, sight.features.row(row));
                        weights[patch] += facing * weight;
                    }
                }
            }
        }
        normalise(&mut features);
        let mut mean = [0.0; FEATURE_WIDTH];
        for _ in 0..FILLING {
            let known = features.clone();
            for patch in (0..coarse.len()).filter(|&patch| weights[patch] == 0.0) {
                for other in coarse.network.neighbours(patch) {
                    kernels::add_scaled(features.row_mut(patch), 1.0, known.row(other as usize));
                }
            }
            normalise(&mut features);
        }
        let total: f32 = coarse.masses.iter().sum();
        (0..coarse.len())
            .for_each(|patch| kernels::add_scaled(&mut mean, coarse.masses[patch] / total, features.row(patch)));
        Self { features, mean, is_upright: shape.upright.is_some() }
    }

    /// The features less a mean, at unit length. What counts is how a part differs from the rest, and not the style or
    /// the colour of the whole.
    pub fn about(&self, mean: &[f32; FEATURE_WIDTH]) -> Matrix {
        let mut features = self.features.clone();
        features.values_mut().chunks_mut(FEATURE_WIDTH).for_each(|row| kernels::add_scaled(row, -1.0, mean));
        normalise(&mut features);
        features
    }
}
