//! The body that two shapes have in common, as coordinates in which partners lie near each other.
//!
//! It is a tree with the torso at the origin. The head, the tail and each limb run along an axis of their own, one step
//! for each segment, and the fingers lie side by side along one more. Skin weights blend these places.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::SVector;

use crate::geometry::Vector;
use crate::model::Region;
use crate::model::anatomy::{Link, Segment, Shares};
use crate::shape::anatomy::Anatomy;
use crate::shape::hierarchy::Hierarchy;

/// How far a finger lies beyond its hand, and from the next finger, in steps.
const FINGER_STEP: f32 = 0.35;
/// The most that a region is expected to grow or shrink by.
const MOST_GROWTH: f32 = 3.0;

pub(crate) type Place = SVector<f32, 7>;

/// Each pair of lists has one for the source and one for the target, with an item for each sample.
pub(crate) struct Body {
    /// The segments that both have.
    pub shared: BTreeSet<Segment>,
    /// Whether both are known by their bones, and neither by its limbs.
    pub is_rigged: bool,
    pub middles: [BTreeMap<Segment, Vector>; 2],
    pub places: [Vec<Place>; 2],
    /// The shared segment that moves a sample most.
    pub segments: [Vec<Segment>; 2],
    pub regions: [Vec<Region>; 2],
    /// Whether a sample is on a tail that the other lacks, and is left out of the fit.
    pub is_lone: [Vec<bool>; 2],
    /// For each sample of the source, how many times as large its region is on the target.
    pub growths: Vec<f32>,
}

impl Body {
    /// By the bones of both. Unless it `may_leave_out` a tail, that is matched like the rest.
    pub fn by_bones(shapes: [&Hierarchy; 2], may_leave_out: bool) -> Option<Self> {
        Self::new([shapes[0].anatomy.as_ref()?, shapes[1].anatomy.as_ref()?], true, may_leave_out)
    }

    /// By the body plan of each that has no bones.
    pub fn by_limbs(shapes: [&Hierarchy; 2], may_leave_out: bool) -> Option<Self> {
        Self::new([shapes[0].any_anatomy()?, shapes[1].any_anatomy()?], false, may_leave_out)
    }

    /// There is none unless both have a torso and the same two limbs at least.
    fn new(anatomies: [&Anatomy; 2], is_rigged: bool, may_leave_out: bool) -> Option<Self> {
        let [here, there] = anatomies.map(|anatomy| anatomy.extents.keys().copied().collect::<BTreeSet<_>>());
        // Where a hand has fewer fingers, one stands for several, and only the thumb is surely the same.
        let are_hands_alike = |side| {
            !here.symmetric_difference(&there).any(|&only| matches!(only, Segment::Finger(own, _) if own == side))
        };
        let is_paired = |segment: &Segment| !matches!(*segment, Segment::Finger(side, 1..) if !are_hands_alike(side));
        let shared: BTreeSet<Segment> = here.intersection(&there).copied().filter(is_paired).collect();
        let limbs = shared.iter().filter(|segment| matches!(segment, Segment::Limb(.., Link::Upper))).count();
        if !shared.contains(&Segment::Torso) || limbs < 2 {
            return None;
        }
        let nearest = |segment: Segment| lineage(&shared, segment).next().unwrap_or(Segment::Torso);
        let heaviest = |shares: &Shares| {
            let weight = |segment| shares.iter().filter(|own| nearest(own.0) == segment).map(|own| own.1).sum::<f32>();
            shares
                .iter()
                .map(|share| nearest(share.0))
                .max_by_key(|&own| weight(own).to_bits())
                .unwrap_or(Segment::Torso)
        };
        let regions = anatomies.map(Anatomy::regions);
        let leaves_tail = may_leave_out && !shared.contains(&Segment::Tail);
        let areas = anatomies.map(|anatomy| {
            let mut areas = [f32::MIN_POSITIVE; Region::ALL.len()];
            for (&segment, extent) in anatomy.extents.iter().filter(|own| !(leaves_tail && *own.0 == Segment::Tail)) {
                areas[Region::of(nearest(segment)) as usize] += extent.area;
            }
            areas
        });
        let growth = |shares: &Shares| {
            let of = |region: usize| (areas[1][region] / areas[0][region]).sqrt().clamp(1.0 / MOST_GROWTH, MOST_GROWTH);
            shares
                .iter()
                .map(|&(segment, weight)| weight * of(Region::of(nearest(segment)) as usize).ln())
                .sum::<f32>()
                .exp()
        };
        let middle = |anatomy: &Anatomy, segment| anatomy.extents[segment].moment / anatomy.extents[segment].area;
        Some(Self {
            is_rigged,
            middles: anatomies
                .map(|anatomy| shared.iter().map(|segment| (*segment, middle(anatomy, segment))).collect()),
            places: anatomies.map(|anatomy| anatomy.shares.iter().map(|shares| place(&shared, shares)).collect()),
            segments: anatomies.map(|anatomy| anatomy.shares.iter().map(heaviest).collect()),
            is_lone: regions.each_ref().map(|all| all.iter().map(|&own| leaves_tail && own == Region::Tail).collect()),
            regions,
            growths: anatomies[0].shares.iter().map(growth).collect(),
            shared,
        })
    }

    /// The shared segments from this one to the torso. One that only a single shape has counts as the first of them.
    pub fn lineage(&self, segment: Segment) -> impl Iterator<Item = Segment> {
        lineage(&self.shared, segment)
    }

    /// The steps from a sample of the source to one of the target.
    pub fn steps(&self, here: usize, there: usize) -> f32 {
        (self.places[0][here] - self.places[1][there]).lp_norm(1)
    }
}

fn lineage(shared: &BTreeSet<Segment>, segment: Segment) -> impl Iterator<Item = Segment> {
    segment.lineage().filter(|segment| shared.contains(segment))
}

fn place(shared: &BTreeSet<Segment>, shares: &Shares) -> Place {
    let mut place = Place::zeros();
    for &(segment, weight) in shares {
        for segment in lineage(shared, segment) {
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
