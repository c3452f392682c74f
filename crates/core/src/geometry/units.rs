//! The coordinates that a surface is matched in.

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use super::vector::Vector;

/// How a surface's coordinates come from its file's.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Units {
    pub centre: [f64; 3],
    pub size: f64,
    /// Whether x is negated.
    pub mirrored: bool,
}

impl Units {
    fn reflect(&self, mut vector: Vector3<f64>) -> Vector3<f64> {
        if self.mirrored {
            vector.x = -vector.x;
        }
        vector
    }

    #[inline]
    pub fn of(&self, point: [f64; 3]) -> Vector {
        (self.reflect(Vector3::from(point) - Vector3::from(self.centre)) / self.size).cast()
    }

    /// A point in the file's own coordinates.
    #[inline]
    pub fn in_file(&self, point: Vector) -> [f64; 3] {
        (self.step_in_file(point) + Vector3::from(self.centre)).into()
    }

    /// A difference of two points in the file's own coordinates.
    #[inline]
    pub fn step_in_file(&self, step: Vector) -> Vector3<f64> {
        self.reflect(step.cast::<f64>() * self.size)
    }
}
