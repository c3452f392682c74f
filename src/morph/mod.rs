//! From a match to a morph.

pub(crate) mod choice;
mod digits;
pub(crate) mod elastic;
mod embedding;
pub(crate) mod figure;
mod flow;
mod handedness;
mod limbs;
mod mend;
pub(crate) mod pairing;
pub(crate) mod pins;
pub(crate) mod refine;
pub(crate) mod registration;
pub(crate) mod search;
pub(crate) mod skin;
mod strain;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod untangle;
pub(crate) mod workloads;
pub(crate) mod wrap;

pub use embedding::{Measures, Morph, Shape};
