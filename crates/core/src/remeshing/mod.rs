//! Compatible remeshing: one mesh that lies on every input.

mod binding;
mod burial;
mod cages;
pub(crate) mod common_mesh;
mod detail;
mod foldovers;
mod forms;
mod layer;
pub(crate) mod layering;
mod multigrid;
pub(crate) mod refinement;
mod relaxation;
pub(crate) mod roots;
pub(crate) mod surface_map;
#[cfg(test)]
mod tests;
mod warp;
