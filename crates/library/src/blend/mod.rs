//! The blend: one request for an in-between, and the one way in which it is answered.
//!
//! [`blend`] does all at once. What asks for many, as the window does while the weights are dragged, keeps the steps
//! that do not depend on the weights: a [`Stage`], its [`Shaded`] mesh, and that mesh [`Painted`].

mod atlas;
mod bounds;
mod carrying;
pub mod colours;
mod common_mesh;
mod host;
mod materials;
mod painted;
mod reshaping;
mod rig;
mod shading;
mod stage;
#[cfg(test)]
mod tests;

pub use self::atlas::Atlas;
pub use self::bounds::Bounds;
pub use self::painted::{Keys, Painted};
pub use self::reshaping::reshaped;
pub use self::shading::{Mixture, Shaded};
pub use self::stage::Stage;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Colouring, Embedding, Frame, Model, Session, View, Weights};

/// A request for an in-between.
#[derive(Clone, Debug, PartialEq)]
pub struct Blend {
    pub weights: Weights,
    pub embedding: Embedding,
    pub setting: Setting,
}

/// What a request asks for beside the shape.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Setting {
    /// The input whose own model takes the shape, in place of the common mesh.
    pub host: Option<usize>,
    pub frame: Frame,
    pub colouring: Colouring,
}

impl Setting {
    pub fn of(view: &View) -> Self {
        Self { host: view.host, frame: view.frame, colouring: view.colouring }
    }
}

impl Blend {
    /// What the view of a session shows.
    pub fn of(session: &Session) -> Result<Self> {
        let view = &session.view;
        let weights = view.weights.as_deref().map_or(Ok(Weights::centre(session.inputs.len())), Weights::new)?;
        Ok(Self { weights, embedding: view.embedding, setting: Setting::of(view) })
    }
}

/// Whether the colours of the common mesh may be a texture, or have to be on its vertices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Colours {
    Textured,
    OnVertices,
}

/// The answer to a request.
pub fn blend(session: &Session, request: &Blend, colours: Colours, cancel: &Cancel) -> Result<Model> {
    Painted::of(session, request.setting, cancel)?.model(&request.weights, request.embedding, colours)
}
