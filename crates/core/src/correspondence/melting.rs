//! A correspondence between surfaces as the paper's melting μ, and the loss that it has.
//!
//! Its tuples stand on the reference's first samples, with the area nearest to each as mass. An input's gauge is the
//! shortest path along the edges of its surface, divided by its root mean square under μ.

use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::geodesics;
use crate::geometry::parallel::chained;
use crate::geometry::{Network, Vector};
use crate::model::{Costs, pairs};
use crate::shape::hierarchy::Hierarchy;
use crate::transport::{Matrix, kernels};

/// A surface of more vertices is gauged on its fine patches.
const MOST_NODES: usize = 12_000;

pub(crate) struct Measured {
    /// For each pair of inputs and each medium patch of the reference, ∫ (gᵢ − gⱼ)² dμ.
    costs: Vec<Vec<f32>>,
    /// The GW value (not squared) between each two inputs: N×N by rows.
    pub pairwise: Vec<f64>,
    pub loss: f64,
}

/// The graph that a shape is gauged on.
pub(super) struct Nodes<'a> {
    pub network: &'a Network,
    pub positions: &'a [Vector],
    /// The nodes of some vertices of the surface.
    pub chosen: Vec<u32>,
}

impl<'a> Nodes<'a> {
    pub fn new(shape: &'a Hierarchy, vertices: &[u32]) -> Self {
        let surface = &shape.surface;
        if let Some(network) = surface.network.as_ref().filter(|network| network.len() <= MOST_NODES) {
            return Self { network, positions: &surface.positions, chosen: vertices.to_vec() };
        }
        let fine = &shape.levels[2];
        let chosen = vertices.iter().map(|&vertex| fine.patch_of_vertex[vertex as usize]).collect();
        Self { network: &fine.network, positions: &fine.centres, chosen }
    }
}

/// The tuples and their masses in the order of a gauge's columns, which keeps near ones together.
fn columns(reference: &Hierarchy) -> (Vec<usize>, Vec<f32>) {
    let masses = &reference.tuple_cells.1;
    let mut tuples: Vec<usize> = (0..masses.len()).collect();
    tuples.sort_by_key(|&tuple| reference.samples[tuple]);
    let masses = tuples.iter().map(|&tuple| masses[tuple] as f32).collect();
    (tuples, masses)
}

/// An input's gauge between each medium sample of the reference, whose `partners` are on its surface, and each tuple.
pub(crate) fn gauge(shape: &Hierarchy, reference: &Hierarchy, partners: &[u32], cancel: &Cancel) -> Result<Matrix> {
    let (Nodes { network, chosen: nodes, .. }, (tuples, columns)) = (Nodes::new(shape, partners), columns(reference));
    let sources: Vec<u32> = tuples.iter().map(|&tuple| nodes[tuple]).collect();
    let mut gauge =
        Matrix::from_vec(nodes.len(), sources.len(), geodesics::distances_to(network, &sources, &nodes, cancel)?);
    let zeros = vec![0.0; sources.len()];
    let square = |(row, mass): (usize, &f64)| {
        mass * f64::from(kernels::weighted_squared_distance(&columns, gauge.row(row), &zeros))
    };
    let mean_square: f64 = reference.tuple_cells.1.iter().enumerate().map(square).sum();
    gauge.scale(1.0 / (mean_square.sqrt() as f32).max(1e-12));
    Ok(gauge)
}

impl Measured {
    /// From each input's [`gauge`].
    pub fn new(gauges: &[Matrix], reference: &Hierarchy, weights: &[f64]) -> Self {
        let (masses, columns) = (&reference.tuple_cells.1, columns(reference).1);
        let of_pair = |[i, j]: [usize; 2]| {
            (0..gauges[i].rows())
                .map(|row| kernels::weighted_squared_distance(&columns, gauges[i].row(row), gauges[j].row(row)))
                .collect()
        };
        let count = gauges.len();
        let costs: Vec<Vec<f32>> = pairs(count).collect::<Vec<_>>().into_par_iter().map(of_pair).collect();
        let (mut pairwise, mut loss) = (vec![0.0; count * count], 0.0);
        for ([i, j], costs) in pairs(count).zip(&costs) {
            let squared: f64 = masses.iter().zip(costs).map(|(mass, &cost)| mass * f64::from(cost)).sum();
            loss += weights[i] * weights[j] * squared;
            (pairwise[i * count + j], pairwise[j * count + i]) = (squared.sqrt(), squared.sqrt());
        }
        Self { costs, pairwise, loss }
    }

    /// The costs at `count` points of the reference's surface. `place` gives each, with a vertex near it.
    pub fn costs_at(
        &self,
        reference: &Hierarchy,
        count: usize,
        place: impl Fn(usize) -> (Vector, u32) + Sync,
        cancel: &Cancel,
    ) -> Result<Costs> {
        let level = &reference.levels[1];
        let blended = |costs: &Vec<f32>| {
            chained(count, cancel, |index, _| {
                let (point, vertex) = place(index);
                let around = level.around(level.patch_of_vertex[vertex as usize] as usize, point);
                let (sum, total) =
                    around.fold((0.0, 0.0), |all, (patch, weight)| (all.0 + weight * costs[patch], all.1 + weight));
                sum / total
            })
        };
        self.costs.iter().map(blended).collect::<Result<_>>().map(Costs::OfPairs)
    }
}
