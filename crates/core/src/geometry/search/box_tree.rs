//! A tree of boxes over a mesh, to find its closest point from anywhere, and what a ray meets.
//!
//! It is a linear bounding volume hierarchy (Lauterbach et al., 2009): the triangles are put into Morton's order, and
//! each node parts them where the highest bit of their codes changes.

use rayon::prelude::*;

use super::bounds::Bounds;
use super::closest::{LANES, closest_in_triangle, squared_distances};
use super::morton::{self, Grid, Key};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::LIGHT_CHUNK;
use crate::geometry::surface_point::SurfacePoint;
use crate::geometry::vector::{Triangle, Vector, corners};

/// From this depth on, nodes are simply halved, so that no tree is deeper than [`DEEPEST`].
const HALVED_FROM: usize = 40;
const DEEPEST: usize = HALVED_FROM + 24;

#[derive(Clone, Copy)]
struct Node {
    bounds: Bounds,
    /// The first of its two children, or of a leaf's triangles.
    first: u32,
    /// How many triangles a leaf has. Other nodes have none.
    count: u32,
}

impl Node {
    const NEW: Self = Self { bounds: Bounds::EMPTY, first: 0, count: 0 };
}

/// The caller keeps the mesh.
#[derive(Clone)]
pub struct BoxTree {
    /// Children come after their parent.
    nodes: Vec<Node>,
    /// The triangles, leaf after leaf.
    order: Vec<u32>,
}

/// A tree whose triangles have ranks.
pub struct Ranked<'a> {
    tree: &'a BoxTree,
    of_triangles: Vec<u32>,
    /// The highest under each.
    of_nodes: Vec<u32>,
}

impl Ranked<'_> {
    pub fn rank(&self, triangle: u32) -> u32 {
        self.of_triangles[triangle as usize]
    }

    /// The closest spot on the triangles of this rank or higher, of which `guess` is one.
    pub fn closest(&self, mesh: (&[Vector], &[Triangle]), point: Vector, guess: u32, least: u32) -> SurfacePoint {
        let penalty = |triangle: u32| if self.rank(triangle) >= least { 0.0 } else { f32::INFINITY };
        self.tree.search(mesh, point, guess, penalty, |node| self.of_nodes[node as usize] >= least)
    }
}

impl BoxTree {
    pub fn new(positions: &[Vector], triangles: &[Triangle], cancel: &Cancel) -> Result<Self> {
        let centre = |key: &Key| corners(positions, triangles[key.number() as usize]).iter().sum::<Vector>();
        let mut keys: Vec<Key> = (0..triangles.len() as u32).map(|number| Key::new(0, number)).collect();
        let (mut nodes, mut pending) = (Vec::with_capacity(triangles.len() / 2), Vec::new());
        if !keys.is_empty() {
            nodes.push(Node::NEW);
            pending.push((0, 0..keys.len(), 0));
        }
        while let Some((node, range, depth)) = pending.pop() {
            let keys = &mut keys[range.clone()];
            if keys.len() <= LANES {
                nodes[node] = Node { first: range.start as u32, count: keys.len() as u32, ..Node::NEW };
                continue;
            }
            cancel.check()?;
            let differing = |keys: &[Key]| keys[0].code() ^ keys[keys.len() - 1].code();
            // Triangles that share a cell get a grid of their own, as all do at first.
            if differing(keys) == 0 && depth < HALVED_FROM {
                let bounds = keys.par_chunks(LIGHT_CHUNK).map(|keys| Bounds::around(keys.iter().map(centre)));
                let grid = Grid::over(bounds.reduce(|| Bounds::EMPTY, |one, other| one.with(other.low, other.high)));
                keys.par_iter_mut()
                    .with_min_len(LIGHT_CHUNK)
                    .for_each(|key| *key = Key::new(grid.code(centre(key)), key.number()));
                cancel.check()?;
                morton::sort(keys);
            }
            let middle = match differing(keys).checked_ilog2().filter(|_| depth < HALVED_FROM) {
                Some(bit) => keys.partition_point(|key| key.code() >> bit & 1 == 0),
                None => keys.len() / 2,
            };
            let (first, middle) = (nodes.len(), range.start + middle);
            nodes[node].first = first as u32;
            nodes.extend([Node::NEW; 2]);
            pending.extend([(first + 1, middle..range.end, depth + 1), (first, range.start..middle, depth + 1)]);
        }
        let mut tree = Self { nodes, order: keys.iter().map(|key| key.number()).collect() };
        tree.refit(positions, triangles);
        Ok(tree)
    }

    /// Follows vertices that have moved.
    pub fn refit(&mut self, positions: &[Vector], triangles: &[Triangle]) {
        self.nodes.par_iter_mut().with_min_len(LIGHT_CHUNK).filter(|node| node.count > 0).for_each(|leaf| {
            let members = &self.order[leaf.first as usize..][..leaf.count as usize];
            leaf.bounds = members.iter().fold(Bounds::EMPTY, |bounds, &triangle| {
                let [a, b, c] = corners(positions, triangles[triangle as usize]);
                bounds.with(a, a).with(b, b).with(c, c)
            });
        });
        for node in (0..self.nodes.len()).rev() {
            if let Node { first, count: 0, .. } = self.nodes[node] {
                let (one, other) = (self.nodes[first as usize].bounds, self.nodes[first as usize + 1].bounds);
                self.nodes[node].bounds = one.with(other.low, other.high);
            }
        }
    }

    /// The spot with the least squared distance to `point` plus `penalty` of its triangle, which is never negative.
    /// A `guess` near the answer makes the search short.
    #[inline]
    pub fn closest(
        &self,
        mesh: (&[Vector], &[Triangle]),
        point: Vector,
        guess: u32,
        penalty: impl Fn(u32) -> f32,
    ) -> SurfacePoint {
        self.search(mesh, point, guess, penalty, |_| true)
    }

    /// Gives each triangle a rank, so that a search can pass over those below some rank.
    pub fn ranked(&self, of_triangles: Vec<u32>) -> Ranked<'_> {
        let mut of_nodes = vec![0; self.nodes.len()];
        for (number, &Node { first, count, .. }) in self.nodes.iter().enumerate().rev() {
            let (first, count) = (first as usize, count as usize);
            of_nodes[number] = match count {
                0 => u32::max(of_nodes[first], of_nodes[first + 1]),
                _ => self.order[first..][..count].iter().map(|&it| of_triangles[it as usize]).fold(0, u32::max),
            };
        }
        Ranked { tree: self, of_triangles, of_nodes }
    }

    /// It looks only into the nodes that `opens` allows.
    #[inline]
    fn search(
        &self,
        mesh @ (positions, triangles): (&[Vector], &[Triangle]),
        point: Vector,
        guess: u32,
        penalty: impl Fn(u32) -> f32,
        opens: impl Fn(u32) -> bool,
    ) -> SurfacePoint {
        let in_triangle = |triangle: u32| closest_in_triangle(corners(positions, triangles[triangle as usize]), point);
        let (mut best, mut least) = (guess, in_triangle(guess).1 + penalty(guess));
        // One node waits for each level of the tree.
        let (mut waiting, mut count) = ([(0_u32, 0.0_f32); DEEPEST + 2], 1);
        while count > 0 {
            count -= 1;
            let (node, distance) = (&self.nodes[waiting[count].0 as usize], waiting[count].1);
            if distance >= least || !opens(waiting[count].0) {
                continue;
            }
            if node.count == 0 {
                let child = |child: u32| (child, self.nodes[child as usize].bounds.distance_squared(point));
                let (left, right) = (child(node.first), child(node.first + 1));
                let (far, near) = if left.1 < right.1 { (right, left) } else { (left, right) };
                waiting[count] = far;
                count += usize::from(far.1 < least);
                waiting[count] = near;
                count += 1;
                continue;
            }
            let members = &self.order[node.first as usize..][..node.count as usize];
            for (&triangle, distance) in members.iter().zip(squared_distances(mesh, members, point)) {
                if distance < least {
                    let cost = distance + penalty(triangle);
                    if cost < least {
                        (best, least) = (triangle, cost);
                    }
                }
            }
        }
        SurfacePoint { triangle: best, weights: in_triangle(best).0 }
    }

    /// Where the way from `start` along `way` first meets a triangle that counts, from either side, and what share of
    /// the way that is.
    pub fn first_hit(
        &self,
        (positions, triangles): (&[Vector], &[Triangle]),
        [start, way]: [Vector; 2],
        counts: impl Fn(u32) -> bool,
    ) -> Option<(SurfacePoint, f32)> {
        let (mut best, mut least) = (None, 1.0);
        let mut waiting = Vec::from_iter(self.nodes.first());
        while let Some(node) = waiting.pop() {
            if !node.bounds.is_crossed(start, way * least) {
                continue;
            }
            if node.count == 0 {
                waiting.extend(&self.nodes[node.first as usize..][..2]);
                continue;
            }
            for &triangle in self.order[node.first as usize..][..node.count as usize].iter().filter(|&&it| counts(it)) {
                // Möller and Trumbore's test, with some play, so that no way slips between two triangles.
                let [a, b, c] = corners(positions, triangles[triangle as usize]);
                let (across, up) = (way.cross(&(c - a)), (start - a).cross(&(b - a)));
                let [u, v, share] =
                    [(start - a).dot(&across), way.dot(&up), (c - a).dot(&up)].map(|x| x / (b - a).dot(&across));
                if u >= -1e-4 && v >= -1e-4 && u + v <= 1.0001 && (0.0..least).contains(&share) {
                    (best, least) = (Some(SurfacePoint { triangle, weights: [1.0 - u - v, u, v] }), share);
                }
            }
        }
        best.map(|spot| (spot, least))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triangles_at_every_scale_and_in_one_place_are_all_found() {
        let corner = |k: i32| {
            0.5_f32.powi((k / 30).min(50)) * (Vector::x() * (3 + k / 3 % 10) as f32 + Vector::ith(k as usize % 3, 0.4))
        };
        let positions: Vec<Vector> = (0..3000).map(corner).collect();
        let triangles: Vec<Triangle> = (0..1000).map(|k| [3 * k, 3 * k + 1, 3 * k + 2]).collect();
        let tree = BoxTree::new(&positions, &triangles, &Cancel::default()).unwrap();
        for wanted in (0..1000).step_by(7) {
            let penalty = |triangle| if triangle == wanted { 0.0 } else { 1e3 };
            assert_eq!(tree.closest((&positions, &triangles), Vector::zeros(), 1, penalty).triangle, wanted);
        }
    }

    #[test]
    fn a_way_through_a_ball_meets_its_near_side_or_else_its_far_one() {
        let mesh = crate::testing::sphere(4);
        let points: Vec<Vector> = mesh.positions.iter().map(|point| point.map(|x| x as f32).into()).collect();
        let (tree, mesh) =
            (BoxTree::new(&points, &mesh.triangles, &Cancel::default()).unwrap(), (&points[..], &mesh.triangles[..]));
        let is_behind = |triangle: u32| corners(mesh.0, mesh.1[triangle as usize]).iter().all(|corner| corner.z < 0.0);
        for x in [0.0, 0.3, 0.6_f32] {
            let (way, depth) = ([Vector::new(x, 0.0, 2.0), Vector::z() * -4.0], (1.0 - x * x).sqrt());
            let (spot, share) = tree.first_hit(mesh, way, |_| true).unwrap();
            assert!((spot.blend(mesh.1, mesh.0) - Vector::new(x, 0.0, depth)).norm() < 0.01);
            assert!((4.0 * share - 2.0 + depth).abs() < 0.01);
            assert!((4.0 * tree.first_hit(mesh, way, is_behind).unwrap().1 - 2.0 - depth).abs() < 0.01);
            assert_eq!(tree.first_hit(mesh, [way[0], way[1] * 0.2], |_| true), None);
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
            let ranked = tree.ranked((0..48).collect());
            let by_penalty = tree.closest((&positions, &triangles), point, 47, |t| if t < 40 { 100.0 } else { 0.0 });
            assert_eq!(ranked.closest((&positions, &triangles), point, 47, 40), by_penalty);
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
