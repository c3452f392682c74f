//! Shortest paths from many sources at once.

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::farthest::Sampler;
use super::network::Network;
use crate::cancel::Cancel;
use crate::error::Result;

/// How many sources share one pass over the graph. Their distances at 4,000 nodes fill a megabyte of cache.
const BATCH: usize = 64;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Batch([f32; BATCH]);

/// The length of the shortest path from each source to each node, a row for each source; infinite where there is none.
///
/// This is Bellman–Ford with a source in each vector lane. The sweeps run outwards from and inwards to a few far-apart
/// nodes, so most paths are followed in one go, and they end when nothing changes, so the result is exact.
pub fn distances(network: &Network, sources: &[u32], cancel: &Cancel) -> Result<Vec<f32>> {
    let count = network.len();
    let mut table = crate::geometry::pages::zeros(sources.len() * count);
    if table.is_empty() {
        return Ok(table);
    }
    let orders = sweep_orders(network, cancel)?;
    table.par_chunks_mut(BATCH * count).zip(sources.par_chunks(BATCH)).with_min_len(2).try_for_each_init(
        Vec::new,
        |found, (rows, sources)| {
            from_batch(network, &orders, sources, found, cancel)?;
            for (block, batches) in found.chunks(16).enumerate() {
                for (lane, row) in rows.chunks_mut(count).enumerate() {
                    row[block * 16..].iter_mut().zip(batches).for_each(|(out, batch)| *out = batch.0[lane]);
                }
            }
            Ok(())
        },
    )?;
    Ok(table)
}

/// As [`distances`], but with a row for each of `targets` and a column for each source. It is fastest if sources that
/// follow each other are near each other.
pub fn distances_to(network: &Network, sources: &[u32], targets: &[u32], cancel: &Cancel) -> Result<Vec<f32>> {
    let orders = sweep_orders(network, cancel)?;
    let mut table = vec![0.0; sources.len() * targets.len()];
    // For each batch, its part of every row.
    let mut parts: Vec<Vec<&mut [f32]>> = sources.chunks(BATCH).map(|_| Vec::with_capacity(targets.len())).collect();
    for row in table.chunks_mut(sources.len().max(1)) {
        parts.iter_mut().zip(row.chunks_mut(BATCH)).for_each(|(parts, part)| parts.push(part));
    }
    parts.into_par_iter().zip(sources.par_chunks(BATCH)).with_min_len(4).try_for_each_init(
        Vec::new,
        |found, (parts, sources)| {
            from_batch(network, &orders, sources, found, cancel)?;
            for (part, &target) in parts.into_iter().zip(targets) {
                part.copy_from_slice(&found[target as usize].0[..sources.len()]);
            }
            Ok(())
        },
    )?;
    Ok(table)
}

/// Sets `found` to each node's distances from up to [`BATCH`] sources.
fn from_batch(
    network: &Network,
    orders: &[Vec<u32>],
    sources: &[u32],
    found: &mut Vec<Batch>,
    cancel: &Cancel,
) -> Result<()> {
    found.clear();
    found.resize(network.len(), Batch([f32::INFINITY; BATCH]));
    let mut stale = vec![false; network.len()];
    for (lane, &source) in sources.iter().enumerate() {
        found[source as usize].0[lane] = 0.0;
        network.of(source as usize).iter().for_each(|link| stale[link.0 as usize] = true);
    }
    for order in orders.iter().cycle() {
        cancel.check()?;
        if !pulp::Arch::new().dispatch(Sweep { network, order, found, stale: &mut stale }) {
            break;
        }
    }
    Ok(())
}

fn sweep_orders(network: &Network, cancel: &Cancel) -> Result<Vec<Vec<u32>>> {
    let mut poles = Sampler::new(network);
    poles.grow(4, cancel)?;
    let mut orders = Vec::new();
    for &pole in poles.samples.iter().rev().take(3) {
        let mut from_pole = Sampler::new(network);
        from_pole.add(pole, cancel)?;
        let mut outwards: Vec<u32> = (0..network.len() as u32).collect();
        outwards.sort_by_key(|&node| from_pole.distances[node as usize].to_bits());
        orders.push(outwards.iter().rev().copied().collect());
        orders.push(outwards);
    }
    Ok(orders)
}

/// One pass over the nodes that have a neighbour which changed. It tells whether any node changed.
struct Sweep<'a> {
    network: &'a Network,
    order: &'a [u32],
    found: &'a mut [Batch],
    stale: &'a mut [bool],
}

impl WithSimd for Sweep<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let mut changed = false;
        for &node in self.order {
            let node = node as usize;
            if !std::mem::take(&mut self.stale[node]) {
                continue;
            }
            let mut best = self.found[node];
            for &(other, length) in self.network.of(node) {
                let through = S::as_simd_f32s(&self.found[other as usize].0).0;
                for (best, &through) in S::as_mut_simd_f32s(&mut best.0).0.iter_mut().zip(through) {
                    *best = simd.min_f32s(*best, simd.add_f32s(through, simd.splat_f32s(length)));
                }
            }
            let mut difference = 0;
            for lane in 0..BATCH {
                difference |= best.0[lane].to_bits() ^ self.found[node].0[lane].to_bits();
            }
            if difference != 0 {
                changed = true;
                self.found[node] = best;
                self.network.of(node).iter().for_each(|link| self.stale[link.0 as usize] = true);
            }
        }
        changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::vector::Vector;

    #[test]
    fn sweeps_agree_with_floyd_and_warshall() {
        let mut random = fastrand::Rng::with_seed(2);
        let count = 90;
        let positions: Vec<_> = (0..count).map(|_| Vector::from_fn(|_, _| random.f32())).collect();
        let edges: Vec<_> = (0..130).map(|_| [random.u32(..90), random.u32(..90)]).collect();
        let network = Network::between(&positions, edges.iter().copied());
        let mut truth = vec![vec![f32::INFINITY; count]; count];
        for (node, row) in truth.iter_mut().enumerate() {
            row[node] = 0.0;
            network.of(node).iter().for_each(|&(other, length)| row[other as usize] = length);
        }
        for via in 0..count {
            for (from, to) in (0..count * count).map(|k| (k / count, k % count)) {
                truth[from][to] = truth[from][to].min(truth[from][via] + truth[via][to]);
            }
        }
        let table = distances(&network, &(0..90).collect::<Vec<_>>(), &Cancel::default()).unwrap();
        assert!(table.iter().any(|distance| distance.is_infinite()));
        for (found, truth) in table.iter().zip(truth.concat()) {
            assert!(*found == truth || (found - truth).abs() < 1e-5, "{found} against {truth}");
        }
    }
}
