//! The paper's embedding: S_√ρ = (√ρ₁x₁, …, √ρ_N x_N), projected on its three principal axes.
//!
//! PCA gives a subspace, not a frame. The frame here is the one nearest to that of the plain blend Σ ρᵢ xᵢ of the
//! aligned inputs, which is itself a projection of S_√ρ, on U = (√ρ₁I, …, √ρ_N I). Where the principal subspace would
//! jump (its third and fourth eigenvalues cross) or flatten the shape (it stands across one of U's axes), the frame
//! leans towards U, so the shape is continuous in ρ and is never mirrored.

use nalgebra::{DMatrix, Matrix3};

use super::alignment::{Sheets, covariance, sorted_eigen};
use crate::geometry::Vector;
use crate::geometry::parallel::fill;
use crate::model::{Gauge, Weights};

/// An axis counts by σ(k · log(λ / √(λ₃λ₄))) with this k: past λ₃ = 4λ₄ the fourth counts for under 0.4%.
const SHARPNESS: f64 = 8.0;
/// The PCA is left as it is while it keeps this share of each of U's axes.
const FAITHFUL: f64 = 0.9;
/// The diameter is sought among this many points farthest from the centre, which is exact unless more could be its end.
const DIAMETER_POINTS: usize = 1500;

/// What the paper prints under each of its interpolants.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// The Euclidean diameter before the PCA.
    pub diameter: f64,
    /// The mean distance between a point and its projection.
    pub residual: f64,
    /// That distance for each point.
    pub residuals: Vec<f32>,
}

pub(super) struct Pca {
    /// Of all sheets' coordinates, in units of the radius.
    covariance: DMatrix<f64>,
    /// Input i is scaled by ρᵢ to this power: 1 for the 1-norm (S_ρ), otherwise ½.
    power: f64,
}

impl Pca {
    pub fn new(sheets: &Sheets, masses: &[f32], gauge: Option<Gauge>) -> Self {
        let mut all = DMatrix::zeros(3 * sheets.all.len(), 3 * sheets.all.len());
        let unit = f64::from(sheets.radius).powi(2).max(f64::MIN_POSITIVE);
        for (i, one) in sheets.all.iter().enumerate() {
            for (j, other) in sheets.all[..=i].iter().enumerate() {
                let block = covariance(&one.points, &other.points, masses) / unit;
                all.fixed_view_mut::<3, 3>(3 * i, 3 * j).copy_from(&block);
                all.fixed_view_mut::<3, 3>(3 * j, 3 * i).copy_from(&block.transpose());
            }
        }
        Self { covariance: all, power: if gauge == Some(Gauge::OneNorm) { 1.0 } else { 0.5 } }
    }

    /// Each sheet's factor in the embedding, and its three rows of the orthonormal frame, transposed.
    fn frame(&self, sheets: &Sheets, weights: &Weights) -> Vec<(f32, Matrix3<f32>)> {
        let factors: Vec<f64> =
            sheets.all.iter().map(|sheet| weights.as_slice()[sheet.input].powf(self.power)).collect();
        let size = 3 * factors.len();
        let scaled = DMatrix::from_fn(size, size, |i, j| self.covariance[(i, j)] * factors[i / 3] * factors[j / 3]);
        let plain =
            DMatrix::from_fn(size, 3, |i, j| if i / 3 < sheets.inputs && i % 3 == j { factors[i / 3] } else { 0.0 });
        let plain = plain.normalize() * 3.0_f64.sqrt();

        let (values, vectors) = sorted_eigen(scaled);
        // The floor is above the rounding of single precision, so a flat shape's empty axes all count alike.
        let floored = |k: usize| values.get(k).map_or(0.0, |value| value.max(0.0)) + 1e-9 * values[0].max(1e-30);
        let cut = (floored(2) * floored(3)).sqrt();
        let mut along = vectors.transpose() * &plain;
        for (k, mut row) in along.row_iter_mut().enumerate() {
            row /= 1.0 + (cut / floored(k)).powf(SHARPNESS);
        }
        let principal = vectors * along;
        let kept = sorted_eigen(plain.transpose() * &principal).0[2];
        let frame = principal + plain * (2.0 * (FAITHFUL - kept)).max(0.0).powi(2);

        // Its polar factor, frame · (frameᵀ frame)^−½.
        let (squares, axes) = sorted_eigen(frame.transpose() * &frame);
        let shrunk = DMatrix::from_fn(3, 3, |i, j| axes[(j, i)] / squares[i].sqrt());
        let frame = frame * axes * shrunk;
        let rows = |sheet: usize| frame.fixed_view::<3, 3>(3 * sheet, 0).transpose().cast();
        factors.iter().enumerate().map(|(sheet, &factor)| (factor as f32, rows(sheet))).collect()
    }

    /// The shape is the sum of the sheets, each multiplied by its matrix here.
    pub fn maps(&self, sheets: &Sheets, weights: &Weights) -> Vec<Matrix3<f32>> {
        self.frame(sheets, weights).into_iter().map(|(factor, rows)| rows * factor).collect()
    }

    pub fn project(&self, sheets: &Sheets, weights: &Weights, positions: &mut [[f32; 3]]) {
        let maps = self.maps(sheets, weights).into_iter().zip(&sheets.all).filter(|(map, _)| *map != Matrix3::zeros());
        let terms: Vec<_> = maps.map(|(map, sheet)| (map, &sheet.points[..])).collect();
        fill(positions, |point| terms.iter().fold(Vector::zeros(), |sum, (map, points)| sum + map * points[point]));
    }

    pub fn measures(&self, sheets: &Sheets, masses: &[f32], weights: &Weights) -> Measures {
        let frame = self.frame(sheets, weights);
        let lifted =
            |point: usize| frame.iter().zip(&sheets.all).map(move |((factor, _), sheet)| sheet.points[point] * *factor);
        let residual = |point: usize| {
            let projected: Vector = lifted(point).zip(&frame).map(|(part, (_, rows))| rows * part).sum();
            let off =
                lifted(point).zip(&frame).map(|(part, (_, rows))| (part - rows.tr_mul(&projected)).norm_squared());
            let beyond = sheets.rest.iter().map(|(input, rest)| frame[*input].0.powi(2) * rest[point]);
            off.chain(beyond).sum::<f32>().sqrt()
        };
        let residuals: Vec<f32> = (0..masses.len()).map(residual).collect();
        let residual = residuals.iter().zip(masses).map(|(&r, &mass)| f64::from(r) * f64::from(mass)).sum();

        let apart =
            |a: usize, b: usize| lifted(a).zip(lifted(b)).map(|(a, b)| (a - b).norm_squared()).sum::<f32>().sqrt();
        let radius = |point: usize| (lifted(point).map(|part| part.norm_squared()).sum::<f32>().sqrt(), point);
        let mut outer: Vec<(f32, usize)> = (0..masses.len()).map(radius).collect();
        // Two hops to the farthest point nearly always find the diameter, and rule out all but a few other pairs.
        let (mut end, mut diameter) =
            (outer.iter().max_by_key(|point| point.0.to_bits()).map_or(0, |point| point.1), 0.0_f32);
        for _ in 0..2 {
            let hop = (0..masses.len()).map(|other| (apart(end, other), other)).max_by_key(|hop| hop.0.to_bits());
            (diameter, end) = hop.unwrap_or((0.0, 0));
        }
        if outer.len() > DIAMETER_POINTS {
            outer.select_nth_unstable_by(DIAMETER_POINTS, |a, b| b.0.total_cmp(&a.0));
            outer.truncate(DIAMETER_POINTS);
        }
        outer.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (rank, &(reach, a)) in outer.iter().enumerate() {
            for &(other_reach, b) in &outer[rank + 1..] {
                if reach + other_reach <= diameter {
                    break;
                }
                diameter = diameter.max(apart(a, b));
            }
        }
        Measures { diameter: f64::from(diameter), residual, residuals }
    }
}
