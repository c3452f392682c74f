//! The paper's problem on every point, for any kind of input, gauge, measure and solver.

mod common;
mod step;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::step::Step;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::{Barycenter, Domain, Features, Schedule, Space, Spaces, fixpoint, memory};
use crate::model::{Input, Measure, Options, Preset, Session, Solution, Support, Weights};
use crate::transport::Plan;

/// If one gauge is this many times another, the barycenter is that input, and rounds would only add rounding.
const UNEVEN: f64 = 30.0;
const ADVICE: &str = "use inputs with fewer points or, for meshes, the default preset and settings";

/// Solves inputs and options that the pipeline has checked. `progress` takes a stage and the share that is done.
pub(super) fn solve(
    inputs: &[Input],
    (options, features): (&Options, Option<Features>),
    weights: &[f64],
    cancel: &Cancel,
    progress: &(dyn Fn(&'static str, f32) + Sync),
) -> Result<Solution> {
    refuse_guidance(options)?;
    let settings = &options.iteration;
    progress("Measuring the gauges", 0.0);
    let domains = domains(inputs, options, cancel)?;
    let step = Step::new(options, &domains, features)?;
    let schedule = Schedule::new(settings.iterations, settings.tolerance)?;
    let sizes: Vec<f64> = domains.iter().map(|domain| domain.len() as f64).collect();
    let gauges: f64 = sizes.iter().map(|size| size * size).sum();
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let first = step.entries(sizes[settings.start], largest, false);
    let later =
        (inputs.len() > 2 && schedule.iterations > 1).then(|| step.entries(step.support(&sizes), largest, true));
    memory::require(gauges + first.max(later.unwrap_or(0.0)), "the gauges and costs on all points", ADVICE)?;

    let own: Vec<(Space, f64)> = domains.iter().map(|domain| domain.space(cancel)).collect::<Result<_>>()?;
    // Between two spaces, no factor on a gauge changes the best plan. But the starts compare lengths.
    let free_of_scale = options
        .frees_scale(inputs)
        .then(|| first_plans_at_one_size(&own, &step, settings.start, &schedule, cancel))
        .transpose()?;
    let Spaces { spaces, unit } = Spaces::new(own, cancel)?;
    let spaces: Vec<&Space> = spaces.iter().collect();
    let step = step.in_unit(unit, &spaces, cancel)?;
    let rounds = if inputs.len() > 2 { schedule.iterations as f32 } else { 1.0 };
    let plans = (0..inputs.len()).map(|input| {
        progress("Finding the plans", 0.1 + 0.85 * input as f32 / inputs.len() as f32 / rounds);
        step.first(&spaces, settings.start, input, &schedule, cancel)
    });
    let sizes = || spaces.iter().map(|space| space.rms());
    let is_uneven =
        free_of_scale.is_some() && sizes().fold(0.0, f64::max) > UNEVEN * sizes().fold(f64::INFINITY, f64::min);
    // Later rounds would lower the gauges' loss at the cost of the features'.
    let schedule =
        Schedule { iterations: if is_uneven || step.features.is_some() { 1 } else { schedule.iterations }, ..schedule };
    let plans = free_of_scale.map_or_else(|| plans.collect::<Result<Vec<_>>>(), Ok)?;
    let again = |present: &Barycenter| {
        progress("Iterating", 0.1 + 0.85 * present.losses.len() as f32 / rounds);
        memory::require(step.entries(present.melting.len() as f64, largest, true), "the next costs", ADVICE)?;
        step.again(&spaces, weights, present, &schedule, cancel)
    };
    let barycenter = fixpoint(&spaces, weights, &plans, &schedule, &again, cancel)?;

    let common = common::assemble(&domains, &spaces, &barycenter, settings.start, unit, cancel)?;
    let Barycenter { melting, losses, pairwise, .. } = barycenter;
    let vertices = melting.points.iter().zip(&domains).map(|(points, domain)| domain.to_file(points)).collect();
    let marginal_error = |(input, space): (usize, &&Space)| {
        let marginal = melting.projection(input, space.len()).marginals().1;
        marginal.iter().zip(space.masses()).map(|(found, wanted)| (found - wanted).abs()).sum::<f64>() / 2.0
    };
    Ok(Solution {
        reference: options.iteration.start,
        marginal_errors: spaces.iter().enumerate().map(marginal_error).collect(),
        support: Support { masses: melting.masses, vertices },
        correspondence: common.into(),
        losses: losses.iter().map(|loss| loss * unit * unit).collect(),
        pairwise: pairwise.iter().map(|value| value * unit).collect(),
        notices: (0..).zip(&domains).filter_map(|(input, domain)| Some((input, domain.repairs()?))).collect(),
        ..Solution::default()
    })
}

fn first_plans_at_one_size(
    own: &[(Space, f64)],
    step: &Step,
    from: usize,
    schedule: &Schedule,
    cancel: &Cancel,
) -> Result<Vec<Plan>> {
    let normalised = |(space, _): &(Space, f64)| {
        let mut space = space.clone();
        space.scale(1.0 / (space.rms() as f32).max(1e-20));
        space
    };
    let spaces: Vec<Space> = own.iter().map(normalised).collect();
    (0..own.len()).map(|to| step.first(&spaces.iter().collect::<Vec<_>>(), from, to, schedule, cancel)).collect()
}

/// The problem has no term for a user's guidance, and ignoring it in silence would mislead.
fn refuse_guidance(options: &Options) -> Result<()> {
    let given = [
        (!options.pins.is_empty(), "pins"),
        (options.up.is_some(), "shared up or front"),
        (options.candidate > 0, "choice of candidate"),
    ];
    match given.iter().find(|(is_given, _)| *is_given) {
        Some((_, what)) => Err(Error::Usage(format!(
            "the paper's problem takes no {what}: that needs meshes or clouds, the default preset, and the default gauge, \
             measure, solver and gluing"
        ))),
        None => Ok(()),
    }
}

fn domains<'a>(inputs: &'a [Input], options: &Options, cancel: &Cancel) -> Result<Vec<Domain<'a>>> {
    let by_area = options.preset == Preset::Auto && inputs.iter().all(|input| input.mesh().is_some());
    let measure = options.iteration.measure.unwrap_or(if by_area { Measure::Area } else { Measure::Uniform });
    let domain = |input| Domain::new(input, options.iteration.gauge_of(input, inputs), measure, cancel);
    inputs.par_iter().map(domain).collect::<Vec<_>>().into_iter().collect()
}

impl Session {
    /// The barycenter's gauge Σ ρᵢ gᵢ between the tuples of the [`plan`](Self::plan), by rows, in the files' units.
    pub fn barycenter_gauge(&self, weights: &Weights) -> Result<Vec<f64>> {
        weights.check_count(self.inputs.len())?;
        let (support, cancel) = (&self.solution.support, Cancel::default());
        let count = support.masses.len();
        let what = format!("the gauges between {count} support points");
        memory::require(3.0 * (count as f64).powi(2), &what, "solve inputs with fewer points")?;
        let mut mean = vec![0.0; count * count];
        let domains = domains(&self.inputs, &self.options, &cancel)?;
        for ((domain, vertices), weight) in domains.iter().zip(&support.vertices).zip(weights.as_slice()) {
            let points: Vec<u32> = vertices.iter().map(|&vertex| domain.point_of(vertex)).collect();
            let (gauge, unit) = domain.gauge(&points, &cancel)?;
            for (place, sum) in mean.iter_mut().enumerate() {
                // A path summed from its two ends may round differently.
                let (row, column) = (place / count, place % count);
                *sum += weight * unit * f64::from(gauge[(row.min(column), row.max(column))]);
            }
        }
        Ok(mean)
    }
}
