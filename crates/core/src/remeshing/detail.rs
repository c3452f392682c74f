//! Carrying what was seen close up by its own warp, which is finer than the matched mesh.

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::unit;
use crate::geometry::{Units, Vector};
use crate::model::Detail;
use crate::registration::spline::Spline;

/// The hold of a mark reaches about this far, in radii of all the marks.
const REACH: f32 = 0.13;

/// The warp from one input's marks to another's, each in its cage's coordinates.
pub(super) struct DetailWarp<'a> {
    /// The mean of each side's marks, and their radius.
    frames: [(Vector, f32); 2],
    /// Those of the first, about their mean and in their radius.
    marks: Vec<Vector>,
    holds: &'a [f32],
    spline: Spline,
    /// The way into the second, as its face is seen.
    pub inwards: Vector,
}

impl<'a> DetailWarp<'a> {
    /// There is none unless both have marks.
    pub fn new(detail: &'a Detail, ends: [(usize, &Units); 2], cancel: &Cancel) -> Result<Option<Self>> {
        let [(here, from), (there, to)] = ends.map(|(input, units)| {
            let marks: Vec<Vector> =
                detail.places.get(input).into_iter().flatten().map(|&place| units.of(place)).collect();
            let mean = marks.iter().sum::<Vector>() / marks.len() as f32;
            let radius =
                (marks.iter().map(|mark| (mark - mean).norm_squared()).sum::<f32>() / marks.len() as f32).sqrt();
            (marks.iter().map(|mark| (mark - mean) / radius).collect::<Vec<_>>(), (mean, radius))
        });
        if !(from.1.is_normal() && to.1.is_normal()) {
            return Ok(None);
        }
        let [x, y, z] = detail.fronts[ends[1].0];
        let inwards = unit(Vector3::new(if ends[1].1.mirrored { x } else { -x }, -y, -z).normalize().cast());
        Ok(Some(Self {
            inwards,
            frames: [from, to],
            spline: Spline::through(&here, &there, cancel)?,
            marks: here,
            holds: &detail.holds,
        }))
    }

    /// How far the warp holds at each of some points of the outer surface, from 0 to 1.
    pub fn holds(&self, points: &[Vector]) -> Vec<f32> {
        let hold = |point: &Vector| {
            let point = (point - self.frames[0].0) / self.frames[0].1;
            let (mut sum, mut total) = (0.0, 1e-3);
            for (mark, hold) in self.marks.iter().zip(self.holds) {
                let weight = (1.0 + (mark - point).norm_squared() / (REACH * REACH)).powi(-4);
                (sum, total) = (sum + hold * weight, total + weight);
            }
            // What is nearly held is held wholly, and what is hardly held costs nothing.
            (1.2 * sum / total - 0.1).clamp(0.0, 1.0)
        };
        points.par_iter().with_min_len(1024).map(hold).collect()
    }

    pub fn apply(&self, point: Vector) -> Vector {
        let [from, to] = self.frames;
        to.0 + self.spline.apply((point - from.0) / from.1) * to.1
    }
}
