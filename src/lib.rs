//! Morph between 3D shapes that share nothing, with Gromov–Wasserstein barycenters.

pub mod analysis;
mod cancel;
mod cli;
mod demo;
mod error;
mod export;
mod geometry;
pub mod gw;
mod io;
mod model;
mod morph;
mod picture;
mod pipeline;
mod transport;
#[cfg(feature = "viewer")]
mod viewer;

pub use cancel::Cancel;
pub use error::{Error, Result};
pub use geometry::Mesh;
pub use io::Kind;
pub use model::{Axis, Embedding, Input, Options, Pin, Preset, Session, Weights};
pub use morph::{Measures, Morph, Shape};
pub use pipeline::{Event, solve, solve_with};

#[doc(hidden)]
pub use cli::main as run_command_line;
#[doc(hidden)]
pub use gw::workloads::transport_workloads;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use io::exercise::exercise;
