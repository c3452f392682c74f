//! Meshes and what is measured on them.

pub mod aggregates;
pub mod balls;
mod bounds;
pub mod box_tree;
pub mod closest;
mod components;
pub mod deformation;
pub mod farthest;
pub mod geodesics;
pub mod kd_tree;
pub mod laplacian;
mod mesh;
mod morton;
pub mod nearest;
mod network;
pub mod normals;
pub mod pages;
pub mod parallel;
pub mod placement;
pub(crate) mod probes;
pub mod repair;
pub mod similarity;
pub mod split;
mod surface_point;
pub mod ties;
mod units;
pub mod vector;
pub mod visibility;

pub use components::{DisjointSets, parts};
pub use mesh::CornerUvs;
pub use mesh::Mesh;
pub use network::{Lists, Network, faces_at, fans, sides};
pub use repair::{Repaired, Repairs};
pub use surface_point::SurfacePoint;
pub use units::Units;
pub use vector::{Rotation, Triangle, Vector};
