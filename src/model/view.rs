//! How a session was last looked at.

use serde::{Deserialize, Serialize};

use super::Embedding;

/// The state of the window that is saved with a session.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct View {
    /// The weights of the live shape; equal where there are none.
    pub weights: Option<Vec<f64>>,
    pub embedding: Embedding,
}
