//! A surface cut into the Voronoi cells of farthest-point samples.

use std::borrow::Cow;
use std::iter::empty;

use super::surface::{MOST_NODES, Surface};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::aggregates::Aggregates;
use crate::geometry::graph::farthest::Sampler;
use crate::geometry::graph::laplacian::Laplacian;
use crate::geometry::search::nearest::compact_order;
use crate::geometry::{Network, Vector, sides};

/// The Voronoi cells of the first so many farthest-point samples. Patch k holds sample k at every level.
pub(crate) struct Level {
    pub centres: Vec<Vector>,
    /// Mean normals, which are short where a patch is curved.
    pub normals: Vec<Vector>,
    /// Areas. They sum to one.
    pub masses: Vec<f32>,
    pub network: Network,
    pub laplacian: Laplacian,
    /// The patches, with neighbours together.
    pub order: Vec<u32>,
    /// For each vertex of the surface, its patch.
    pub patch_of_vertex: Vec<u32>,
}

/// The graph that a surface is sampled on. That of a large one is coarser, but has many nodes for each of the finest patches.
pub(super) struct Sampled<'a> {
    pub network: Cow<'a, Network>,
    pub positions: Cow<'a, [Vector]>,
    /// For each node, its vertex; and for each vertex, its node.
    pub vertices: Vec<u32>,
    nodes: Vec<u32>,
}

impl<'a> Sampled<'a> {
    pub fn new(surface: &'a Surface, cancel: &Cancel) -> Result<Self> {
        if let Some(network) = &surface.network {
            let all: Vec<u32> = (0..surface.positions.len() as u32).collect();
            let (network, positions) = (Cow::Borrowed(network), Cow::Borrowed(&surface.positions[..]));
            return Ok(Self { network, positions, vertices: all.clone(), nodes: all });
        }
        let around = |vertex| surface.faces_at.of(vertex).iter().flat_map(|&face| surface.triangles[face as usize]);
        let mut aggregates = Aggregates::new(around, &surface.positions, empty(), empty());
        let (mut positions, mut vertices) = (aggregates.at_roots(&surface.positions), aggregates.roots.clone());
        let mut nodes = aggregates.of_node.clone();
        cancel.check()?;
        let edges = sides(&surface.triangles).chain(surface.ties.iter().copied());
        let mut network = Network::of_cells(edges, &nodes, &positions);
        while vertices.len() > MOST_NODES && aggregates.is_coarser() {
            cancel.check()?;
            aggregates = Aggregates::new(|node| network.neighbours(node), &positions, empty(), empty());
            (positions, vertices) = (aggregates.at_roots(&positions), aggregates.at_roots(&vertices));
            network = Network::of_cells(network.edges(), &aggregates.of_node, &positions);
            nodes.iter_mut().for_each(|node| *node = aggregates.of_node[*node as usize]);
        }
        Ok(Self { network: Cow::Owned(network), positions: positions.into(), vertices, nodes })
    }

    /// For each vertex its nearest sample, and the area that is nearest to each sample.
    pub fn cells(&self, surface: &Surface, sampler: &Sampler) -> (Vec<u32>, Vec<f64>) {
        let cells: Vec<u32> = self.nodes.iter().map(|&node| sampler.cells[node as usize]).collect();
        let mut masses = vec![0.0; sampler.samples.len()];
        cells.iter().enumerate().for_each(|(vertex, &cell)| masses[cell as usize] += vertex_mass(surface, vertex));
        (cells, masses)
    }
}

impl Level {
    pub(super) fn new(surface: &Surface, graph: &Sampled, sampler: &Sampler) -> Result<Self> {
        let count = sampler.samples.len();
        let (mut centres, mut normals) = (vec![Vector::zeros(); count], vec![Vector::zeros(); count]);
        let (cells, masses) = graph.cells(surface, sampler);
        for (vertex, &patch) in cells.iter().enumerate() {
            let share = vertex_mass(surface, vertex) / masses[patch as usize];
            centres[patch as usize] += surface.positions[vertex] * share as f32;
            normals[patch as usize] += surface.normals[vertex] * share as f32;
        }
        let network = Network::of_cells(graph.network.edges(), &sampler.cells, &centres);
        let laplacian = Laplacian::new(&network, |_| 1.0)?;
        let masses = masses.into_iter().map(|mass| mass as f32).collect();
        let order = compact_order(centres.iter().copied());
        Ok(Self { centres, normals, masses, network, laplacian, order, patch_of_vertex: cells })
    }

    pub fn len(&self) -> usize {
        self.centres.len()
    }

    /// A patch and its neighbours, with weights that fall smoothly with their distance from a point of that patch.
    pub fn around(&self, patch: usize, point: Vector) -> impl Iterator<Item = (usize, f32)> {
        let spread = 0.25 / self.len() as f32;
        let weight = move |a: usize| (1.0 + (self.centres[a] - point).norm_squared() / spread).powi(-3).max(1e-12);
        self.network.neighbours(patch).map(|other| other as usize).chain([patch]).map(move |a| (a, weight(a)))
    }
}

/// A vertex's area, with a floor that leaves no patch without mass.
fn vertex_mass(surface: &Surface, vertex: usize) -> f64 {
    f64::from(surface.areas[vertex]).max(1e-3 / surface.areas.len() as f64)
}
