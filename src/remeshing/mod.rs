//! Compatible remeshing: one mesh that lies on every input.

mod burial;
pub(crate) mod common_mesh;
mod foldovers;
mod layer;
mod layering;
pub(crate) mod refinement;
mod relaxation;
pub(crate) mod surface_map;
