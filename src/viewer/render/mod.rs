//! From a session to models, and from models to pixels.

mod basis;
pub mod blends;
mod dress;
pub mod gpu;
pub mod model;
pub mod placement;
pub mod portrait;
pub mod room;
pub mod scene;
pub mod thumbnails;
mod uploaded;
