//! What is measured on the surface of a mesh, and done to it.

pub mod balls;
pub mod copies;
pub mod deformation;
pub mod normals;
pub mod probes;
pub mod similarity;
pub mod split;
pub mod ties;
