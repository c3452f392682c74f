//! Sparse graphs: their parts, shortest paths, samples and Laplacians.

pub mod aggregates;
pub(super) mod components;
pub mod farthest;
pub mod geodesics;
pub mod laplacian;
pub(super) mod network;
pub mod smoothing;
