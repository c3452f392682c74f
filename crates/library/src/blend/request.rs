//! What is asked of a blend.

use crate::error::Result;
use crate::model::{Colouring, Embedding, Frame, Session, View, Weights};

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

/// The stops of a tour after the first, each with the name of its key.
pub(super) fn steps(stops: &[Weights]) -> impl Iterator<Item = (String, &Weights)> {
    stops.iter().enumerate().skip(1).map(|(step, weights)| (format!("step {step}"), weights))
}
