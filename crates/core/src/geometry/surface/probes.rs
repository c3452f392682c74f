//! Points that are spread over a mesh by area, whatever the sizes of its faces.

use nalgebra::Vector3;

use crate::geometry::mesh::Mesh;
use crate::geometry::surface_point::SurfacePoint;

/// Roberts's steps, whose multiples fill a square evenly.
const STEPS: [f64; 2] = [0.754_877_666_246_693, 0.569_840_290_998_053];

/// A face's normal, as long as its area.
pub fn area_normal(mesh: &Mesh, face: usize) -> Vector3<f64> {
    let [a, b, c] = mesh.corners(face);
    (b - a).cross(&(c - a)) / 2.0
}

/// So many points on the faces that pass, in the order of those, and the area of these faces. Without area there are none.
pub(crate) fn probes(mesh: &Mesh, count: usize, passes: impl Fn(usize) -> bool) -> (Vec<SurfacePoint>, f64) {
    let mut total = 0.0;
    let add = |face: usize| {
        total += if passes(face) { area_normal(mesh, face).norm() } else { 0.0 };
        total
    };
    let sums: Vec<f64> = (0..mesh.triangles.len()).map(add).collect();
    let probe = |number: usize| {
        let at = number as f64 + 0.5;
        let [u, v] = STEPS.map(|step| (at * step).fract() as f32);
        let weights = if u + v > 1.0 { [u + v - 1.0, 1.0 - u, 1.0 - v] } else { [1.0 - u - v, u, v] };
        SurfacePoint { triangle: sums.partition_point(|&sum| sum < total * (at / count as f64)) as u32, weights }
    };
    ((0..if total.is_normal() { count } else { 0 }).map(probe).collect(), total)
}
