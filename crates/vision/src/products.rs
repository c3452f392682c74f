//! Matrix products on the processor.

use rten_gemm::{BiasVector, GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use rten_tensor::Matrix;

#[cfg(target_arch = "x86_64")]
use crate::bfloat;
use crate::weights::Affine;

/// That of the factors. Sums are always in single precision.
#[derive(Clone, Copy)]
pub(crate) enum Precision {
    Single,
    #[cfg(target_arch = "x86_64")]
    Bfloat,
}

impl Precision {
    pub fn fastest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if bfloat::is_available() {
            return Self::Bfloat;
        }
        Self::Single
    }
}

/// A right factor, laid out for many products.
pub(crate) enum Factor {
    Single(PackedBMatrix<f32>),
    #[cfg(target_arch = "x86_64")]
    Bfloat(bfloat::Panels),
}

fn matrix(numbers: &[f32], shape: [usize; 2], strides: [usize; 2]) -> Matrix<'_> {
    Matrix::from_slice_with_strides(shape, numbers, strides).expect("the matrix lies within its numbers")
}

impl Factor {
    /// The matrix starts at the first of these numbers.
    pub fn new(numbers: &[f32], shape: [usize; 2], strides: [usize; 2], precision: Precision) -> Self {
        match precision {
            Precision::Single => Self::Single(GemmExecutor::<f32>::new().prepack_b(matrix(numbers, shape, strides))),
            #[cfg(target_arch = "x86_64")]
            Precision::Bfloat => Self::Bfloat(bfloat::Panels::new(numbers, shape, strides)),
        }
    }

    /// Fills `out` with the product of rows that begin `stride` apart, plus `bias` on each.
    pub fn multiply(&self, left: &[f32], stride: usize, bias: Option<&[f32]>, out: &mut [f32]) {
        match self {
            Self::Single(right) => {
                let left = GemmInputA::Unpacked(matrix(left, [out.len() / right.cols(), right.rows()], [stride, 1]));
                let options = GemmOptions { bias: bias.map(BiasVector::Row), ..GemmOptions::default() };
                GemmExecutor::new().gemm(out, left, GemmInputB::Packed(right), options).expect("sizes agree");
            }
            #[cfg(target_arch = "x86_64")]
            Self::Bfloat(right) => right.multiply(left, stride, bias, out),
        }
    }
}

/// An affine map of rows.
pub(crate) struct Dense {
    from: usize,
    factor: Factor,
    bias: Vec<f32>,
}

impl Dense {
    pub fn new(map: Affine, precision: Precision) -> Self {
        let [from, to] = map.sizes();
        Self { from, factor: Factor::new(&map.matrix, [from, to], [1, from], precision), bias: map.bias }
    }

    pub fn apply(&self, rows: &[f32], out: &mut [f32]) {
        self.factor.multiply(rows, self.from, Some(&self.bias), &mut out[..rows.len() / self.from * self.bias.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_of_small_whole_numbers_are_exact_at_any_size() {
        let numbers = Vec::from_iter((0..30_000_u32).map(|k| (k * k % 23) as f32 - 11.0));
        for precision in [Precision::Single, Precision::fastest()] {
            for [rows, depth, columns] in [[1, 1, 1], [6, 64, 64], [7, 33, 65], [101, 64, 131]] {
                let (stride, bias, mut out) = (depth + 3, &numbers[9..][..columns], vec![0.0; rows * columns]);
                let factor = Factor::new(&numbers[5..], [depth, columns], [1, depth + 1], precision);
                factor.multiply(&numbers, stride, Some(bias), &mut out);
                for (row, column) in (0..out.len()).map(|at| (at / columns, at % columns)) {
                    let term = |k: usize| numbers[row * stride + k] * numbers[5 + k + column * (depth + 1)];
                    assert_eq!(out[row * columns + column], bias[column] + (0..depth).map(term).sum::<f32>());
                }
            }
        }
    }
}
