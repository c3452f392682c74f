//! Thins a fine mesh by Garland and Heckbert's quadric errors, which keep eyelids, hems and the borders of materials.

use nalgebra::{Matrix3, Matrix4};

use super::borders::Patchwork;
use crate::Point;

/// The weight of moving along the surface against moving off it. It keeps triangles from growing long and thin.
const EVENNESS: f64 = 0.002;
/// A border counts as a strip of surface this many lattice steps wide.
const BORDER: f64 = 4.0;

/// Collapses edges until `count` vertices are left.
pub fn thin(patchwork: &mut Patchwork, count: usize, step: f64, importance: impl Fn(Point) -> f64) {
    let mut thinning = Thinning::new(patchwork, step, importance);
    while thinning.left > count {
        let before = thinning.left;
        thinning.pass(count);
        assert!(thinning.left < before, "no edge can collapse at {before} vertices");
    }
    let is_whole = |[a, b, c]: [usize; 3]| a != b && b != c && c != a;
    let kept = patchwork.mesh.triangles.iter().zip(&patchwork.labels).filter(|&(&triangle, _)| is_whole(triangle));
    let (triangles, labels): (Vec<[usize; 3]>, Vec<usize>) = kept.unzip();
    let mut used = triangles.concat();
    used.sort_unstable();
    used.dedup();
    patchwork.mesh.positions = used.iter().map(|&vertex| patchwork.mesh.positions[vertex]).collect();
    patchwork.mesh.triangles = triangles.iter().map(|t| t.map(|old| used.partition_point(|&v| v < old))).collect();
    patchwork.labels = labels;
}

struct Thinning<'a> {
    patchwork: &'a mut Patchwork,
    /// For each vertex: its triangles, its error, and the way that the fine surface merged into it faces.
    fans: Vec<Vec<usize>>,
    quadrics: Vec<Matrix4<f64>>,
    facings: Vec<Point>,
    left: usize,
}

/// The quadric of `form` applied to the offset from `point`.
fn quadric(form: Matrix3<f64>, point: Point) -> Matrix4<f64> {
    let offset = Matrix4::new_translation(&-point).remove_row(3);
    offset.transpose() * form * offset
}

impl<'a> Thinning<'a> {
    fn new(patchwork: &'a mut Patchwork, step: f64, importance: impl Fn(Point) -> f64) -> Self {
        let Patchwork { mesh, labels } = &*patchwork;
        let left = mesh.positions.len();
        let (mut fans, mut facings) = (vec![Vec::new(); left], vec![Point::zeros(); left]);
        let mut forms = vec![Matrix3::zeros(); left];
        for (index, &triangle) in mesh.triangles.iter().enumerate() {
            let normal = mesh.normal(triangle);
            let area = normal.norm().max(1e-30);
            for corner in triangle {
                fans[corner].push(index);
                facings[corner] += normal;
                forms[corner] += normal * normal.transpose() / area + Matrix3::identity() * (EVENNESS * area);
            }
        }
        for (&[a, b, c], &label) in mesh.triangles.iter().zip(labels) {
            for [a, b] in [[a, b], [b, c], [c, a]] {
                if fans[a].iter().any(|&other| labels[other] < label && mesh.triangles[other].contains(&b)) {
                    let edge = mesh.positions[b] - mesh.positions[a];
                    let across = Matrix3::identity() * edge.norm() - edge * edge.transpose() / edge.norm().max(1e-30);
                    forms[a] += across * (BORDER * step);
                    forms[b] += across * (BORDER * step);
                }
            }
        }
        let quadrics = forms.iter().zip(&mesh.positions).map(|(form, &p)| quadric(form * importance(p), p)).collect();
        Self { patchwork, fans, quadrics, facings, left }
    }

    fn neighbours(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.fans[vertex].iter().map(move |&index| match self.patchwork.mesh.triangles[index] {
            [a, next, _] if a == vertex => next,
            [_, b, next] if b == vertex => next,
            [next, ..] => next,
        })
    }

    /// The least error of merging two vertices, and the place that gives it.
    fn merged(&self, a: usize, b: usize) -> (f64, Point) {
        let sum = self.quadrics[a] + self.quadrics[b];
        let inverse = sum.fixed_view::<3, 3>(0, 0).into_owned().try_inverse();
        let place = inverse.map_or(self.patchwork.mesh.positions[a], |inverse| -inverse * sum.fixed_view::<3, 1>(0, 3));
        (place.push(1.0).dot(&(sum * place.push(1.0))), place)
    }

    /// Collapses the cheapest edges that share no vertex, down to no fewer than `count` vertices.
    fn pass(&mut self, count: usize) {
        let mut edges = Vec::new();
        for a in 0..self.fans.len() {
            edges.extend(self.neighbours(a).filter(|&b| a < b).map(|b| (self.merged(a, b).0, a, b)));
        }
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Large bites are quick, and small ones at the end leave the vertices where they matter most.
        let bite = edges.len() / if self.left > 4 * count { 3 } else { 10 };
        let mut touched = vec![false; self.fans.len()];
        for &(_, a, b) in &edges[..bite] {
            if self.left > count && !touched[a] && !touched[b] && self.collapse(a, b) {
                (touched[a], touched[b]) = (true, true);
            }
        }
    }

    /// Merges `b` into `a`, unless that would pinch or fold the surface.
    fn collapse(&mut self, a: usize, b: usize) -> bool {
        let shared: Vec<usize> = self.neighbours(a).filter(|&x| self.neighbours(b).any(|y| x == y)).collect();
        if shared.len() != 2 || self.fans[a].len() + self.fans[b].len() < 7 {
            return false;
        }
        let (place, mesh) = (self.merged(a, b).1, &self.patchwork.mesh);
        let (gone, kept): (Vec<usize>, Vec<usize>) = (self.fans[a].iter().chain(&self.fans[b]))
            .partition(|&&index| mesh.triangles[index].contains(&a) && mesh.triangles[index].contains(&b));
        let folds = |&index: &usize| {
            let triangle = mesh.triangles[index];
            let facing = triangle.iter().map(|&corner| self.facings[corner].normalize()).sum::<Point>().normalize();
            let [p, q, r] = triangle.map(|v| if v == a || v == b { place } else { mesh.positions[v] });
            let after = (q - p).cross(&(r - p)).normalize().dot(&facing);
            after < 0.4 && after < mesh.normal(triangle).normalize().dot(&facing)
        };
        if kept.iter().any(folds) {
            return false;
        }
        for &index in kept.iter().chain(&gone) {
            self.patchwork.mesh.triangles[index]
                .iter_mut()
                .filter(|corner| **corner == b)
                .for_each(|corner| *corner = a);
        }
        shared.iter().for_each(|&other| self.fans[other].retain(|index| !gone.contains(index)));
        (self.fans[a], self.fans[b]) = (kept, Vec::new());
        self.patchwork.mesh.positions[a] = place;
        self.quadrics[a] = self.quadrics[a] + self.quadrics[b];
        self.facings[a] = self.facings[a] + self.facings[b];
        self.left -= 1;
        true
    }
}
