//! The paper's method: gauged measure spaces and their Gromov–Wasserstein barycenters.

mod settings;

pub use settings::{Gauge, Gluing, Measure, Settings, Solver};
