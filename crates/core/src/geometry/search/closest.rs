//! Closest points on triangles, and on a mesh near a known spot.

use pulp::{Arch, Simd, WithSimd};

use crate::geometry::graph::network::Lists;
use crate::geometry::surface_point::SurfacePoint;
use crate::geometry::vector::{Triangle, Vector, corners};

/// How many triangles are measured at once.
pub(super) const LANES: usize = 8;

/// Walks from triangle `start` towards `point` until no triangle around is closer. Returns the spot and its squared
/// distance. A few triangles are tried where a tree would try dozens, but the spot may be closest only locally.
#[inline]
pub fn walk(
    mesh @ (positions, triangles): (&[Vector], &[Triangle]),
    faces_at: &Lists<u32>,
    point: Vector,
    start: u32,
) -> (SurfacePoint, f32) {
    let (weights, mut least) = closest_in_triangle(corners(positions, triangles[start as usize]), point);
    let (mut best, mut pivot) = (SurfacePoint { triangle: start, weights }, u32::MAX);
    while best.weights.contains(&0.0) {
        let heaviest = best.heaviest_corner(triangles);
        if std::mem::replace(&mut pivot, heaviest) == heaviest {
            break;
        }
        for fan in faces_at.of(pivot as usize).chunks(LANES) {
            let distances = squared_distances(mesh, fan, point);
            // Ties go to the first lane, so never to one that only fills up.
            let rank = |lane: usize| u64::from(distances[lane].to_bits()) << 32 | lane as u64;
            let triangle = fan[(1..LANES).map(rank).fold(rank(0), u64::min) as u32 as usize];
            let (weights, distance) = closest_in_triangle(corners(positions, triangles[triangle as usize]), point);
            if distance < least {
                (best, least) = (SurfacePoint { triangle, weights }, distance);
            }
        }
    }
    (best, least)
}

/// The squared distances of [`closest_in_triangle`] for one to [`LANES`] triangles. The last fills the other lanes.
#[inline]
pub(super) fn squared_distances(mesh: (&[Vector], &[Triangle]), chosen: &[u32], point: Vector) -> [f32; LANES] {
    Arch::new().dispatch(Distances { mesh, chosen, point })
}

struct Distances<'a> {
    mesh: (&'a [Vector], &'a [Triangle]),
    chosen: &'a [u32],
    point: Vector,
}

impl WithSimd for Distances<'_> {
    type Output = [f32; LANES];

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> [f32; LANES] {
        type Point = [f32; 3];
        let Self { mesh: (positions, triangles), chosen, point } = self;
        let mut gathered = [[[0.0; LANES]; 3]; 3];
        for lane in 0..LANES {
            for (gathered, corner) in gathered.iter_mut().zip(triangles[chosen[lane.min(chosen.len() - 1)] as usize]) {
                let corner = positions[corner as usize];
                (gathered[0][lane], gathered[1][lane], gathered[2][lane]) = (corner.x, corner.y, corner.z);
            }
        }
        let minus = |a: Point, b: Point| [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
        let times = |a: Point, factor: f32| [a[0] * factor, a[1] * factor, a[2] * factor];
        let dot = |a: Point, b: Point| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let cross =
            |a: Point, b: Point| [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
        let lesser = |a: f32, b: f32| if a < b { a } else { b };
        let to_side = |side: Point, offset: Point| {
            let along = dot(offset, side) / (dot(side, side) + f32::MIN_POSITIVE);
            let gap = minus(times(side, lesser(if along > 0.0 { along } else { 0.0 }, 1.0)), offset);
            dot(gap, gap)
        };
        // The loop has no branch, so that it vectorises.
        let (point, mut distances) = (point.into(), [0.0; LANES]);
        for (lane, distance) in distances.iter_mut().enumerate() {
            let corner = |k: usize| [gathered[k][0][lane], gathered[k][1][lane], gathered[k][2][lane]];
            let (a, b, c) = (corner(0), corner(1), corner(2));
            let (ab, ac, ap) = (minus(b, a), minus(c, a), minus(point, a));
            let normal = cross(ab, ac);
            let (area, v, w) = (dot(normal, normal), dot(cross(ap, ac), normal), dot(cross(ab, ap), normal));
            let to_plane = minus(minus(ap, times(ab, v / area)), times(ac, w / area));
            let least = lesser(lesser(to_side(ab, ap), to_side(ac, ap)), to_side(minus(c, b), minus(point, b)));
            *distance = if (v >= 0.0) & (w >= 0.0) & (v + w < area) { dot(to_plane, to_plane) } else { least };
        }
        distances
    }
}

/// The corner weights of the triangle's closest point, and the squared distance to it. Any triangle will do, however
/// flat: the plane is used only where the point's foot falls inside, and otherwise the nearest side is.
#[inline(always)]
pub fn closest_in_triangle([a, b, c]: [Vector; 3], point: Vector) -> ([f32; 3], f32) {
    let (ab, ac, ap) = (b - a, c - a, point - a);
    let normal = ab.cross(&ac);
    let area = normal.norm_squared();
    let (v, w) = (ap.cross(&ac).dot(&normal), ab.cross(&ap).dot(&normal));
    if v >= 0.0 && w >= 0.0 && v + w < area {
        let (v, w) = (v / area, w / area);
        return ([1.0 - v - w, v, w], (ab * v + ac * w - ap).norm_squared());
    }
    let on_side = |side: Vector, offset: Vector| {
        let along = (offset.dot(&side) / (side.norm_squared() + f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        (along, (side * along - offset).norm_squared())
    };
    let ((s, first), (t, second), (u, third)) = (on_side(ab, ap), on_side(ac, ap), on_side(c - b, point - b));
    if first <= second && first <= third {
        ([1.0 - s, s, 0.0], first)
    } else if second <= third {
        ([1.0 - t, 0.0, t], second)
    } else {
        ([0.0, 1.0 - u, u], third)
    }
}

/// The shares of a triangle's corners in a place of the picture. They are not finite for a triangle seen edge on.
#[inline]
pub fn barycentric(corners: &[[f32; 3]; 3], place: [f32; 2]) -> [f32; 3] {
    let [a, b, c] = corners.map(|corner| [corner[0] - place[0], corner[1] - place[1]]);
    let areas = [(b, c), (c, a), (a, b)].map(|(p, q)| p[0] * q[1] - p[1] * q[0]);
    let scale = 1.0 / (areas[0] + areas[1] + areas[2]);
    areas.map(|area| area * scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walk_over_a_plane_ends_under_the_point() {
        let positions: Vec<_> = (0..100).map(|k| Vector::new((k % 10) as f32, (k / 10) as f32, 0.0)).collect();
        let cells = (0..90).filter(|k| k % 10 != 9);
        let triangles: Vec<Triangle> = cells.flat_map(|k| [[k, k + 1, k + 11], [k, k + 11, k + 10]]).collect();
        let faces_at = crate::geometry::faces_at(100, &triangles);
        for (point, under) in [([7.3, 5.6, 2.0], [7.3, 5.6, 0.0]), ([12.0, 3.5, 1.0], [9.0, 3.5, 0.0])] {
            let spot = walk((&positions, &triangles), &faces_at, point.into(), 0).0;
            assert!((spot.blend(&triangles, &positions) - Vector::from(under)).norm() < 1e-5);
        }
    }

    #[test]
    fn the_lanes_agree_with_one_triangle_at_a_time() {
        let mut random = fastrand::Rng::with_seed(2);
        // So few vertices that many triangles name one twice.
        let positions: Vec<_> = (0..9).map(|_| Vector::from_fn(|_, _| random.f32())).collect();
        let triangles: Vec<Triangle> = (0..200).map(|_| [0; 3].map(|_| random.u32(..9))).collect();
        for chosen in (0..200).collect::<Vec<u32>>().chunks(7) {
            let point = Vector::from_fn(|_, _| random.f32());
            for (&triangle, found) in chosen.iter().zip(squared_distances((&positions, &triangles), chosen, point)) {
                let expected = closest_in_triangle(corners(&positions, triangles[triangle as usize]), point).1;
                assert!((found - expected).abs() < 1e-6, "{found} against {expected}");
            }
        }
    }
}
