//! DINOv2-small (Oquab et al., 2023), which tells what each patch of a picture looks like. It knows no meshes.

#[cfg(test)]
mod agreement;
#[cfg(target_arch = "x86_64")]
mod bfloat;
#[cfg(feature = "card")]
mod card;
mod embedding;
mod error;
mod hub;
mod layer;
mod network;
mod products;
mod release;
mod sizes;
mod tensors;
mod weights;

#[cfg(feature = "card")]
pub use card::Card;
pub use error::Error;
pub use hub::{Hub, Watch};
pub use network::Network;
pub use release::{FILE, file_in};
pub use sizes::{PATCH, WIDTH};
