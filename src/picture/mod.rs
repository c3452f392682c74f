//! Colours, layouts and pictures.

pub(crate) mod colours;
pub(crate) mod layout;
pub(crate) mod projection;
pub(crate) mod raster;
pub(crate) mod render;

pub(crate) use layout::{Cell, grid};
pub(crate) use render::render_png;
