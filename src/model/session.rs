//! A solved problem, with all that is needed to show and export it.
//!
//! Every vertex number of an input here counts in the order of the user's file.

use std::sync::Arc;

use super::input::{Coordinates, Input};
use super::options::Options;
use super::view::View;
use crate::error::{Error, Result};
use crate::geometry::{CornerUvs, Triangle};

/// Inputs, the options they were solved with, and the result. Clones share the large data.
#[derive(Clone, Debug, PartialEq)]
pub struct Session {
    pub(crate) inputs: Vec<Input>,
    pub(crate) options: Options,
    pub(crate) solution: Arc<Solution>,
    pub(crate) view: View,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Solution {
    /// The melting μ.
    pub support: Support,
    pub common: Common,
    /// The barycenter loss after each iteration.
    pub losses: Vec<f64>,
    /// The GW value (not squared) of μ's plan between each two inputs: N×N by rows.
    pub pairwise: Vec<f64>,
    /// The matches found, best first. `Options::candidate` says which one this is. Empty where no choice was made.
    pub candidates: Vec<Candidate>,
    /// Why the match is unsure, and what would help.
    pub doubt: Option<String>,
    /// Other things to tell the user, such as repairs, a line each.
    pub notes: Vec<String>,
}

/// Weighted tuples of one vertex from each input.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Support {
    pub masses: Vec<f64>,
    /// `vertices[input][tuple]`.
    pub vertices: Vec<Vec<u32>>,
}

/// The points that are drawn and exported, each with a place on every input.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Common {
    /// Empty unless the reference input is a mesh.
    pub triangles: Vec<Triangle>,
    /// The reference's texture coordinates for each triangle, or empty.
    pub uvs: Vec<CornerUvs>,
    /// Each point's mass. They sum to one.
    pub masses: Vec<f32>,
    /// Each point's share of the GW cost per unit of mass: Σᵢ ρᵢ ∫ (m_ρ − gᵢ)² dμ.
    pub costs: Vec<f32>,
    /// One for each input.
    pub inputs: Vec<Registration>,
}

/// How the common points lie on one input.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Registration {
    /// Each common point in the input's own coordinates. Graphs and matrices have none.
    pub coordinates: Option<Coordinates>,
    /// For each common point, the input's nearest vertex.
    pub vertex_of_point: Vec<u32>,
    /// For each vertex of the input, the nearest common point.
    pub point_of_vertex: Vec<u32>,
}

/// One way to match all the inputs, coarsely.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Candidate {
    /// How badly the inputs must be deformed to fit this way. Lower is better.
    pub score: f64,
    /// The mean GW value from the reference to the other inputs.
    pub gw: f64,
    /// For each input, whether it is matched to the reference by vertex number.
    pub identical: Vec<bool>,
    /// Matched samples: `vertices[input][sample]`.
    pub vertices: Vec<Vec<u32>>,
}

impl Session {
    pub(crate) fn new(inputs: &[Input], options: &Options, solution: Solution) -> Self {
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

    /// What the user should know: repairs made, and whether the match is unsure.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.solution.notes.iter().chain(&self.solution.doubt).map(String::as_str)
    }

    /// For each vertex of input `from`, its vertex in input `to`. Inputs count from 0.
    pub fn vertex_map(&self, from: usize, to: usize) -> Result<Vec<u32>> {
        let (source, target) = (self.registration(from)?, self.registration(to)?);
        if from == to {
            return Ok((0..source.point_of_vertex.len() as u32).collect());
        }
        Ok(source.point_of_vertex.iter().map(|&point| target.vertex_of_point[point as usize]).collect())
    }

    pub(crate) fn registration(&self, input: usize) -> Result<&Registration> {
        let (number, count) = (input.saturating_add(1), self.inputs.len());
        let missing = || Error::Usage(format!("there is no input {number}: the session has {count}"));
        self.solution.common.inputs.get(input).ok_or_else(missing)
    }
}
