//! Which of the plausible matches is the right one.

pub(crate) mod candidates;
pub(crate) mod cycle_consistency;
mod distortion;
pub(crate) mod evidence;
pub(crate) mod fixpoint;
pub(crate) mod frames;
pub(crate) mod melting;
pub(crate) mod numbering;
pub(crate) mod partial;
pub(crate) mod problem;
mod rigid_starts;
mod score;
mod search;
mod segments;
mod symmetric_flips;
#[cfg(test)]
mod tests;
pub(crate) mod tuning;
