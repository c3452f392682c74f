//! Where on the surface the weights are other than those of the whole.
//!
//! All of it is told in names and in vertices of the inputs, so it holds on any mesh, and after another solve.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// One touch of the brush.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dab {
    /// An input, and its vertex in the middle.
    pub at: (usize, u32),
    /// In √area.
    pub radius: f32,
    pub strength: f32,
    /// The input that it paints. Without one it takes paint off.
    pub input: Option<usize>,
}

/// A change from one input to another that spreads along the surface. Start from [`Spread::new`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// The input that is there before the front, counted from 0. Its clips can play.
    pub from: usize,
    /// The input that is behind the front.
    pub to: usize,
    /// Where it begins.
    pub start: Start,
    /// The width of the front, as a share of its whole way: from 0.01 to 1.
    pub width: f32,
    /// How ragged the front is, from 0 to 1.
    pub roughness: f32,
}

/// Where a [`Spread`] begins.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// At the outer end of the region of this name.
    Region(String),
    /// At this vertex of the input that it goes from.
    Vertex(u32),
}

impl Spread {
    #[doc(hidden)]
    pub const WIDTHS: RangeInclusive<f32> = 0.01..=1.0;

    /// With a width of 0.15 and a roughness of 0.3.
    pub fn new(from: usize, to: usize, start: Start) -> Self {
        Self { from, to, start, width: 0.15, roughness: 0.3 }
    }
}
