//! Colours, layouts and pictures.

pub mod atlas;
pub mod colours;
pub mod layout;
mod materials;
pub mod projection;
pub mod raster;
pub mod render;
pub mod shading;

pub use layout::{Cell, grid};
pub use render::render_png;
