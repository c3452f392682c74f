//! The formats of shapes and arrays, one to a module. Each has a `read` and a `write`.

pub(crate) mod gltf;
pub(crate) mod npy;
pub(crate) mod obj;
pub(crate) mod off;
pub(crate) mod ply;
pub(crate) mod stl;
