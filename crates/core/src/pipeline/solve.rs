//! Inputs and options in; progress, previews and a session out.

use std::sync::Arc;

use super::event::Event;
use super::mirrored_pins::with_twins;
use super::posing::Posing;
use super::{clouds, exact, job};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::Schedule;
use crate::model::{Input, InputOptions, MAX_INPUTS, Options, Session, Solution, Weights};
use crate::registration::landmarks;

/// Matches 2 to 8 inputs, on the threads of the current rayon pool.
pub fn solve(inputs: &[Input], options: &Options) -> Result<Session> {
    solve_without_previews(inputs, options, &Cancel::default(), &|_| {})
}

/// As [`solve`], but it can be cancelled, and reports its progress. `on_event` may be called on any thread.
pub fn solve_with(
    inputs: &[Input],
    options: &Options,
    cancel: &Cancel,
    on_event: &(dyn Fn(Event) + Sync),
) -> Result<Session> {
    run(inputs, options, None, cancel, on_event, true)
}

/// As [`solve_with`], but it spends no time on an [`Event::Preview`].
pub fn solve_without_previews(
    inputs: &[Input],
    options: &Options,
    cancel: &Cancel,
    on_event: &(dyn Fn(Event) + Sync),
) -> Result<Session> {
    run(inputs, options, None, cancel, on_event, false)
}

impl Session {
    /// Solves again with another of the [`candidates`](Self::candidates), counted from 0, without searching anew.
    pub fn with_candidate(&self, candidate: usize, cancel: &Cancel, on_event: &(dyn Fn(Event) + Sync)) -> Result<Self> {
        let options = Options { candidate, ..self.options.clone() };
        let solved = run(&self.inputs, &options, Some(&self.solution), cancel, on_event, false)?;
        Ok(Self { view: self.view.clone(), ..solved })
    }
}

fn run(
    inputs: &[Input],
    options: &Options,
    earlier: Option<&Solution>,
    cancel: &Cancel,
    on_event: &(dyn Fn(Event) + Sync),
    previews: bool,
) -> Result<Session> {
    let weights = check(inputs, options)?;
    let (options, notices) = with_twins(inputs, options, cancel)?;
    let options = &*options;
    landmarks::check(&options.pins, inputs)?;
    let mut solution = if options.matches_surfaces(inputs) {
        let posing = Posing::new(inputs, options, cancel)?;
        let on_event = &|event| match event {
            // Only a cancel fails here, and the solve reports that.
            Event::Preview(preview) => {
                if let Ok(solution) = posing.saved(Arc::unwrap_or_clone(preview.solution), cancel) {
                    on_event(Event::Preview(Box::new(Session::new(inputs, options, solution))));
                }
            }
            other => on_event(other),
        };
        let earlier = earlier.map(|earlier| posing.earlier(earlier, cancel)).transpose()?;
        let (inputs, earlier) = (&posing.inputs[..], earlier.as_ref());
        let solved =
            job::Job { inputs, options, weights: weights.as_slice(), cancel, on_event, previews }.solve(earlier)?;
        posing.saved(solved, cancel)?
    } else {
        let progress = |stage, fraction| on_event(Event::Progress { stage, fraction });
        let solve = if clouds::applies(inputs, options) { clouds::solve } else { exact::solve };
        solve(inputs, options, weights.as_slice(), cancel, &progress)?
    };
    solution.notices.extend(notices);
    on_event(Event::Progress { stage: "Done", fraction: 1.0 });
    Ok(Session::new(inputs, options, solution))
}

/// Fails on options that cannot go with these inputs. Returns the weights to iterate at.
fn check(inputs: &[Input], options: &Options) -> Result<Weights> {
    let (count, settings) = (inputs.len(), &options.iteration);
    let wrong = |message: String| Err(Error::Usage(message));
    if !(2..=MAX_INPUTS).contains(&count) {
        return wrong(format!("a morph takes 2 to {MAX_INPUTS} inputs, not {count}"));
    }
    if settings.start >= count {
        return wrong(format!("cannot start from input {}: there are {count}", settings.start.saturating_add(1)));
    }
    Schedule::new(settings.iterations, settings.tolerance)?;
    match (
        options.up.map(|up| up.direction().map(f32::abs)),
        options.front.map(|front| front.direction().map(f32::abs)),
    ) {
        (None, Some(_)) => return wrong("a shared front needs a shared up as well".into()),
        (Some(up), Some(front)) if up == front => return wrong("up and front must lie along different axes".into()),
        _ => {}
    }
    if options.inputs.len() > count {
        return wrong(format!("there is no input {}: there are {count}", options.inputs.len()));
    }
    if !options.matches_surfaces(inputs) && options.inputs.iter().any(|input| *input != InputOptions::default()) {
        return wrong("--without, --turn, --mirror and --partial are for meshes under the default preset".into());
    }
    if options.reference() >= count {
        return wrong("at least one input must be whole".into());
    }
    landmarks::check(&options.pins, inputs)?;
    let weights = settings.weights.as_deref().map_or(Ok(Weights::centre(count)), Weights::new)?;
    weights.check_count(count)?;
    Ok(weights)
}
