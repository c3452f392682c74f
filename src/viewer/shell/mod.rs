//! The window, and its ties to the system.

mod clicks;
mod clipboard;
mod recovery;
mod shots;
pub mod window;
