//! Parting limbs that a scanner has fused where they touch, so that geodesics do not take the short cut.
//!
//! A contact is a handle with a crease all round it. So all creases are opened, and each is then closed again from its
//! ends, edge by edge, wherever the two sides are near along the surface. Only a ring round a handle has no end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::surface::Surface;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::unit;
use crate::geometry::{DisjointSets, Network};

/// A vertex is in a crease if the normal turns inwards by more than this along one of its edges, in radians.
const CREASE: f32 = 0.08;
/// An edge closes a crease if its ends are nearer than this without it, in √area.
const NEAR: f32 = 0.2;
/// Larger meshes take too long, and their creases are spread over many edges.
const MOST_VERTICES: usize = 60_000;

impl Surface {
    pub fn part_contacts(&mut self, cancel: &Cancel) -> Result<()> {
        let count = self.positions.len();
        let Some(network) = self.network.as_ref().filter(|_| count <= MOST_VERTICES) else { return Ok(()) };
        let handles =
            (2 + network.edges().count()).saturating_sub(count + self.triangles.len() + self.borders().len()) / 2;
        if handles == 0 {
            return Ok(());
        }
        let turn =
            |a: usize, b: usize| (self.normals[a] - self.normals[b]).dot(&unit(self.positions[b] - self.positions[a]));
        let depths: Vec<f32> =
            (0..count).map(|a| network.of(a).iter().map(|link| turn(a, link.0 as usize)).fold(0.0, f32::max)).collect();
        let depth = |edge: &[u32; 2]| depths[edge[0] as usize].max(depths[edge[1] as usize]);
        let (mut open, kept): (Vec<[u32; 2]>, Vec<[u32; 2]>) = network.edges().partition(|edge| depth(edge) > CREASE);
        open.sort_by(|a, b| depth(a).total_cmp(&depth(b)));

        let mut graph = Growing {
            links: vec![Vec::new(); count],
            parts: DisjointSets::new(count),
            distances: vec![f32::INFINITY; count],
        };
        let length = |[a, b]: [u32; 2]| (self.positions[a as usize] - self.positions[b as usize]).norm();
        kept.into_iter().for_each(|edge| graph.add(edge, length(edge)));
        loop {
            cancel.check()?;
            let before = open.len();
            open.retain(|&edge| {
                let closes = graph.parts.root(edge[0]) != graph.parts.root(edge[1]) || graph.are_near(edge);
                if closes {
                    graph.add(edge, length(edge));
                }
                !closes
            });
            if open.len() == before {
                break;
            }
        }
        // The inner side of a plain ring is hollow too, but along the cut and not across it.
        let (mut cuts, mut across) = (DisjointSets::new(count), vec![0.0; count]);
        open.iter().for_each(|&[a, b]| cuts.join(a, b));
        open.iter().for_each(|&[a, b]| across[cuts.root(a) as usize] += turn(a as usize, b as usize));
        open.retain(|edge| across[cuts.root(edge[0]) as usize] > 0.0);
        if !open.is_empty() {
            let parted: FxHashSet<[u32; 2]> = open.into_iter().collect();
            self.network =
                Some(Network::between(&self.positions, network.edges().filter(|edge| !parted.contains(edge))));
            self.has_contacts = true;
        }
        Ok(())
    }
}

/// A graph that gains edges.
struct Growing {
    links: Vec<Vec<(u32, f32)>>,
    parts: DisjointSets,
    /// Infinite between searches.
    distances: Vec<f32>,
}

impl Growing {
    fn add(&mut self, [a, b]: [u32; 2], length: f32) {
        self.links[a as usize].push((b, length));
        self.links[b as usize].push((a, length));
        self.parts.join(a, b);
    }

    fn are_near(&mut self, [from, to]: [u32; 2]) -> bool {
        let (mut heap, mut reached, mut found) = (BinaryHeap::from([Reverse((0, from))]), vec![from], false);
        self.distances[from as usize] = 0.0;
        while let Some(Reverse((distance, node))) = heap.pop().filter(|_| !found) {
            for &(other, length) in &self.links[node as usize] {
                let onward = f32::from_bits(distance) + length;
                if onward < self.distances[other as usize].min(NEAR) {
                    self.distances[other as usize] = onward;
                    found |= other == to;
                    reached.push(other);
                    heap.push(Reverse((onward.to_bits(), other)));
                }
            }
        }
        reached.into_iter().for_each(|node| self.distances[node as usize] = f32::INFINITY);
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Repaired;

    /// The longest way from one ring of a torus to the next, round a tube that is pinched there by this share.
    fn way_across(pinch: f64) -> f32 {
        let (mesh, rings, around) = (crate::testing::sausage(true, 1.0 - pinch), 120, 16);
        let (mut surface, cancel) =
            (Surface::new(Repaired::new(&mesh).unwrap(), false, &Cancel::default()).unwrap(), Cancel::default());
        surface.part_contacts(&cancel).unwrap();
        let sides = [3 * around, (rings - 3) * around].map(|vertex| surface.from_file[vertex as usize]);
        crate::geometry::graph::geodesics::distances(&surface.network.unwrap(), &sides, &cancel).unwrap()
            [sides[1] as usize]
    }

    #[test]
    fn no_plain_torus_touches_itself() {
        for (rings, around, radius) in [(24, 12, 0.4), (48, 12, 0.25), (32, 32, 0.5), (60, 24, 0.3), (12, 8, 0.3)] {
            let (mesh, cancel) = (crate::testing::tube([rings, around], true, |_| radius), Cancel::default());
            let mut surface = Surface::new(Repaired::new(&mesh).unwrap(), false, &cancel).unwrap();
            surface.part_contacts(&cancel).unwrap();
            assert!(!surface.has_contacts, "{rings} by {around}");
        }
    }

    #[test]
    fn a_ring_is_parted_where_its_ends_merely_touch_and_a_smooth_one_is_not() {
        let (smooth, touching) = (way_across(0.0), way_across(0.5));
        assert!(smooth < 0.15 && touching > 1.5, "{smooth} and {touching}");
    }
}
