//! Telling a ball, such as an eye, from its points.

use nalgebra::{Matrix4, Vector4};

use super::vector::Vector;

/// A ball's points lie within this share of its radius from it, as a root mean square.
const ROUNDNESS: f32 = 0.07;
/// It has at least this share of a sphere's area. Artists leave out the back of an eye.
const LEAST_COVER: f32 = 0.2;

#[derive(Clone, Copy, Debug)]
pub struct Ball {
    pub centre: Vector,
    pub radius: f32,
}

impl Ball {
    /// The sphere that some points lie on, each with its area, if they do.
    pub fn through(points: impl Iterator<Item = (Vector, f32)> + Clone) -> Option<Self> {
        let (origin, area) = (points.clone().next()?.0, points.clone().map(|point| point.1).sum::<f32>());
        // |x|² = 2 c·x + k is linear in c and k.
        let (mut normal, mut sums) = (Matrix4::<f64>::zeros(), Vector4::zeros());
        for (point, weight) in points.clone() {
            let (offset, weight) = ((point - origin).cast::<f64>(), f64::from(weight));
            let row = (offset * 2.0).push(1.0);
            (normal, sums) = (normal + row * row.transpose() * weight, sums + row * (offset.norm_squared() * weight));
        }
        let solved = normal.cholesky()?.solve(&sums);
        let (centre, radius) = (origin + solved.xyz().cast(), (solved.w + solved.xyz().norm_squared()).sqrt() as f32);
        let misfit: f32 = points.map(|(point, weight)| weight * ((point - centre).norm() / radius - 1.0).powi(2)).sum();
        let cover = area / (4.0 * std::f32::consts::PI * radius * radius);
        (misfit < ROUNDNESS.powi(2) * area && cover > LEAST_COVER).then_some(Self { centre, radius })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::vector::vertex_areas;
    use crate::testing::ellipsoid;

    #[test]
    fn half_a_ball_is_one_and_an_egg_or_a_small_cap_is_not() {
        let through = |radii: [f64; 3], above: f32| {
            let mesh = ellipsoid(3, [1.0, 2.0, 0.0], radii);
            let point = |vertex: usize| Vector::from(mesh.positions[vertex].map(|x| x as f32));
            let areas = vertex_areas(mesh.positions.len(), point, &mesh.triangles);
            Ball::through((0..).map(point).take(areas.len()).zip(areas.clone()).filter(|point| point.0.z > above))
        };
        let ball = through([0.5; 3], 0.0).unwrap();
        assert!((ball.centre - Vector::new(1.0, 2.0, 0.0)).norm() < 1e-4 && (ball.radius - 0.5).abs() < 1e-4);
        assert!(through([0.5, 0.5, 0.8], -1.0).is_none() && through([0.5; 3], 0.4).is_none());
    }
}
