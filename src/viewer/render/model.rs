//! A mesh or a cloud on screen, with what is painted on it. Inputs, grid cells and the live shape are all this type.

use std::sync::Arc;

use super::basis::Basis;
use super::dress::DressOnCard;
use super::uploaded::Uploaded;
use crate::blend::Mixture;
use crate::model::Weights;

/// The most triangles, or points of a cloud, of a shape that has to follow the pointer.
pub const LIGHT: usize = 150_000;

/// A point of a shape, with the direction that the surface faces there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    pub position: [f32; 3],
    pub normal: [f32; 3],
}

/// Which points of a shape are drawn, and how they are joined. Many models share one.
#[derive(Default)]
pub struct Detail {
    /// The shape's number of each point that is drawn. Those of a morph rise.
    pub points: Vec<u32>,
    /// Numbers into `points`. A cloud has none.
    pub triangles: Vec<[u32; 3]>,
    pub uploaded: Uploaded,
    pub uploaded_edges: Uploaded,
}

impl Detail {
    pub fn full(points: usize, triangles: &[[u32; 3]]) -> Arc<Self> {
        Arc::new(Self { points: (0..points as u32).collect(), triangles: triangles.to_vec(), ..Self::default() })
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
        Arc::new(Self { points, triangles, ..Self::default() })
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

    pub fn edges(&self) -> Vec<[u32; 6]> {
        self.triangles.iter().map(|&[a, b, c]| [a, b, b, c, c, a]).collect()
    }
}

pub fn squared_distance(a: &[f32; 3], b: &[f32; 3]) -> f32 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum()
}

/// Pairs positions with their normals, of which a cloud has none.
pub fn spots(positions: &[[f32; 3]], normals: &[[f32; 3]]) -> Vec<Spot> {
    let normals = normals.iter().copied().chain(std::iter::repeat([0.0; 3]));
    positions.iter().zip(normals).map(|(&position, normal)| Spot { position, normal }).collect()
}

/// One shape, ready to draw. Each list has an entry for each point of the detail.
pub struct Model {
    pub detail: Arc<Detail>,
    pub spots: Vec<Spot>,
    pub colours: Vec<[u8; 3]>,
    /// Places in a solid checker, or empty.
    pub checker: Vec<[f32; 3]>,
    /// The materials and their weights, in place of the colours.
    pub dress: Option<(Arc<DressOnCard>, Weights)>,
    /// What the graphics card makes the spots from, in which case there are none here.
    pub mixed: Option<(Arc<Mixable>, Mixture)>,
    pub uploaded: Uploaded,
}

/// A basis, and the model whose vertices on the graphics card take each shape of it in turn.
pub struct Mixable {
    pub basis: Basis,
    pub vessel: Model,
}

impl Model {
    /// Without a checker or materials.
    pub fn plain(detail: Arc<Detail>, spots: Vec<Spot>, colours: Vec<[u8; 3]>) -> Self {
        Self { detail, spots, colours, checker: Vec::new(), dress: None, mixed: None, uploaded: Uploaded::default() }
    }

    /// The model that holds this one's vertices.
    pub fn vessel(&self) -> &Self {
        self.mixed.as_ref().map_or(self, |mixed| &mixed.0.vessel)
    }

    pub fn spot(&self, point: usize) -> Spot {
        let Some((mixable, mixture)) = &self.mixed else { return self.spots[point] };
        Spot {
            position: mixable.basis.position(mixture, point).into(),
            normal: mixable.basis.normal(mixture, point).into(),
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = [f32; 3]> {
        (0..self.detail.points.len()).map(|point| match &self.mixed {
            Some((mixable, mixture)) => mixable.basis.position(mixture, point).into(),
            None => self.spots[point].position,
        })
    }

    /// The vertices as the shader reads them.
    pub fn interleaved(&self) -> Vec<[u32; 10]> {
        let vertex = |(index, (spot, &[red, green, blue])): (usize, (&Spot, &[u8; 3]))| {
            let checker = self.checker.get(index).copied().unwrap_or_default();
            let [[x, y, z], [a, b, c], [u, v, w]] = [spot.position, spot.normal, checker].map(|p| p.map(f32::to_bits));
            [x, y, z, a, b, c, u32::from_ne_bytes([red, green, blue, 255]), u, v, w]
        };
        self.spots.iter().zip(self.colours.iter().chain(std::iter::repeat(&[128; 3]))).enumerate().map(vertex).collect()
    }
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
