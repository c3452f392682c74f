//! The whole family of problems on matrices as they are given.

mod barycenter;
mod problem;
mod scaling;
#[cfg(test)]
mod tests;

pub use barycenter::{FusedBarycenter, FusedMean};
pub use problem::{Form, Optimum, Problem, Relaxation};
pub use scaling::Loss;
pub(super) use scaling::{check_masses, magnitude};
