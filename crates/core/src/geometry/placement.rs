//! What the affine transforms of a scene do to points, normals and faces.

use nalgebra::{Matrix3, Matrix4, Vector3};

pub fn linear_part(place: &Matrix4<f64>) -> Matrix3<f64> {
    place.fixed_view::<3, 3>(0, 0).into()
}

pub fn moved(place: &Matrix4<f64>, point: [f64; 3]) -> [f64; 3] {
    (place * Vector3::from(point).push(1.0)).xyz().into()
}

/// A normal of any length, moved by the inverse transpose.
pub fn turned(place: &Matrix4<f64>, normal: [f64; 3]) -> [f64; 3] {
    linear_part(place).try_inverse().map_or(normal, |inverse| inverse.tr_mul(&Vector3::from(normal)).into())
}

/// Whether the faces have to be wound the other way.
pub fn mirrors(place: &Matrix4<f64>) -> bool {
    linear_part(place).determinant() < 0.0
}
