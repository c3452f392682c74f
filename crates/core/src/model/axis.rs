//! Directions in a file.

use serde::{Deserialize, Serialize};

/// A direction in the files' own coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Axis {
    /// +x
    X,
    /// +y
    Y,
    /// +z
    Z,
    /// −x
    MinusX,
    /// −y
    MinusY,
    /// −z
    MinusZ,
}

impl Axis {
    #[doc(hidden)]
    pub fn direction(self) -> [f32; 3] {
        match self {
            Self::X => [1.0, 0.0, 0.0],
            Self::Y => [0.0, 1.0, 0.0],
            Self::Z => [0.0, 0.0, 1.0],
            Self::MinusX => [-1.0, 0.0, 0.0],
            Self::MinusY => [0.0, -1.0, 0.0],
            Self::MinusZ => [0.0, 0.0, -1.0],
        }
    }
}
