//! The window, and its ties to the system.

mod clipboard;
mod recovery;
mod shots;
pub mod window;
