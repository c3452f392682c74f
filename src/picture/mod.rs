//! Colours, layouts and pictures.

pub(crate) mod colours;
pub(crate) mod layout;
pub(crate) mod projection;
pub(crate) mod raster;
mod render;

pub(crate) use colours::correspondence_colours;
pub(crate) use layout::{Cell, grid};
pub(crate) use render::render_png;
