//! From a solid to a closed mesh of well-shaped triangles, smaller where the surface bends more.
//!
//! Marching tetrahedra gives a fine manifold mesh. Collapsing the shortest edges thins it out, and edge flips and
//! tangential relaxation even it out, as in Botsch and Kobbelt's isotropic remeshing.

use std::collections::HashMap;

use crate::Point;
use crate::solid::Solid;

/// The side of a cube of the sampling lattice, well under the thinnest part of a figure.
const STEP: f64 = 0.016;
/// The lattice reaches this many cubes from the origin along each axis.
const REACH: [i32; 3] = [56, 88, 48];

/// Meshes the surface of a solid with exactly `count` vertices.
pub fn mesh(solid: &Solid, count: usize) -> (Vec<Point>, Vec<[usize; 3]>) {
    let range = |axis: usize| -REACH[axis]..REACH[axis];
    let cubes = range(1).flat_map(|y| range(0).flat_map(move |x| range(2).map(move |z| [x, y, z])));
    let mut mesh = march(solid, STEP, cubes.filter(|&cube| solid.distance(place(cube, STEP)).abs() < 3.0 * STEP));
    while mesh.positions.len() > count {
        let target = count.max(mesh.positions.len() * 4 / 5);
        mesh.collapse(solid, target);
        mesh.flip();
        mesh.relax(solid);
    }
    for _ in 0..12 {
        mesh.flip();
        mesh.relax(solid);
    }
    (mesh.positions, mesh.triangles)
}

#[derive(Default)]
pub struct Mesh {
    pub positions: Vec<Point>,
    pub triangles: Vec<[usize; 3]>,
}

/// A fine mesh of a solid that lies within two metres of the origin, on a lattice of the given step.
pub fn fine(solid: &Solid, step: f64) -> Mesh {
    let mut side = ((2.0 / step) as u32).next_power_of_two() as i32 * 2;
    let mut cubes = vec![[-side / 2; 3]];
    // Halving only the cubes that the surface may cross keeps the work in proportion to its area.
    while side > 1 {
        side /= 2;
        let width = f64::from(side) * step;
        let eighths = |cube: [i32; 3]| (0..8).map(move |k| [0, 1, 2].map(|axis| cube[axis] + side * (k >> axis & 1)));
        let is_near = |&cube: &[i32; 3]| solid.distance(place(cube, step).add_scalar(width / 2.0)).abs() < 2.0 * width;
        cubes = cubes.into_iter().flat_map(eighths).filter(is_near).collect();
    }
    march(solid, step, cubes.into_iter())
}

fn place(node: [i32; 3], step: f64) -> Point {
    Point::from(node.map(f64::from)) * step
}

/// Cuts each cube into six tetrahedra around its diagonal, and each of those where the distance changes sign.
fn march(solid: &Solid, step: f64, cubes: impl Iterator<Item = [i32; 3]>) -> Mesh {
    let place = |node: [i32; 3]| place(node, step);
    let mut mesh = Mesh::default();
    let mut crossings = HashMap::new();
    let mut distances = HashMap::new();
    let mut distance = |node: [i32; 3]| *distances.entry(node).or_insert_with(|| solid.distance(place(node)));
    for cube in cubes {
        let is_inside = |k: i32| distance([0, 1, 2].map(|axis| cube[axis] + (k >> axis & 1))) < 0.0;
        if [0, 1, 2, 3, 4, 5, 6, 7].map(is_inside).windows(2).all(|pair| pair[0] == pair[1]) {
            continue;
        }
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
            let mut nodes = [cube; 4];
            for (index, axis) in order.into_iter().enumerate() {
                nodes[index + 1..].iter_mut().for_each(|node| node[axis] += 1);
            }
            let (inside, outside): (Vec<_>, Vec<_>) = nodes.iter().partition(|&&n| distance(n) < 0.0);
            let polygon: &[[usize; 2]] = match inside.len() {
                1 => &[[0, 0], [0, 1], [0, 2]],
                2 => &[[0, 0], [0, 1], [1, 1], [1, 0]],
                3 => &[[0, 0], [1, 0], [2, 0]],
                _ => continue,
            };
            let mut crossing = |&[from, to]: &[usize; 2]| {
                *crossings.entry([inside[from], outside[to]]).or_insert_with(|| {
                    let (from, to) = (inside[from], outside[to]);
                    let share = distance(from) / (distance(from) - distance(to));
                    // Keeping off the nodes leaves every triangle an area, and so a side.
                    mesh.positions.push(place(from).lerp(&place(to), share.clamp(0.05, 0.95)));
                    mesh.positions.len() - 1
                })
            };
            let corners: Vec<usize> = polygon.iter().map(&mut crossing).collect();
            for pair in corners[1..].windows(2) {
                let [a, b, c] = [corners[0], pair[0], pair[1]];
                let outwards = mesh.normal([a, b, c]).dot(&(place(outside[0]) - mesh.positions[a])) > 0.0;
                mesh.triangles.push(if outwards { [a, b, c] } else { [a, c, b] });
            }
        }
    }
    mesh
}

impl Mesh {
    /// It is twice as long as the triangle's area.
    pub fn normal(&self, triangle: [usize; 3]) -> Point {
        let [a, b, c] = triangle.map(|vertex| self.positions[vertex]);
        (b - a).cross(&(c - a))
    }

    /// For each vertex, the far edge of each of its triangles.
    fn fans(&self) -> Vec<Vec<[usize; 2]>> {
        let mut fans = vec![Vec::new(); self.positions.len()];
        for &[a, b, c] in &self.triangles {
            fans[a].push([b, c]);
            fans[b].push([c, a]);
            fans[c].push([a, b]);
        }
        fans
    }

    /// How many edges should fit in a unit of length at each vertex: it grows with the root of the curvature.
    fn densities(&self, solid: &Solid, fans: &[Vec<[usize; 2]>]) -> Vec<f64> {
        let normals: Vec<Point> = self.positions.iter().map(|&p| solid.gradient(p, 0.004).normalize()).collect();
        let bend =
            |a: usize, b: usize| (normals[a] - normals[b]).norm() / (self.positions[a] - self.positions[b]).norm();
        let curvature = |a: usize| fans[a].iter().map(|&[b, _]| bend(a, b)).fold(0.0, f64::max);
        let rough: Vec<f64> = (0..fans.len()).map(|vertex| curvature(vertex).clamp(6.0, 70.0).sqrt()).collect();
        fans.iter().map(|fan| fan.iter().map(|&[other, _]| rough[other]).sum::<f64>() / fan.len() as f64).collect()
    }

    /// Collapses short edges that lie apart from each other, down to no fewer than `target` vertices.
    fn collapse(&mut self, solid: &Solid, target: usize) {
        let fans = self.fans();
        let densities = self.densities(solid, &fans);
        let length =
            |[a, b]: [usize; 2]| (self.positions[a] - self.positions[b]).norm() * (densities[a] + densities[b]);
        let mut edges: Vec<_> = fans.iter().flatten().filter(|[a, b]| a < b).map(|&e| (length(e), e)).collect();
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut merged: Vec<usize> = (0..fans.len()).collect();
        let mut touched = vec![false; fans.len()];
        let mut left = fans.len();
        for &(_, [a, b]) in &edges[..edges.len() / 4] {
            // An edge whose ends share a third neighbour would pinch the surface.
            let shared = fans[a].iter().filter(|x| fans[b].iter().any(|y| x[0] == y[0])).count();
            if left > target && !touched[a] && !touched[b] && shared == 2 {
                fans[a].iter().chain(&fans[b]).for_each(|&[other, _]| touched[other] = true);
                self.positions[a] = self.positions[a].lerp(&self.positions[b], 0.5);
                merged[b] = a;
                left -= 1;
            }
        }
        let kept: Vec<usize> = (0..fans.len()).filter(|&vertex| merged[vertex] == vertex).collect();
        self.positions = kept.iter().map(|&vertex| self.positions[vertex]).collect();
        for triangle in &mut self.triangles {
            *triangle = triangle.map(|vertex| kept.partition_point(|&other| other < merged[vertex]));
        }
        self.triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    }

    /// Flips each edge whose two opposite angles sum to more than a straight angle: Delaunay's rule.
    fn flip(&mut self) {
        let turns = |[a, b, c]: [usize; 3]| [[a, b, c], [b, c, a], [c, a, b]];
        let mut beside = HashMap::new();
        for (index, &triangle) in self.triangles.iter().enumerate() {
            beside.extend(turns(triangle).map(|[a, b, c]| ([a, b], (index, c))));
        }
        for index in 0..self.triangles.len() {
            for [a, b, c] in turns(self.triangles[index]) {
                let (other, d) = beside[&[b, a]];
                let angle = |at: usize| {
                    (self.positions[a] - self.positions[at]).angle(&(self.positions[b] - self.positions[at]))
                };
                if angle(c) + angle(d) > std::f64::consts::PI && !beside.contains_key(&[c, d]) {
                    beside.remove(&[a, b]);
                    beside.remove(&[b, a]);
                    for (index, triangle) in [(index, [a, d, c]), (other, [b, c, d])] {
                        self.triangles[index] = triangle;
                        beside.extend(turns(triangle).map(|[a, b, c]| ([a, b], (index, c))));
                    }
                    break;
                }
            }
        }
    }

    /// Moves each vertex to the weighted centre of its triangles, and back onto the surface.
    fn relax(&mut self, solid: &Solid) {
        let fans = self.fans();
        let densities = self.densities(solid, &fans);
        for (a, fan) in fans.iter().enumerate() {
            let (mut sum, mut total) = (Point::zeros(), 0.0);
            for &[b, c] in fan {
                let weight = self.normal([a, b, c]).norm() * (densities[a] + densities[b] + densities[c]).powi(3);
                sum += weight * (self.positions[a] + self.positions[b] + self.positions[c]) / 3.0;
                total += weight;
            }
            self.positions[a] = solid.project(sum / total);
        }
    }
}
