//! The controls around the views.

pub mod acting;
pub mod bars;
pub mod focus;
pub mod host;
pub mod matching;
pub mod network;
pub mod plan;
pub mod settings;
pub mod shaping;
pub mod simplex;
pub mod study;
pub mod weights;
