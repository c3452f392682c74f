//! Landmarks: named positions on a shape, in the same order for every shape.

mod landmark;
mod morphometrics;
mod placing;
mod plain;
mod reading;
mod slicer;
mod writing;

pub use self::landmark::{Landmark, Landmarks};
pub use self::placing::{read_as_pins, read_on, vertices_near};
pub use self::reading::{parse, read};
pub use self::writing::{ending, specimens_as_tps};
