//! Plans and barycenters without a session, and distances, classification and graph matching for whole collections:
//! the paper's sections 7.3, 8.2 and 8.3.

mod barycenters;
mod classes;
mod distances;
mod graphs;
mod support_vectors;
#[cfg(test)]
mod tests;

pub use barycenters::{BarycenterOptions, Coupling, MeanSpace, barycenter, couple};
pub use classes::{Classification, classify};
pub use distances::{DistanceOptions, Distances, Method, distances};
pub use graphs::{GraphMatching, GraphOptions, NodeCorrectness, match_graphs};
