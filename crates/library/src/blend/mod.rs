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
mod request;
mod reshaping;
mod rig;
mod shading;
mod stage;
#[cfg(test)]
mod tests;

pub use self::atlas::Atlas;
pub use self::bounds::Bounds;
pub use self::painted::{Keys, Painted};
pub use self::request::{Blend, Colours, Setting};
pub use self::reshaping::reshaped;
pub use self::shading::{Mixture, Shaded};
pub use self::stage::Stage;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Model, Session};

/// The answer to a request.
pub fn blend(session: &Session, request: &Blend, colours: Colours, cancel: &Cancel) -> Result<Model> {
    Painted::of(session, request.setting, cancel)?.model(&request.weights, request.embedding, colours)
}
