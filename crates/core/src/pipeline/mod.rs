//! The two solves, from inputs to a session: `surfaces` is the default for meshes, and `exact` the paper's problem.

mod close_ups;
mod clouds;
mod event;
mod exact;
mod findings;
mod job;
mod layers;
mod looking;
mod maps;
mod mirrored_pins;
mod network;
mod posing;
mod preparation;
mod solve;
mod studio;
mod surfaces;
mod survey;
#[cfg(test)]
mod tests;

pub use event::Event;
pub use mirrored_pins::Reflection;
pub use solve::{solve, solve_with, solve_without_previews};
pub use survey::survey;
