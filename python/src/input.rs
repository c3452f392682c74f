//! Inputs, from files and from arrays.

use barymorph_library::api;
use std::path::PathBuf;

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::unread;
use crate::job::Watch;
use crate::keywords::keywords;
use crate::options::named;

#[pyclass(frozen, from_py_object, module = "barymorph._native")]
#[derive(Clone)]
pub struct Input(pub api::Input);

pub fn unwrapped(inputs: Vec<Input>) -> Vec<api::Input> {
    inputs.into_iter().map(|input| input.0).collect()
}

/// A fault is led by the input's name, as a file's is.
fn made(py: Python<'_>, name: &str, make: impl FnOnce() -> api::Result<api::Input> + Send) -> PyResult<Input> {
    py.detach(make).map(Input).map_err(|cause| PyValueError::new_err(format!("{name}: {cause}")))
}

#[pymethods]
impl Input {
    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, kind: Option<&str>) -> PyResult<Self> {
        let kind = kind.map(|kind| named("kind", kind)).transpose()?;
        let read = || kind.map_or_else(|| api::Input::read(&path), |kind| api::Input::read_as(&path, kind));
        Watch::default().run(py, |_, _| read())?.map(Self).map_err(unread)
    }

    #[staticmethod]
    fn mesh(
        py: Python<'_>,
        name: &str,
        vertices: PyReadonlyArray2<f64>,
        faces: PyReadonlyArray2<u32>,
    ) -> PyResult<Self> {
        let (positions, corners) = (vertices.as_slice()?.as_chunks().0.to_vec(), faces.as_slice()?.to_vec());
        let size = faces.shape()[1].max(1);
        made(py, name, || api::Input::from_polygons(name, positions, corners.chunks(size)))
    }

    #[staticmethod]
    fn points(py: Python<'_>, name: &str, points: PyReadonlyArray2<f64>) -> PyResult<Self> {
        let (dimension, values) = (points.shape()[1], points.as_slice()?.to_vec());
        made(py, name, || api::Input::from_points(name, dimension, values))
    }

    #[staticmethod]
    fn gauge(py: Python<'_>, name: &str, gauge: PyReadonlyArray2<f64>) -> PyResult<Self> {
        let (points, values) = (gauge.shape()[1], gauge.as_slice()?.to_vec());
        made(py, name, || api::Input::from_gauge(name, points, values))
    }

    #[staticmethod]
    fn graph(py: Python<'_>, name: &str, nodes: Vec<String>, edges: Vec<(u32, u32, f64)>) -> PyResult<Self> {
        made(py, name, || api::Input::from_graph(name, nodes, edges))
    }

    fn with_masses(&self, py: Python<'_>, masses: PyReadonlyArray1<f64>) -> PyResult<Self> {
        let masses = masses.as_slice()?.to_vec();
        made(py, self.0.name(), || self.0.clone().with_masses(masses))
    }

    fn vertices_near(&self, py: Python<'_>, positions: Vec<[f64; 3]>) -> PyResult<Vec<u32>> {
        crate::job::run(py, || self.0.vertices_near(&positions))
    }

    fn vertices<'py>(&self, py: Python<'py>) -> PyResult<Option<crate::arrays::Table<'py, f64>>> {
        self.0.mesh().map(|mesh| crate::arrays::table(py, mesh.positions().concat(), 3)).transpose()
    }

    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    #[getter]
    fn point_count(&self) -> usize {
        self.0.point_count()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings_in(&keywords)
    }
}
