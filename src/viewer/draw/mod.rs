//! Shapes on screen: from a session to models, and from models to pixels.

mod gpu;
mod model;
mod portrait;
mod scene;
mod stage;

pub use model::{Spot, squared_distance};
pub use portrait::{Portrait, Portraits};
pub use scene::{Blends, Painted, Readings, Scene};
pub use stage::{Figure, Stage};
