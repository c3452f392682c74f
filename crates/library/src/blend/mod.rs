//! The blend: one request for an in-between, and the one way in which it is answered.
//!
//! [`blend`] does all at once. What asks for many, as the window does while the weights are dragged, keeps the steps
//! that do not depend on the weights: a [`Stage`], its [`Shaded`] mesh, and that mesh [`Painted`].
//! A [`Cast`] has those for each host.

mod anchors;
mod bounds;
mod carrying;
mod cast;
pub mod colours;
mod common_mesh;
mod contacts;
mod dress;
mod host;
mod keying;
mod loan;
mod outfit;
mod painted;
mod puppet;
mod request;
mod reshaping;
mod rig;
mod shading;
mod source;
mod stage;
#[cfg(test)]
mod tests;

pub(crate) use self::anchors::Anchors;
pub use self::bounds::Bounds;
pub use self::cast::Cast;
pub(crate) use self::contacts::step_maps;
pub use self::dress::{Coat, Dress, Dressed, Finish, Lookup, Slot, Swatch};
pub(crate) use self::keying::unlike;
pub(crate) use self::loan::{Bones, Loan, WIDTH};
pub use self::painted::{Keys, Painted};
pub use self::puppet::{Puppet, Stance};
pub use self::request::{Blend, Colours, Setting};
pub(crate) use self::reshaping::{key_between, keyed, set_apart};
pub use self::reshaping::{reshaped, with_modes};
pub use self::shading::{Mixture, Shaded, corner_normals};
pub use self::stage::Stage;
use crate::error::Result;
use crate::model::{Model, Session};

/// The answer to a request.
pub fn blend(session: &Session, request: &Blend, colours: Colours) -> Result<Model> {
    Cast::new(session, request.setting).at(&request.weights)?.model(&request.weights, request.embedding, colours)
}
