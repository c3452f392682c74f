//! Points, rotations and normals in single precision.

use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

/// Three vertex numbers, anticlockwise seen from outside.
pub(crate) type Triangle = [u32; 3];
pub(crate) type Vector = Vector3<f32>;
pub(crate) type Rotation = UnitQuaternion<f32>;

/// The unit vector along `vector`, or zero where it has no direction.
#[inline]
pub(crate) fn unit(vector: Vector) -> Vector {
    let length = vector.norm();
    if length > 1e-18 { vector / length } else { Vector::zeros() }
}

#[inline]
pub(crate) fn corners(positions: &[Vector], triangle: Triangle) -> [Vector; 3] {
    [positions[triangle[0] as usize], positions[triangle[1] as usize], positions[triangle[2] as usize]]
}

/// A triangle's normal, as long as twice its area.
#[inline]
pub(crate) fn face_normal(positions: &[Vector], triangle: Triangle) -> Vector {
    let [a, b, c] = corners(positions, triangle);
    (b - a).cross(&(c - a))
}

/// Each vertex's unit normal, and a third of the area of its triangles.
pub(crate) fn normals_and_areas(positions: &[Vector], triangles: &[Triangle]) -> (Vec<Vector>, Vec<f32>) {
    let mut normals = vec![Vector::zeros(); positions.len()];
    let mut areas = vec![0.0; positions.len()];
    for &triangle in triangles {
        let normal = face_normal(positions, triangle);
        let third = normal.norm() / 6.0;
        for vertex in triangle {
            normals[vertex as usize] += normal;
            areas[vertex as usize] += third;
        }
    }
    normals.iter_mut().for_each(|normal| *normal = unit(*normal));
    (normals, areas)
}

/// The rotation R that maximises tr(Rᵀ·covariance), where covariance = Σ to·fromᵀ. Never a reflection.
///
/// Horn's method: R is the top eigenvector of a symmetric 4×4 matrix, found here by squaring that matrix. Twelve
/// squarings raise it to the power 4096, which separates eigenvalues that differ by a third of a percent; closer ones
/// fit equally well. Ties go to the rotation nearest to the identity.
pub(crate) fn best_rotation(covariance: &Matrix3<f32>) -> Rotation {
    let size = covariance.norm();
    if size < 1e-18 {
        return Rotation::identity();
    }
    let m = covariance / size;
    let (x, y, z) = (m.m32 - m.m23, m.m13 - m.m31, m.m21 - m.m12);
    let (xy, xz, yz) = (m.m12 + m.m21, m.m13 + m.m31, m.m23 + m.m32);
    // The eigenvalues lie within ±√3 and the largest is at least a third of the smallest's size, so the shift by one
    // makes it the largest in size too.
    let mut power = [
        [1.0 + m.m11 + m.m22 + m.m33, x, y, z],
        [x, 1.0 + m.m11 - m.m22 - m.m33, xy, xz],
        [y, xy, 1.0 - m.m11 + m.m22 - m.m33, yz],
        [z, xz, yz, 1.0 - m.m11 - m.m22 + m.m33],
    ];
    let trace = |m: &[[f32; 4]; 4]| m[0][0] + m[1][1] + m[2][2] + m[3][3];
    for round in 0..12 {
        let mut square = [[0.0; 4]; 4];
        for (out, row) in square.iter_mut().zip(&power) {
            for (factor, other) in row.iter().zip(&power) {
                (0..4).for_each(|k| out[k] += factor * other[k]);
            }
        }
        // With a trace of one, the square's trace is one just when a single eigenvalue is left.
        let sum = trace(&square);
        square.as_flattened_mut().iter_mut().for_each(|value| *value *= 1.0 / sum);
        power = square;
        if round > 0 && sum > 0.999 {
            break;
        }
    }
    let column = (1..4).fold(0, |best, k| if power[k][k] > power[best][best] { k } else { best });
    let [w, x, y, z] = power[column];
    Rotation::new_normalize(Quaternion::new(w, x, y, z))
}

/// Each vertex's share of the area.
pub(crate) fn area_shares(points: &[Vector], triangles: &[Triangle]) -> Vec<f32> {
    let areas = normals_and_areas(points, triangles).1;
    let total = areas.iter().map(|&area| f64::from(area)).sum::<f64>() as f32;
    areas.into_iter().map(|area| area / total.max(f32::MIN_POSITIVE)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_rotation_fits_as_well_as_the_singular_values_allow() {
        let mut random = fastrand::Rng::with_seed(1);
        for case in 0..300 {
            let mut covariance = Matrix3::from_fn(|_, _| random.f32() - 0.5);
            if case % 3 == 0 {
                covariance.column_mut(2).fill(0.0);
            }
            let singular = covariance.singular_values();
            let most = singular[0] + singular[1] + singular[2] * covariance.determinant().signum();
            let reached = best_rotation(&covariance).to_rotation_matrix().matrix().dot(&covariance);
            assert!((reached - most).abs() < 1e-3, "{reached} against {most}");
        }
    }
}
