//! The stable API, which `barymorph` passes on and the Python bindings call.
//!
//! Plain data is passed on as it is. The types that would show the solver's insides, or that gain methods from the
//! formats, are wrapped.

pub mod analysis;
mod input;
mod morph;
mod session;
mod solve;

pub use self::input::{Input, Mesh};
pub use self::morph::{Morph, Template};
pub use self::session::Session;
pub use self::solve::{Event, solve, solve_with, solve_without_previews};
pub use crate::cancel::Cancel;
pub use crate::error::{Error, Result};
pub use crate::interpolation::{Measures, Shape};
pub use crate::io::Kind;
pub use crate::model::{
    Axis, Candidate, Embedding, InputOptions, Options, Pin, Preset, Spread, Start, Support, Weights,
};

/// What a session can be written out as.
pub mod export {
    pub use crate::export::{Style, What, Written};
    pub use crate::model::{Colouring, Fate, Fates, Frame};
    pub use crate::transfer::Transfer;
}

/// The paper's method: gauged measure spaces and their Gromov–Wasserstein barycenters.
pub mod gw {
    pub use crate::gw::{Gauge, Gaussian, Gluing, Measure, Settings, Solver};
}
