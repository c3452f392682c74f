//! From what is told of zones to weights.

use serde::{Deserialize, Serialize};

use super::weights::{Weights, Zone};
use super::zones::{Dab, Spread};
use crate::error::{Error, Result};

impl Spread {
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
