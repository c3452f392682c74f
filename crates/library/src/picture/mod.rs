//! Layouts and pictures.

pub mod layout;
pub mod projection;
pub mod raster;
pub mod render;

pub use layout::{Cell, grid};
pub use render::render_png;
