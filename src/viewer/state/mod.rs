//! What the user works on. Nothing here knows how it is shown.

pub mod acting;
pub mod collection;
pub mod command;
pub mod controls;
pub mod document;
pub mod files;
pub mod messages;
pub mod mixer;
pub mod models;
pub mod patch_plan;
pub mod selection;
pub mod shaping;
pub mod solving;
pub mod study;
pub mod tab;
pub mod workspace;
