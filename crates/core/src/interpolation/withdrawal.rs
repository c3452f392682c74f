//! The parts without a partner, as they shrink into their roots.

use super::regions::Field;
use crate::geometry::Vector;
use crate::model::{Fate, Fates, Weights};
use crate::remeshing::roots::{ANCHORS, Root};

/// What is left of the size of a part that is gone. Its triangles then still have normals.
const GONE: f32 = 1e-3;

/// A point that withdraws.
#[derive(Clone, Copy)]
pub struct Rooted {
    pub point: u32,
    /// Its place among the [`presences`](Withdrawal::presences).
    pub group: usize,
    /// The points that its root lies between, with their weights. None of them withdraws.
    pub anchors: [(u32, f32); ANCHORS],
}

#[derive(Default)]
pub struct Withdrawal {
    /// By rising point.
    pub points: Vec<Rooted>,
    pub(super) input: usize,
    /// Those points that have the same part, and the same inputs that lack it.
    groups: Vec<(usize, u8)>,
    fates: Fates,
}

impl Withdrawal {
    pub(super) fn new(input: usize, roots: &[Root], fates: Fates) -> Self {
        let mut groups: Vec<(usize, u8)> = roots.iter().map(|root| (root.part, root.lacking)).collect();
        groups.sort_unstable();
        groups.dedup();
        let rooted = |&Root { point, part, lacking, anchors, .. }: &Root| Rooted {
            point,
            group: groups.partition_point(|&group| group < (part, lacking)),
            anchors,
        };
        Self { points: roots.iter().map(rooted).collect(), input, groups, fates }
    }

    /// For each group, what is left of its size.
    pub fn presences(&self, weights: &Weights, field: Option<&Field>) -> Vec<f32> {
        let at_roots = field.map(|field| {
            field.means(self.groups.len(), self.points.iter().map(|one| (one.group, one.anchors[0].0, 1.0)))
        });
        let presence = |(group, &(part, lacking)): (usize, &(usize, u8))| match self.fates.of(self.input, part) {
            Fate::Withdraws => {
                self.fates.presence(lacking, at_roots.as_ref().map_or(weights.as_slice(), |all| &all[group]))
            }
            fate => f32::from(fate == Fate::Kept),
        };
        self.groups.iter().enumerate().map(|group| presence(group).max(GONE)).collect()
    }

    pub(super) fn apply(&self, weights: &Weights, field: Option<&Field>, positions: &mut [[f32; 3]]) {
        let presences = self.presences(weights, field);
        for rooted in &self.points {
            positions[rooted.point as usize] = rooted.place(&presences, |point| positions[point].into()).into();
        }
    }
}

impl Rooted {
    /// `whole` gives the place of a point where nothing has withdrawn.
    pub fn place(&self, presences: &[f32], whole: impl Fn(usize) -> Vector) -> Vector {
        let (own, presence) = (whole(self.point as usize), presences[self.group]);
        if presence == 1.0 {
            return own;
        }
        let root: Vector = self.anchors.iter().map(|&(point, weight)| whole(point as usize) * weight).sum();
        root.lerp(&own, presence)
    }
}
