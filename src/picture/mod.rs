//! Colours, layouts and pictures.

pub(crate) mod atlas;
pub(crate) mod colours;
pub(crate) mod layout;
mod materials;
pub(crate) mod projection;
pub(crate) mod raster;
pub(crate) mod render;
pub(crate) mod shading;

pub(crate) use layout::{Cell, grid};
pub(crate) use render::render_png;
