//! The window, and its ties to the system.

mod clipboard;
mod screen;
pub mod window;
