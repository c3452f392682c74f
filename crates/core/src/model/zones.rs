//! Where on the surface the weights are other than those of the whole.
//!
//! All of it is told in names and in vertices of the inputs, so it holds on any mesh, and after another solve.

use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::weights::Weights;
use crate::error::{Error, Result};

/// A later one lies over the earlier ones.
#[derive(Clone, Debug, PartialEq)]
pub enum Zone {
    Region(String, Weights),
    Painted(Arc<[Dab]>),
    /// For each vertex of an input, a weight for each input.
    Vertices(usize, Arc<[f32]>),
    /// All that a spread has reached at this share of its way.
    Reached(Spread, f32),
}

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

    /// The weights of so many inputs at a share of its way, from 0 to 1.
    pub fn at(&self, inputs: usize, progress: f32) -> Result<Weights> {
        let Self { from, to, width, roughness, .. } = *self;
        let checks = [
            (from.max(to) < inputs && from != to, format!("a spread needs two different inputs of the {inputs}")),
            (Self::WIDTHS.contains(&width), format!("a front is 0.01 to 1 wide, not {width}")),
            ((0.0..=1.0).contains(&roughness), format!("a front's roughness is from 0 to 1, not {roughness}")),
            ((0.0..=1.0).contains(&progress), format!("a spread's progress is from 0 to 1, not {progress}")),
        ];
        match checks.into_iter().find(|check| !check.0) {
            Some((_, fault)) => Err(Error::Usage(fault)),
            None => Ok(Weights::corner(inputs, from).with(Zone::Reached(self.clone(), progress))),
        }
    }
}

/// What a user has given regions and painted. Sessions keep it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Zoning {
    /// Each region's name and weights, which may be past a corner.
    pub regions: Vec<(String, Vec<f64>)>,
    pub dabs: Vec<Dab>,
}

impl Zoning {
    /// The paint lies over the regions.
    pub fn over(&self, whole: Weights) -> Result<Weights> {
        let with = |all: Weights, (name, own): &(String, Vec<f64>)| all.with_region(name, Weights::exaggerated(own)?);
        let all = self.regions.iter().try_fold(whole, with)?;
        Ok(if self.dabs.is_empty() { all } else { all.with(Zone::Painted(self.dabs[..].into())) })
    }
}
