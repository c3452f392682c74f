//! What rides along.

use serde::{Deserialize, Serialize};

/// What a file says of a thing beyond its fields here, in the format's own terms. Only that format looks into it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Foreign {
    #[default]
    None,
    Gltf(String),
    Mtl(String),
}
