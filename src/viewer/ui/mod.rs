//! Panels, views and dialogs in plain egui. `interface` lays them out, and hands each the state that it needs.

mod dialogs;
mod export_choices;
mod fonts;
mod glossary;
pub mod interface;
mod keys;
mod panels;
mod stage;
mod theme;
mod views;
