//! What is asked of a blend.

use crate::error::Result;
use crate::model::{Colouring, Embedding, Fates, Frame, Session, Topology, View, Weights};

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
    pub topology: Topology,
    pub frame: Frame,
    pub colouring: Colouring,
    pub fates: Fates,
}

impl Setting {
    /// What a view of a session shows. The fates of parts that a new solve no longer has are passed over.
    pub fn of(session: &Session, view: &View) -> Self {
        let parts = session.lone_parts();
        let known = view.fates.iter().filter(|(input, name, _)| parts.contains(&(*input, name)));
        let fates = session.fates(known.map(|(input, name, fate)| (Some(*input), &**name, *fate))).unwrap_or_default();
        Self { topology: view.topology(&session.inputs), frame: view.frame, colouring: view.colouring, fates }
    }
}

impl Blend {
    /// What the view of a session shows.
    pub fn of(session: &Session) -> Result<Self> {
        let view = &session.view;
        let weights = view.live_weights(session.inputs.len())?;
        Ok(Self { weights, embedding: view.embedding, setting: Setting::of(session, view) })
    }
}

/// Whether the colours may be in materials, or have to be on the vertices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Colours {
    Textured,
    OnVertices,
}

/// The stops of a tour after the first, each with the name of its key.
pub(super) fn steps(stops: &[Weights]) -> impl Iterator<Item = (String, &Weights)> {
    stops.iter().enumerate().skip(1).map(|(step, weights)| (format!("step {step}"), weights))
}
