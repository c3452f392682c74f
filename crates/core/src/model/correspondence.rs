//! The correspondence: one clean surface with a place on every input, and how each model is bound to it.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::common::Common;
use super::options::MAX_INPUTS;
use crate::geometry::{SurfacePoint, Triangle, Units};
use crate::packed;

/// The barycenter's support. Nothing in it is there to be drawn.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Correspondence {
    /// A session of format 2 has lost this where it has layers, which then stand in for it.
    pub surface: Arc<Common>,
    /// One for each input, or none where `surface` lies on all of every input.
    pub cages: Vec<Cage>,
    pub detail: Detail,
    pub layered: Layered,
}

/// Marks on what was seen close up, such as the faces. A smooth warp of space through them is the correspondence there,
/// more finely than its surface can hold it. It is empty if nothing was.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Detail {
    /// For each input, all the marks in its file's coordinates, or none.
    #[serde(with = "packed::lists")]
    pub places: Vec<Vec<[f64; 3]>>,
    /// For each input, the way to the viewer of its first close-up.
    pub fronts: Vec<[f64; 3]>,
    /// For each mark, how far that warp holds, from 0 to 1.
    #[serde(with = "packed::list")]
    pub holds: Vec<f32>,
}

/// The outer surface of a model, which is what was matched of it. The model is bound to it by nearness, and it to the
/// correspondence's surface by the match.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cage {
    pub units: Units,
    #[serde(with = "packed::list")]
    pub positions: Vec<[f32; 3]>,
    #[serde(with = "packed::list")]
    pub triangles: Vec<Triangle>,
    /// The triangles' sides, with ties to loose parts and without the seams of fused limbs.
    #[serde(with = "packed::list")]
    pub edges: Vec<[u32; 2]>,
    /// For each vertex, its place on the correspondence's surface.
    #[serde(with = "packed::list")]
    pub places: Vec<SurfacePoint>,
    /// For each point of that surface, the triangle here that it lies on. Empty unless the cage is the whole model.
    #[serde(with = "packed::list")]
    pub under: Vec<u32>,
    /// The faces of the model that the correspondence's surface can be drawn in place of, rising.
    #[serde(with = "packed::list")]
    pub covered: Vec<u32>,
}

/// The layered meshes that have been derived so far. They are not saved, and not compared.
#[derive(Clone, Debug, Default)]
pub struct Layered {
    pub all: OnceLock<Arc<Common>>,
    /// With the layer of one input alone.
    pub single: [OnceLock<Arc<Common>>; MAX_INPUTS],
}

impl PartialEq for Layered {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl From<Common> for Correspondence {
    fn from(surface: Common) -> Self {
        Self { surface: Arc::new(surface), ..Self::default() }
    }
}

impl Correspondence {
    /// Whether it has cages, and yet its surface stays in the common mesh, with layers only for the parts that it leaves out.
    pub fn is_shared(&self) -> bool {
        self.cages.iter().any(|cage| !cage.covered.is_empty())
    }

    /// Whether all that is drawn is the models themselves, carried by their cages.
    pub fn is_layered(&self) -> bool {
        !self.cages.is_empty() && !self.is_shared()
    }
}
