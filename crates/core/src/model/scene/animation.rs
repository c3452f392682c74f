//! What moves a model: its skins and its clips.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Foreign;
use crate::packed;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Skin {
    pub name: String,
    /// Nodes.
    pub joints: Vec<u32>,
    /// For each joint, the inverse of its transform when the vertices were bound to it, by columns.
    #[serde(with = "packed::list")]
    pub unbinds: Vec<[f64; 16]>,
    pub foreign: Foreign,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Clip {
    pub name: String,
    pub tracks: Vec<Track>,
    pub foreign: Foreign,
}

/// The keyframes of one property.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Track {
    pub property: Property,
    pub interpolation: Interpolation,
    /// In seconds.
    #[serde(with = "packed::list")]
    pub times: Arc<[f32]>,
    /// The same count of numbers for each time.
    #[serde(with = "packed::list")]
    pub values: Vec<f32>,
    pub foreign: Foreign,
}

/// What a track sets, with the number of its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Property {
    Translation(u32),
    /// Quaternions with their real parts last.
    Rotation(u32),
    Scale(u32),
    /// A weight for each shape key of the node's part.
    KeyWeights(u32),
    /// Anything else, such as a light's colour. The track's `foreign` says what.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Interpolation {
    Step,
    Linear,
    /// Each value stands between its two tangents.
    Cubic,
}

impl Track {
    pub fn linear(property: Property, times: Arc<[f32]>, values: Vec<f32>) -> Self {
        Self { property, interpolation: Interpolation::Linear, times, values, foreign: Foreign::None }
    }

    /// How many values and tangents it has.
    pub fn entries(&self) -> usize {
        self.times.len() * if self.interpolation == Interpolation::Cubic { 3 } else { 1 }
    }

    /// The value at each time, without tangents.
    pub fn keyframes_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let (width, is_cubic) = (self.values.len() / self.entries(), self.interpolation == Interpolation::Cubic);
        self.values.chunks_mut(width).skip(usize::from(is_cubic)).step_by(if is_cubic { 3 } else { 1 })
    }
}
