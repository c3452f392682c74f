//! From a match to a morph.

mod embedding;

pub use embedding::{Measures, Morph, Shape};
