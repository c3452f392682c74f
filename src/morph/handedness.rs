//! Telling a match from its mirror image, which geodesics cannot.
//!
//! At a point, the gradients uₖ of the distances to some anchors are vectors in the tangent plane. At its partner the
//! matched anchors give vectors vₖ. A true match turns the first into the second and a mirrored one reflects them, so
//! det Σ mₖ uₖ vₖᵀ is positive for one and negative for the other. It is the sum of n·(∇f×∇g) times its like on the
//! other side, over all two anchors.

use super::figure::Figure;
use crate::geometry::Vector;
use crate::geometry::vector::unit;
use crate::transport::{Matrix, Plan};

/// Nearer anchors count for more, down to this distance in √area. Along a limb, far ones all lie the same way.
const NEAR: f32 = 0.15;

/// The two tangent components of the direction to each sketch sample (rows) at each sketch sample (columns).
pub(crate) struct Bearings([Matrix; 2]);

impl Bearings {
    pub fn new(figure: &Figure) -> Self {
        let (count, level) = (figure.sketch.len(), &figure.levels[1]);
        let mut bearings = [Matrix::zeros(count, count), Matrix::zeros(count, count)];
        for point in 0..count {
            let normal = unit(level.normals[point]);
            let east = unit(normal.cross(&Vector::ith(normal.iamin(), 1.0)));
            let north = normal.cross(&east);
            let bearing = |anchor: usize| {
                let distances = figure.distances_from(anchor as u32);
                let rise = |&(other, _): &(u32, f32)| {
                    (level.centres[other as usize] - level.centres[point])
                        * (distances[other as usize] - distances[point])
                };
                let gradient: Vector = level.network.of(point).iter().map(rise).sum();
                let tangent = unit(Vector::new(gradient.dot(&east), gradient.dot(&north), 0.0));
                if anchor == point { Vector::zeros() } else { tangent / (distances[point] + NEAR) }
            };
            let all: Vec<Vector> = (0..count).map(bearing).collect();
            let mean_square: f32 =
                all.iter().zip(figure.sketch.masses()).map(|(u, &m)| m as f32 * u.norm_squared()).sum();
            for (anchor, bearing) in all.iter().enumerate() {
                (0..2).for_each(|k| bearings[k].row_mut(anchor)[point] = bearing[k] / (mean_square + 1e-12).sqrt());
            }
        }
        Self(bearings)
    }

    /// Takes `weight` times the agreement in handedness, which lies within ±1, off the cost of each pair of samples.
    /// The anchors are the rows of `plan`, each with its heaviest column.
    pub fn reward(&self, other: &Self, plan: &Plan, weight: f32, cost: &mut Matrix) {
        let anchor = |entries: &[crate::transport::Entry]| {
            let heaviest =
                entries.iter().fold(&entries[0], |best, entry| if entry.mass > best.mass { entry } else { best });
            (
                heaviest.row as usize,
                heaviest.column as usize,
                entries.iter().map(|entry| entry.mass as f32).sum::<f32>(),
            )
        };
        let anchors: Vec<_> = plan.entries().chunk_by(|a, b| a.row == b.row).map(anchor).collect();
        const LANES: usize = 16;
        let columns = cost.columns();
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for first in (0..columns).step_by(LANES) {
                    let width = LANES.min(columns - first);
                    let lanes = |row: &[f32]| std::array::from_fn(|k| if k < width { row[first + k] } else { 0.0 });
                    let there: Vec<[[f32; LANES]; 2]> = anchors
                        .iter()
                        .map(|a| [0, 1].map(|k| lanes(other.0[k].row(a.1)).map(|v: f32| v * a.2)))
                        .collect();
                    for point in 0..cost.rows() {
                        let mut sums = [[0.0; LANES]; 4];
                        for (anchor, [east, north]) in anchors.iter().zip(&there) {
                            let (u, v) = (self.0[0].row(anchor.0)[point], self.0[1].row(anchor.0)[point]);
                            for (sum, (here, there)) in
                                sums.iter_mut().zip([(u, east), (u, north), (v, east), (v, north)])
                            {
                                (0..LANES).for_each(|k| sum[k] += here * there[k]);
                            }
                        }
                        for (k, cost) in cost.row_mut(point)[first..first + width].iter_mut().enumerate() {
                            *cost -= 4.0 * weight * (sums[0][k] * sums[3][k] - sums[1][k] * sums[2][k]);
                        }
                    }
                }
            },
        );
    }
}
