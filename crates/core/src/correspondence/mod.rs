//! Which of the plausible matches is the right one.

pub(crate) mod candidates;
pub(crate) mod cycle_consistency;
mod distortion;
mod doubt;
pub(crate) mod evidence;
pub(crate) mod fixpoint;
pub(crate) mod frames;
mod fusion;
pub(crate) mod melting;
pub(crate) mod numbering;
pub(crate) mod partial;
pub(crate) mod problem;
mod rigid_starts;
mod score;
mod search;
pub(crate) mod second_look;
pub(crate) mod segments;
pub(crate) mod spots;
mod symmetric_flips;
#[cfg(test)]
mod tests;
pub(crate) mod tuning;
