//! What an input looks like: pictures of it, their features, and those features on its surface.

mod lifting;
mod picture;
mod shots;
mod sight;

pub(crate) use lifting::Looks;
pub(crate) use picture::Sitter;
pub(crate) use shots::{Shot, Spot};
pub(crate) use sight::Sight;
