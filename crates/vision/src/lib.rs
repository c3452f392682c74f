//! DINOv2-small (Oquab et al., 2023), which tells what each patch of a picture looks like. It knows no meshes.

mod embedding;
mod error;
mod layer;
mod network;
mod parts;
mod release;
mod sizes;
mod tensors;

pub use error::Error;
pub use network::Network;
pub use sizes::{PATCH, WIDTH};
