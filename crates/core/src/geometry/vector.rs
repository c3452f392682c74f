//! Points, rotations and normals in single precision.

use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

/// Three vertex numbers, anticlockwise seen from outside.
pub type Triangle = [u32; 3];
pub type Vector = Vector3<f32>;
pub type Rotation = UnitQuaternion<f32>;

/// The unit vector along `vector`, or zero where it has no direction.
#[inline]
pub fn unit(vector: Vector) -> Vector {
    let length = vector.norm();
    if length > 1e-18 { vector / length } else { Vector::zeros() }
}

#[inline]
pub fn corners(positions: &[Vector], triangle: Triangle) -> [Vector; 3] {
    [positions[triangle[0] as usize], positions[triangle[1] as usize], positions[triangle[2] as usize]]
}

/// A triangle's normal, as long as twice its area.
#[inline]
pub fn face_normal(positions: &[Vector], triangle: Triangle) -> Vector {
    let [a, b, c] = corners(positions, triangle);
    (b - a).cross(&(c - a))
}

/// Each vertex's unit normal, and a third of the area of its triangles.
pub fn normals_and_areas(positions: &[Vector], triangles: &[Triangle]) -> (Vec<Vector>, Vec<f32>) {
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
pub fn best_rotation(covariance: &Matrix3<f32>) -> Rotation {
    in_lanes::<1>(std::slice::from_ref(covariance))[0]
}

/// The [`best_rotation`] of each, found several at a time.
pub fn best_rotations(covariances: &[Matrix3<f32>]) -> Vec<Rotation> {
    let mut rotations = Vec::with_capacity(covariances.len());
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for chunk in covariances.chunks(8) {
                rotations.extend_from_slice(&in_lanes::<8>(chunk)[..chunk.len()]);
            }
        },
    );
    rotations
}

/// Horn's matrix for a covariance.
#[inline(always)]
fn horn(covariance: &Matrix3<f32>) -> [[f32; 4]; 4] {
    let size = covariance.norm();
    let m = if size < 1e-18 { Matrix3::identity() } else { covariance * (1.0 / size) };
    let (x, y, z) = (m.m32 - m.m23, m.m13 - m.m31, m.m21 - m.m12);
    let (xy, xz, yz) = (m.m12 + m.m21, m.m13 + m.m31, m.m23 + m.m32);
    // The eigenvalues lie within ±√3 and the largest is at least a third of the smallest's size, so the shift by one
    // makes it the largest in size too.
    [
        [1.0 + m.m11 + m.m22 + m.m33, x, y, z],
        [x, 1.0 + m.m11 - m.m22 - m.m33, xy, xz],
        [y, xy, 1.0 - m.m11 + m.m22 - m.m33, yz],
        [z, xz, yz, 1.0 - m.m11 - m.m22 + m.m33],
    ]
}

/// The best rotations of one to `N` covariances, each in a vector lane.
#[inline(always)]
fn in_lanes<const N: usize>(covariances: &[Matrix3<f32>]) -> [Rotation; N] {
    let mut power = [[[0.0_f32; N]; 4]; 4];
    for lane in 0..N {
        let matrix = horn(&covariances[lane.min(covariances.len() - 1)]);
        (0..16).for_each(|k| power[k / 4][k % 4][lane] = matrix[k / 4][k % 4]);
    }
    for round in 0..12 {
        let mut square = [[[0.0_f32; N]; 4]; 4];
        for (i, j) in [(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)] {
            let (a, b) = (&power[i], &power[j]);
            for l in 0..N {
                square[i][j][l] = (a[0][l] * b[0][l] + a[1][l] * b[1][l]) + (a[2][l] * b[2][l] + a[3][l] * b[3][l]);
            }
            square[j][i] = square[i][j];
        }
        // With a trace of one, the square's trace is one just when a single eigenvalue is left.
        let (mut scales, mut is_done) = ([0.0; N], round > 0);
        for l in 0..N {
            let trace = square[0][0][l] + square[1][1][l] + square[2][2][l] + square[3][3][l];
            (scales[l], is_done) = (1.0 / trace, is_done & (trace > 0.999));
        }
        for k in 0..16 {
            for l in 0..N {
                power[k / 4][k % 4][l] = square[k / 4][k % 4][l] * scales[l];
            }
        }
        if is_done {
            break;
        }
    }
    std::array::from_fn(|lane| {
        let column = (1..4).fold(0, |best, k| if power[k][k][lane] > power[best][best][lane] { k } else { best });
        let [w, x, y, z] = &power[column];
        Rotation::new_normalize(Quaternion::new(w[lane], x[lane], y[lane], z[lane]))
    })
}

/// A third of the area of the triangles at each of `count` vertices.
pub fn vertex_areas(count: usize, position: impl Fn(usize) -> Vector, triangles: &[Triangle]) -> Vec<f32> {
    let mut areas = vec![0.0; count];
    for &[a, b, c] in triangles {
        let [a, b, c] = [a as usize, b as usize, c as usize];
        let third = (position(b) - position(a)).cross(&(position(c) - position(a))).norm() / 6.0;
        [a, b, c].into_iter().for_each(|vertex| areas[vertex] += third);
    }
    areas
}

/// Each vertex's share of the area.
pub fn area_shares(count: usize, position: impl Fn(usize) -> Vector, triangles: &[Triangle]) -> Vec<f32> {
    let areas = vertex_areas(count, position, triangles);
    let total = areas.iter().map(|&area| f64::from(area)).sum::<f64>() as f32;
    areas.into_iter().map(|area| area / total.max(f32::MIN_POSITIVE)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_rotation_fits_as_well_as_the_singular_values_allow() {
        let mut random = fastrand::Rng::with_seed(1);
        let flattened = |case: usize| {
            Matrix3::from_fn(|_, k| if k == 2 && case.is_multiple_of(3) { 0.0 } else { random.f32() - 0.5 })
        };
        let covariances: Vec<_> = (0..300).map(flattened).collect();
        let together = best_rotations(&covariances);
        assert_eq!(together.len(), covariances.len());
        for (covariance, together) in covariances.iter().zip(together) {
            let singular = covariance.singular_values();
            let most = singular[0] + singular[1] + singular[2] * covariance.determinant().signum();
            for rotation in [best_rotation(covariance), together] {
                let reached = rotation.to_rotation_matrix().matrix().dot(covariance);
                assert!((reached - most).abs() < 1e-3, "{reached} against {most}");
            }
        }
    }
}
