//! How a session was last looked at.

use serde::{Deserialize, Serialize};

use super::axis::Axis;
use super::fates::Fate;
use super::input::Input;
use super::options::{Embedding, Options};
use super::scene::Posed;
use super::weights::Weights;
use super::zones::Spread;
use super::zoning::Zoning;
use crate::error::Result;

/// How many shapes may lie along an edge of a grid.
pub const GRID_SIZES: std::ops::RangeInclusive<usize> = 2..=9;

/// The state of the window that is saved with a session. Pictures of the session follow it too.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct View {
    /// The weights of the live shape; equal where there are none.
    pub weights: Option<Vec<f64>>,
    /// Whether weights may go past a corner.
    pub exaggerates: bool,
    pub zoning: Zoning,
    /// A spread that is shown in place of all those weights, and its progress.
    pub spread: Option<(Spread, f32)>,
    pub embedding: Embedding,
    pub colouring: Colouring,
    pub frame: Frame,
    /// The input whose own model takes the shapes, in place of the common mesh.
    pub host: Option<usize>,
    /// Whether that is the heaviest input's, if there is no such host; chosen by the inputs where there is none.
    pub heaviest: Option<bool>,
    /// Over how much weight one host dissolves into the next while the weights move, in hundredths.
    pub dissolve: Option<u8>,
    /// The parts without a partner that are kept or dropped, by input and name.
    pub fates: Vec<(usize, String, Fate)>,
    /// How many shapes lie along an edge of the grid; chosen by the number of inputs where there is none.
    pub grid_size: Option<usize>,
    /// Chosen by the proportions of the shapes where there is none.
    pub camera: Option<Camera>,
    /// For each input, some vertices whose middle the window's camera looks at; or nothing, for the whole.
    pub focus: Vec<Vec<u32>>,
    pub wireframe: bool,
    /// Whether pictures have a transparent ground in place of a white one.
    pub transparent: bool,
    /// Pins and options that have been set but not yet solved with.
    pub pending: Option<Options>,
}

/// The mesh that takes the shapes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Topology {
    #[default]
    Common,
    /// The own model of this input, the *host*.
    Input(usize),
    /// That of the input with the greatest weight.
    Heaviest,
}

impl Topology {
    /// The width of a dissolve unless asked otherwise, in hundredths of the weight.
    pub const DISSOLVE: u8 = 20;

    /// The host of each mesh that can take a shape of so many inputs.
    pub fn hosts(self, inputs: usize) -> Vec<Option<usize>> {
        match self {
            Self::Common => vec![None],
            Self::Input(input) => vec![Some(input)],
            Self::Heaviest => (0..inputs).map(Some).collect(),
        }
    }

    /// Which of those takes the shape at these weights: the first on a tie.
    pub fn chosen(self, weights: &Weights) -> usize {
        self.shown(weights, 0).0
    }

    /// That one, and the next that shows through it in a dissolve of this width, with its share of the picture.
    pub fn shown(self, weights: &Weights, width: u8) -> (usize, Option<(usize, f32)>) {
        let (weights, width) = (weights.as_slice(), f64::from(width) / 100.0);
        let mut order: Vec<usize> = (0..weights.len()).collect();
        order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        let (Self::Heaviest, &[first, second, ..]) = (self, &order[..]) else { return (0, None) };
        let lead = weights[first] - weights[second];
        let share = (0.5 - lead / (2.0 * width)) as f32;
        (first, (lead < width).then_some((second, crate::geometry::easing::rising(share))))
    }
}

impl View {
    /// Those of the live shape, among so many inputs.
    pub fn live_weights(&self, inputs: usize) -> Result<Weights> {
        match &self.spread {
            Some((spread, progress)) => spread.at(inputs, *progress),
            None => {
                self.zoning.over(self.weights.as_deref().map_or(Ok(Weights::centre(inputs)), Weights::exaggerated)?)
            }
        }
    }

    /// Unless it says, models with materials are shown as the heaviest of them. A spread needs all of them at once.
    pub fn topology(&self, inputs: &[Input]) -> Topology {
        let are_models = inputs.iter().all(|input| input.mesh().is_some());
        match self.host {
            _ if self.spread.is_some() => Topology::Common,
            Some(input) => Topology::Input(input),
            None if are_models
                && self.heaviest.unwrap_or_else(|| inputs.iter().any(|one| one.is(Posed::has_materials))) =>
            {
                Topology::Heaviest
            }
            None => Topology::Common,
        }
    }

    /// The common mesh has no materials of its own.
    pub fn set_topology(&mut self, topology: Topology) {
        self.host = if let Topology::Input(input) = topology { Some(input) } else { None };
        self.heaviest = Some(topology == Topology::Heaviest);
        if topology == Topology::Common && self.colouring == Colouring::Own {
            self.colouring = Colouring::Material;
        }
    }
}

/// What is painted on the shapes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Colouring {
    /// Matched points have the same colour
    #[default]
    Correspondence,
    /// A pattern that is regular on the first input and shows distortion on the others
    Checker,
    /// Each point's share of the GW cost
    Cost,
    /// What each point loses in the projection to three dimensions
    Residual,
    /// The inputs' own materials, with their tones blended by the weights
    Material,
    /// No colours
    None,
    /// With a topology, that model's own materials; otherwise as `material`
    Own,
}

/// Where the shapes stand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Frame {
    /// All at one place and size, facing one way
    #[default]
    Common,
    /// Each input where its file has it, with place, rotation and size blended in between
    Files,
}

/// An orthographic camera on a turntable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Camera {
    /// The axis of the shapes that the table turns about.
    pub up: Axis,
    /// The turn of the shapes about the up axis, in radians.
    pub yaw: f32,
    /// How far the camera looks down, in radians.
    pub pitch: f32,
    /// 1 fits the shapes to their frame.
    pub zoom: f32,
    /// The shift to the right and upwards, in radii of the morph.
    pub pan: [f32; 2],
}

impl Default for Camera {
    fn default() -> Self {
        Self { up: Axis::Y, yaw: 0.35, pitch: 0.15, zoom: 1.0, pan: [0.0; 2] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hosts_share_of_the_picture_rises_steadily_through_a_dissolve_of_the_width_asked() {
        let second = |share: f64| match Topology::Heaviest.shown(&Weights::new(&[1.0 - share, share]).unwrap(), 20) {
            (0, fading) => fading.map_or(0.0, |fading| fading.1),
            (_, fading) => 1.0 - fading.map_or(0.0, |fading| fading.1),
        };
        assert_eq!([0.399, 0.5, 0.601].map(second), [0.0, 0.5, 1.0]);
        let steps = (400..600).map(|step| second(f64::from(step + 1) / 1e3) - second(f64::from(step) / 1e3));
        assert!(steps.into_iter().all(|step| step > 0.0 && step < 0.008));
        assert_eq!(Topology::Heaviest.shown(&Weights::centre(3), 0), (0, None));
    }
}
