//! Smooth warps of space: Duchon's biharmonic spline, which is the thin plate of three dimensions.
//!
//! A warp is x + A·x + b + Σ aₖ φₖ(x), with φₖ(x) = |x| + |cₖ| − |x − cₖ| for some centres cₖ. That kernel is −|x − c|
//! made positive definite, so the bending energy is aᵀKa. Lengths are in units of the part that is warped.

use nalgebra::DMatrix;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::transport::{Matrix, kernels};

/// How many times as freely the affine part moves as the rest, in amplitude.
const AFFINE: f32 = 4.5;

/// The warps that some centres allow.
pub(crate) struct Splines {
    centres: Vec<Vector>,
    /// L⁻ᵀ, where K = L·Lᵀ. In its basis the energy is a plain sum of squares, and single precision is enough.
    whitening: Matrix,
}

/// That basis at some points: a row for each.
pub(crate) struct Basis(Matrix);

pub(crate) struct Spline {
    centres: Vec<Vector>,
    /// For each axis, the amount of each [`term`](terms).
    amounts: [Vec<f32>; 3],
}

fn terms(centres: &[Vector], point: Vector) -> impl Iterator<Item = f32> {
    let length = point.norm();
    let bends = centres.iter().map(move |centre| length + centre.norm() - (point - centre).norm());
    bends.chain([point.x, point.y, point.z, 1.0].map(|x| AFFINE * x))
}

fn singular() -> Error {
    Error::Data("the equations of a close-up cannot be solved".into())
}

impl Splines {
    /// Takes time in the cube of their number.
    pub fn new(centres: Vec<Vector>) -> Result<Self> {
        let (count, wide) = (centres.len(), |k: usize| centres[k].cast::<f64>());
        // The ridge lets centres coincide.
        let kernel = |i: usize, j: usize| {
            wide(i).norm() + wide(j).norm() - (wide(i) - wide(j)).norm() + if i == j { 1e-4 } else { 0.0 }
        };
        let factor = DMatrix::from_fn(count, count, kernel).cholesky().ok_or_else(singular)?.unpack();
        let inverse = factor.solve_lower_triangular(&DMatrix::identity(count, count)).ok_or_else(singular)?;
        let entry = |i: usize, j: usize| if i.max(j) < count { inverse[(j, i)] as f32 } else { f32::from(i == j) };
        Ok(Self { whitening: Matrix::from_fn(count + 4, count + 4, entry), centres })
    }

    pub fn basis(&self, points: &[Vector], cancel: &Cancel) -> Result<Basis> {
        let size = self.whitening.rows();
        let (mut plain, mut basis) = (Matrix::zeros(size, points.len()), Matrix::zeros(points.len(), size));
        for (k, &point) in points.iter().enumerate() {
            terms(&self.centres, point).enumerate().for_each(|(term, value)| plain[(term, k)] = value);
        }
        basis.set_product(&plain, &self.whitening, cancel).map(|()| Basis(basis))
    }

    /// The warp that minimises Σ weight × |its step − the wanted one|² at the points of `basis`, plus `stiffness` times
    /// its energy.
    pub fn fit(&self, basis: &Basis, wanted: &[(Vector, f32)], stiffness: f32, cancel: &Cancel) -> Result<Spline> {
        let (Basis(rows), size) = (basis, self.whitening.rows());
        let entry =
            |k: usize, term: usize| wanted[k].1 * if term < size { rows[(k, term)] } else { wanted[k].0[term - size] };
        let mut sums = Matrix::zeros(size, size + 3);
        sums.set_product(rows, &Matrix::from_fn(wanted.len(), size + 3, entry), cancel)?;
        // The rounding of a sum is made up for on its own diagonal.
        let normal =
            |i: usize, j: usize| f64::from(sums[(i, j)] + if i == j { stiffness + 1e-5 * sums[(i, i)] } else { 0.0 });
        let factor = DMatrix::from_fn(size, size, normal).cholesky().ok_or_else(singular)?;
        let solved = factor.solve(&DMatrix::from_fn(size, 3, |term, axis| f64::from(sums[(term, size + axis)])));
        let amounts = [0, 1, 2].map(|axis| {
            let white: Vec<f32> = solved.column(axis).iter().map(|&x| x as f32).collect();
            (0..size).map(|term| kernels::dot(self.whitening.row(term), &white)).collect()
        });
        Ok(Spline { centres: self.centres.clone(), amounts })
    }
}

impl Spline {
    /// The smoothest warp that takes some points to others.
    pub fn through(points: &[Vector], images: &[Vector], cancel: &Cancel) -> Result<Self> {
        let splines = Splines::new(points.to_vec())?;
        let steps: Vec<_> = points.iter().zip(images).map(|(point, image)| (image - point, 1.0)).collect();
        splines.fit(&splines.basis(points, cancel)?, &steps, 1e-3, cancel)
    }

    pub fn apply(&self, point: Vector) -> Vector {
        let terms: Vec<f32> = terms(&self.centres, point).collect();
        point + Vector::from_fn(|axis, _| kernels::dot(&terms, &self.amounts[axis]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spline_passes_through_its_points_and_keeps_an_affine_map_between_them() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut points = |count| (0..count).map(|_| Vector::from_fn(|_, _| random.f32() - 0.5)).collect::<Vec<_>>();
        let (given, between) = (points(200), points(50));
        let worst = |warp: fn(&Vector) -> Vector, at: &[Vector]| {
            let spline =
                Spline::through(&given, &given.iter().map(warp).collect::<Vec<_>>(), &Cancel::default()).unwrap();
            at.iter().map(|point| (spline.apply(*point) - warp(point)).norm()).fold(0.0, f32::max)
        };
        let sheared = |p: &Vector| Vector::new(1.3 * p.x + 0.2 * p.y, p.y - 0.1, 0.7 * p.z);
        let wavy = |p: &Vector| p + Vector::new((5.0 * p.y).sin(), 0.0, (4.0 * p.x).cos()) * 0.1;
        assert!(worst(sheared, &between) < 5e-3 && worst(wavy, &given) < 1e-3 && worst(wavy, &between) < 0.04);
    }
}
