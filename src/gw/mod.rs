//! The paper's method: gauged measure spaces and their Gromov–Wasserstein barycenters.

mod descent;
mod fixpoint;
mod gluing;
mod local_cost;
mod settings;
mod space;
pub(crate) mod starts;
#[cfg(test)]
pub(crate) mod testing;
mod value;

pub(crate) use descent::Descent;
pub(crate) use fixpoint::{Barycenter, Schedule, fixpoint};
pub(crate) use gluing::Melting;
pub use settings::{Gauge, Gluing, Measure, Settings, Solver};
pub(crate) use space::Space;
pub(crate) use value::squared_value;
