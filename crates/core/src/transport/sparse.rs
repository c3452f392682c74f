//! The product of a sparse matrix and a dense one.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::matrix::Matrix;
use super::plan::Plan;
use crate::cancel::Cancel;
use crate::error::Result;

/// A matrix as the entries of each row that are not zero.
pub(crate) struct Sparse(Vec<Vec<(u32, f32)>>);

/// The sparse product works on strips of this many columns, whose sums stay in registers.
const STRIP: usize = 64;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Strip([f32; STRIP]);

impl Sparse {
    pub fn new(matrix: &Matrix) -> Self {
        let entries = |row| (0..).zip(matrix.row(row).iter().copied()).filter(|entry| entry.1 != 0.0).collect();
        Self((0..matrix.rows()).map(entries).collect())
    }

    pub fn of_plan(plan: &Plan) -> Self {
        let mut rows = vec![Vec::new(); plan.rows()];
        plan.entries().iter().for_each(|entry| rows[entry.row as usize].push((entry.column, entry.mass as f32)));
        Self(rows)
    }

    pub fn row(&self, row: usize) -> &[(u32, f32)] {
        &self.0[row]
    }

    /// Sets `product` to (self · matrix)ᵀ.
    pub fn transposed_product(&self, matrix: &Matrix, product: &mut Matrix, cancel: &Cancel) -> Result<()> {
        let rows = self.0.len();
        let scratch = || (vec![Strip([0.0; STRIP]); matrix.rows()], vec![Strip([0.0; STRIP]); rows]);
        let tasks = if product.is_large() { 8 } else { usize::MAX };
        let bands = product.values_mut().par_chunks_mut(STRIP * rows).with_min_len(tasks).enumerate();
        bands.try_for_each_init(scratch, |(strips, sums), (band, product)| {
            let width = product.len() / rows;
            for (row, strip) in strips.iter_mut().enumerate() {
                let values = &matrix.row(row)[band * STRIP..];
                match values.first_chunk() {
                    Some(whole) => strip.0 = *whole,
                    None => strip.0[..width].copy_from_slice(values),
                }
            }
            Arch::new().dispatch(Combine { rows: &self.0, strips, sums });
            for (first, sums) in (0..).step_by(STRIP).zip(sums.chunks(STRIP)) {
                for (column, product) in (0..STRIP).zip(product.chunks_mut(rows)) {
                    product[first..].iter_mut().zip(sums).for_each(|(value, sum)| *value = sum.0[column]);
                }
            }
            cancel.check()
        })
    }
}

struct Combine<'a> {
    rows: &'a [Vec<(u32, f32)>],
    strips: &'a [Strip],
    sums: &'a mut [Strip],
}

impl WithSimd for Combine<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for (entries, out) in self.rows.iter().zip(self.sums) {
            let mut sum = Strip([0.0; STRIP]);
            for &(other, weight) in entries {
                let terms = S::as_simd_f32s(&self.strips[other as usize].0).0;
                for (sum, &term) in S::as_mut_simd_f32s(&mut sum.0).0.iter_mut().zip(terms) {
                    *sum = simd.mul_add_e_f32s(simd.splat_f32s(weight), term, *sum);
                }
            }
            *out = sum;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_products_are_the_plain_sum_at_sizes_that_fill_no_block() {
        let (mut random, cancel) = (fastrand::Rng::with_seed(13), Cancel::default());
        for (depth, rows, columns) in [(1, 1, 1), (0, 3, 4), (70, 45, 83), (601, 13, 290), (3, 1030, 1031)] {
            let left = Matrix::from_fn(depth, rows, |_, _| random.f32());
            let right = Matrix::from_fn(depth, columns, |_, _| if random.bool() { random.f32() } else { 0.0 });
            let truth = Matrix::from_fn(rows, columns, |i, j| (0..depth).map(|k| left[(k, i)] * right[(k, j)]).sum());
            let [mut dense, mut sparse] = [(); 2].map(|()| Matrix::from_fn(rows, columns, |_, _| 1.0));
            dense.add_product(&left, &right, &cancel).unwrap();
            let turned = Matrix::from_fn(columns, depth, |j, k| right[(k, j)]);
            Sparse::new(&turned).transposed_product(&left, &mut sparse, &cancel).unwrap();
            for (found, start) in [(dense, 1.0), (sparse, 0.0)] {
                assert!(found.values().iter().zip(truth.values()).all(|(a, b)| (a - start - b).abs() < 1e-3));
            }
        }
    }
}
