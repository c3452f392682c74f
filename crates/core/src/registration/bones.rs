//! The body that two rigged shapes have in common, as coordinates in which partners lie near each other.
//!
//! It is a tree with the torso at the origin. The head, the tail and each limb run along an axis of their own, one step
//! for each segment, and the fingers lie side by side along one more. Skin weights blend these places.

use std::collections::BTreeSet;

use nalgebra::SVector;

use crate::model::anatomy::{Link, Segment, Shares};
use crate::shape::anatomy::Anatomy;
use crate::shape::hierarchy::Hierarchy;

/// How far a finger lies beyond its hand, and from the next finger, in steps.
const FINGER_STEP: f32 = 0.35;

pub(crate) type Place = SVector<f32, 7>;

pub(crate) struct Body<'a> {
    /// Of the source and of the target.
    pub anatomies: [&'a Anatomy; 2],
    /// The segments that both have.
    pub shared: BTreeSet<Segment>,
}

impl<'a> Body<'a> {
    /// There is none unless both have a torso and the same two limbs at least.
    pub fn between(source: &'a Hierarchy, target: &'a Hierarchy) -> Option<Self> {
        let anatomies = [source.anatomy.as_ref()?, target.anatomy.as_ref()?];
        let [here, there] = anatomies.map(|anatomy| anatomy.extents.keys().copied().collect::<BTreeSet<_>>());
        // Where a hand has fewer fingers, one stands for several, and only the thumb is surely the same.
        let are_hands_alike = |side| {
            !here.symmetric_difference(&there).any(|&only| matches!(only, Segment::Finger(own, _) if own == side))
        };
        let is_paired = |segment: &Segment| !matches!(*segment, Segment::Finger(side, 1..) if !are_hands_alike(side));
        let shared: BTreeSet<Segment> = here.intersection(&there).copied().filter(is_paired).collect();
        let limbs = shared.iter().filter(|segment| matches!(segment, Segment::Limb(.., Link::Upper))).count();
        (shared.contains(&Segment::Torso) && limbs >= 2).then_some(Self { anatomies, shared })
    }

    /// The shared segments from this one to the torso. One that only a single shape has counts as the first of them.
    pub fn lineage(&self, segment: Segment) -> impl Iterator<Item = Segment> {
        segment.lineage().filter(|segment| self.shared.contains(segment))
    }

    fn place(&self, shares: &Shares) -> Place {
        let mut place = Place::zeros();
        for &(segment, weight) in shares {
            for segment in self.lineage(segment) {
                match segment {
                    Segment::Torso => {}
                    Segment::Neck | Segment::Head => place[0] += weight,
                    Segment::Tail => place[1] += weight,
                    Segment::Limb(limb, side, _) => place[2 + 2 * limb as usize + side as usize] += weight,
                    Segment::Finger(side, finger) => {
                        place[2 + side as usize] += FINGER_STEP * weight;
                        place[6] += FINGER_STEP * weight * (f32::from(finger) - 2.0);
                    }
                }
            }
        }
        place
    }

    /// The places of the first so many samples of the source (side 0) or the target (side 1).
    pub fn places(&self, side: usize, samples: usize) -> Vec<Place> {
        self.anatomies[side].shares[..samples].iter().map(|shares| self.place(shares)).collect()
    }

    /// The shared segment that moves a sample most.
    pub fn segment_at(&self, side: usize, sample: usize) -> Segment {
        let shares = &self.anatomies[side].shares[sample];
        let shared = |share: &(Segment, f32)| self.lineage(share.0).next().unwrap_or(Segment::Torso);
        let weight = |segment| shares.iter().filter(|share| shared(share) == segment).map(|share| share.1).sum::<f32>();
        shares.iter().map(shared).max_by_key(|&segment| weight(segment).to_bits()).unwrap_or(Segment::Torso)
    }
}
