//! A surface cut into the Voronoi cells of farthest-point samples.

use std::borrow::Cow;
use std::iter::empty;

use super::surface::Surface;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::aggregates::Aggregates;
use crate::geometry::closest::compact_order;
use crate::geometry::farthest::Sampler;
use crate::geometry::laplacian::Laplacian;
use crate::geometry::{Network, Vector};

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

/// A larger surface is sampled on a coarser graph, which still has many nodes for each of the finest patches.
const MOST_NODES: usize = 150_000;

/// The graph that a surface is sampled on.
pub(super) struct Sampled<'a> {
    pub network: Cow<'a, Network>,
    pub positions: Cow<'a, [Vector]>,
    /// For each node, its vertex; and for each vertex, its node.
    pub vertices: Vec<u32>,
    nodes: Vec<u32>,
}

impl<'a> Sampled<'a> {
    pub fn new(surface: &'a Surface, cancel: &Cancel) -> Result<Self> {
        let all: Vec<u32> = (0..surface.positions.len() as u32).collect();
        let (network, positions) = (Cow::Borrowed(&surface.network), Cow::Borrowed(&surface.positions[..]));
        let mut graph = Self { network, positions, vertices: all.clone(), nodes: all };
        while graph.vertices.len() > MOST_NODES {
            cancel.check()?;
            let aggregates = Aggregates::new(&graph.network, &graph.positions, empty(), empty());
            graph.positions = aggregates.at_roots(&graph.positions).into();
            graph.network = Cow::Owned(graph.network.contract(&aggregates.of_node, &graph.positions));
            graph.vertices = aggregates.at_roots(&graph.vertices);
            graph.nodes.iter_mut().for_each(|node| *node = aggregates.of_node[*node as usize]);
            if !aggregates.is_coarser() {
                break;
            }
        }
        Ok(graph)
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
    pub(super) fn new(surface: &Surface, graph: &Sampled, sampler: &Sampler, cancel: &Cancel) -> Result<Self> {
        let count = sampler.samples.len();
        let (mut centres, mut normals) = (vec![Vector::zeros(); count], vec![Vector::zeros(); count]);
        let (cells, masses) = graph.cells(surface, sampler);
        for (vertex, &patch) in cells.iter().enumerate() {
            let share = vertex_mass(surface, vertex) / masses[patch as usize];
            centres[patch as usize] += surface.positions[vertex] * share as f32;
            normals[patch as usize] += surface.normals[vertex] * share as f32;
        }
        let network = graph.network.contract(&sampler.cells, &centres);
        let laplacian = Laplacian::new(&network, |_| 1.0)?;
        let masses = masses.into_iter().map(|mass| mass as f32).collect();
        let order = compact_order(centres.iter().copied(), cancel)?;
        Ok(Self { centres, normals, masses, network, laplacian, order, patch_of_vertex: cells })
    }

    pub fn len(&self) -> usize {
        self.centres.len()
    }

    /// A patch and its neighbours, with weights that fall smoothly with their distance from a point of that patch.
    pub fn around(&self, patch: usize, point: Vector) -> impl Iterator<Item = (usize, f32)> {
        let spread = 0.25 / self.len() as f32;
        let weight = move |a: usize| (1.0 + (self.centres[a] - point).norm_squared() / spread).powi(-3).max(1e-12);
        self.network.of(patch).iter().map(|link| link.0 as usize).chain([patch]).map(move |a| (a, weight(a)))
    }
}

/// A vertex's area, with a floor that leaves no patch without mass.
fn vertex_mass(surface: &Surface, vertex: usize) -> f64 {
    f64::from(surface.areas[vertex]).max(1e-3 / surface.areas.len() as f64)
}
