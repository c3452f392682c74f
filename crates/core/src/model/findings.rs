//! What a solve has found out about one input: what it went by, the regions of its body, and its parts without a partner.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::anatomy::{Limb, Link, Segment, Side};
use crate::packed;

/// Empty in a session that is older than these, and for all but meshes under the default preset.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Findings {
    pub grounds: Grounds,
    /// For each vertex of the file, its place in [`Region::ALL`]; or empty, if it is no body that is known.
    #[serde(with = "packed::list")]
    pub regions: Vec<u8>,
    pub lone_parts: Vec<LonePart>,
}

/// The evidence that the match of an input went by, beside its geometry. That of the reference is that of any other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Grounds {
    pub bones: bool,
    /// The limbs of its body plan, in place of bones.
    pub limbs: bool,
    pub looks: bool,
    pub close_ups: bool,
}

/// A part that has no partner on some of the other inputs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LonePart {
    /// That of its object or material, or else of its region.
    pub name: String,
    /// Of the file, rising.
    #[serde(with = "packed::list")]
    pub vertices: Vec<u32>,
    /// The inputs that have nothing like it. A prop may have none, if all hold something in that hand.
    pub lacking: Vec<usize>,
    /// If it is a prop, the vertex of the hand that holds it. A prop is no part of the surface that was matched.
    pub grip: Option<u32>,
}

/// Left and right are the body's own. The front legs of an animal are its arms. Sessions keep the names and the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Region {
    Torso,
    Head,
    Tail,
    LeftArm,
    RightArm,
    LeftHand,
    RightHand,
    LeftLeg,
    RightLeg,
    LeftFoot,
    RightFoot,
}

impl Region {
    pub const ALL: [Self; 11] = {
        use Region::*;
        [Torso, Head, Tail, LeftArm, RightArm, LeftHand, RightHand, LeftLeg, RightLeg, LeftFoot, RightFoot]
    };

    pub(crate) fn of(segment: Segment) -> Self {
        let (sides, side) = match segment {
            Segment::Torso | Segment::Neck => return Self::Torso,
            Segment::Head => return Self::Head,
            Segment::Tail => return Self::Tail,
            Segment::Finger(side, _) | Segment::Limb(Limb::Arm, side, Link::End) => {
                ([Self::LeftHand, Self::RightHand], side)
            }
            Segment::Limb(Limb::Arm, side, _) => ([Self::LeftArm, Self::RightArm], side),
            Segment::Limb(Limb::Leg, side, Link::End) => ([Self::LeftFoot, Self::RightFoot], side),
            Segment::Limb(Limb::Leg, side, _) => ([Self::LeftLeg, Self::RightLeg], side),
        };
        sides[usize::from(side == Side::Right)]
    }

    /// The region that has most weight in some shares.
    pub(crate) fn heaviest(shares: &[(Segment, f32)]) -> Self {
        let mut weights = [0.0_f32; Self::ALL.len()];
        shares.iter().for_each(|&(segment, weight)| weights[Self::of(segment) as usize] += weight);
        Self::ALL.into_iter().rev().max_by_key(|&region| weights[region as usize].to_bits()).unwrap_or(Self::Torso)
    }

    pub(crate) fn mirrored(self) -> Self {
        if self < Self::LeftArm { self } else { Self::ALL[((self as usize + 1) ^ 1) - 1] }
    }

    /// Whether two regions are the same, or one hangs on the other.
    pub fn adjoins(self, other: Self) -> bool {
        let parent = |region| match region {
            Self::LeftHand => Self::LeftArm,
            Self::RightHand => Self::RightArm,
            Self::LeftFoot => Self::LeftLeg,
            Self::RightFoot => Self::RightLeg,
            _ => Self::Torso,
        };
        self == other || parent(self) == other || parent(other) == self
    }
}

impl fmt::Display for Region {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Torso => "torso",
            Self::Head => "head",
            Self::Tail => "tail",
            Self::LeftArm => "left arm",
            Self::RightArm => "right arm",
            Self::LeftHand => "left hand",
            Self::RightHand => "right hand",
            Self::LeftLeg => "left leg",
            Self::RightLeg => "right leg",
            Self::LeftFoot => "left foot",
            Self::RightFoot => "right foot",
        })
    }
}

impl Grounds {
    pub(crate) fn or(self, other: Self) -> Self {
        let (bones, limbs) = (self.bones || other.bones, self.limbs || other.limbs);
        Self { bones, limbs, looks: self.looks || other.looks, close_ups: self.close_ups || other.close_ups }
    }

    /// The words for them, led by `geometry`.
    pub fn names(self) -> Vec<&'static str> {
        let Self { bones, limbs, looks, close_ups } = self;
        let all = [(true, "geometry"), (bones, "bones"), (limbs, "limbs"), (looks, "looks"), (close_ups, "close-ups")];
        all.into_iter().filter_map(|(is_used, name)| is_used.then_some(name)).collect()
    }
}

impl LonePart {
    /// Whether the match has left it out. Any other lies where the warp of a close-up takes it.
    pub fn is_unmatched(&self) -> bool {
        self.grip.is_some() || self.name == Region::Tail.to_string()
    }
}

impl Findings {
    /// The names of its parts without a partner, each once.
    pub fn lone_names(&self) -> Vec<&str> {
        let names: std::collections::BTreeSet<&str> = self.lone_parts.iter().map(|part| &*part.name).collect();
        names.into_iter().collect()
    }

    /// The regions that it has.
    pub fn named_regions(&self) -> impl Iterator<Item = Region> {
        Region::ALL.into_iter().filter(|&region| self.regions.contains(&(region as u8)))
    }

    /// Whether it can be that of an input of so many vertices, among so many inputs.
    pub fn fits(&self, vertices: usize, inputs: usize) -> bool {
        let fits = |part: &LonePart| {
            part.vertices.iter().chain(&part.grip).all(|&vertex| (vertex as usize) < vertices)
                && part.lacking.iter().all(|&input| input < inputs)
        };
        [0, vertices].contains(&self.regions.len())
            && self.regions.iter().all(|&region| usize::from(region) < Region::ALL.len())
            && self.lone_parts.iter().all(fits)
    }
}
