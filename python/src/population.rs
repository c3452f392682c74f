//! A template on many shapes, and their statistics.

use std::path::PathBuf;

use barymorph_library::api::analysis::{self, Statistics};
use barymorph_library::api::{self, Options, Pin};
use numpy::{IntoPyArray, PyReadonlyArray2, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Column, Table, indices, table};
use crate::errors::raised;
use crate::input::Input;
use crate::job::Watch;

#[pyclass(frozen, module = "barymorph._native")]
pub struct Wrapper(analysis::Wrapper, api::Input);

/// The vertices, the share that is missing, and whether it is unsure. For each landmark: its place, its confidence, and
/// whether it is missing.
type Wrapped<'py> = (Table<'py, f64>, f32, bool, Vec<([f64; 3], f32, bool)>);

#[pymethods]
impl Wrapper {
    #[new]
    fn new(py: Python<'_>, template: Input, is_partial: bool, seed: u64, watch: Watch) -> PyResult<Self> {
        let mut options = Options::default();
        (options.ignore_looks, options.seed) = (true, seed);
        options.input(1).partial = is_partial;
        let wrapper = watch.run(py, |cancel, _| analysis::Wrapper::new(&template.0, &options, cancel))?;
        Ok(Self(wrapper.map_err(raised)?, template.0))
    }

    fn faces<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, i64>> {
        table(py, indices(self.1.mesh().map_or(&[][..], |mesh| mesh.triangles().as_flattened())), 3)
    }

    fn wrap<'py>(
        &self,
        py: Python<'py>,
        shape: Input,
        pins: Vec<Vec<u32>>,
        places: Vec<[f64; 3]>,
        watch: Watch,
    ) -> PyResult<Wrapped<'py>> {
        let pins: Vec<Pin> = pins.into_iter().map(|pin| Pin::new(pin.into_iter().map(Some))).collect();
        let found = watch.run(py, |cancel, _| self.0.wrap(&shape.0, &pins, cancel))?.map_err(raised)?;
        let carried =
            found.carry(&places).map_err(raised)?.into_iter().map(|own| (own.position, own.confidence, own.is_missing));
        Ok((table(py, found.positions().concat(), 3)?, found.missing(), found.is_unsure(), carried.collect()))
    }
}

#[pyfunction]
pub fn read_landmarks(input: Input, path: PathBuf) -> PyResult<Vec<(String, Option<[f64; 3]>)>> {
    input.0.read_landmarks(path).map_err(raised)
}

/// Each flat, in the order of the fields of `Statistics`.
type Found<'py> = (Column<'py, f64>, Vec<f64>, Column<'py, f32>, Vec<f64>, Vec<Vec<f64>>, Column<'py, f64>);

#[pyfunction]
pub fn statistics<'py>(
    py: Python<'py>,
    shapes: PyReadonlyArray3<f64>,
    faces: PyReadonlyArray2<u32>,
    watch: Watch,
) -> PyResult<Found<'py>> {
    let (count, points, triangles) =
        (shapes.shape()[1].max(1), shapes.as_slice()?.as_chunks::<3>().0, faces.as_slice()?.as_chunks().0);
    let (first, mut each) =
        (points.chunks(count).next().unwrap_or_default(), points.chunks(count).map(|shape| Ok(shape.to_vec())));
    let found = watch.run(py, |cancel, _| Statistics::new(first, triangles, &mut each, cancel))?.map_err(raised)?;
    let Statistics { mean, sizes, coordinates, variances, scores, modes, .. } = found;
    let coordinates = coordinates.into_iter().flatten().flatten().collect::<Vec<f32>>().into_pyarray(py);
    Ok((
        mean.into_flattened().into_pyarray(py),
        sizes,
        coordinates,
        variances,
        scores,
        modes.concat().into_flattened().into_pyarray(py),
    ))
}
