//! The file formats of Barymorph.
//!
//! What is public here serves the other crates of the workspace. The stable API is that of `barymorph`.

pub mod io;
#[cfg(test)]
#[path = "../../../tests/support/testing.rs"]
mod testing;

pub use barymorph_core::limits;
use barymorph_core::{cancel, error, geometry, model};
