//! Drawing the models with Bevy.
//!
//! Each picture that the interface asks for is a *stage*: a camera that renders into a texture, which egui then shows.
//! A camera is active only while its picture changes.

mod figure;
mod material;
mod mixing;
pub mod plugin;
pub mod stages;
mod studio;
#[cfg(all(test, target_os = "linux"))]
mod tests;
