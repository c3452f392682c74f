//! The four things to look at: the morph, the match, the plan, and a collection.

pub mod collection;
pub mod framing;
mod heat_map;
pub mod inputs;
pub mod morph;
mod pins;
pub mod plan;
pub mod study;
pub mod tools;
