//! The weights of the score, and the thresholds that choose a match and doubt it.
//!
//! `scripts/tune.py` fits [`WEIGHTS`], [`TRUST`] and [`DOUBT`] to ground truth, and prints them as they stand here.

use serde::Serialize;

use super::evidence::Evidence;

/// What each piece of evidence counts for.
pub const WEIGHTS: Evidence = Evidence {
    gap: 40.0,
    angle: 1.0,
    round_trip: 1.2,
    tear: 10.0,
    stretch: 0.3,
    swelling: 0.3,
    misplacement: 0.3,
    asymmetry: 1.0,
    disobedience: 0.2,
    straying: 10.0,
    unlikeness: 5.0,
};

pub const TRUST: Trust = Trust {
    isometric: 0.3,
    least: 0.12,
    forced_from: 0.65,
    forced_to: 0.95,
    forced_rate: 2.0,
    unplaced: 2.5,
    unlike: 0.7,
    unlike_rate: 3.0,
    asymmetric: 0.3,
};

pub const DOUBT: Doubting = Doubting {
    close_call: 1.07,
    poor_by_shape: 0.7,
    poor_turned: 1.1,
    poor_as_placed: 1.4,
    forced: 0.9,
    cut: 0.55,
    cut_as_placed: 0.85,
    mirror_margin: 0.33,
    straying: 0.02,
    astray: 0.01,
    unlike_region: 0.28,
};

pub(crate) const CHOICE: Choosing = Choosing {
    clear: 0.42,
    good: 0.55,
    settled: 0.6,
    lead: 0.45,
    far: 0.03,
    settled_part: 0.45,
    limbs_over_looks: 0.1,
    turned: 0.5,
    turned_declared: 1.0,
    tipped: 1.5,
    placed: 0.5,
    identity_margin: 0.8,
    on_part: 2.0,
    as_measured: 0.75,
    cycle: 0.5,
    open_cycle: 1.0,
};

/// How far frames and symmetry are trusted. The less alike two shapes are, the less their distortion says, and the more
/// these count.
#[derive(Serialize)]
pub struct Trust {
    /// They count in proportion to the distortion beyond this, which is that of two poses of one shape, …
    pub isometric: f32,
    /// … but to no less than this, which decides between the equal matches of round things.
    pub least: f32,
    /// Between these two distortions every match is forced, the right one too, …
    pub forced_from: f32,
    pub forced_to: f32,
    /// … and the trust grows faster by this rate.
    pub forced_rate: f32,
    /// The most that a misplacement counts as. Any match that disregards the files' frames has this much.
    pub unplaced: f32,
    /// Past this distortion even the right match moves parts far, …
    pub unlike: f32,
    /// … so that limit grows, at this rate.
    pub unlike_rate: f32,
    /// The most that an asymmetry counts as.
    pub asymmetric: f32,
}

/// When the best match is called unsure.
#[derive(Serialize)]
pub struct Doubting {
    /// If another's score is less than this many times its own.
    pub close_call: f32,
    /// If its score is above this, and it goes by shape alone, …
    pub poor_by_shape: f32,
    /// … or turns a file, …
    pub poor_turned: f32,
    /// … or keeps the files as they are placed.
    pub poor_as_placed: f32,
    /// A match that keeps to no bones or limbs is unsure above this distortion, however it is placed.
    pub forced: f32,
    /// If its distortion is above this, and a surface is open, which may then be a part.
    pub cut: f32,
    /// The same where it keeps to the files' frames, and the other surface is closed.
    pub cut_as_placed: f32,
    /// If a mirror image's squared misfit is under this share of its own.
    pub mirror_margin: f32,
    /// Two rigs vouch for a match that strays less than this from them.
    pub straying: f32,
    /// If more than this share of the area ends on a region that is neither its own nor the next.
    pub astray: f32,
    /// If a region has this much unlikeness, where limbs stand in for bones.
    pub unlike_region: f32,
}

/// What steers the search, or has a say before there is evidence. A list of candidates cannot tell how good these are.
pub(crate) struct Choosing {
    /// Two poses of one shape have about this distortion, and their wrong matches more.
    pub clear: f32,
    /// If no distortion is below this, the shapes differ in build.
    pub good: f32,
    /// Geometry is sure of a match that scores below this, …
    pub settled: f32,
    /// … if it leads by this share for each unit that it scores over two poses of one shape, …
    pub lead: f32,
    /// … over every other that differs from it by this much, in √area.
    pub far: f32,
    /// It is sure of the size of a part that scores below this.
    pub settled_part: f32,
    /// Where the files show their frames, the match by limbs may look less alike than the best other by this much.
    pub limbs_over_looks: f32,
    /// What it costs to assume that two files face different ways, as a misplacement.
    pub turned: f32,
    /// The same where both formats declare their up, and with it a front.
    pub turned_declared: f32,
    /// What it costs to assume that they have different ups, or a turn about +z, which is the other usual up.
    pub tipped: f32,
    /// A match keeps to a placement if it departs from it by less than this share of the most that a misplacement
    /// counts as.
    pub placed: f32,
    /// The match by vertex number wins unless another's score is under this share of its own.
    pub identity_margin: f32,
    /// On a part, deformation and tears count this many times: it can be pressed onto almost any place.
    pub on_part: f32,
    /// Two scans may well have the same units, so the score of a part at its own size counts for this much.
    pub as_measured: f32,
    /// What the match between two neighbours counts for, beside their matches with the reference.
    pub cycle: f32,
    /// What a cycle that does not close costs, for each √area that it ends off.
    pub open_cycle: f32,
}
