//! Plans and barycenters without a session, and distances, classification and graph matching for whole collections:
//! the paper's sections 7.3, 8.2 and 8.3. And for shapes of one kind, a template on each, and their statistics.

mod barycenters;
mod classes;
mod clouds;
mod distances;
mod graphs;
mod matrices;
mod population;
mod statistics;
mod support_vectors;
#[cfg(test)]
mod tests;
mod wrapping;

pub use barycenters::{BarycenterOptions, Coupling, MeanSpace, barycenter, couple};
pub use classes::{Classification, classify};
pub use clouds::Clouds;
pub use distances::{DistanceOptions, Distances, Method, distances};
pub use graphs::{GraphMatching, GraphOptions, NodeCorrectness, match_graphs};
pub use matrices::{Form, FusedBarycenter, FusedMean, Loss, Optimum, Problem, Relaxation};
pub use population::population;
pub use statistics::Statistics;
pub use wrapping::{Wrapped, Wrapper};

pub use crate::scans::Carried;
