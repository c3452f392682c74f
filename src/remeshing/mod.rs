//! Compatible remeshing: one mesh that lies on every input.

pub(crate) mod common_mesh;
mod foldovers;
pub(crate) mod refinement;
mod relaxation;
pub(crate) mod surface_map;
