//! What the layers are made of, on RTen's kernels.

use rten_gemm::{BiasVector, GemmExecutor, GemmInputA, GemmInputB, GemmOptions, PackedBMatrix};
use rten_simd::SimdOp;
use rten_tensor::Matrix;
use rten_vecmath::{Normalize, NormalizeOptions, Sum, SumSquareSub};

use crate::error::Error;
use crate::sizes::{Token, WIDTH};
use crate::tensors::Tensors;

/// A matrix that starts at the first of these numbers.
pub(crate) fn matrix(numbers: &[f32], shape: [usize; 2], strides: [usize; 2]) -> Matrix<'_> {
    Matrix::from_slice_with_strides(shape, numbers, strides).expect("the matrix lies within its numbers")
}

pub(crate) fn pack(right: Matrix) -> PackedBMatrix<f32> {
    GemmExecutor::<f32>::new().prepack_b(right)
}

pub(crate) fn multiply(left: Matrix, right: &PackedBMatrix<f32>, options: GemmOptions<f32, f32, f32>, out: &mut [f32]) {
    GemmExecutor::new().gemm(out, GemmInputA::Unpacked(left), GemmInputB::Packed(right), options).expect("sizes agree");
}

/// An affine map of rows.
pub(crate) struct Dense {
    weights: PackedBMatrix<f32>,
    bias: Vec<f32>,
}

impl Dense {
    pub fn read(tensors: &Tensors, name: &str, from: usize, to: usize) -> Result<Self, Error> {
        let weights = pack(matrix(&tensors.get(&format!("{name}.weight"), from * to)?, [from, to], [1, from]));
        Ok(Self { weights, bias: tensors.get(&format!("{name}.bias"), to)? })
    }

    pub fn apply(&self, rows: &[f32], out: &mut [f32]) {
        let from = self.weights.rows();
        let options = GemmOptions { bias: Some(BiasVector::Row(&self.bias)), ..GemmOptions::default() };
        multiply(matrix(rows, [rows.len() / from, from], [from, 1]), &self.weights, options, out);
    }
}

/// Layer normalisation.
pub(crate) struct Norm {
    scale: Token,
    bias: Token,
}

impl Norm {
    const EPSILON: f32 = 1e-6;

    pub fn read(tensors: &Tensors, name: &str) -> Result<Self, Error> {
        Ok(Self { scale: tensors.token(&format!("{name}.weight"))?, bias: tensors.token(&format!("{name}.bias"))? })
    }

    pub fn apply(&self, token: &mut Token) {
        let mean = Sum::new(token).dispatch() / WIDTH as f32;
        let variance = SumSquareSub::new(token, mean).dispatch() / WIDTH as f32;
        let options = NormalizeOptions {
            pre_scale_bias: mean,
            scale: (variance + Self::EPSILON).sqrt().recip(),
            element_scale: Some(&self.scale),
            bias: 0.0,
            element_bias: Some(&self.bias),
        };
        Normalize::new_mut(token, options).dispatch();
    }
}
