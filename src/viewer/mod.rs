//! The desktop app.
//!
//! `window` is the Bevy shell, and `app` the state that it shows. `panels` holds the controls and `views` the four
//! things to look at; both are plain egui. `draw` puts shapes on screen, and `files` reads and writes.

mod app;
mod document;
mod draw;
mod files;
mod fonts;
mod jobs;
mod mixer;
mod panels;
mod probe;
#[cfg(test)]
mod tests;
mod theme;
mod views;
mod window;

pub(crate) use window::run;
