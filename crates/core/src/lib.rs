//! The solver of Barymorph, and the data that it takes and gives. It knows no file format and no window.
//!
//! What is public here serves the other crates of the workspace. The stable API is that of `barymorph`.

pub mod analysis;
pub mod cancel;
mod correspondence;
pub mod error;
pub mod geometry;
pub mod gw;
pub mod interpolation;
pub mod limits;
pub mod model;
pub mod packed;
pub mod pipeline;
mod registration;
mod remeshing;
mod scans;
mod shape;
#[cfg(test)]
#[path = "../../../tests/support/testing.rs"]
mod testing;
mod transport;
pub mod workloads;
