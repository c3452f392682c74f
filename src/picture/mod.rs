//! Colours, layouts and pictures.

pub(crate) mod layout;
pub(crate) mod projection;
pub(crate) mod raster;

pub(crate) use layout::{Cell, grid};
