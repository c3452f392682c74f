//! Farthest-point sampling along the edges of a graph, with the Voronoi cells of the samples.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::network::Network;
use crate::cancel::Cancel;
use crate::error::Result;

/// Nodes are grouped in blocks that each know their farthest, so that finding the next sample needs no full pass.
const BLOCK: usize = 128;

/// A growing set of samples. k samples cost about log k runs of Dijkstra, as each spreads over its own cell only.
pub struct Sampler<'a> {
    network: &'a Network,
    /// The samples, in the order taken.
    pub samples: Vec<u32>,
    /// For each node, the number of its nearest sample.
    pub cells: Vec<u32>,
    /// For each node, the distance to that sample.
    pub distances: Vec<f32>,
    block_farthest: Vec<f32>,
}

impl<'a> Sampler<'a> {
    pub fn new(network: &'a Network) -> Self {
        let count = network.len();
        Self {
            network,
            samples: Vec::new(),
            cells: vec![0; count],
            distances: vec![f32::INFINITY; count],
            block_farthest: vec![f32::INFINITY; count.div_ceil(BLOCK)],
        }
    }

    /// The node farthest from all samples, and its distance.
    pub fn farthest(&self) -> (u32, f32) {
        let distance = largest(&self.block_farthest);
        let first = BLOCK * self.block_farthest.iter().position(|&d| d == distance).unwrap_or(0);
        ((first + self.distances[first..].iter().position(|&d| d == distance).unwrap_or(0)) as u32, distance)
    }

    /// Makes `node` a sample.
    pub fn add(&mut self, node: u32, cancel: &Cancel) -> Result<()> {
        let cell = self.samples.len() as u32;
        self.samples.push(node);
        self.distances[node as usize] = 0.0;
        // Floats that are not negative sort as their bits do.
        let key = |distance: f32, node: u32| Reverse(u64::from(distance.to_bits()) << 32 | u64::from(node));
        let mut heap = BinaryHeap::from([key(0.0, node)]);
        let (mut changed, mut settled) = (Vec::new(), 0_usize);
        while let Some(Reverse(entry)) = heap.pop() {
            let (distance, node) = (f32::from_bits((entry >> 32) as u32), entry as u32 as usize);
            if distance > self.distances[node] {
                continue;
            }
            if settled % 16_384 == 0 {
                cancel.check()?;
            }
            settled += 1;
            self.cells[node] = cell;
            if self.block_farthest[node / BLOCK] >= 0.0 {
                self.block_farthest[node / BLOCK] = -1.0;
                changed.push(node / BLOCK);
            }
            for &(other, length) in self.network.of(node) {
                if distance + length < self.distances[other as usize] {
                    self.distances[other as usize] = distance + length;
                    heap.push(key(distance + length, other));
                }
            }
        }
        for block in changed {
            let end = self.distances.len().min((block + 1) * BLOCK);
            self.block_farthest[block] = largest(&self.distances[block * BLOCK..end]);
        }
        Ok(())
    }

    /// Adds farthest nodes until there are `count` samples or every node is at one.
    pub fn grow(&mut self, count: usize, cancel: &Cancel) -> Result<()> {
        while self.samples.len() < count {
            match self.farthest() {
                (node, distance) if distance > 0.0 => self.add(node, cancel)?,
                _ => break,
            }
        }
        Ok(())
    }
}

/// The largest of values that are not negative. Comparing bits lets the loop vectorise.
fn largest(values: &[f32]) -> f32 {
    f32::from_bits(values.iter().map(|value| value.to_bits() as i32).max().unwrap_or(0) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::vector::Vector;

    #[test]
    fn a_path_is_sampled_at_its_ends_then_its_middle() {
        let positions: Vec<_> = (0..=400).map(|k| Vector::x() * k as f32).collect();
        let network = Network::between(&positions, (0..400).map(|k| [k, k + 1]));
        let mut sampler = Sampler::new(&network);
        sampler.grow(5, &Cancel::default()).unwrap();
        assert_eq!(sampler.samples, [0, 400, 200, 100, 300]);
        assert_eq!((sampler.cells[149], sampler.cells[151], sampler.distances[151]), (3, 2, 49.0));
        sampler.grow(1000, &Cancel::default()).unwrap();
        assert_eq!(sampler.samples.len(), 401);
    }
}
