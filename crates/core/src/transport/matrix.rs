//! The dense matrix that holds gauges and costs.

use std::ops::{Index, IndexMut};

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::pages;

/// Work on a matrix with fewer entries than this stays on the calling thread.
const PARALLEL_ENTRIES: usize = 1 << 20;

/// Large matrices are worked on in bands of this many rows. The bands do not depend on the number of threads, so
/// neither does the rounding.
const BAND: usize = 480;
/// One of few but long rows is worked on in this many bands.
const LEAST_BANDS: usize = 4;

/// A product looks for a cancellation after this many terms of its sums.
const DEPTH: usize = 512;

/// A dense matrix of single precision, stored by rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f32>,
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: pages::zeros(rows * columns) }
    }

    /// From `rows · columns` values, one row after another.
    pub fn from_vec(rows: usize, columns: usize, values: Vec<f32>) -> Self {
        assert_eq!(values.len(), rows * columns);
        Self { rows, columns, values }
    }

    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f32) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            values.extend((0..columns).map(|column| entry(row, column)));
        }
        Self { rows, columns, values }
    }

    /// Takes another size, with entries of any value.
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        if rows * columns > self.values.capacity() {
            self.values = pages::zeros(rows * columns);
        }
        self.values.resize(rows * columns, 0.0);
        (self.rows, self.columns) = (rows, columns);
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.columns..][..self.columns]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.values[row * self.columns..][..self.columns]
    }

    pub fn values(&self) -> &[f32] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f32] {
        &mut self.values
    }

    pub fn scale(&mut self, factor: f32) {
        self.values.iter_mut().for_each(|value| *value *= factor);
    }

    /// The entries at the given rows and columns.
    pub fn select(&self, rows: &[u32], columns: &[u32]) -> Self {
        Self::from_fn(rows.len(), columns.len(), |row, column| self[(rows[row] as usize, columns[column] as usize)])
    }

    /// The share of the entries that are not zero.
    pub fn density(&self) -> f64 {
        self.values().iter().filter(|&&value| value != 0.0).count() as f64 / self.values().len() as f64
    }

    /// Whether work on this matrix is worth spreading over threads.
    pub fn is_large(&self) -> bool {
        self.values.len() >= PARALLEL_ENTRIES
    }

    /// Calls `work` with the number and the entries of each row, on all threads if the matrix is large.
    pub fn for_each_row(&mut self, cancel: &Cancel, work: &(dyn Fn(usize, &mut [f32]) + Sync)) -> Result<()> {
        let columns = self.columns;
        self.for_each_band(&|first, band| {
            for (offset, row) in band.chunks_exact_mut(columns).enumerate() {
                cancel.check()?;
                work(first + offset, row);
            }
            Ok(())
        })
    }

    /// Adds `leftᵀ · right`, in 2 · `left.rows()` operations for each entry.
    pub fn add_product(&mut self, left: &Self, right: &Self, cancel: &Cancel) -> Result<()> {
        self.multiply(Accum::Add, left, right, cancel)
    }

    /// Becomes `leftᵀ · right`.
    pub fn set_product(&mut self, left: &Self, right: &Self, cancel: &Cancel) -> Result<()> {
        self.multiply(Accum::Replace, left, right, cancel)
    }

    fn multiply(&mut self, first_part: Accum, left: &Self, right: &Self, cancel: &Cancel) -> Result<()> {
        assert_eq!((left.rows, left.columns, right.columns), (right.rows, self.rows, self.columns));
        let columns = self.columns;
        self.for_each_band(&|first, band| {
            let rows = band.len() / columns;
            for from in (0..left.rows).step_by(DEPTH) {
                cancel.check()?;
                let depth = DEPTH.min(left.rows - from);
                let (left, right) =
                    (left.view().submatrix(from, first, depth, rows), right.view().subrows(from, depth));
                let band = MatMut::from_row_major_slice_mut(band, rows, columns);
                matmul(band, if from == 0 { first_part } else { Accum::Add }, left.transpose(), right, 1.0, Par::Seq);
            }
            Ok(())
        })
    }

    fn view(&self) -> MatRef<'_, f32> {
        MatRef::from_row_major_slice(&self.values, self.rows, self.columns)
    }

    fn for_each_band(&mut self, work: &(dyn Fn(usize, &mut [f32]) -> Result<()> + Sync)) -> Result<()> {
        if self.values.is_empty() {
            Ok(())
        } else if self.is_large() {
            let rows = BAND.min(self.rows.div_ceil(LEAST_BANDS));
            let bands = self.values.par_chunks_mut(rows * self.columns).with_max_len(1);
            bands.enumerate().try_for_each(|(band, values)| work(band * rows, values))
        } else {
            work(0, &mut self.values)
        }
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f32;

    fn index(&self, (row, column): (usize, usize)) -> &f32 {
        &self.row(row)[column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f32 {
        &mut self.row_mut(row)[column]
    }
}
