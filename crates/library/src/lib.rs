//! Barymorph without its command line and its window: blends, pictures, exports, and the public [`api`] over it all.
//!
//! All else that is public here serves the other crates of the workspace. The stable API is that of `barymorph`.

pub mod api;
pub mod blend;
pub mod export;
mod flags;
pub mod picture;
#[cfg(test)]
#[path = "../../../tests/support/testing.rs"]
mod testing;
pub mod transfer;

use barymorph_core::{analysis, cancel, error, geometry, gw, interpolation, limits, model, pipeline};
use barymorph_formats::io;
pub use flags::flags;
pub use model::{Cure, Voice};
