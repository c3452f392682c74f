//! The evidence of a fit: how well the source, bent along a match, lies on the target.

use super::evidence::Evidence;
use super::tuning::CHOICE;
use crate::geometry::vector::unit;
use crate::registration::arap::{Fit, past_disk};
use crate::shape::hierarchy::Hierarchy;

/// Neighbours' partners may lie this much farther apart than they do themselves, in √area: about a patch's width.
const SLACK: f32 = 0.06;

/// For each coarse patch, how far a map tears it from its neighbours, times its mass.
fn tears(from: &Hierarchy, to: &Hierarchy, map: &[u32]) -> impl Iterator<Item = f32> {
    let level = from.coarse();
    (0..level.len()).map(move |a| {
        let links = level.network.of(a);
        let excess =
            links.iter().map(|&(other, length)| (to.distance(map[a], map[other as usize]) - length - SLACK).max(0.0));
        level.masses[a] * excess.sum::<f32>() / links.len().max(1) as f32
    })
}

impl Fit<'_> {
    /// Adds the stretch and the swelling of a patch, which has this mass.
    fn add_deformation(&self, a: usize, mass: f32, part: &mut Evidence) {
        let from = self.levels().0;
        let (mut error, mut length) = (0.0, f32::MIN_POSITIVE);
        for &(other, edge) in from.network.of(a) {
            error += (self.carry(a, from.centres[other as usize]) - self.positions[other as usize]).norm_squared();
            length += (edge * self.scales[a]).powi(2);
        }
        part.stretch += mass * (error / length).sqrt();
        part.swelling += mass * (self.scales[a] / self.guide.growth(a)).ln().abs();
    }

    /// The same evidence over a part alone, in its own size, so that a smaller one does not fit better for that.
    fn evidence_on_part(&self, share: f32) -> Vec<Evidence> {
        let ((from, to), samples, size) = (self.levels(), self.target.coarse(), share.sqrt());
        let mut parts = vec![Evidence::default(); from.len()];
        let partners: Vec<u32> = self.backward[..samples.len()].iter().map(|&a| self.source.patch_at(0, a)).collect();
        for (b, (&a, tear)) in self.backward.iter().zip(tears(self.target, self.source, &partners)).enumerate() {
            let (a, normal) = (a as usize, self.rotations[a as usize] * from.normals[a as usize]);
            let gap = past_disk(to.centres[b] - self.positions[a], unit(normal + to.normals[b]), from.masses[a]).norm();
            let (part, mass) = (&mut parts[a], samples.masses[b] / share);
            part.gap += mass * gap / size;
            part.angle += mass * (normal - to.normals[b]).norm();
            part.round_trip += mass * self.target.distance(b as u32, self.forward[a]) / size;
            part.tear += CHOICE.on_part * tear / (size * share);
            self.add_deformation(a, CHOICE.on_part * mass, part);
        }
        parts
    }

    /// Each patch's part of the evidence. A fit onto a whole must be on the coarse level.
    pub fn evidence_by_patch(&self) -> Vec<Evidence> {
        if let Some(part) = &self.target.part {
            return self.evidence_on_part(part.share);
        }
        let (from, to) = (self.source.coarse(), self.target.coarse());
        let mut parts = vec![Evidence::default(); from.len()];
        for (a, tear) in tears(self.source, self.target, &self.forward).enumerate() {
            parts[a].tear = tear;
            self.add_deformation(a, from.masses[a], &mut parts[a]);
        }
        for (tear, &a) in tears(self.target, self.source, &self.backward).zip(&self.backward) {
            parts[a as usize].tear += tear;
        }
        let forward = self.forward.iter().enumerate().map(|(a, &b)| (a, b as usize, from.masses[a] / 2.0));
        let backward = self.backward.iter().enumerate().map(|(b, &a)| (a as usize, b, to.masses[b] / 2.0));
        let is_paired = |&(a, b, _): &(usize, usize, f32)| !self.guide.is_lone(0, a) && !self.guide.is_lone(1, b);
        for (a, b, mass) in forward.chain(backward).filter(is_paired) {
            let normal = self.rotations[a] * from.normals[a];
            let gap = past_disk(to.centres[b] - self.positions[a], unit(normal + to.normals[b]), to.masses[b]).norm();
            let [here, there] =
                [self.source.distance(a as u32, self.backward[b]), self.target.distance(b as u32, self.forward[a])];
            parts[a].gap += mass * gap;
            parts[a].angle += mass * (normal - to.normals[b]).norm();
            parts[a].round_trip += mass * (here * here + there * there);
        }
        // These parts sum to the root mean square, which a few long trips weigh on more than many short ones.
        let root = parts.iter().map(|part| part.round_trip).sum::<f32>().sqrt().max(f32::MIN_POSITIVE);
        parts.iter_mut().for_each(|part| part.round_trip /= root);
        parts
    }

    /// The mean shortfall in likeness, over both surfaces or over a part alone. The fit must be on the coarse level.
    pub(super) fn unlikeness(&self) -> f32 {
        let Some(likeness) = &self.guide.likeness else { return 0.0 };
        let (mut sum, mut total) = (0.0, f32::MIN_POSITIVE);
        for side in usize::from(self.target.part.is_some())..2 {
            for (a, b, mass) in self.pairs(side) {
                (sum, total) = (sum + mass * likeness.shortfall(side, [a as usize, b as usize]), total + mass);
            }
        }
        likeness.trust() * sum / total
    }

    /// The pieces that need nothing but the fit.
    pub fn evidence(&self) -> Evidence {
        self.evidence_by_patch().into_iter().sum()
    }
}
