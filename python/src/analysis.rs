//! Barycenters, distances and graph matching.

use barymorph_library::api::analysis::{self, BarycenterOptions, Coupling, DistanceOptions, GraphOptions};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Column, Table, indices, table};
use crate::errors::raised;
use crate::input::{Input, unwrapped};
use crate::job::Watch;
use crate::options::{self, named, optional};

/// A plan's rows, columns and masses, and its GW value.
pub type Sparse<'py> = (Column<'py, i64>, Column<'py, i64>, Column<'py, f64>, f64);

pub fn sparse<'py>(py: Python<'py>, Coupling { entries, value, .. }: &Coupling) -> Sparse<'py> {
    let (rows, columns) =
        (indices(entries.iter().map(|entry| &entry.0)), indices(entries.iter().map(|entry| &entry.1)));
    let masses: Vec<f64> = entries.iter().map(|entry| entry.2).collect();
    (rows.into_pyarray(py), columns.into_pyarray(py), masses.into_pyarray(py), *value)
}

/// The gauge, the masses, the plans and the losses.
type Mean<'py> = (Table<'py, f64>, Column<'py, f64>, Vec<Sparse<'py>>, Vec<f64>);

#[pyfunction]
pub fn barycenter(
    py: Python<'_>,
    inputs: Vec<Input>,
    weights: Option<Vec<f64>>,
    masses: Option<Vec<f64>>,
    limits: (Option<usize>, Option<f64>),
    watch: Watch,
) -> PyResult<Mean<'_>> {
    let (inputs, mut options) = (unwrapped(inputs), BarycenterOptions::default());
    (options.weights, options.masses) = (weights.as_deref().map(options::weights).transpose()?, masses);
    (options.iterations, options.tolerance) = limits;
    let mean = watch
        .run(py, |cancel, report| analysis::barycenter(&inputs, &options, cancel, &|done| report(done, "Iterating")))?
        .map_err(raised)?;
    let plans = mean.plans.iter().map(|plan| sparse(py, plan)).collect();
    Ok((table(py, mean.gauge, mean.masses.len())?, mean.masses.into_pyarray(py), plans, mean.losses))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Comparison {
    method: String,
    samples: usize,
    unit_diameter: bool,
    gauge: Option<String>,
    measure: Option<String>,
    iterations: usize,
    start: usize,
}

#[pyfunction]
pub fn distances(py: Python<'_>, inputs: Vec<Input>, given: Comparison, watch: Watch) -> PyResult<Table<'_, f64>> {
    let (inputs, mut options) = (unwrapped(inputs), DistanceOptions::default());
    (options.method, options.samples) = (named("method", &given.method)?, given.samples);
    (options.gauge, options.measure) = (optional("gauge", given.gauge)?, optional("measure", given.measure)?);
    (options.unit_diameter, options.iterations, options.start) = (given.unit_diameter, given.iterations, given.start);
    let found = watch
        .run(py, |cancel, report| analysis::distances(&inputs, &options, cancel, &|done| report(done, "Comparing")))?;
    table(py, found.map_err(raised)?.values().to_vec(), inputs.len())
}

#[pyfunction]
pub fn match_graphs(
    py: Python<'_>,
    inputs: Vec<Input>,
    iterations: usize,
    start: usize,
    seed: u64,
    watch: Watch,
) -> PyResult<Vec<Vec<Option<String>>>> {
    let (inputs, mut options) = (unwrapped(inputs), GraphOptions::default());
    (options.iterations, options.start, options.seed) = (iterations, start, seed);
    let found = watch.run(py, |cancel, report| {
        analysis::match_graphs(&inputs, &options, cancel, &|done| report(done, "Matching"))
    })?;
    Ok(found.map_err(raised)?.tuples)
}
