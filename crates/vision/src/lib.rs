//! DINOv2-small (Oquab et al., 2023), which tells what each patch of a picture looks like. It knows no meshes.

#[cfg(test)]
mod agreement;
mod embedding;
mod error;
mod hub;
mod layer;
mod network;
mod parts;
mod release;
mod sizes;
mod tensors;

pub use error::Error;
pub use hub::{Hub, Watch};
pub use network::Network;
pub use release::{FILE, file_in};
pub use sizes::{PATCH, WIDTH};
