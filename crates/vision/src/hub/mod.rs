//! Fetching the weights from Hugging Face, into the cache that its own clients use.

mod cache;
mod download;
mod store;
#[cfg(test)]
mod tests;

pub use download::Watch;
pub use store::Hub;
