//! The shapes as models, ready for the graphics card. All that takes long here is done off the window's thread.

pub mod basis;
pub mod blends;
pub mod detail;
pub mod garment;
pub mod marks;
pub mod model;
pub mod modes;
pub mod placement;
pub mod portrait;
pub mod regions;
pub mod room;
pub mod scene;
pub mod sitter;
pub mod textures;
pub mod thumbnails;
pub mod upload;
