//! Telling a ball, such as an eye, from its points.

use nalgebra::{Matrix4, Vector4};

use crate::geometry::graph::network::Lists;
use crate::geometry::vector::Vector;

/// A ball's points lie within this share of its radius from it, as a root mean square.
const ROUNDNESS: f32 = 0.07;
/// It has at least this share of a sphere's area. Artists leave out the back of an eye.
const LEAST_COVER: f32 = 0.2;
/// The largest eye has this radius, in √area.
const EYE: f32 = 0.06;
/// How far an eye's other pieces reach, such as a cornea, in its radii.
const COATS: f32 = 1.12;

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

/// The balls among the `loose` pieces of a figure that may be eyes, each with the pieces within it, which are taken out.
/// `pieces` has the vertices of each, whose points are in √area.
pub fn eyes(
    (points, areas): (&[Vector], &[f32]),
    pieces: &Lists<u32>,
    loose: &mut Vec<usize>,
    is_on_head: impl Fn(usize) -> bool,
) -> Vec<(Ball, Vec<usize>)> {
    let weighted = |piece: usize| pieces.of(piece).iter().map(|&v| (points[v as usize], areas[v as usize]));
    // Any eight corners of a box lie on a sphere.
    let may_be = |piece: &usize| {
        pieces.of(*piece).len() > 8
            && weighted(*piece).map(|it| it.1).sum::<f32>() < 13.0 * EYE * EYE
            && is_on_head(*piece)
    };
    let mut balls: Vec<Ball> =
        loose.iter().copied().filter(may_be).filter_map(|it| Ball::through(weighted(it))).collect();
    balls.retain(|ball| ball.radius < EYE);
    balls.sort_by(|a, b| b.radius.total_cmp(&a.radius));
    let with_pieces = |ball: Ball| {
        let is_within =
            |piece: &mut usize| weighted(*piece).all(|it| (it.0 - ball.centre).norm() < COATS * ball.radius);
        Some((ball, loose.extract_if(.., is_within).collect::<Vec<_>>())).filter(|eye| !eye.1.is_empty())
    };
    // A string of beads is no face, and would take long.
    balls.into_iter().take(16).filter_map(with_pieces).collect()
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
