//! Plans and barycenters of gauged spaces as they are, with no shape to draw and so no session.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::family::{self, Persistence, Problem, Stop};
use crate::gw::fixed_support::FixedSupport;
use crate::gw::{Barycenter, Domain, Schedule, Space, Spaces, fixpoint, iterate, mean_space, memory, squared_value};
use crate::limits;
use crate::model::{Input, Measure, Settings, Weights};
use crate::transport::Plan;

const ADVICE: &str = "use fewer points";
const FIXED_ITERATIONS: usize = 50;

/// A plan between two spaces.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coupling {
    /// A point of the first space, a point of the second, and the mass between them. The masses sum to one.
    pub entries: Vec<(u32, u32, f64)>,
    /// The plan's GW value, not squared.
    pub value: f64,
}

impl Coupling {
    fn new(plan: &Plan, spaces: [&Space; 2], points: [&[u32]; 2], unit: f64, cancel: &Cancel) -> Result<Self> {
        let entries = plan.entries().iter().map(|e| (points[0][e.row as usize], points[1][e.column as usize], e.mass));
        let value = unit * squared_value(spaces[0].gauge(), spaces[1].gauge(), plan, cancel)?.sqrt();
        Ok(Self { entries: entries.collect(), value })
    }
}

/// Options of [`barycenter`]. Start from `BarycenterOptions::default()` and set fields.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BarycenterOptions {
    /// The weights ρ; equal by default.
    pub weights: Option<Weights>,
    /// The masses of the barycenter's points, if they are prescribed. The paper's barycenter is then reduced to them by
    /// Peyré, Cuturi and Solomon's alternating descent.
    pub masses: Option<Vec<f64>>,
    /// The most iterations: by default 3, and 50 with prescribed masses.
    pub iterations: Option<usize>,
    /// They end once the loss falls by less than this share of itself.
    pub tolerance: Option<f64>,
}

/// A barycenter with its gauge written out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeanSpace {
    /// The gauge, by rows.
    pub gauge: Vec<f64>,
    /// The masses, which sum to one.
    pub masses: Vec<f64>,
    /// The plan from here to each input.
    pub plans: Vec<Coupling>,
    /// The loss Σ ρᵢ GW² after each iteration.
    pub losses: Vec<f64>,
}

/// The inputs with their default gauges, and with their own masses or else equal ones.
fn domains<'a>(inputs: &'a [Input], cancel: &Cancel) -> Result<Vec<Domain<'a>>> {
    let domain = |input| Domain::new(input, Settings::default().gauge_of(input, inputs), Measure::Uniform, cancel);
    inputs.iter().map(domain).collect()
}

/// The spaces on all points, if they fit in memory beside the costs from a space of so many `rows`.
fn spaces(domains: &[Domain], rows: usize, cancel: &Cancel) -> Result<Spaces> {
    let sizes = || domains.iter().map(|domain| domain.len() as f64);
    let costs = 8.0 * rows as f64 * sizes().fold(0.0, f64::max);
    memory::require(sizes().map(|size| size * size).sum::<f64>() + costs, "the gauges and costs", ADVICE)?;
    Spaces::new(domains.iter().map(|domain| domain.space(cancel)).collect::<Result<_>>()?, cancel)
}

fn in_file(domain: &Domain) -> Vec<u32> {
    domain.to_file(&(0..domain.len() as u32).collect::<Vec<_>>())
}

/// A plan of low GW value between two inputs, on all their points and with exact marginals.
///
/// It is searched for from several starts, unless `start` gives one, in the form of [`Coupling::entries`].
pub fn couple(inputs: &[Input; 2], start: Option<&[(u32, u32, f64)]>, cancel: &Cancel) -> Result<Coupling> {
    let domains = domains(inputs, cancel)?;
    let Spaces { spaces, unit } = spaces(&domains, domains[0].len(), cancel)?;
    let (source, target) = (&spaces[0], &spaces[1]);
    let problem = Problem::new(source, target);
    let found = match start {
        Some(start) => family::descend(&problem, Some(start_plan(start, &domains)?), Stop::default(), cancel)?,
        None => family::search(&problem, Stop::default(), Persistence::BRIEF, cancel)?,
    };
    let plan = found.whole(&problem);
    Coupling::new(&plan, [source, target], [&in_file(&domains[0]), &in_file(&domains[1])], unit, cancel)
}

fn start_plan(entries: &[(u32, u32, f64)], domains: &[Domain]) -> Result<Plan> {
    let has = |side: usize, point: u32| (point as usize) < domains[side].input.point_count();
    let is_usable = |&(row, column, mass): &(u32, u32, f64)| {
        has(0, row) && has(1, column) && (0.0..=limits::MAGNITUDE).contains(&mass)
    };
    let total: f64 = entries.iter().map(|entry| entry.2).sum();
    if !entries.iter().all(is_usable) || total == 0.0 {
        return Err(Error::Usage("a start needs some mass, all finite, not negative and on the inputs' points".into()));
    }
    let entries = entries.iter().map(|e| (domains[0].point_of(e.0), domains[1].point_of(e.1), e.2 / total));
    Ok(Plan::new(domains[0].len(), domains[1].len(), entries))
}

/// The GW barycenter of any number of inputs, by the paper's iteration on all their points.
///
/// `progress` is told the share that is done, from any thread.
pub fn barycenter(
    inputs: &[Input],
    options: &BarycenterOptions,
    cancel: &Cancel,
    progress: &(dyn Fn(f32) + Sync),
) -> Result<MeanSpace> {
    if inputs.is_empty() {
        return Err(Error::Usage("a barycenter needs at least one input".into()));
    }
    let weights = options.weights.clone().unwrap_or_else(|| Weights::centre(inputs.len()));
    weights.check_count(inputs.len())?;
    let iterations = options.iterations.or(options.masses.as_ref().map(|_| FIXED_ITERATIONS));
    let (weights, schedule) = (weights.as_slice(), Schedule::new(iterations, options.tolerance)?);
    let wrong = |_| Error::Usage("the barycenter's masses must be finite and not negative, and not all zero".into());
    let prescribed = options.masses.as_deref().map(Weights::new).transpose().map_err(wrong)?;

    let domains = domains(inputs, cancel)?;
    let Spaces { spaces, unit } = spaces(&domains, domains.iter().map(Domain::len).sum(), cancel)?;
    let spaces: Vec<&Space> = spaces.iter().collect();
    let start = (0..inputs.len()).rev().max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0);
    progress(0.0);
    let first = |input: usize| match input == start {
        true => Ok(Plan::diagonal(spaces[start].masses())),
        false => family::sparse_plan(&Problem::new(spaces[start], spaces[input]), Persistence::BRIEF, cancel),
    };
    let plans = (0..inputs.len()).into_par_iter().map(first).collect::<Result<Vec<_>>>()?;
    // A prescribed support is iterated on anyway, and the free one only has to start it well.
    let free =
        Schedule { iterations: schedule.iterations.min(if prescribed.is_some() { 2 } else { usize::MAX }), ..schedule };
    let step = |present: &Barycenter| {
        progress(0.8 * present.losses.len() as f32 / (present.losses.len() + 2) as f32);
        iterate(&spaces, weights, present, &free, cancel)
    };
    let Barycenter { melting, losses, .. } = fixpoint(&spaces, weights, &plans, &free, &step, cancel)?;

    let points = prescribed.as_ref().map_or(melting.len(), |masses| masses.as_slice().len());
    memory::require(5.0 * (points as f64).powi(2), &format!("the gauges between {points} points"), ADVICE)?;
    let FixedSupport { space, plans, losses } = match prescribed {
        Some(masses) => FixedSupport::near(&spaces, weights, &melting, masses.as_slice(), &schedule, cancel)?,
        None => FixedSupport {
            space: mean_space(&spaces, weights, &melting, cancel)?,
            plans: (0..spaces.len()).map(|input| melting.projection(input, spaces[input].len())).collect(),
            losses,
        },
    };
    let own: Vec<u32> = (0..points as u32).collect();
    let coupling = |input: usize| {
        Coupling::new(&plans[input], [&space, spaces[input]], [&own, &in_file(&domains[input])], unit, cancel)
    };
    let plans = (0..inputs.len()).map(coupling).collect::<Result<_>>()?;
    progress(1.0);
    Ok(MeanSpace {
        gauge: space.gauge().values().iter().map(|&value| unit * f64::from(value)).collect(),
        masses: space.masses().to_vec(),
        plans,
        losses: losses.iter().map(|loss| loss * unit * unit).collect(),
    })
}
