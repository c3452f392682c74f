//! Layouts and pictures.

pub mod charts;
pub mod layout;
pub mod light;
pub mod projection;
mod raster;
pub mod render;
pub mod shadow;
mod surface;

pub use layout::{Cell, grid};
pub use render::render_png;
