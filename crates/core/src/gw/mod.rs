//! The paper's method: gauged measure spaces and their Gromov–Wasserstein barycenters.

#[cfg(test)]
mod agreement;
mod descent;
mod domain;
pub(crate) mod family;
mod features;
pub(crate) mod fixed_support;
pub(crate) mod fixpoint;
mod gaussian;
mod gluing;
pub(crate) mod isomorphism;
mod local_cost;
pub(crate) mod memory;
mod pyramid;
mod sketch;
mod space;
pub(crate) mod starts;
#[cfg(test)]
pub(crate) mod testing;
mod tightening;
mod value;

pub use crate::model::{Gauge, Gluing, Measure, Settings, Solver};
pub(crate) use descent::Descent;
pub(crate) use domain::{Domain, Spaces};
pub(crate) use features::Features;
pub(crate) use fixpoint::{Barycenter, Schedule, fixpoint, iterate, mean_space};
pub use gaussian::Gaussian;
pub(crate) use gluing::{Melting, maximum_rule};
pub(crate) use pyramid::{Effort, Pyramid};
pub(crate) use space::Space;
pub(crate) use value::squared_value;
