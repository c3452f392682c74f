//! Opening, saving and exporting, each on a thread of its own, and the questions that go with them.

pub mod chooser;
pub mod exports;
pub mod purpose;
pub mod reading;
pub mod recent;
pub mod traffic;
mod writing;
