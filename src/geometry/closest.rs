//! Closest points on a triangle mesh.

use super::network::Lists;
use super::surface_point::SurfacePoint;
use super::vector::{Triangle, Vector, corners};
use crate::cancel::Cancel;
use crate::error::Result;

/// Triangles in a leaf of the tree.
const LEAF: usize = 4;

/// A box along the axes.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    low: Vector,
    high: Vector,
}

impl Bounds {
    const EMPTY: Self = Self {
        low: Vector::new(f32::INFINITY, f32::INFINITY, f32::INFINITY),
        high: Vector::new(f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY),
    };

    #[inline]
    fn with(self, low: Vector, high: Vector) -> Self {
        let low = self.low.zip_map(&low, |a, b| if a < b { a } else { b });
        Self { low, high: self.high.zip_map(&high, |a, b| if a > b { a } else { b }) }
    }

    #[inline]
    pub fn around(points: impl Iterator<Item = Vector>) -> Self {
        points.fold(Self::EMPTY, |bounds, point| bounds.with(point, point))
    }

    /// The squared distance between two boxes.
    #[inline(always)]
    pub fn gap_squared(&self, other: &Self) -> f32 {
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let gap = |k: usize| larger(larger(self.low[k] - other.high[k], other.low[k] - self.high[k]), 0.0);
        gap(0) * gap(0) + gap(1) * gap(1) + gap(2) * gap(2)
    }

    #[inline(always)]
    fn distance_squared(&self, point: Vector) -> f32 {
        self.gap_squared(&Self { low: point, high: point })
    }
}

/// A balanced tree of boxes over a mesh, which the caller keeps. Node k has the children 2k and 2k + 1.
#[derive(Clone)]
pub(crate) struct BoxTree {
    bounds: Vec<Bounds>,
    /// The triangles, leaf after leaf.
    order: Vec<u32>,
}

impl BoxTree {
    pub fn new(positions: &[Vector], triangles: &[Triangle], cancel: &Cancel) -> Result<Self> {
        let centre = |&triangle| corners(positions, triangle).iter().sum::<Vector>();
        let order = compact_order(triangles.iter().map(centre), cancel)?;
        let leaves = triangles.len().div_ceil(LEAF).next_power_of_two();
        let mut tree = Self { bounds: vec![Bounds::EMPTY; 2 * leaves], order };
        tree.refit(positions, triangles);
        Ok(tree)
    }

    /// Follows vertices that have moved.
    pub fn refit(&mut self, positions: &[Vector], triangles: &[Triangle]) {
        let leaves = self.bounds.len() / 2;
        for (bounds, members) in self.bounds[leaves..].iter_mut().zip(self.order.chunks(LEAF)) {
            let points = members.iter().flat_map(|&triangle| corners(positions, triangles[triangle as usize]));
            *bounds = Bounds::around(points);
        }
        for node in (1..leaves).rev() {
            self.bounds[node] =
                self.bounds[2 * node].with(self.bounds[2 * node + 1].low, self.bounds[2 * node + 1].high);
        }
    }

    /// The spot with the least squared distance to `point` plus `penalty` of its triangle, which is never negative.
    /// A `guess` near the answer makes the search short.
    #[inline]
    pub fn closest(
        &self,
        (positions, triangles): (&[Vector], &[Triangle]),
        point: Vector,
        guess: u32,
        penalty: impl Fn(u32) -> f32,
    ) -> SurfacePoint {
        let (weights, distance) = closest_in_triangle(corners(positions, triangles[guess as usize]), point);
        let (mut best, mut least) = (SurfacePoint { triangle: guess, weights }, distance + penalty(guess));
        let leaves = self.bounds.len() / 2;
        // One node waits for each level of the tree.
        let (mut waiting, mut count) = ([(1_u32, 0.0_f32); 34], 1);
        while count > 0 {
            count -= 1;
            let (node, distance) = (waiting[count].0 as usize, waiting[count].1);
            if distance >= least {
                continue;
            }
            if node < leaves {
                let left = (2 * node as u32, self.bounds[2 * node].distance_squared(point));
                let right = (2 * node as u32 + 1, self.bounds[2 * node + 1].distance_squared(point));
                let (far, near) = if left.1 < right.1 { (right, left) } else { (left, right) };
                waiting[count] = far;
                count += usize::from(far.1 < least);
                waiting[count] = near;
                count += 1;
                continue;
            }
            for &triangle in self.order.iter().skip((node - leaves) * LEAF).take(LEAF) {
                let penalty = penalty(triangle);
                if triangle == guess || distance + penalty >= least {
                    continue;
                }
                let (weights, distance) = closest_in_triangle(corners(positions, triangles[triangle as usize]), point);
                if distance + penalty < least {
                    (best, least) = (SurfacePoint { triangle, weights }, distance + penalty);
                }
            }
        }
        best
    }
}

/// Walks from triangle `start` towards `point` until no triangle around is closer. Returns the spot and its squared
/// distance. A few triangles are tried where a tree would try dozens, but the spot may be closest only locally.
#[inline]
pub(crate) fn walk(
    (positions, triangles): (&[Vector], &[Triangle]),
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
        let from = best.triangle;
        for &triangle in faces_at.of(pivot as usize).iter().filter(|&&triangle| triangle != from) {
            let (weights, distance) = closest_in_triangle(corners(positions, triangles[triangle as usize]), point);
            if distance < least {
                (best, least) = (SurfacePoint { triangle, weights }, distance);
                if !weights.contains(&0.0) {
                    break;
                }
            }
        }
    }
    (best, least)
}

/// The points' numbers, in an order where each aligned run of a power of two is compact in space.
pub(crate) fn compact_order(points: impl Iterator<Item = Vector>, cancel: &Cancel) -> Result<Vec<u32>> {
    let mut numbered: Vec<(Vector, u32)> = points.zip(0..).collect();
    let room = numbered.len().next_power_of_two();
    sort_by_halving(&mut numbered, room, cancel);
    cancel.check()?;
    Ok(numbered.iter().map(|point| point.1).collect())
}

/// `room` is a power of two that holds all the points.
fn sort_by_halving(points: &mut [(Vector, u32)], room: usize, cancel: &Cancel) {
    if points.len() <= LEAF {
        return;
    }
    let half = room / 2;
    if points.len() <= half {
        return sort_by_halving(points, half, cancel);
    }
    let bounds = Bounds::around(points.iter().step_by(1 + points.len() / 256).map(|point| point.0));
    let axis = (bounds.high - bounds.low).imax();
    points.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = points.split_at_mut(half);
    if half <= 4096 {
        sort_by_halving(left, half, cancel);
        sort_by_halving(right, half, cancel);
    } else if cancel.check().is_ok() {
        rayon::join(|| sort_by_halving(left, half, cancel), || sort_by_halving(right, half, cancel));
    }
}

/// The corner weights of the triangle's closest point, and the squared distance to it. Any triangle will do, however
/// flat: the plane is used only where the point's foot falls inside, and otherwise the nearest side is.
#[inline(always)]
pub(crate) fn closest_in_triangle([a, b, c]: [Vector; 3], point: Vector) -> ([f32; 3], f32) {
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
    fn no_point_of_an_allowed_triangle_is_closer() {
        let mut random = fastrand::Rng::with_seed(4);
        let positions: Vec<_> = (0..60).map(|_| Vector::from_fn(|_, _| random.f32())).collect();
        let mut triangles: Vec<Triangle> = (0..45).map(|_| [0; 3].map(|_| random.u32(..60))).collect();
        triangles.extend([[1, 1, 1], [2, 2, 3], [4, 5, 5]]);
        let tree = BoxTree::new(&positions, &triangles, &Cancel::default()).unwrap();
        for _ in 0..60 {
            let point = Vector::from_fn(|_, _| 2.0 * random.f32() - 0.5);
            let spot = tree.closest((&positions, &triangles), point, 0, |t| if t % 3 == 0 { 100.0 } else { 0.0 });
            let mut least = f32::INFINITY;
            for triangle in (0..48).filter(|t| t % 3 != 0) {
                for (i, j) in (0..=40).flat_map(|i| (0..=40 - i).map(move |j| (i, j))) {
                    let weights = [i, j, 40 - i - j].map(|k| k as f32 / 40.0);
                    least =
                        least.min((SurfacePoint { triangle, weights }.blend(&triangles, &positions) - point).norm());
                }
            }
            let found = (spot.blend(&triangles, &positions) - point).norm();
            assert!(!spot.triangle.is_multiple_of(3) && spot.weights.iter().all(|&w| w >= -1e-6));
            assert!(found <= least + 1e-5 && found > least - 0.03, "{found} against {least}");
        }
    }
}
