//! The formats of shapes and arrays, one to a module. Each has a `read`, and those that are exported a `write`.

pub(crate) mod fbx;
pub(crate) mod gltf;
pub(crate) mod npy;
pub(crate) mod obj;
pub(crate) mod off;
pub(crate) mod ply;
pub(crate) mod stl;
pub(crate) mod three_mf;
pub(crate) mod vtk;
