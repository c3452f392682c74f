//! Inputs and options in; progress, previews and a session out.

use std::sync::Arc;

use nalgebra::Vector3;

use super::event::Event;
use super::mirrored_pins::with_twins;
use super::posing::Posing;
use super::{clouds, exact, job};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::Schedule;
use crate::model::{Input, InputOptions, MAX_INPUTS, Notice, Options, Pin, Session, Solution, Weights};
use crate::registration::landmarks;

/// A fit follows a pin that it misses by less than this, in √area.
const FAR: f64 = 0.1;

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

    /// Follows options that differ from its own in their pins alone, with as little work as those allow.
    ///
    /// Models that are carried by cages are only bent to them, and one surface is fitted anew from its candidate. A pin
    /// that is far from the match says that this is wrong as a whole, and starts a new search.
    pub fn with_pins(&self, options: &Options, cancel: &Cancel, on_event: &(dyn Fn(Event) + Sync)) -> Result<Self> {
        let inputs = &self.inputs;
        check(inputs, options)?;
        if !options.matches_surfaces(inputs) || options.pins.iter().any(|pin| self.is_far_from(pin)) {
            return run(inputs, &Options { candidate: 0, ..options.clone() }, None, cancel, on_event, false);
        }
        if !self.solution.correspondence.is_layered() {
            return run(inputs, options, Some(&self.solution), cancel, on_event, false);
        }
        let (options, notices) = with_twins(inputs, options, cancel)?;
        landmarks::check(&options.pins, inputs)?;
        let mut solution = Solution::clone(&self.solution);
        solution.notices.retain(|notice| !matches!(notice.1, Notice::PinsNotMirrored { .. }));
        solution.notices.extend(notices);
        if options.pins != self.options.pins {
            solution.correspondence.layered = Default::default();
            solution.notices.retain(|notice| notice.1 != Notice::PinsAfterSolve);
            solution.notices.push((solution.reference, Notice::PinsAfterSolve));
        }
        Ok(Self::new(inputs, &options, solution))
    }

    /// Whether a new pin joins places that the match has far apart.
    fn is_far_from(&self, pin: &Pin) -> bool {
        let surface = &self.solution.correspondence.surface;
        let named = || pin.vertices.iter().enumerate().filter_map(|(input, vertex)| Some((input, (*vertex)?)));
        let is_far = |(from, own): (usize, u32), (to, theirs): (usize, u32)| {
            let (places, mesh) = (surface.coordinates(to).ok()?, self.inputs[to].mesh()?);
            let [matched, pinned] = [surface.point_at(from, own), surface.point_at(to, theirs)]
                .map(|point| Vector3::from_column_slice(places.point(point as usize)));
            let size = self.solution.sizes.get(to).copied().unwrap_or_else(|| mesh.area().sqrt());
            Some((matched - pinned).norm() > FAR * size)
        };
        !self.options.pins.contains(pin) && named().any(|one| named().any(|other| is_far(one, other) == Some(true)))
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
    let given: Vec<&[f64]> = (0..inputs.len()).map(|input| &options.of(input).features[..]).collect();
    let features = crate::gw::Features::new(&given, inputs, options.alpha)?;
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
        solve(inputs, (options, features), weights.as_slice(), cancel, &progress)?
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
    let is_plain = |own: &InputOptions| own.without.is_empty() && own.turn == 0 && !own.mirror && !own.partial;
    if !options.matches_surfaces(inputs) && !options.inputs.iter().all(is_plain) {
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
