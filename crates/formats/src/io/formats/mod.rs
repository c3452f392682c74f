//! The formats of shapes and arrays, one to a module. Each has a `read`, and those that are exported a `write`.

pub mod fbx;
pub mod gltf;
pub mod npy;
pub mod obj;
pub mod off;
pub mod ply;
pub mod stl;
pub mod three_mf;
pub mod usd;
pub mod vtk;
