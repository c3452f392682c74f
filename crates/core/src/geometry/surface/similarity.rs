//! Rotation and scale together: of a set of points as a whole, and around each point of a surface.

use nalgebra::Matrix3;

use crate::geometry::graph::network::Network;
use crate::geometry::vector::{Vector, best_rotation};

/// The rotation times the scale that best takes some differences to others: Umeyama's, from Σ to·fromᵀ and Σ |from|².
pub fn similarity(covariance: &Matrix3<f32>, spread: f32) -> Matrix3<f32> {
    let rotation = best_rotation(covariance).to_rotation_matrix().into_inner();
    rotation * (rotation.dot(covariance) / spread.max(1e-20)).max(0.0)
}

/// A rotation and a change of size about one point, which goes to another.
pub struct Motion {
    pub from: Vector,
    pub to: Vector,
    pub map: Matrix3<f32>,
}

impl Motion {
    pub fn apply(&self, point: Vector) -> Vector {
        self.to + self.map * (point - self.from)
    }

    pub fn scale(&self) -> f32 {
        self.map.column(0).norm()
    }
}

/// The motion that takes points as near to their images as it can. Each term has a point, its image and its weight.
pub fn moved_as_one(terms: impl Iterator<Item = (Vector, Vector, f32)> + Clone) -> Motion {
    let terms = terms.map(|(point, image, weight)| (point, image, weight + 1e-20));
    let total: f32 = terms.clone().map(|term| term.2).sum();
    let terms = terms.map(|(point, image, weight)| (point, image, weight / total));
    let from: Vector = terms.clone().map(|(point, _, weight)| point * weight).sum();
    let to: Vector = terms.clone().map(|(_, image, weight)| image * weight).sum();
    let covariance =
        terms.clone().map(|(point, image, weight)| (image - to) * (point - from).transpose() * weight).sum();
    let spread = terms.map(|(point, _, weight)| (point - from).norm_squared() * weight).sum();
    Motion { from, to, map: similarity(&covariance, spread) }
}

/// For each node, the rotation times the scale that takes its surroundings to their images, over so many rings.
pub fn local_maps(network: &Network, points: &[Vector], images: &[Vector], rings: usize) -> Vec<Matrix3<f32>> {
    let of_edges = |a: usize| {
        network.of(a).iter().fold((Matrix3::zeros(), 0.0), |sum, &(b, _)| {
            let edge = points[b as usize] - points[a];
            (sum.0 + (images[b as usize] - images[a]) * edge.transpose(), sum.1 + edge.norm_squared())
        })
    };
    let mut moments: Vec<(Matrix3<f32>, f32)> = (0..points.len()).map(of_edges).collect();
    for _ in 0..rings {
        let around = |a: usize| {
            let (links, add) = (network.of(a), |sum: (Matrix3<f32>, f32), link: &(u32, f32)| {
                (sum.0 + moments[link.0 as usize].0, sum.1 + moments[link.0 as usize].1)
            });
            let (sum, count) = (links.iter().fold(moments[a], add), (links.len() + 1) as f32);
            (sum.0 / count, sum.1 / count)
        };
        moments = (0..points.len()).map(around).collect();
    }
    moments.iter().map(|(covariance, spread)| similarity(covariance, *spread)).collect()
}
