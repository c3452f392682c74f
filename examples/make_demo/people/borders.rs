//! Cuts a mesh along the borders of its materials, so that they are crisp without a texture.

use std::collections::HashMap;

use crate::Point;
use crate::mesher::Mesh;
use crate::solid::Solid;

/// A mesh with the number of each triangle's material.
pub struct Patchwork {
    pub mesh: Mesh,
    pub labels: Vec<usize>,
}

impl Patchwork {
    pub fn new(mesh: Mesh) -> Self {
        Self { labels: vec![0; mesh.triangles.len()], mesh }
    }

    /// Gives a label to all of the surface that lies in `region`.
    pub fn paint(&mut self, region: &Solid, label: usize) {
        let mut levels: Vec<f64> = self.mesh.positions.iter().map(|&point| region.distance(point)).collect();
        // Halving the edges near the border first finds lines and corners that are finer than the mesh.
        self.split(&mut levels, |[a, b], [first, last]| {
            let middle = a.lerp(&b, 0.5);
            (first.abs() + last.abs() < 1.2 * (a - b).norm()).then(|| (middle, region.distance(middle)))
        });
        self.split(&mut levels, |[a, b], [first, last]| {
            (first * last < 0.0).then(|| (a.lerp(&b, (first / (first - last)).clamp(0.02, 0.98)), 0.0))
        });
        for (triangle, old) in self.mesh.triangles.iter().zip(&mut self.labels) {
            if triangle.iter().any(|&corner| levels[corner] < 0.0) {
                *old = label;
            }
        }
    }

    /// Splits each edge for whose ends and their levels `between` gives a new point and its level.
    fn split(&mut self, levels: &mut Vec<f64>, between: impl Fn([Point; 2], [f64; 2]) -> Option<(Point, f64)>) {
        let Self { mesh: Mesh { positions, triangles }, labels } = self;
        let (old, mut middles) = (positions.len(), HashMap::new());
        let mut index = 0;
        while let Some(&[a, b, c]) = triangles.get(index) {
            let found = [[a, b, c], [b, c, a], [c, a, b]].into_iter().find_map(|[a, b, c]| {
                let ends = Some([a.min(b), a.max(b)]).filter(|ends| ends[1] < old)?;
                let (point, level) = between(ends.map(|end| positions[end]), ends.map(|end| levels[end]))?;
                let middle = *middles.entry(ends).or_insert_with(|| {
                    positions.push(point);
                    levels.push(level);
                    positions.len() - 1
                });
                Some([[a, middle, c], [middle, b, c]])
            });
            if let Some([first, second]) = found {
                triangles[index] = first;
                triangles.push(second);
                labels.push(labels[index]);
            } else {
                index += 1;
            }
        }
    }
}
