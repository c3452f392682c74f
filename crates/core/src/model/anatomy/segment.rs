//! The segments that bodies of two legs and of four have in common.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Left,
    Right,
}

/// The front legs of an animal are its arms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limb {
    Arm,
    Leg,
}

/// A limb is jointed at its elbow or knee, and at its wrist or ankle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Upper,
    Lower,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Segment {
    Torso,
    Neck,
    Head,
    Tail,
    Limb(Limb, Side, Link),
    /// The thumb is 0.
    Finger(Side, u8),
}

/// The segments that move a point, with weights that sum to one.
pub type Shares = Vec<(Segment, f32)>;

impl Segment {
    /// The next towards the torso.
    pub fn parent(self) -> Option<Self> {
        match self {
            Self::Torso => None,
            Self::Neck | Self::Tail | Self::Limb(.., Link::Upper) => Some(Self::Torso),
            Self::Head => Some(Self::Neck),
            Self::Limb(limb, side, Link::Lower) => Some(Self::Limb(limb, side, Link::Upper)),
            Self::Limb(limb, side, Link::End) => Some(Self::Limb(limb, side, Link::Lower)),
            Self::Finger(side, _) => Some(Self::Limb(Limb::Arm, side, Link::End)),
        }
    }

    /// This one, and those from it to the torso.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |segment| segment.parent())
    }

    /// What it is in a mirror.
    pub fn mirrored(self) -> Self {
        let other = |side| if side == Side::Left { Side::Right } else { Side::Left };
        match self {
            Self::Limb(limb, side, link) => Self::Limb(limb, other(side), link),
            Self::Finger(side, finger) => Self::Finger(other(side), finger),
            middle => middle,
        }
    }
}
