//! A sparse undirected graph with edge lengths.

use rayon::prelude::*;

use super::components::parts;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::{Triangle, Vector};

/// Lists of items, one list for each number below some count, stored end to end.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts `(list, item)` entries into `count` lists, keeping their order.
    pub fn new(count: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        entries.clone().for_each(|(list, _)| starts[list as usize + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        let mut next = starts.clone();
        let mut items = vec![T::default(); starts[count] as usize];
        entries.for_each(|(list, item)| {
            items[next[list as usize] as usize] = item;
            next[list as usize] += 1;
        });
        Self { starts, items }
    }

    /// Has `fill` write each list into an empty vector.
    pub fn from_fn(count: usize, mut fill: impl FnMut(usize, &mut Vec<T>)) -> Self {
        let (mut lists, mut list) = (Self { starts: vec![0], items: Vec::new() }, Vec::new());
        for index in 0..count {
            fill(index, &mut list);
            lists.items.append(&mut list);
            lists.starts.push(lists.items.len() as u32);
        }
        lists
    }

    /// As [`from_fn`](Self::from_fn), on all threads. `fill` is given scratch, which it finds as it left it or new.
    pub fn in_parallel<S: Default>(count: usize, fill: impl Fn(usize, &mut Vec<T>, &mut S) + Sync) -> Self
    where
        T: Send,
    {
        const CHUNK: usize = 8192;
        let of_chunk = |first: usize| {
            let mut scratch = S::default();
            Self::from_fn(CHUNK.min(count - first), |index, list| fill(first + index, list, &mut scratch))
        };
        let mut lists = Self { starts: vec![0], items: Vec::new() };
        // A few chunks at a time, so that the items are not all held twice.
        for first in (0..count).step_by(16 * CHUNK) {
            let chunks: Vec<Self> =
                (first..count.min(first + 16 * CHUNK)).into_par_iter().step_by(CHUNK).map(of_chunk).collect();
            for chunk in chunks {
                lists.starts.extend(chunk.starts[1..].iter().map(|start| start + lists.items.len() as u32));
                lists.items.extend(chunk.items);
            }
            if first == 0 {
                // The rest is likely to be as dense, and growing by doubling would copy it all.
                lists.items.reserve(lists.items.len() * (count / (16 * CHUNK)));
            }
        }
        lists
    }

    /// All items, list after list.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn of(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}

/// For each vertex, the two other corners of each of its triangles, in their winding.
pub fn fans(vertices: usize, triangles: &[Triangle]) -> Lists<[u32; 2]> {
    Lists::new(vertices, triangles.iter().flat_map(|&[a, b, c]| [(a, [b, c]), (b, [c, a]), (c, [a, b])]))
}

/// For each vertex, its triangles.
pub fn faces_at(vertices: usize, triangles: &[Triangle]) -> Lists<u32> {
    Lists::new(vertices, (0..3 * triangles.len()).map(|corner| (triangles.as_flattened()[corner], (corner / 3) as u32)))
}

/// The three sides of every triangle.
pub fn sides(triangles: &[Triangle]) -> impl Iterator<Item = [u32; 2]> + Clone + '_ {
    triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
}

/// For each node, its neighbours in rising order, each with the length of the edge.
pub type Network = Lists<(u32, f32)>;

impl Network {
    /// Joins `positions` by straight edges. Loops and repeats are dropped.
    pub fn between(positions: &[Vector], edges: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let both_ways = edges.filter(|[a, b]| a != b).flat_map(|[a, b]| [(a, b), (b, a)]);
        let mut repeated = Lists::new(positions.len(), both_ways);
        let mut network = Self { starts: vec![0], items: Vec::with_capacity(repeated.items.len() / 2) };
        for (node, position) in positions.iter().enumerate() {
            let list = &mut repeated.items[repeated.starts[node] as usize..repeated.starts[node + 1] as usize];
            list.sort_unstable();
            let distinct = list.chunk_by(|a, b| a == b).map(|run| run[0]);
            network.items.extend(distinct.map(|other| (other, (positions[other as usize] - position).norm())));
            network.starts.push(network.items.len() as u32);
        }
        network
    }

    /// The edges of a mesh.
    pub fn of_mesh(positions: &[Vector], triangles: &[Triangle], cancel: &Cancel) -> Result<Self> {
        let faces_at = faces_at(positions.len(), triangles);
        let network = Self::in_parallel(positions.len(), |vertex, links, others: &mut Vec<u32>| {
            if cancel.is_cancelled() {
                return;
            }
            let corners = faces_at.of(vertex).iter().flat_map(|&face| triangles[face as usize]);
            others.extend(corners.filter(|&other| other as usize != vertex));
            others.sort_unstable();
            others.dedup();
            links.extend(others.drain(..).map(|other| (other, (positions[other as usize] - positions[vertex]).norm())));
        });
        cancel.check().map(|()| network)
    }

    #[inline]
    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = u32> + '_ {
        self.of(node).iter().map(|link| link.0)
    }

    /// Each edge once, with the lower number first.
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> + Clone + '_ {
        (0..self.len() as u32).flat_map(|node| {
            self.of(node as usize).iter().filter(move |link| link.0 > node).map(move |link| [node, link.0])
        })
    }

    /// Its connected [`parts`].
    pub fn parts(&self) -> (Vec<u32>, usize) {
        parts(self.len(), self.edges())
    }

    /// The same with more edges.
    pub fn with(self, positions: &[Vector], more: &[[u32; 2]]) -> Self {
        if more.is_empty() { self } else { Self::between(positions, self.edges().chain(more.iter().copied())) }
    }

    /// The graph of the cells that `cells` sorts the ends of `edges` into, drawn between `centres`.
    pub fn of_cells(edges: impl Iterator<Item = [u32; 2]>, cells: &[u32], centres: &[Vector]) -> Self {
        // Most edges repeat one of the last few, and need not be sorted.
        let (mut crossing, mut recent) = (Vec::new(), [[0; 2]; 256]);
        edges.for_each(|[a, b]| {
            let (a, b) = (cells[a as usize], cells[b as usize]);
            let edge = [a.min(b), a.max(b)];
            let slot = &mut recent[(edge[0] as usize).wrapping_mul(37).wrapping_add(edge[1] as usize) % 256];
            if a != b && std::mem::replace(slot, edge) != edge {
                crossing.push(edge);
            }
        });
        Self::between(centres, crossing.iter().copied())
    }
}
