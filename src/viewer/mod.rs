//! The desktop app.
//!
//! Imports point down: `shell` is the window, `ui` what it shows, `state` what the user works on, and `render` the
//! shapes as models. `jobs`, `probe` and `shared` serve all four.

mod jobs;
mod probe;
mod render;
mod shared;
mod shell;
mod state;
#[cfg(test)]
mod tests;
mod ui;

pub(crate) use shell::window::run;
