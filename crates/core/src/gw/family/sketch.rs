//! Two gauges at a low rank, by Halko, Martinsson and Tropp's randomised range finder.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Matrix, kernels};

pub(super) const RANK: usize = 48;

/// For each symmetric gauge G, a Q of a few orthonormal columns, and Qᵀ G. Their product stands for G.
pub(super) struct Sketch([[Matrix; 2]; 2]);

fn factors(gauge: &Matrix, cancel: &Cancel) -> Result<[Matrix; 2]> {
    let (mut random, size) = (fastrand::Rng::with_seed(0), gauge.rows());
    let (mut onto, mut rows) = (Matrix::from_fn(size, RANK, |_, _| random.f32() - 0.5), Matrix::zeros(RANK, size));
    for _ in 0..2 {
        rows.set_product(&onto, gauge, cancel)?;
        for row in 0..RANK {
            let (before, rest) = rows.values_mut().split_at_mut(row * size);
            let own = &mut rest[..size];
            let whole = kernels::dot(own, own);
            before.chunks(size).for_each(|other| kernels::add_scaled(own, -kernels::dot(own, other), other));
            let left = kernels::dot(own, own);
            let scale = if left > 1e-8 * whole { left.sqrt().recip() } else { 0.0 };
            own.iter_mut().for_each(|value| *value *= scale);
        }
        onto = Matrix::from_fn(size, RANK, |point, row| rows[(row, point)]);
    }
    rows.set_product(&onto, gauge, cancel)?;
    Ok([onto, rows])
}

impl Sketch {
    pub fn new([left, right]: [&Matrix; 2], cancel: &Cancel) -> Result<Self> {
        Ok(Self([factors(left, cancel)?, factors(right, cancel)?]))
    }

    /// Sets `product` to about G₁ · plan · G₂.
    pub fn multiply(&self, plan: &Matrix, product: &mut Matrix, cancel: &Cancel) -> Result<()> {
        let [left, right] = &self.0;
        let [mut narrow, mut core, mut wide] = [(plan.columns(), RANK), (RANK, RANK), (RANK, plan.rows())]
            .map(|(rows, columns)| Matrix::zeros(rows, columns));
        narrow.set_product(plan, &left[0], cancel)?;
        core.set_product(&narrow, &right[0], cancel)?;
        wide.set_product(&core, &left[1], cancel)?;
        product.set_product(&wide, &right[1], cancel)
    }
}
