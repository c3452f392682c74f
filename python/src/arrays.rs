//! Results as NumPy arrays.

use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;

pub type Column<'py, T> = Bound<'py, PyArray1<T>>;
pub type Table<'py, T> = Bound<'py, PyArray2<T>>;

/// From values by rows.
pub fn table<T: Element>(py: Python<'_>, values: Vec<T>, columns: usize) -> PyResult<Table<'_, T>> {
    let rows = values.len() / columns.max(1);
    values.into_pyarray(py).reshape([rows, columns])
}

/// Signed, so that arithmetic on them does not wrap.
pub fn indices<'a>(numbers: impl IntoIterator<Item = &'a u32>) -> Vec<i64> {
    numbers.into_iter().map(|&number| number.into()).collect()
}
