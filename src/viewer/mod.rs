//! The desktop app.
//!
//! Imports point down: `shell` is the window, `draw` has Bevy draw the models, `ui` is what the window shows, `state`
//! what the user works on, and `render` the shapes as models. `jobs`, `probe` and `shared` serve them all.

mod draw;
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
