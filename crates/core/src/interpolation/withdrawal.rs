//! The parts without a partner, as they shrink into their roots.

use crate::geometry::Vector;
use crate::model::{Fate, Fates, Weights};
use crate::remeshing::roots::Root;

/// What is left of the size of a part that is gone. Its triangles then still have normals.
const GONE: f32 = 1e-3;

#[derive(Default)]
pub(super) struct Withdrawal {
    pub input: usize,
    pub roots: Vec<Root>,
    pub fates: Fates,
}

impl Withdrawal {
    pub fn apply(&self, weights: &Weights, positions: &mut [[f32; 3]]) {
        for alike in self.roots.chunk_by(|a, b| (a.part, a.lacking) == (b.part, b.lacking)) {
            let presence = match self.fates.of(self.input, alike[0].part) {
                Fate::Withdraws => self.fates.presence(alike[0].lacking, weights),
                fate => f32::from(fate == Fate::Kept),
            };
            for root in alike.iter().filter(|_| presence < 1.0) {
                let (place, point) = (root.place(|point| positions[point].into()), &mut positions[root.point as usize]);
                *point = place.lerp(&Vector::from(*point), presence.max(GONE)).into();
            }
        }
    }
}
