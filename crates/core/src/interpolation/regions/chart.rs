//! How the points of a mesh sit on the correspondence's surface, along which all masks are measured.
//!
//! So a collar and the neck under it have one mask, and so have all hosts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use super::face::Face;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::graph::farthest::Sampler;
use crate::geometry::search::kd_tree::KdTree;
use crate::geometry::surface::ties::joined_network;
use crate::geometry::vector::vertex_areas;
use crate::geometry::{Network, Vector};
use crate::interpolation::alignment::Sheets;
use crate::interpolation::carriers::{Carriers, carriers_of};
use crate::model::{Common, Session};

/// A mesh, with its place on each input.
pub(super) type Subject<'a> = (&'a Sheets, &'a Common);

const NODES: usize = 600;
/// The core of a shape reaches about so much farther from its centre than its nearest node, in √area.
const CORE: f32 = 0.12;

pub(super) struct Chart {
    /// The surface on the reference, in √area, with the area at each vertex; and that length in the morph's frame.
    pub places: Vec<Vector>,
    pub network: Network,
    pub areas: Vec<f32>,
    pub unit: f32,
    /// For each point, the vertices of the surface that it lies among.
    readers: Vec<Carriers>,
    /// For each point, the one whose mask it has: its root if it is of a loose part, and otherwise itself.
    pub stand_ins: Vec<u32>,
    pub nodes: Nodes,
    pub face: OnceLock<Option<Face>>,
    pub frame: Sheets,
}

/// A coarse graph on the surface.
pub(super) struct Nodes {
    pub network: Network,
    /// For each node: its area, its share of the shape's core, and the point of the mesh that is nearest to it.
    pub areas: Vec<f32>,
    pub cores: Vec<f32>,
    pub centres: Vec<u32>,
    /// For each point: its nodes, and its share in the first of those.
    pub carriers: Vec<Carriers>,
    pub shares: Vec<f32>,
}

impl Chart {
    pub fn new(session: &Session, (sheets, common): Subject, host: Option<&(usize, Vec<[u32; 2]>)>) -> Result<Self> {
        let (surface, never) = (&session.solution.correspondence.surface, &Cancel::default());
        if surface.triangles.is_empty() {
            return Err(Error::Usage("weights can vary only over a mesh, and these are point clouds".into()));
        }
        let frame = Sheets::new(session, surface)?;
        let (rest, radius) = (&frame.all[frame.reference].points, frame.radius.max(1e-15));
        let mut areas = vertex_areas(rest.len(), |vertex| rest[vertex] / radius, &surface.triangles);
        let total = areas.iter().map(|&area| f64::from(area)).sum::<f64>().max(1e-12) as f32;
        areas.iter_mut().for_each(|area| *area /= total);
        let unit = radius * total.sqrt();
        let places: Vec<Vector> = rest.iter().map(|point| point / unit).collect();
        let network = joined_network((&places, &surface.triangles), &areas, never)?;

        // The input that each point is a piece of.
        let mut owners = vec![host.map_or(frame.reference, |host| host.0); common.masses.len()];
        for (triangle, origin) in common.triangles.iter().zip(&common.origins).filter(|_| host.is_none()) {
            triangle.iter().for_each(|&point| owners[point as usize] = origin[0] as usize);
        }
        let seat = |(point, &owner): (u32, &usize)| {
            let (place, own) = ([(point, 1.0), (point, 0.0), (point, 0.0)], &session.inputs[owner]);
            let under = || surface.point_at(owner, common.inputs[owner].vertex_near(own, place));
            [if std::ptr::eq(common, &**surface) { point } else { under() }, point]
        };
        let seats: Vec<[u32; 2]> = host.map_or_else(|| (0..).zip(&owners).map(seat).collect(), |host| host.1.clone());
        let position = |point: usize| sheets.all[owners[point]].points[seats[point][1] as usize];
        let reader = |point: usize| {
            let vertices = &frame.all[owners[point]].points;
            let gap = |vertex: u32| (vertices[vertex as usize] - position(point)).norm_squared().to_bits();
            // A point within a large face of its file has the seat of a corner.
            let nearer =
                |&at: &u32| network.neighbours(at as usize).min_by_key(|&it| gap(it)).filter(|&it| gap(it) < gap(at));
            let nearest = std::iter::successors(Some(seats[point][0]), nearer).last().unwrap_or(0);
            carriers_of(position(point), nearest, &network, vertices)
        };
        let readers: Vec<Carriers> = (0..seats.len()).map(reader).collect();

        let mut sampler = Sampler::new(&network);
        sampler.grow(NODES, never)?;
        let (samples, cells) = (sampler.samples, sampler.cells);
        let sampled = |all: &[Vector]| Vec::from_iter(samples.iter().map(|&vertex| all[vertex as usize]));
        let (spots, on_inputs) = (sampled(&places), Vec::from_iter(frame.all.iter().map(|it| sampled(&it.points))));
        let graph = Network::of_cells(network.edges(), &cells, &spots);
        let carried = |point: usize| {
            carriers_of(position(point), cells[readers[point][0].0 as usize], &graph, &on_inputs[owners[point]])
        };
        let carriers: Vec<Carriers> = (0..seats.len()).map(carried).collect();
        let (mut node_areas, mut masses) = (vec![0.0; spots.len()], vec![f32::MIN_POSITIVE; spots.len()]);
        cells.iter().zip(&areas).for_each(|(&cell, area)| node_areas[cell as usize] += area);
        carriers.iter().zip(&common.masses).for_each(|(own, mass)| masses[own[0].0 as usize] += mass);
        let shares = carriers.iter().zip(&common.masses).map(|(own, mass)| mass / masses[own[0].0 as usize]).collect();

        let firm =
            (0..seats.len() as u32).filter(|&it| seats[it as usize][1] == it && owners[it as usize] == owners[0]);
        let (firm, on_first): (Vec<u32>, _) = (firm.collect(), &on_inputs[owners[0]]);
        let tree = KdTree::of(firm.iter().map(|&point| position(point as usize)))?;
        let centres = on_first.iter().map(|spot| firm[tree.nearest(spot.cast().into()) as usize]).collect();
        let nodes =
            Nodes { network: graph, cores: cores(&spots, &node_areas), areas: node_areas, centres, carriers, shares };
        let stand_ins = seats.iter().map(|seat| seat[1]).collect();
        Ok(Self { places, network, areas, unit, readers, stand_ins, nodes, face: OnceLock::new(), frame })
    }

    /// A point's value, from one for each vertex of the surface.
    #[inline]
    pub fn read(&self, values: &[f32], point: usize) -> f32 {
        self.readers[point].iter().map(|&(vertex, weight)| values[vertex as usize] * weight).sum()
    }

    pub fn seat(&self, point: usize) -> u32 {
        self.readers[point][0].0
    }

    pub fn points(&self) -> std::ops::Range<usize> {
        0..self.readers.len()
    }

    /// For each vertex of the surface, the way along it from the nearest of some that each have a start; or the limit.
    pub fn distances(&self, starts: impl Iterator<Item = (u32, f32)>, limit: f32) -> Vec<f32> {
        let mut all = vec![limit; self.places.len()];
        // Floats that are not negative sort as their bits do.
        let mut heap: BinaryHeap<_> = starts.map(|(vertex, way)| Reverse((way.to_bits(), vertex))).collect();
        while let Some(Reverse((way, vertex))) = heap.pop() {
            let way = f32::from_bits(way);
            if way < all[vertex as usize] {
                all[vertex as usize] = way;
                let nearer = self.network.of(vertex as usize).iter().filter(|link| way + link.1 < all[link.0 as usize]);
                heap.extend(nearer.map(|link| Reverse(((way + link.1).to_bits(), link.0))));
            }
        }
        all
    }
}

fn cores(spots: &[Vector], areas: &[f32]) -> Vec<f32> {
    let centre: Vector = spots.iter().zip(areas).map(|(spot, area)| spot * *area).sum();
    let nearest = spots.iter().map(|spot| (spot - centre).norm()).fold(f32::MAX, f32::min);
    let own = |spot: &Vector| (-(((spot - centre).norm() - nearest) / CORE).powi(2)).exp();
    let total: f32 = spots.iter().map(own).sum();
    spots.iter().map(|spot| own(spot) / total).collect()
}
