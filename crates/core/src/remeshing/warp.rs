//! A smooth warp of the space around a cage, which follows the match.
//!
//! Each of some nodes on the cage has the affine map that fits the match around it, as in moving least squares. Nearness
//! is along the cage, so two legs that touch go their own ways. What lies under or over the cage keeps its order.

use std::ops::{Add, Mul};

use nalgebra::{Matrix3, SMatrix};

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::farthest::Sampler;
use crate::geometry::surface::similarity::similarity;
use crate::geometry::{Lists, Network, Vector};

/// So many nodes lie about 0.02 √area apart.
const NODES: usize = 3000;
/// How many nodes carry a point.
const CARRIERS: usize = 6;
/// How hard a map is drawn to a similarity, beside the spread of its points. It settles what they leave open: the
/// thickness of a flat patch.
const STIFFNESS: f64 = 0.1;

pub(super) struct Nodes {
    centres: Vec<Vector>,
    /// For each vertex of the cage, its node.
    cells: Vec<u32>,
    network: Network,
    /// For each node, those within two links.
    around: Lists<u32>,
}

/// The nodes that carry a point, with their weights.
pub(super) type Carriers = [(u32, f32); CARRIERS];

/// The maps of the nodes.
pub(super) struct Warp(Vec<Local>);

struct Local {
    from: Vector,
    to: Vector,
    affine: Matrix3<f32>,
    similarity: Matrix3<f32>,
}

impl Nodes {
    pub fn new(points: &[Vector], network: &Network, cancel: &Cancel) -> Result<Self> {
        let mut sampler = Sampler::new(network);
        sampler.grow(NODES, cancel)?;
        let Sampler { samples, cells, .. } = sampler;
        let centres: Vec<Vector> = samples.iter().map(|&vertex| points[vertex as usize]).collect();
        let network = Network::of_cells(network.edges(), &cells, &centres);
        let around = Lists::from_fn(centres.len(), |node, list| {
            let ring = || network.neighbours(node).chain([node as u32]);
            let mut near: Vec<u32> = ring().flat_map(|next| network.neighbours(next as usize)).chain(ring()).collect();
            near.sort_unstable();
            near.dedup();
            list.extend(near);
        });
        Ok(Self { centres, cells, network, around })
    }

    pub fn len(&self) -> usize {
        self.centres.len()
    }

    /// Those of a place on the cage that is next to this vertex. Their weights fall to zero at the next nearest node.
    pub fn carriers(&self, vertex: u32, place: Vector) -> Carriers {
        let cell = self.cells[vertex as usize];
        let mut near = [(cell, f32::INFINITY); CARRIERS + 1];
        for &node in self.around.of(cell as usize) {
            let distance = (self.centres[node as usize] - place).norm_squared();
            if let Some(rank) = near.iter().position(|known| distance < known.1) {
                near[rank..].rotate_right(1);
                near[rank] = (node, distance);
            }
        }
        let weight =
            |distance: f32| if distance.is_finite() { 1.0001 - distance / near[CARRIERS].1.max(1e-20) } else { 0.0 };
        let total: f32 = near[..CARRIERS].iter().map(|one| weight(one.1).powi(2)).sum();
        std::array::from_fn(|k| (near[k].0, weight(near[k].1).powi(2) / total.max(1e-30)))
    }

    /// The means of the nodes' values over their neighbours, so many times over.
    pub fn smoothed<T: Copy + Add<Output = T> + Mul<f64, Output = T>>(
        &self,
        mut values: Vec<T>,
        rings: usize,
    ) -> Vec<T> {
        for _ in 0..rings {
            let mean = |node: usize| {
                let sum = self.network.neighbours(node).fold(values[node], |sum, next| sum + values[next as usize]);
                sum * (1.0 / (self.network.of(node).len() + 1) as f64)
            };
            values = (0..values.len()).map(mean).collect();
        }
        values
    }

    /// The warp that takes the cage's vertices near to their images, each by its weight, smoothed over so many rings.
    pub fn warp(&self, points: &[Vector], images: &[Vector], weights: &[f32], rings: usize) -> Warp {
        // Σ (x, 1, y)·(x, 1)ᵀ.
        let mut sums = vec![SMatrix::<f64, 7, 4>::zeros(); self.len()];
        for (((point, image), &weight), &cell) in points.iter().zip(images).zip(weights).zip(&self.cells) {
            let (x, y) = (point.cast::<f64>().push(1.0), image.cast::<f64>());
            let both = SMatrix::<f64, 7, 1>::from_iterator(x.iter().chain(&y).copied());
            sums[cell as usize] += both * x.transpose() * (f64::from(weight) + 1e-18);
        }
        let local = |sums: SMatrix<f64, 7, 4>| {
            let means = sums / sums[(3, 3)];
            let [from, to] = [0, 4].map(|row| means.fixed_view::<3, 1>(row, 3).into_owned());
            let spread = means.fixed_view::<3, 3>(0, 0) - from * from.transpose();
            let covariance = means.fixed_view::<3, 3>(4, 0) - to * from.transpose();
            let similarity = similarity(&covariance.cast(), spread.trace() as f32);
            let pull = STIFFNESS * spread.trace() + 1e-12;
            let inverse = (spread + Matrix3::identity() * pull).try_inverse().unwrap_or_default();
            let affine = ((covariance + similarity.cast() * pull) * inverse).cast();
            Local { from: from.cast(), to: to.cast(), affine, similarity }
        };
        Warp(self.smoothed(sums, rings).into_iter().map(local).collect())
    }
}

impl Warp {
    pub fn apply(&self, carriers: &Carriers, point: Vector) -> Vector {
        let by = |&(node, weight): &(u32, f32)| {
            let Local { from, to, affine, .. } = &self.0[node as usize];
            (to + affine * (point - from)) * weight
        };
        carriers.iter().map(by).sum()
    }

    /// The rotation times the scale that is nearest to it there.
    pub fn similarity(&self, carriers: &Carriers) -> Matrix3<f32> {
        similarity(&carriers.iter().map(|&(node, weight)| self.0[node as usize].similarity * weight).sum(), 3.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sphere;

    #[test]
    fn a_similarity_of_the_cage_is_that_of_all_space_and_noise_is_smoothed_away() {
        let (ball, cancel, mut random) = (sphere(5), Cancel::default(), fastrand::Rng::with_seed(1));
        let points: Vec<Vector> = ball.positions.iter().map(|point| point.map(|x| 0.28 * x as f32).into()).collect();
        let nodes =
            Nodes::new(&points, &Network::of_mesh(&points, &ball.triangles, &cancel).unwrap(), &cancel).unwrap();
        let truth = |point: Vector| nalgebra::Rotation3::new(Vector::new(0.3, 1.0, 0.0)) * point * 1.4 + Vector::x();
        for (noise, most) in [(0.0, 1e-4), (0.01, 0.004)] {
            let mut noisy = |point: &Vector| truth(*point) + Vector::from_fn(|_, _| noise * (2.0 * random.f32() - 1.0));
            let images: Vec<Vector> = points.iter().map(&mut noisy).collect();
            let warp = nodes.warp(&points, &images, &vec![1.0; points.len()], 6);
            for (vertex, &point) in (0..).zip(&points) {
                let under = point * 0.95;
                assert!((warp.apply(&nodes.carriers(vertex, point), under) - truth(under)).norm() < most);
            }
        }
    }
}
