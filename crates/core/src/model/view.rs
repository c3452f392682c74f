//! How a session was last looked at.

use serde::{Deserialize, Serialize};

use super::axis::Axis;
use super::options::{Embedding, Options};

/// How many shapes may lie along an edge of a grid.
pub const GRID_SIZES: std::ops::RangeInclusive<usize> = 2..=9;

/// The state of the window that is saved with a session. Pictures of the session follow it too.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct View {
    /// The weights of the live shape; equal where there are none.
    pub weights: Option<Vec<f64>>,
    pub embedding: Embedding,
    pub colouring: Colouring,
    pub frame: Frame,
    /// The input whose own model takes the shapes, in place of the common mesh.
    pub host: Option<usize>,
    /// How many shapes lie along an edge of the grid; chosen by the number of inputs where there is none.
    pub grid_size: Option<usize>,
    /// Chosen by the proportions of the shapes where there is none.
    pub camera: Option<Camera>,
    pub wireframe: bool,
    /// Whether pictures have a transparent ground in place of a white one.
    pub transparent: bool,
    /// Pins and options that have been set but not yet solved with.
    pub pending: Option<Options>,
}

impl View {
    /// A host that is taken up shows as it is, until other colours are chosen.
    pub fn set_host(&mut self, host: Option<usize>) {
        match (std::mem::replace(&mut self.host, host), host) {
            (None, Some(_)) => self.colouring = Colouring::Own,
            (_, None) if self.colouring == Colouring::Own => self.colouring = Colouring::Material,
            _ => {}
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
    /// The inputs' own colours, blended by the weights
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
