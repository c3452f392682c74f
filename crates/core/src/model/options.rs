//! What a user can ask of a solve.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::axis::Axis;
use super::input::{Content, Input};
use super::settings::{Gauge, Gluing, Measure, Settings, Solver};

/// The most inputs of one morph.
pub const MAX_INPUTS: usize = 8;

/// Which problem is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preset {
    /// Coarse to fine, with the match chosen on evidence and one clean common mesh.
    #[default]
    Auto,
    /// The paper's problem unchanged: every vertex a point, and a plan with exact marginals.
    Paper,
}

/// How a barycenter is drawn in three dimensions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Embedding {
    /// The paper's: the three principal axes of S_√ρ.
    #[default]
    Pca,
    /// Blends local rotations and stretches, so that a swinging limb keeps its length.
    Rigid,
}

/// Points that the user says belong together.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pin {
    #[doc(hidden)]
    pub vertices: Vec<Option<u32>>,
}

impl Pin {
    /// A pin from its vertex in each input, counted from 0 in the order of the file, or `None` where it is unknown.
    pub fn new(vertices: impl IntoIterator<Item = Option<u32>>) -> Self {
        Self { vertices: vertices.into_iter().collect() }
    }
}

/// Options of a solve. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// Which problem is solved.
    pub preset: Preset,
    /// Points that must be matched.
    pub pins: Vec<Pin>,
    /// The direction that is up in every file, if they share one.
    pub up: Option<Axis>,
    /// The direction that every file faces. It needs `up`.
    pub front: Option<Axis>,
    /// Whether to disregard how the files are placed, where `up` does not say. By default that is evidence.
    pub ignore_frames: bool,
    /// Whether to take no evidence from skeletons and skin weights.
    pub ignore_rigs: bool,
    /// Whether to take no evidence from pictures of the inputs.
    pub ignore_looks: bool,
    /// A folder with the `model.safetensors` of DINOv2-small, to use in place of Hugging Face's cache. Sessions do not
    /// keep it.
    #[serde(skip)]
    pub network_folder: Option<PathBuf>,
    /// Whether that file may be fetched from huggingface.co, if it is needed and missing. Sessions do not keep it.
    #[serde(skip)]
    pub download: bool,
    /// Whether rigged models are matched in their bind pose. `None` takes it where the saved pose is worse.
    pub bind_pose: Option<bool>,
    /// Whether each pin gets a twin on the other side of the inputs.
    pub mirror_pins: bool,
    /// What is said of each input, in order. It may stop short of the last.
    pub inputs: Vec<InputOptions>,
    /// Whether the common mesh is one surface or has a layer for each input. `None` takes one surface where that fits.
    pub layered: Option<bool>,
    /// The match to take, counted from 0 for the best.
    pub candidate: usize,
    /// Seeds every random choice.
    pub seed: u64,
    /// The weight of the gauges against the inputs' features, from 0 to 1, once both are of one size. It is 0.5 by default.
    pub alpha: Option<f64>,
    /// The settings of the fixpoint iteration.
    pub iteration: Settings,
}

/// What can be said of one input. Start from `InputOptions::default()` and set fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct InputOptions {
    /// The names of the objects, groups or materials of its file that are left out.
    pub without: Vec<String>,
    /// By how many quarters it is turned about the up axis, anticlockwise from above, from the match that is found.
    pub turn: u8,
    /// Whether it is reflected before it is matched, as a left bone is to match a right one.
    pub mirror: bool,
    /// Whether it shows only a part of the shape.
    pub partial: bool,
    /// For a cloud, graph or matrix: equally many numbers for each of its points in turn. Points with like ones are matched,
    /// which is fused GW. Either all inputs have them or none.
    pub features: Vec<f64>,
}

impl Options {
    /// What is said of an input, counted from 0, to be changed.
    pub fn input(&mut self, input: usize) -> &mut InputOptions {
        self.inputs.resize(self.inputs.len().max(input + 1), InputOptions::default());
        &mut self.inputs[input]
    }

    /// These options with a change, since no other crate can spell them out.
    #[doc(hidden)]
    pub fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    /// The input that the others are matched to: the start of the iteration, or the first whole one if that is partial.
    #[doc(hidden)]
    pub fn reference(&self) -> usize {
        [self.iteration.start].into_iter().chain(0..).find(|&input| !self.of(input).partial).unwrap_or(0)
    }

    #[doc(hidden)]
    pub fn of(&self, input: usize) -> &InputOptions {
        const PLAIN: &InputOptions =
            &InputOptions { without: Vec::new(), turn: 0, mirror: false, partial: false, features: Vec::new() };
        self.inputs.get(input).unwrap_or(PLAIN)
    }

    /// Whether these inputs include a cloud, and are matched whatever their sizes.
    #[doc(hidden)]
    pub fn frees_scale(&self, inputs: &[Input]) -> bool {
        let Settings { gauge, solver, .. } = self.iteration;
        let has = |kind: fn(&Content) -> bool| inputs.iter().any(|input| kind(&input.content));
        self.preset == Preset::Auto
            && gauge.is_none()
            && solver == Solver::Exact
            && has(|content| matches!(content, Content::Cloud(_)))
            && !has(|content| matches!(content, Content::Graph(_) | Content::Matrix(_)))
    }

    /// Whether these inputs are matched as surfaces, coarse to fine. All else is the paper's problem on every point.
    #[doc(hidden)]
    pub fn matches_surfaces(&self, inputs: &[Input]) -> bool {
        let Settings { gauge, measure, solver, epsilon, gluing, .. } = self.iteration;
        self.preset == Preset::Auto
            && inputs.iter().all(|input| input.mesh().is_some() && input.masses.is_none())
            && matches!((gauge, measure), (None | Some(Gauge::Geodesic), None | Some(Measure::Area)))
            && matches!((solver, epsilon, gluing), (Solver::Exact, None, None | Some(Gluing::NorthWest)))
    }
}
