//! The problems on matrices and on large clouds. Matrices come flat, by rows.

use barymorph_library::api::analysis::{Clouds, Form, FusedBarycenter, Loss, Problem, Relaxation};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::analysis::{Sparse, sparse};
use crate::arrays::Column;
use crate::errors::raised;
use crate::job::Watch;
use crate::options;

type Flat<'py> = PyReadonlyArray1<'py, f64>;

fn optional<'a>(array: &'a Option<Flat>) -> PyResult<Option<&'a [f64]>> {
    Ok(array.as_ref().map(Flat::as_slice).transpose()?)
}

fn all<'a>(arrays: &'a [Flat]) -> PyResult<Vec<&'a [f64]>> {
    Ok(arrays.iter().map(Flat::as_slice).collect::<Result<_, _>>()?)
}

fn loss(is_kl: bool) -> Loss {
    if is_kl { Loss::KullbackLeibler } else { Loss::Square }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Given<'py> {
    gauges: (Flat<'py>, Flat<'py>),
    masses: (Option<Flat<'py>>, Option<Flat<'py>>),
    costs: Option<Flat<'py>>,
    alpha: f64,
    is_kl: bool,
    /// Its name and its numbers.
    form: (String, Vec<f64>),
    start: Option<Flat<'py>>,
    /// The most steps, the tolerance and the least gain.
    limits: (usize, f64, f64),
    seed: u64,
}

/// The plan, its twin, the history and the two potentials.
#[pyfunction]
pub fn optimum<'py>(py: Python<'py>, given: Given<'py>, watch: Watch) -> PyResult<[Column<'py, f64>; 5]> {
    let mut problem = Problem::new(given.gauges.0.as_slice()?, given.gauges.1.as_slice()?);
    problem.form = match (&*given.form.0, &given.form.1[..]) {
        ("balanced", _) => Form::Balanced,
        ("semirelaxed", _) => Form::SemiRelaxed,
        ("partial", &[mass]) => Form::Partial(mass),
        ("PGD", &[epsilon]) => Form::Entropic(epsilon),
        ("PPA", &[epsilon]) => Form::Proximal(epsilon),
        ("unbalanced", &[first, second, epsilon, sweeps, tolerance]) => {
            let mut own = Relaxation::default();
            (own.marginals, own.epsilon, own.sweeps, own.tolerance) =
                ([first, second], epsilon, sweeps as usize, tolerance);
            Form::Unbalanced(own)
        }
        (other, _) => return Err(PyValueError::new_err(format!("there is no form {other} with these numbers"))),
    };
    problem.masses = [optional(&given.masses.0)?, optional(&given.masses.1)?];
    (problem.costs, problem.alpha, problem.loss) = (optional(&given.costs)?, given.alpha, loss(given.is_kl));
    (problem.start, problem.seed) = (optional(&given.start)?, given.seed);
    (problem.iterations, problem.tolerance, problem.least_gain) = given.limits;
    let found = watch.run(py, |cancel, _| problem.solve(cancel))?.map_err(raised)?;
    let [rows, columns] = found.potentials;
    Ok([found.plan, found.twin, found.history, rows, columns].map(|own| own.into_pyarray(py)))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Spaces<'py> {
    gauges: Vec<Flat<'py>>,
    measures: Vec<Flat<'py>>,
    features: Vec<Flat<'py>>,
    masses: Vec<f64>,
    weights: Option<Vec<f64>>,
    alpha: f64,
    is_kl: bool,
    start: (Option<Flat<'py>>, Option<Flat<'py>>),
    is_fixed: [bool; 2],
    limits: (usize, f64),
}

/// The matrix, the features, the plans and the history.
type Mean<'py> = (Column<'py, f64>, Column<'py, f64>, Vec<Column<'py, f64>>, Vec<[f64; 3]>);

#[pyfunction]
pub fn fused_barycenter<'py>(py: Python<'py>, given: Spaces<'py>, watch: Watch) -> PyResult<Mean<'py>> {
    let mut problem = FusedBarycenter::new(all(&given.gauges)?, 0);
    (problem.measures, problem.features, problem.masses) = (all(&given.measures)?, all(&given.features)?, given.masses);
    problem.weights = given.weights.as_deref().map(options::weights).transpose()?;
    (problem.alpha, problem.loss, problem.is_fixed) = (given.alpha, loss(given.is_kl), given.is_fixed);
    problem.start = [optional(&given.start.0)?, optional(&given.start.1)?];
    (problem.iterations, problem.tolerance) = given.limits;
    let found =
        watch.run(py, |cancel, report| problem.solve(cancel, &|done| report(done, "Iterating")))?.map_err(raised)?;
    let plans = found.plans.into_iter().map(|plan| plan.into_pyarray(py)).collect();
    Ok((found.gauge.into_pyarray(py), found.features.into_pyarray(py), plans, found.history))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Samples<'py> {
    first: (Flat<'py>, usize),
    second: (Flat<'py>, usize),
    features: (Flat<'py>, Flat<'py>, usize),
    masses: (Option<Flat<'py>>, Option<Flat<'py>>),
    alpha: f64,
    seed: u64,
}

#[pyfunction]
pub fn clouds<'py>(py: Python<'py>, given: Samples<'py>, watch: Watch) -> PyResult<Sparse<'py>> {
    let Samples { first, second, features, masses, alpha, seed } = &given;
    let mut problem = Clouds::new((first.0.as_slice()?, first.1), (second.0.as_slice()?, second.1));
    problem.features = Some((features.0.as_slice()?, features.1.as_slice()?, features.2));
    (problem.masses, problem.alpha, problem.seed) = ([optional(&masses.0)?, optional(&masses.1)?], *alpha, *seed);
    let found = watch.run(py, |cancel, report| problem.solve(cancel, &|done| report(done, "Matching")))?;
    Ok(sparse(py, &found.map_err(raised)?))
}
