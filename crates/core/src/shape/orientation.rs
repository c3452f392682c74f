//! Telling a match from its mirror image, which geodesics cannot.
//!
//! At a point, the gradients uₖ of the distances to some anchors are vectors in the tangent plane. At its partner the
//! matched anchors give vectors vₖ. A true match turns the first into the second and a mirrored one reflects them, so
//! det Σ mₖ uₖ vₖᵀ is positive for one and negative for the other. It is the sum of n·(∇f×∇g) times its like on the
//! other side, over all two anchors.

use super::distances::DistanceTable;
use super::patches::Level;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::vector::unit;
use crate::transport::{Matrix, Plan, kernels};

/// Nearer anchors count for more, down to this distance in √area. Along a limb, far ones all lie the same way.
const NEAR: f32 = 0.15;

/// A row for each sketch sample as an anchor: the two tangent components of its direction at each sketch sample.
pub(crate) struct Bearings(Matrix);

impl Bearings {
    /// `masses` are those of the sketch samples, and `level` is the medium one.
    pub fn new(masses: &[f64], level: &Level, table: &DistanceTable) -> Self {
        let count = masses.len();
        let mut bearings = Matrix::zeros(count, 2 * count);
        for point in 0..count {
            let normal = unit(level.normals[point]);
            let east = unit(normal.cross(&Vector::ith(normal.iamin(), 1.0)));
            let north = normal.cross(&east);
            let bearing = |anchor: usize| {
                let distances = table.row(anchor as u32);
                let rise = |&(other, _): &(u32, f32)| {
                    (level.centres[other as usize] - level.centres[point])
                        * (distances[other as usize] - distances[point])
                };
                let gradient: Vector = level.network.of(point).iter().map(rise).sum();
                let tangent = unit(Vector::new(gradient.dot(&east), gradient.dot(&north), 0.0));
                if anchor == point { Vector::zeros() } else { tangent / (distances[point] + NEAR) }
            };
            let all: Vec<Vector> = (0..count).map(bearing).collect();
            let mean_square: f32 = all.iter().zip(masses).map(|(u, &m)| m as f32 * u.norm_squared()).sum();
            for (anchor, bearing) in all.iter().enumerate() {
                (0..2)
                    .for_each(|k| bearings.row_mut(anchor)[2 * point + k] = bearing[k] / (mean_square + 1e-12).sqrt());
            }
        }
        Self(bearings)
    }

    /// Takes `weight` times the agreement in handedness, which lies within ±1, off the cost of each pair of samples.
    /// The anchors are the rows of `plan`, each with its heaviest column.
    pub fn reward(&self, other: &Self, plan: &Plan, weight: f32, cost: &mut Matrix, cancel: &Cancel) -> Result<()> {
        let (masses, partners) = (plan.marginals().0, plan.heaviest_columns());
        let mut there = Matrix::zeros(self.0.rows(), other.0.columns());
        for (anchor, (&mass, &partner)) in masses.iter().zip(&partners).enumerate() {
            kernels::add_scaled(there.row_mut(anchor), mass as f32, other.0.row(partner as usize));
        }
        let mut sums = Matrix::zeros(self.0.columns(), there.columns());
        sums.add_product(&self.0, &there, cancel)?;
        for point in 0..cost.rows() {
            let [top, bottom] = [0, 1].map(|k| sums.row(2 * point + k).as_chunks::<2>().0);
            for ((cost, [a, b]), [c, d]) in cost.row_mut(point).iter_mut().zip(top).zip(bottom) {
                *cost -= 4.0 * weight * (a * d - b * c);
            }
        }
        Ok(())
    }
}
