//! Meshes and what is measured on them.

pub(crate) mod aggregates;
mod bounds;
pub(crate) mod box_tree;
pub(crate) mod closest;
mod components;
pub(crate) mod deformation;
pub(crate) mod farthest;
pub(crate) mod geodesics;
pub(crate) mod kd_tree;
pub(crate) mod laplacian;
mod mesh;
mod morton;
pub(crate) mod nearest;
mod network;
pub(crate) mod normals;
pub(crate) mod pages;
pub(crate) mod parallel;
pub(crate) mod repair;
pub(crate) mod similarity;
pub(crate) mod split;
mod surface_point;
pub(crate) mod ties;
pub(crate) mod vector;
pub(crate) mod visibility;

pub(crate) use components::{DisjointSets, parts};
pub(crate) use mesh::CornerUvs;
pub use mesh::Mesh;
pub(crate) use network::{Lists, Network, faces_at, fans, sides};
pub(crate) use repair::Repaired;
pub(crate) use surface_point::SurfacePoint;
pub(crate) use vector::{Rotation, Triangle, Vector};
