//! Weights in, shape out. Nothing here solves a transport problem.

mod alignment;
mod carriers;
mod morph;
mod pca;
mod regions;
mod rigid;
mod template;
#[cfg(test)]
mod tests;
mod withdrawal;

pub use morph::{Morph, Shape};
pub use pca::Measures;
pub use regions::Field;
pub use template::Template;
pub use withdrawal::{Rooted, Withdrawal};
