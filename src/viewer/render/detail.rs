//! How much of a shape is drawn.

use std::sync::Arc;

/// The most triangles, or points of a cloud, of a shape that has to follow the pointer.
pub const LIGHT: usize = 150_000;

/// Which points of a shape are drawn, and how they are joined. Many models share one.
#[derive(Default)]
pub struct Detail {
    /// The shape's number of each point that is drawn. Those of a morph rise.
    pub points: Vec<u32>,
    /// Numbers into `points`. A cloud has none.
    pub triangles: Vec<[u32; 3]>,
}

impl Detail {
    pub fn full(points: usize, triangles: &[[u32; 3]]) -> Arc<Self> {
        Arc::new(Self { points: (0..points as u32).collect(), triangles: triangles.to_vec() })
    }

    /// A copy with about `budget` triangles or points at most, which keeps the look of the shape at `positions`.
    pub fn reduced(self: &Arc<Self>, positions: &[[f32; 3]], budget: usize) -> Arc<Self> {
        if self.triangles.is_empty() && self.points.len() > budget {
            // At random, since a scanner's order would turn every n-th point into stripes.
            let mut points = fastrand::Rng::with_seed(0).choose_multiple(self.points.iter().copied(), budget);
            points.sort_unstable();
            return Arc::new(Self { points, ..Self::default() });
        }
        if self.triangles.len() <= budget {
            return self.clone();
        }
        let positions = self.of(positions);
        let vertices = meshopt::VertexDataAdapter::new(bytemuck::cast_slice(&positions), 12, 0)
            .expect("three floats are a whole position");
        let mut corners = self.triangles.as_flattened().to_vec();
        // Clustering is several times faster than collapsing edges, so it does the bulk of a large reduction.
        if self.triangles.len() > 4 * LIGHT {
            corners = meshopt::simplify_sloppy(&corners, &vertices, 9 * LIGHT, 1.0, None);
        }
        // Even triangles leave a vertex near every point, for markers and pins.
        corners = meshopt::simplify(&corners, &vertices, 3 * budget, 0.05, meshopt::SimplifyOptions::Regularize, None);
        if corners.is_empty() {
            return self.clone();
        }
        let mut kept = corners.clone();
        kept.sort_unstable();
        kept.dedup();
        let renumbered = |corner: u32| kept.partition_point(|&other| other < corner) as u32;
        let triangles = corners.as_chunks().0.iter().map(|triangle: &[u32; 3]| triangle.map(renumbered)).collect();
        let points = kept.iter().map(|&point| self.points[point as usize]).collect();
        Arc::new(Self { points, triangles })
    }

    /// The values of the points that are drawn, out of one for each point of the shape. None give none.
    pub fn of<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.points.iter().map_while(|&point| values.get(point as usize).copied()).collect()
    }

    /// The drawn point that stands for a point of a morph: itself, or else the nearest at `positions`.
    pub fn stand_in(&self, point: u32, positions: &[[f32; 3]]) -> Option<usize> {
        let wanted = positions.get(point as usize)?;
        self.points.binary_search(&point).ok().or_else(|| {
            let distance = |index: &usize| squared_distance(&positions[self.points[*index] as usize], wanted).to_bits();
            (0..self.points.len()).min_by_key(distance)
        })
    }
}

pub fn squared_distance(a: &[f32; 3], b: &[f32; 3]) -> f32 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Mesh;

    #[test]
    fn a_reduced_copy_keeps_the_area_and_has_a_near_stand_in_for_every_point() {
        let input = &crate::io::read_file(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/bear.ply")).unwrap();
        let mesh = input.mesh().unwrap();
        let positions: Vec<[f32; 3]> = mesh.positions.iter().map(|p| p.map(|x| x as f32)).collect();
        let detail = Detail::full(positions.len(), &mesh.triangles).reduced(&positions, 3000);
        assert!((2500..=3000).contains(&detail.triangles.len()));
        let reduced = Mesh::new(detail.of(&mesh.positions), detail.triangles.clone()).unwrap();
        assert!((reduced.area() / mesh.area() - 1.0).abs() < 0.02);
        for point in 0..positions.len() {
            let stand_in = detail.points[detail.stand_in(point as u32, &positions).unwrap()];
            assert!(squared_distance(&positions[point], &positions[stand_in as usize]) < 0.01);
        }
    }
}
