//! Wavefront's material libraries, MTL, with the additions that Blender reads and writes.

mod read;
mod statements;
mod write;

pub(super) use self::read::attach;
pub use self::read::exercise;
pub use self::statements::can_hold;
pub(super) use self::write::library;
