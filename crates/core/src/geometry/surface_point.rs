//! A point on a triangle mesh.

use super::vector::{Triangle, Vector, corners};

/// A point inside a triangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct SurfacePoint {
    pub triangle: u32,
    /// The weights of the triangle's corners.
    pub weights: [f32; 3],
}

// SAFETY: it is four numbers of four bytes each, in C's layout, and any bytes are such numbers.
unsafe impl bytemuck::Zeroable for SurfacePoint {}
// SAFETY: likewise.
unsafe impl bytemuck::Pod for SurfacePoint {}

impl SurfacePoint {
    #[inline]
    pub fn blend(&self, triangles: &[Triangle], values: &[Vector]) -> Vector {
        let [a, b, c] = corners(values, triangles[self.triangle as usize]);
        a * self.weights[0] + b * self.weights[1] + c * self.weights[2]
    }

    /// The corner that has the largest weight.
    pub fn heaviest_corner(&self, triangles: &[Triangle]) -> u32 {
        let [a, b, c] = self.weights;
        triangles[self.triangle as usize][if a >= b && a >= c { 0 } else { 1 + usize::from(c > b) }]
    }

    /// The corner nearest to `point`.
    pub fn nearest_corner(&self, triangles: &[Triangle], positions: &[Vector], point: Vector) -> u32 {
        let distance = |vertex: &u32| (positions[*vertex as usize] - point).norm_squared().to_bits();
        triangles[self.triangle as usize].into_iter().min_by_key(distance).unwrap_or(0)
    }
}
