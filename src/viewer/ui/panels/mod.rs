//! The controls around the views.

pub mod bars;
pub mod host;
pub mod matching;
pub mod network;
pub mod plan;
pub mod settings;
pub mod simplex;
pub mod weights;
