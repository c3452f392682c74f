//! The tree of a model: its objects, joints and sockets.

use nalgebra::{Matrix3, Matrix4, Quaternion, Rotation3, UnitQuaternion, Vector3};
use serde::{Deserialize, Serialize};

use super::Foreign;
use crate::geometry::placement::linear_part;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Scene {
    pub name: String,
    /// The nodes that hang from no other.
    pub nodes: Vec<u32>,
    pub foreign: Foreign,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Node {
    pub name: String,
    /// To its parent's coordinates.
    pub transform: Transform,
    pub children: Vec<u32>,
    pub part: Option<u32>,
    pub skin: Option<u32>,
    /// The weights of its part's shape keys, where they are not the part's own.
    pub key_weights: Option<Vec<f64>>,
    /// Where its part is shown within it, if that is not once and in place.
    pub instances: Vec<Transform>,
    /// A hidden node hides its children too.
    pub is_hidden: bool,
    /// The nodes that take its place from ever farther away.
    pub levels: Vec<u32>,
    pub foreign: Foreign,
}

/// A point or a ball that goes with a node, in its coordinates: a collider, or where an avatar sees from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Mark {
    pub node: u32,
    pub place: [f64; 3],
    pub radius: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Transform {
    /// The rotation is a quaternion with its real part last. Clips can move only a node that has this form.
    Parts { translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3] },
    /// By columns.
    Matrix([f64; 16]),
}

impl Default for Transform {
    fn default() -> Self {
        Self::Parts { translation: [0.0; 3], rotation: Self::NO_TURN, scale: [1.0; 3] }
    }
}

impl From<Matrix4<f64>> for Transform {
    fn from(matrix: Matrix4<f64>) -> Self {
        Self::Matrix(std::array::from_fn(|entry| matrix[entry]))
    }
}

impl Transform {
    pub const NO_TURN: [f64; 4] = [0.0, 0.0, 0.0, 1.0];

    pub fn matrix(&self) -> Matrix4<f64> {
        match *self {
            Self::Matrix(columns) => Matrix4::from_column_slice(&columns),
            Self::Parts { translation, rotation: [x, y, z, w], scale } => {
                let rotation = UnitQuaternion::try_new(Quaternion::new(w, x, y, z), 0.0).unwrap_or_default();
                Matrix4::new_translation(&translation.into())
                    * rotation.to_homogeneous()
                    * Matrix4::new_nonuniform_scaling(&Vector3::from(scale))
            }
        }
    }

    /// Its translation, rotation and scale. A matrix loses its shear.
    pub fn parts(&self) -> ([f64; 3], [f64; 4], [f64; 3]) {
        if let Self::Parts { translation, rotation, scale } = *self {
            return (translation, rotation, scale);
        }
        let (matrix, linear) = (self.matrix(), linear_part(&self.matrix()));
        let scale = [0, 1, 2].map(|axis| linear.column(axis).norm().copysign(linear.determinant()));
        let axes = Matrix3::from_fn(|row, axis| linear[(row, axis)] / scale[axis]);
        let rotation = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(axes));
        let rotation = rotation.coords.try_normalize(0.0).filter(|it| it.sum().is_finite());
        (matrix.column(3).xyz().into(), rotation.map_or(Self::NO_TURN, Into::into), scale)
    }

    pub fn in_parts(&self) -> Self {
        let (translation, rotation, scale) = self.parts();
        Self::Parts { translation, rotation, scale }
    }

    /// Moves it by a step in its parent's coordinates.
    pub fn shift(&mut self, step: Vector3<f64>) {
        let place = match self {
            Self::Parts { translation, .. } => &mut translation[..],
            Self::Matrix(columns) => &mut columns[12..15],
        };
        place.iter_mut().zip(&step).for_each(|(x, step)| *x += step);
    }
}
