//! An embedding that blends local rotations and stretches apart, so that a swinging limb keeps its length.
//!
//! Each node has a rotation Rᵢ from the reference to input i. At weights ρ its edges are R Σ ρᵢ Rᵢᵀeᵢ, with R the
//! blend of the Rᵢ, and one Poisson solve finds the positions that fit those edges best (after Alexa, Cohen-Or and
//! Levin, 2000, and Xu et al., 2005). At a corner the edges are that input's own, whatever the Rᵢ are, so it is exact.

use std::collections::BinaryHeap;
use std::sync::Arc;

use nalgebra::Quaternion;

use super::alignment::Sheets;
use super::carriers::{Carriers, carriers_of, local_turns};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::graph::farthest::Sampler;
use crate::geometry::graph::laplacian::{Factor, Laplacian};
use crate::geometry::parallel::fill;
use crate::geometry::surface::ties::joined_network;
use crate::geometry::vector::vertex_areas;
use crate::geometry::{Network, Rotation, Vector};
use crate::model::{Common, Weights};

/// Up to this many vertices, each is a node.
const MOST_VERTICES: usize = 30_000;
/// A larger mesh has this many nodes, which carry the vertices around them; and a host the second number.
const NODES: [usize; 2] = [8_000, 2_500];
/// How many rings of neighbours a rotation is read from.
const SMOOTHING: usize = 4;
/// Edges that point different ways blend to a shorter one. It is lengthened again, by at most this factor.
const MOST_LENGTHENING: f32 = 1.5;

/// A host that rides on the correspondence's surface. All hosts then move alike, and none comes apart.
pub(super) struct Ride {
    pub surface: Arc<Common>,
    pub sheets: Sheets,
    pub input: usize,
    /// For each point of the host: the point of the surface, and its own point there, whose nodes carry it.
    pub seats: Vec<[u32; 2]>,
}

pub(super) struct Rigid {
    /// `places[input][node]`.
    places: Vec<Vec<Vector>>,
    masses: Vec<f32>,
    network: Network,
    laplacian: Laplacian,
    factor: Factor,
    /// `rotations[input][node]`, with signs that vary smoothly over the surface.
    rotations: Vec<Vec<Rotation>>,
    /// `edges[input]`: Rᵢᵀeᵢ and its length, for each link of each node in turn.
    edges: Vec<Vec<(Vector, f32)>>,
    /// For each vertex, its nodes and their weights. Empty when each vertex is a node.
    carriers: Vec<Carriers>,
}

impl Rigid {
    pub fn new(own: &Sheets, common: &Common, ride: Option<&Ride>) -> Result<Self> {
        let (sheets, common) = ride.map_or((own, common), |ride| (&ride.sheets, &ride.surface));
        if common.triangles.is_empty() {
            return Err(Error::Data("the rigid embedding needs a mesh; point clouds have only the PCA".into()));
        }
        let (rest, never) = (&sheets.all[sheets.reference].points, Cancel::default());
        let areas = vertex_areas(rest.len(), |vertex| rest[vertex], &common.triangles);
        let mut network = joined_network((rest, &common.triangles), &areas, &never)?;
        let (mut nodes, mut cells): (Vec<u32>, _) = ((0..rest.len() as u32).collect(), Vec::new());
        let mut masses = common.masses.clone();
        if rest.len() > MOST_VERTICES || ride.is_some() {
            let mut sampler = Sampler::new(&network);
            sampler.grow(NODES[usize::from(ride.is_some())], &never)?;
            (nodes, cells) = (sampler.samples, sampler.cells);
            let centres: Vec<Vector> = nodes.iter().map(|&vertex| rest[vertex as usize]).collect();
            (network, masses) = (Network::of_cells(network.edges(), &cells, &centres), vec![0.0; nodes.len()]);
            cells.iter().zip(&common.masses).for_each(|(&cell, mass)| masses[cell as usize] += mass);
        }
        let at_nodes =
            |input: usize| -> Vec<Vector> { nodes.iter().map(|&v| sheets.all[input].points[v as usize]).collect() };
        let places: Vec<Vec<Vector>> = (0..sheets.inputs).map(at_nodes).collect();
        let carriers = match ride {
            Some(Ride { input, seats, .. }) => {
                let of_seat = |&[under, point]: &[u32; 2]| {
                    carriers_of(
                        own.all[*input].points[point as usize],
                        cells[under as usize],
                        &network,
                        &places[*input],
                    )
                };
                seats.iter().map(of_seat).collect()
            }
            None => {
                let centres = &places[sheets.reference];
                rest.iter().zip(cells).map(|(&point, cell)| carriers_of(point, cell, &network, centres)).collect()
            }
        };
        let (mut rotations, mut edges) = (Vec::new(), Vec::new());
        for posed in &places {
            let turns = rotation_field(&network, &places[sheets.reference], posed, sheets.radius);
            let links = (0..nodes.len()).flat_map(|a| network.of(a).iter().map(move |link| (a, link.0 as usize)));
            edges.push(links.map(|(a, b)| turns[a].inverse() * (posed[a] - posed[b])).map(|e| (e, e.norm())).collect());
            rotations.push(turns);
        }
        let laplacian = Laplacian::new(&network, |_| 1.0)?;
        // Holding one node removes the free shift.
        let factor = laplacian.factorise(&(0..nodes.len()).map(|node| f32::from(node == 0)).collect::<Vec<_>>())?;
        Ok(Self { places, masses, network, laplacian, factor, rotations, edges, carriers })
    }

    pub fn blend(&self, sheets: &Sheets, weights: &Weights, positions: &mut [[f32; 3]]) {
        let shares = weights.as_slice().iter().map(|&weight| weight as f32).enumerate();
        let shares: Vec<(usize, f32)> = shares.filter(|share| share.1 > 0.0).collect();
        let plain = |node: usize| shares.iter().map(|&(i, share)| self.places[i][node] * share).sum::<Vector>();
        let starts: Vec<Vector> = (0..self.masses.len()).map(plain).collect();
        let turn = |node: usize| {
            let sum = shares.iter().map(|&(i, share)| self.rotations[i][node].coords * share).sum();
            Rotation::try_new(Quaternion::from_vector(sum), 1e-6).unwrap_or_default()
        };
        // Solving for the difference from the plain blend leaves no rounding at the corners.
        let mut moves = vec![[0.0; 4]; self.masses.len()];
        let mut link = 0;
        for a in 0..self.masses.len() {
            let turn = turn(a).to_rotation_matrix();
            for &(b, _) in self.network.of(a) {
                let (mut edge, mut length) = (Vector::zeros(), 0.0);
                for &(i, share) in &shares {
                    edge += self.edges[i][link].0 * share;
                    length += self.edges[i][link].1 * share;
                }
                link += 1;
                let edge = edge * (length / edge.norm()).min(MOST_LENGTHENING);
                let lack = (turn * edge - (starts[a] - starts[b as usize])) / 2.0;
                for k in 0..3 {
                    moves[a][k] += lack[k];
                    moves[b as usize][k] -= lack[k];
                }
            }
        }
        self.laplacian.solve(&self.factor, &mut moves);
        let moved = |node: usize| Vector::from_row_slice(&moves[node][..3]);
        // Its centre of mass stays that of the plain blend.
        let drift: nalgebra::Vector3<f64> =
            self.masses.iter().enumerate().map(|(node, &mass)| (moved(node) * mass).cast()).sum();
        let placed = |node: usize| starts[node] + moved(node) - drift.cast();

        if self.carriers.is_empty() {
            fill(positions, placed);
        } else {
            // For each node, a linear map for each input and then a shift.
            let mut maps = Vec::with_capacity(self.masses.len() * shares.len());
            let mut shifts: Vec<Vector> = (0..self.masses.len()).map(placed).collect();
            for (node, shift) in shifts.iter_mut().enumerate() {
                for &(i, share) in &shares {
                    let map = (turn(node) * self.rotations[i][node].inverse()).to_rotation_matrix().matrix() * share;
                    *shift -= map * self.places[i][node];
                    maps.push(map);
                }
            }
            fill(positions, |vertex| {
                let carried = |&(node, weight): &(u32, f32)| {
                    let terms = shares.iter().zip(&maps[node as usize * shares.len()..]);
                    terms.fold(shifts[node as usize], |sum, (&(i, _), map)| sum + map * sheets.all[i].points[vertex])
                        * weight
                };
                self.carriers[vertex].iter().map(carried).sum()
            });
        }
    }
}

/// The local rotations from `rest` to `posed`. A quaternion and its negative are one rotation but blend differently, so
/// signs are passed from node to node, along the edges where neighbours agree best.
fn rotation_field(network: &Network, rest: &[Vector], posed: &[Vector], radius: f32) -> Vec<Rotation> {
    let mut turns = local_turns(network, [rest, posed], radius, SMOOTHING);
    let negated = |turn: Rotation| Rotation::new_unchecked(-turn.into_inner());
    let (mut signed, mut frontier) = (vec![false; turns.len()], BinaryHeap::from([(0, 0, 0)]));
    while let Some((_, node, from)) = frontier.pop() {
        if std::mem::replace(&mut signed[node], true) {
            continue;
        }
        if turns[node].dot(&turns[from]) < 0.0 {
            turns[node] = negated(turns[node]);
        }
        let unsigned = network.neighbours(node).map(|other| other as usize).filter(|&other| !signed[other]);
        frontier.extend(unsigned.map(|other| (turns[node].dot(&turns[other]).abs().to_bits(), other, node)));
    }
    // The inputs are aligned, so most of the surface turns the short way round.
    if turns.iter().map(|turn| turn.w).sum::<f32>() < 0.0 {
        turns.iter_mut().for_each(|turn| *turn = negated(*turn));
    }
    turns
}
