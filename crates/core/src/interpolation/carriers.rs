//! A graph of nodes on a surface: those that carry a point, and how they turn from one shape to another.

use nalgebra::Matrix3;

use crate::geometry::vector::best_rotations;
use crate::geometry::{Network, Rotation, Vector};

/// How many nodes carry one point.
const CARRIERS: usize = 4;

/// Nodes, with weights that sum to one.
pub(super) type Carriers = [(u32, f32); CARRIERS];

/// The nearest nodes around `cell`, with weights that fall to zero at the next nearest (Sumner, Schmid and Pauly, 2007).
pub(super) fn carriers_of(point: Vector, cell: u32, network: &Network, centres: &[Vector]) -> Carriers {
    let around = network.neighbours(cell as usize).chain([cell]);
    let mut near: Vec<(u32, f32)> = around.map(|node| (node, (centres[node as usize] - point).norm())).collect();
    near.sort_by(|a, b| a.1.total_cmp(&b.1));
    let limit = near.get(CARRIERS).map_or(2.0 * near[near.len() - 1].1, |next| next.1).max(f32::MIN_POSITIVE);
    let weighted =
        |k: usize| near.get(k).map_or((cell, 0.0), |&(node, distance)| (node, (1.0 - distance / limit).powi(2) + 1e-6));
    let carriers: Carriers = std::array::from_fn(weighted);
    let total: f32 = carriers.iter().map(|carrier| carrier.1).sum();
    carriers.map(|(node, weight)| (node, weight / total))
}

/// The rotation at each node from one shape of about this radius to another, as read from so many rings of neighbours.
pub(super) fn local_turns(
    network: &Network,
    [rest, posed]: [&[Vector]; 2],
    radius: f32,
    rings: usize,
) -> Vec<Rotation> {
    let scale = 1.0 / radius.max(1e-15);
    let of_edges = |a: usize| {
        let term = |&(b, _): &(u32, f32)| {
            (posed[b as usize] - posed[a]) * scale * ((rest[b as usize] - rest[a]) * scale).transpose()
        };
        network.of(a).iter().map(term).sum()
    };
    let mut covariances: Vec<Matrix3<f32>> = (0..rest.len()).map(of_edges).collect();
    for _ in 0..rings {
        let around = |a: usize| {
            let links = network.of(a);
            links.iter().fold(covariances[a], |sum, link| sum + covariances[link.0 as usize]) / (links.len() + 1) as f32
        };
        covariances = (0..rest.len()).map(around).collect();
    }
    best_rotations(&covariances)
}
