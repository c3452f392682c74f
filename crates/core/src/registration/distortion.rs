//! The evidence that a match is judged by: how well the source, bent along it, lies on the target.
//!
//! The weights were set on public collections of people, animals and gorillas against people; `docs/matching.md` tells
//! how. The GW value has no part in it, since on those the lowest is often a wrong match.

use super::arap::{Fit, past_disk};
use crate::geometry::vector::unit;
use crate::shape::hierarchy::Hierarchy;

/// What the distance between partners counts for, in √area, beside the difference between their normals.
const GAP: f32 = 40.0;
/// What it counts for that going to a partner and back ends elsewhere, in √area. It gives away a limb with no partner.
const ROUND_TRIP: f32 = 1.2;
/// What it counts for that neighbours' partners lie far apart along the surface, in √area. It gives away two limbs that
/// have changed places, which tear the map where they leave the body.
const TEAR: f32 = 10.0;
/// Neighbours' partners may lie this much farther apart than they do themselves, in √area: about a patch's width.
const SLACK: f32 = 0.06;
/// What the logarithm of the local change of size counts for.
const SWELLING: f32 = 0.3;
/// What the relative error of the edges counts for, after each patch's rotation and scale.
const STRETCH: f32 = 0.3;
/// On a part, deformation and tears count this much more: it can be pressed onto almost any place.
const ON_PART: f32 = 2.0;

/// For each coarse patch, the cost of how far a map tears it from its neighbours.
fn tears(from: &Hierarchy, to: &Hierarchy, map: &[u32]) -> impl Iterator<Item = f32> {
    let level = from.coarse();
    (0..level.len()).map(move |a| {
        let links = level.network.of(a);
        let excess =
            links.iter().map(|&(other, length)| (to.distance(map[a], map[other as usize]) - length - SLACK).max(0.0));
        TEAR * level.masses[a] * excess.sum::<f32>() / links.len().max(1) as f32
    })
}

impl Fit<'_> {
    fn deformation(&self, a: usize) -> f32 {
        let from = self.levels().0;
        let (mut error, mut length) = (0.0, f32::MIN_POSITIVE);
        for &(other, edge) in from.network.of(a) {
            error += (self.carry(a, from.centres[other as usize]) - self.positions[other as usize]).norm_squared();
            length += (edge * self.scales[a]).powi(2);
        }
        STRETCH * (error / length).sqrt() + SWELLING * self.scales[a].ln().abs()
    }

    /// The same evidence over a part alone, in its own size, so that a smaller one does not fit better for that.
    fn distortions_on_part(&self, share: f32) -> Vec<f32> {
        let ((from, to), samples, size) = (self.levels(), self.target.coarse(), share.sqrt());
        let mut distortions = vec![0.0; from.len()];
        let partners: Vec<u32> = self.backward[..samples.len()].iter().map(|&a| self.source.patch_at(0, a)).collect();
        for (b, (&a, tear)) in self.backward.iter().zip(tears(self.target, self.source, &partners)).enumerate() {
            let (a, normal) = (a as usize, self.rotations[a as usize] * from.normals[a as usize]);
            let gap = past_disk(to.centres[b] - self.positions[a], unit(normal + to.normals[b]), from.masses[a]).norm();
            let trip = self.target.distance(b as u32, self.forward[a]);
            let lengths = (GAP * gap + ROUND_TRIP * trip) / size;
            distortions[a] += (samples.masses[b]
                * (lengths + (normal - to.normals[b]).norm() + ON_PART * self.deformation(a))
                + ON_PART * tear / size)
                / share;
        }
        distortions
    }

    /// Each patch's part of the score of a fit. Lower is better. A fit onto a whole must be on the coarse level.
    pub fn distortions(&self) -> Vec<f32> {
        if let Some(part) = &self.target.part {
            return self.distortions_on_part(part.share);
        }
        let (from, to) = (self.source.coarse(), self.target.coarse());
        let mut distortions: Vec<f32> = (0..from.len()).map(|a| from.masses[a] * self.deformation(a)).collect();
        tears(self.source, self.target, &self.forward).enumerate().for_each(|(a, tear)| distortions[a] += tear);
        tears(self.target, self.source, &self.backward)
            .zip(&self.backward)
            .for_each(|(tear, &a)| distortions[a as usize] += tear);
        let mut trips = vec![0.0; from.len()];
        let forward = self.forward.iter().enumerate().map(|(a, &b)| (a, b as usize, from.masses[a] / 2.0));
        let backward = self.backward.iter().enumerate().map(|(b, &a)| (a as usize, b, to.masses[b] / 2.0));
        for (a, b, mass) in forward.chain(backward) {
            let normal = self.rotations[a] * from.normals[a];
            let gap = past_disk(to.centres[b] - self.positions[a], unit(normal + to.normals[b]), to.masses[b]).norm();
            distortions[a] += mass * (GAP * gap + (normal - to.normals[b]).norm());
            let [here, there] =
                [self.source.distance(a as u32, self.backward[b]), self.target.distance(b as u32, self.forward[a])];
            trips[a] += mass * (here * here + there * there);
        }
        // These parts sum to the root mean square, which a few long trips weigh on more than many short ones.
        let root = trips.iter().sum::<f32>().sqrt().max(f32::MIN_POSITIVE);
        distortions.iter_mut().zip(trips).for_each(|(distortion, trip)| *distortion += ROUND_TRIP * trip / root);
        distortions
    }
}
