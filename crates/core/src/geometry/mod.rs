//! Meshes and what is measured on them.

pub mod easing;
pub mod graph;
mod mesh;
pub mod pages;
pub mod parallel;
pub mod placement;
pub mod repair;
pub mod search;
pub mod surface;
mod surface_point;
mod units;
pub mod vector;

pub use graph::components::{DisjointSets, parts};
pub use graph::network::{Lists, Network, faces_at, fans, sides};
pub use mesh::{CornerUvs, Mesh};
pub use repair::{Repaired, Repairs};
pub use surface_point::SurfacePoint;
pub use units::Units;
pub use vector::{Rotation, Triangle, Vector};
