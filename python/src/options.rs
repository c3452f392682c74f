//! Keyword arguments as the library's options.

use std::path::PathBuf;

use barymorph_library::api;
use barymorph_library::api::{Pin, Weights};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde::de::value::{Error, StrDeserializer};

use crate::errors::raised;

/// The value of an argument, by the name that it has in the library's files.
pub fn named<T: DeserializeOwned>(argument: &str, name: &str) -> PyResult<T> {
    let name = name.strip_prefix('-').map_or_else(|| name.to_owned(), |axis| format!("minus-{axis}"));
    T::deserialize(StrDeserializer::<Error>::new(&name)).map_err(|cause| {
        let cause = cause.to_string().replace("variant", "value").replace("minus-", "-");
        PyValueError::new_err(format!("{argument}: {cause}"))
    })
}

pub fn optional<T: DeserializeOwned>(argument: &str, name: Option<String>) -> PyResult<Option<T>> {
    name.map(|name| named(argument, &name)).transpose()
}

/// Weights as `_weights.py` gives them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Mix<'py> {
    /// One row for the whole, or one for each vertex of an input.
    rows: PyReadonlyArray2<'py, f64>,
    input: Option<usize>,
    regions: Vec<(String, Option<Vec<f64>>)>,
    exaggerate: bool,
}

impl Mix<'_> {
    fn of(&self, values: &[f64]) -> PyResult<Weights> {
        if self.exaggerate { Weights::exaggerated(values).map_err(raised) } else { weights(values) }
    }

    /// Without the regions.
    pub fn whole(&self) -> PyResult<Weights> {
        let values = self.rows.as_slice()?;
        let rows = || values.chunks(self.rows.shape()[1].max(1));
        self.input.map_or_else(|| self.of(values), |input| Weights::of_vertices(input, rows()).map_err(raised))
    }

    pub fn regions(&self) -> PyResult<Vec<(String, Option<Weights>)>> {
        let region = |(name, own): &(String, Option<Vec<f64>>)| {
            Ok((name.clone(), own.as_ref().map(|it| self.of(it)).transpose()?))
        };
        self.regions.iter().map(region).collect()
    }

    pub fn weights(&self) -> PyResult<Weights> {
        let all = barymorph_library::export::crowd::by_region(vec![self.whole()?], &self.regions()?, None);
        Ok(all.map_err(raised)?.remove(0))
    }
}

pub fn weights(values: &[f64]) -> PyResult<Weights> {
    Weights::new(values).map_err(raised)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    preset: String,
    pins: Vec<Vec<Option<u32>>>,
    up: Option<String>,
    front: Option<String>,
    ignore_frames: bool,
    ignore_rigs: bool,
    ignore_looks: bool,
    network: Option<PathBuf>,
    download: bool,
    bind_pose: Option<bool>,
    mirror_pins: bool,
    /// For each input: what is left out, its quarter turns, and whether it is mirrored and whether partial.
    inputs: Vec<(Vec<String>, u8, bool, bool)>,
    layered: Option<bool>,
    candidate: usize,
    seed: u64,
    gauge: Option<String>,
    measure: Option<String>,
    solver: String,
    epsilon: Option<f64>,
    gluing: Option<String>,
    weights: Option<Vec<f64>>,
    start: usize,
    iterations: Option<usize>,
    tolerance: Option<f64>,
}

impl TryFrom<Options> for api::Options {
    type Error = PyErr;

    fn try_from(given: Options) -> PyResult<Self> {
        let mut options = Self::default();
        options.preset = named("preset", &given.preset)?;
        options.pins = given.pins.into_iter().map(Pin::new).collect();
        (options.up, options.front) = (optional("up", given.up)?, optional("front", given.front)?);
        (options.ignore_frames, options.ignore_rigs) = (given.ignore_frames, given.ignore_rigs);
        (options.ignore_looks, options.bind_pose) = (given.ignore_looks, given.bind_pose);
        (options.network_folder, options.download) = (given.network, given.download);
        options.mirror_pins = given.mirror_pins;
        options.layered = given.layered;
        (options.candidate, options.seed) = (given.candidate, given.seed);
        for (input, said) in given.inputs.into_iter().enumerate().filter(|(_, said)| *said != Default::default()) {
            let own = options.input(input);
            (own.without, own.turn, own.mirror, own.partial) = said;
        }
        let settings = &mut options.iteration;
        (settings.gauge, settings.measure) = (optional("gauge", given.gauge)?, optional("measure", given.measure)?);
        (settings.solver, settings.gluing) = (named("solver", &given.solver)?, optional("gluing", given.gluing)?);
        (settings.epsilon, settings.weights, settings.start) = (given.epsilon, given.weights, given.start);
        (settings.iterations, settings.tolerance) = (given.iterations, given.tolerance);
        Ok(options)
    }
}
