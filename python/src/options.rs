//! Keyword arguments as the library's options.

use std::path::PathBuf;

use barymorph_library::api;
use barymorph_library::api::{Pin, Weights};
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
