//! Rotation and scale together: of a set of points as a whole, and around each point of a surface.

use nalgebra::Matrix3;

use super::network::Network;
use super::vector::{Vector, best_rotation};

/// The rotation times the scale that best takes some differences to others: Umeyama's, from Σ to·fromᵀ and Σ |from|².
fn linear_part(covariance: &Matrix3<f32>, spread: f32) -> Matrix3<f32> {
    let rotation = best_rotation(covariance).to_rotation_matrix().into_inner();
    rotation * (rotation.dot(covariance) / spread.max(1e-20)).max(0.0)
}

/// Weighted points moved as one body, with a change of size, as near to their images as they can be.
pub fn moved_as_one(points: &[Vector], images: &[Vector], weights: &[f32]) -> Vec<Vector> {
    let total: f32 = weights.iter().sum::<f32>().max(1e-20);
    let [from, to] = [points, images]
        .map(|all| all.iter().zip(weights).map(|(point, weight)| point * (weight / total)).sum::<Vector>());
    let terms = || {
        points
            .iter()
            .zip(images)
            .zip(weights)
            .map(|((point, image), weight)| (point - from, image - to, weight / total))
    };
    let covariance = terms().map(|(point, image, weight)| image * point.transpose() * weight).sum();
    let map = linear_part(&covariance, terms().map(|(point, _, weight)| point.norm_squared() * weight).sum());
    points.iter().map(|point| to + map * (point - from)).collect()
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
    moments.iter().map(|(covariance, spread)| linear_part(covariance, *spread)).collect()
}
