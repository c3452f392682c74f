//! Meshes and what is measured on them.

mod mesh;
pub(crate) mod repair;

pub use mesh::Mesh;
pub(crate) use mesh::{CornerUvs, Triangle};
pub(crate) use repair::Surface;
