//! Giving a shape another's form under a mask, without taking over where that lies.
//!
//! Each of the two is a stiff sheet, which is there as far as it has weight. They are stitched together where both have
//! some, and first turn and then shift to where the stitches pull them. So a larger head comes to sit on the neck, and a
//! hand goes with a longer arm. Where the sheets overlap widely they give way, and this is Poisson editing (Yu et al., 2004).

use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Vector2};

use super::chart::{Chart, Nodes};
use crate::error::Result;
use crate::geometry::easing::rising;
use crate::geometry::graph::laplacian::{Factor, Laplacian, pull_for};
use crate::geometry::parallel::fill;
use crate::geometry::{Network, Rotation, Vector};
use crate::interpolation::carriers::local_turns;

/// What is smaller than this moves as one, in √area.
const STIFF: f32 = 0.15;
/// The stiffness of a sheet where it has no weight, and how firmly the core of the shape is held.
const FAINT: f32 = 1e-4;
const HOLD: f32 = 1e-3;
/// The sheets turn against each other not at all below the first of these angles, and wholly above the second, in
/// radians. A slight turn is another build, and no other pose.
const TURNS: [f32; 2] = [0.25, 0.5];
/// How many rings of nodes a turn is read from.
const RINGS: usize = 4;

pub(in crate::interpolation) struct Mask {
    /// For each point, from 0 to 1.
    pub(super) shares: Arc<[f32]>,
    sheets: OnceLock<Sheets>,
}

/// The nodes of the shape, and then those of the other.
struct Sheets {
    /// With the stiffness of each edge, and the strength of each stitch.
    network: Network,
    laplacian: Laplacian,
    factor: Factor,
    /// For each node of one, the mask's mean around it.
    means: Vec<f32>,
}

impl Sheets {
    fn new(nodes: &Nodes, mask: &[f32]) -> Result<Self> {
        let count = nodes.centres.len();
        // For each node, the sums of 1, of the mask and of the overlap.
        let terms = |share: f32| Vector::new(1.0, share, share * (1.0 - share));
        let mut sums: Vec<Vector> = nodes.centres.iter().map(|&point| terms(mask[point as usize]) * 1e-6).collect();
        for ((carriers, own), &share) in nodes.carriers.iter().zip(&nodes.shares).zip(mask) {
            sums[carriers[0].0 as usize] += terms(share) * *own;
        }
        let mean = |node: u32| (sums[node as usize].y / sums[node as usize].x).clamp(0.0, 1.0);
        let has = |sheet: usize, node: u32| if sheet == 0 { 1.0 - mean(node) } else { mean(node) };
        let stitch = |node: usize| {
            // A mask may go from 0 to 1 along one edge of a coarse mesh.
            let steps = nodes.network.neighbours(node).map(|other| (mean(other) - mean(node as u32)).powi(2));
            (sums[node].z / sums[node].x + 0.02 * steps.sum::<f32>()) * nodes.areas[node] * pull_for(STIFF) + 1e-12
        };
        let network = Network::from_fn(2 * count, |number, links| {
            let (sheet, node) = (number / count, number % count);
            let stiffness = |other: u32| FAINT + (has(sheet, node as u32) + has(sheet, other)) / 2.0;
            links
                .extend(nodes.network.neighbours(node).map(|other| (other + (sheet * count) as u32, stiffness(other))));
            links.insert(if sheet == 0 { links.len() } else { 0 }, (((1 - sheet) * count + node) as u32, stitch(node)));
        });
        // The sheet that covers more is the one that stays.
        let covers =
            [0, 1].map(|sheet| (0..).zip(&nodes.areas).map(|(node, area)| has(sheet, node) * area).sum::<f32>());
        let says = covers.map(|cover| (cover / covers[0].max(covers[1])).powi(12));
        let hold = |number: usize| {
            let (sheet, node) = (number / count, number % count);
            HOLD * (1e-8 + says[sheet] * nodes.cores[node] * has(sheet, node as u32).powi(3))
        };
        let laplacian = Laplacian::new(&network, |weight| weight)?;
        Ok(Self {
            factor: laplacian.factorise(&Vec::from_iter((0..2 * count).map(hold)))?,
            laplacian,
            network,
            means: (0..count as u32).map(mean).collect(),
        })
    }

    /// The values at the nodes that come nearest to these differences, each of one node's less another's.
    fn fit(&self, difference: impl Fn(usize, usize) -> Vector) -> Vec<Vector> {
        let side = |node: usize| {
            let pulls = self.network.of(node).iter().map(|&(other, weight)| difference(node, other as usize) * weight);
            pulls.sum::<Vector>().push(0.0).into()
        };
        let mut sides: Vec<[f32; 4]> = (0..self.network.len()).map(side).collect();
        self.laplacian.solve(&self.factor, &mut sides);
        sides.iter().map(|&[x, y, z, _]| Vector::new(x, y, z)).collect()
    }
}

/// The scale of the other sheet. All inputs have one area, so a large head comes with a small body; this brings that about to
/// the size of the body that it is put on. It goes to 1 as the mask comes to cover all.
fn proportion(network: &Network, means: &[f32], centres: &[Vector]) -> f32 {
    let under_mask = |centres: &[Vector]| {
        let area = |node: usize| {
            let edges = network.neighbours(node).map(|other| (centres[other as usize] - centres[node]).cast::<f64>());
            let spread: Matrix3<f64> = edges.map(|edge| edge * edge.transpose()).sum();
            (spread.trace().powi(2) - spread.norm_squared()).max(0.0).sqrt() / network.of(node).len().max(1) as f64
        };
        let sums =
            (0..means.len()).map(|node| Vector2::new(f64::from(means[node]), 1.0) * area(node)).sum::<Vector2<f64>>();
        sums.x / sums.y.max(f64::MIN_POSITIVE)
    };
    let (own, other) = (under_mask(&centres[..means.len()]), under_mask(&centres[means.len()..]));
    ((2.0 - own + other) / (2.0 + own - other)).sqrt() as f32
}

impl Mask {
    pub(super) fn new(shares: Arc<[f32]>) -> Arc<Self> {
        Arc::new(Self { shares, sheets: OnceLock::new() })
    }

    pub(super) fn graft(&self, chart: &Chart, other: &[[f32; 3]], shape: &mut [[f32; 3]]) -> Result<()> {
        let (nodes, mask) = (&chart.nodes, &self.shares[..]);
        if mask.iter().all(|&share| share == 1.0) {
            shape.copy_from_slice(other);
            return Ok(());
        }
        let make = || Sheets::new(nodes, mask).map(|made| self.sheets.get_or_init(|| made));
        let (sheets, own, count) = (self.sheets.get().map_or_else(make, Ok)?, shape.to_vec(), nodes.centres.len());
        let both = [&own[..], other];
        let at_centres =
            |all: &[[f32; 3]]| Vec::from_iter(nodes.centres.iter().map(|&it| Vector::from(all[it as usize])));
        let centres = both.map(at_centres).concat();

        let marked = |turn: &Rotation| turn.scaled_axis() * rising((turn.angle() - TURNS[0]) / (TURNS[1] - TURNS[0]));
        let turns = local_turns(&nodes.network, [&centres[count..], &centres[..count]], chart.unit, RINGS);
        let turns: Vec<Vector> = turns.iter().map(marked).collect();
        let turns = sheets.fit(|a, b| match [a, b].map(|node| node / count) {
            [1, 0] => turns[b],
            [0, 1] => -turns[a],
            _ => Vector::zeros(),
        });
        let scales = [1.0, proportion(&nodes.network, &sheets.means, &centres)];
        let bend = |(node, turn): (usize, &Vector)| {
            Rotation::new(*turn).to_rotation_matrix().into_inner() * scales[node / count] - Matrix3::identity()
        };
        let bends: Vec<Matrix3<f32>> = turns.iter().enumerate().map(bend).collect();

        // Each stitch holds the middle of the overlap around its node, as a way from that node.
        let (mut middles, mut totals) = (vec![Vector::zeros(); 2 * count], vec![1e-9; count]);
        for (point, (carriers, &share)) in nodes.carriers.iter().zip(mask).enumerate() {
            let (node, weight) = (carriers[0].0 as usize, nodes.shares[point] * (1e-3 + share * (1.0 - share)));
            totals[node] += weight;
            for (sheet, number) in [node, count + node].into_iter().enumerate() {
                middles[number] += (Vector::from(both[sheet][point]) - centres[number]) * weight;
            }
        }
        let held =
            |node: usize| centres[node] + (Matrix3::identity() + bends[node]) * middles[node] / totals[node % count];
        let shifts = sheets.fit(|a, b| match a / count == b / count {
            true => (bends[a] + bends[b]) * (centres[a] - centres[b]) / 2.0,
            false => held(b) - held(a),
        });

        fill(shape, |point| {
            let moved = |sheet: usize| {
                let place = Vector::from(both[sheet][point]);
                let step = |&(node, weight): &(u32, f32)| {
                    let number = sheet * count + node as usize;
                    (bends[number] * (place - centres[number]) + shifts[number]) * weight
                };
                place + nodes.carriers[point].iter().map(step).sum::<Vector>()
            };
            match mask[point] {
                0.0 => moved(0),
                1.0 => moved(1),
                share => moved(0).lerp(&moved(1), share),
            }
        });
        Ok(())
    }
}
