//! A solved problem, with all that is needed to show and export it.
//!
//! Every vertex number of an input here counts in the order of the user's file.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::correspondence::Correspondence;
use super::cure::Voice;
use super::doubt::Doubt;
use super::fates::{Fate, Fates};
use super::findings::Findings;
use super::input::Input;
use super::notice::Notice;
use super::options::Options;
use super::scene::Posed;
use super::view::View;
use crate::error::{Error, Result};
use crate::geometry::vector::best_rotation;

/// Inputs, the options they were solved with, and the result. Clones share the large data.
#[derive(Clone, Debug, PartialEq)]
pub struct Session {
    pub inputs: Vec<Input>,
    pub options: Options,
    pub solution: Arc<Solution>,
    pub view: View,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Solution {
    /// The input that the others were matched to.
    pub reference: usize,
    /// The melting μ.
    pub support: Support,
    pub correspondence: Correspondence,
    /// The barycenter loss after each iteration.
    pub losses: Vec<f64>,
    /// The GW value (not squared) of μ's plan between each two inputs: N×N by rows.
    pub pairwise: Vec<f64>,
    /// For each input, the share of μ's mass that would have to move for its marginal to be the input's measure. Empty
    /// in a session of format 1.
    pub marginal_errors: Vec<f64>,
    /// For each input, the length that was matched to the others': √area of its outer surface. Empty where that is the
    /// area of its file, or where sizes play a part in the match.
    pub sizes: Vec<f64>,
    /// The matches found, best first. `Options::candidate` says which one this is. Empty where no choice was made.
    pub candidates: Vec<Candidate>,
    /// Why the match is unsure.
    pub doubt: Option<Doubt>,
    /// What the solve did to an input, such as repairs, with the number of that input.
    pub notices: Vec<(usize, Notice)>,
    /// One for each input, or none.
    pub findings: Vec<Findings>,
}

/// A plan among all inputs: weighted tuples of one vertex from each.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Support {
    /// The mass of each tuple. They sum to one.
    pub masses: Vec<f64>,
    /// `vertices[input][tuple]`.
    pub vertices: Vec<Vec<u32>>,
}

impl Support {
    #[doc(hidden)]
    pub fn new(masses: Vec<f64>, vertices: Vec<Vec<u32>>) -> Self {
        Self { masses, vertices }
    }
}

/// One way to match all the inputs, coarsely.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    /// How badly the inputs must be deformed to fit this way. Lower is better.
    pub score: f64,
    /// The mean GW value from the reference to the other inputs.
    pub gw: f64,
    /// For each input, whether it is matched to the reference by vertex number.
    #[doc(hidden)]
    pub identical: Vec<bool>,
    /// Matched samples in the files' own coordinates: `places[input][sample]`.
    #[doc(hidden)]
    pub places: Vec<Vec<[f64; 3]>>,
    /// For each input and sample, whether the input has a surface there. Only a partial one may not.
    #[doc(hidden)]
    pub shown: Vec<Vec<bool>>,
    /// For each input, the rotation from the reference's frame to its own, if the match keeps to one.
    #[doc(hidden)]
    pub placements: Vec<Option<Matrix3<f32>>>,
}

impl Session {
    pub fn new(inputs: &[Input], options: &Options, solution: Solution) -> Self {
        Self { inputs: inputs.to_vec(), options: options.clone(), solution: Arc::new(solution), view: View::default() }
    }

    /// The inputs, in the order given.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// The options that it was solved with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The barycenter loss after each iteration.
    pub fn losses(&self) -> &[f64] {
        &self.solution.losses
    }

    /// The plan, which is the paper's melting μ. Under the default preset, that of meshes is on samples of them.
    pub fn plan(&self) -> &Support {
        &self.solution.support
    }

    /// The GW value, not squared, of the plan between each two inputs: a row for each input, one after another.
    pub fn gw_values(&self) -> &[f64] {
        &self.solution.pairwise
    }

    /// The matches that were found, best first; [`Options::candidate`] says which this is. Only meshes under the
    /// default preset have any.
    pub fn candidates(&self) -> &[Candidate] {
        &self.solution.candidates
    }

    /// Why the match is unsure and what is left to try, if it is.
    pub fn doubt(&self, voice: Voice) -> Option<String> {
        Some(self.solution.doubt.as_ref()?.worded(&self.inputs, &self.options, self.candidates().len(), voice))
    }

    /// A line for each notice of reading and of solving, led by the name of its input, and the number of that input.
    pub fn notes(&self, voice: Voice) -> Vec<(usize, String)> {
        let of_reading = (0..).zip(&self.inputs).flat_map(|(k, input)| input.notices.iter().map(move |one| (k, one)));
        let all = of_reading.chain(self.solution.notices.iter().map(|(k, one)| (*k, one)));
        all.map(|(k, notice)| (k, format!("{}: {}", self.inputs[k].name, notice.worded(voice)))).collect()
    }

    /// The [`notes`](Self::notes), and then the [`doubt`](Self::doubt).
    pub fn warnings(&self, voice: Voice) -> Vec<String> {
        self.notes(voice).into_iter().map(|note| note.1).chain(self.doubt(voice)).collect()
    }

    /// Whether it is the coarse match of a solve that is under way, which has no plan.
    pub fn is_preview(&self) -> bool {
        self.solution.support.masses.is_empty()
    }

    /// Whether any input has colours of its own.
    pub fn has_colours(&self) -> bool {
        self.inputs.iter().any(|input| input.is(Posed::is_coloured))
    }

    /// The input and the name of each part without a partner.
    pub fn lone_parts(&self) -> Vec<(usize, &str)> {
        let all = self.solution.findings.iter().enumerate();
        all.flat_map(|(input, found)| {
            found.lone_names().into_iter().take(Fates::MOST_PARTS).map(move |name| (input, name))
        })
        .collect()
    }

    /// The fates that some of those are given. A name counts in any case, and for every input that has it unless one is given.
    pub fn fates<'a>(&self, chosen: impl IntoIterator<Item = (Option<usize>, &'a str, Fate)>) -> Result<Fates> {
        let (mut fates, parts) = (Fates::default(), self.lone_parts());
        for (of, name, fate) in chosen {
            let is_meant =
                |part: &(usize, &str)| of.is_none_or(|of| of == part.0) && part.1.to_lowercase() == name.to_lowercase();
            if !parts.iter().any(is_meant) {
                let listed: Vec<String> =
                    parts.iter().map(|part| format!("`{}` of {}", part.1, self.inputs[part.0].name)).collect();
                let listed = if listed.is_empty() { "none".into() } else { listed.join(", ") };
                return Err(Error::Usage(format!(
                    "`{name}` is no such part without a partner; the session has {listed}"
                )));
            }
            for own in parts.chunk_by(|a, b| a.0 == b.0) {
                own.iter().enumerate().filter(|part| is_meant(part.1)).for_each(|(k, part)| fates.set(part.0, k, fate));
            }
        }
        Ok(fates)
    }

    /// The rotation from the reference's frame to an input's, if the match keeps to one.
    pub fn placement(&self, input: usize) -> Option<Matrix3<f32>> {
        self.solution.candidates.get(self.options.candidate)?.placements[input]
    }

    /// For each input, in words, how its frame was taken to lie beside the reference's.
    pub fn frames(&self) -> Vec<String> {
        let describe = |input: usize| {
            let Some(rotation) = self.placement(input).filter(|_| input != self.solution.reference) else {
                return if input == self.solution.reference { "the reference" } else { "by its shape alone" }.into();
            };
            let Some((axis, angle)) = best_rotation(&rotation.transpose()).axis_angle().filter(|turn| turn.1 > 0.01)
            else {
                return "as placed".into();
            };
            let (longest, degrees) = (axis.iamax(), angle.to_degrees().round());
            match axis[longest] {
                along if along.abs() < 0.999 => format!("turned by {degrees}° about an oblique axis"),
                along => format!(
                    "turned by {}° about +{}",
                    if degrees == 180.0 { degrees } else { degrees.copysign(along) },
                    ["x", "y", "z"][longest]
                ),
            }
        };
        (0..self.inputs.len()).map(describe).collect()
    }

    /// Fails unless there is such an input.
    pub fn check_input(&self, input: usize) -> Result<()> {
        let (number, count) = (input.saturating_add(1), self.inputs.len());
        if input < count {
            Ok(())
        } else {
            Err(Error::Usage(format!("there is no input {number}: the session has {count}")))
        }
    }
}
