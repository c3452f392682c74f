//! The segments of a body on the samples of its surface.

use std::collections::BTreeMap;

use super::patches::Level;
use crate::geometry::Vector;
use crate::model::Region;
use crate::model::anatomy::{Segment, Shares};

/// A segment that has less than this share of the area is not there to be seen: about two of the finest patches.
const LEAST_AREA: f32 = 4e-4;

/// How much of a surface a segment has, and where.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub area: f32,
    /// The sum of area × place.
    pub moment: Vector,
}

pub(crate) struct Anatomy {
    /// For each sample.
    pub shares: Vec<Shares>,
    /// The segments that are seen.
    pub extents: BTreeMap<Segment, Extent>,
}

impl Anatomy {
    /// There are shares for each patch of the level.
    pub fn new(mut shares: Vec<Shares>, level: &Level, is_mirrored: bool) -> Self {
        let mut extents: BTreeMap<Segment, Extent> = BTreeMap::new();
        for (patch, shares) in shares.iter_mut().enumerate() {
            for (segment, weight) in shares {
                *segment = if is_mirrored { segment.mirrored() } else { *segment };
                let (extent, area) = (extents.entry(*segment).or_default(), *weight * level.masses[patch]);
                (extent.area, extent.moment) = (extent.area + area, extent.moment + level.centres[patch] * area);
            }
        }
        extents.retain(|_, extent| extent.area >= LEAST_AREA);
        Self { shares, extents }
    }

    /// For each sample.
    pub fn regions(&self) -> Vec<Region> {
        self.shares.iter().map(|shares| Region::heaviest(shares)).collect()
    }

    pub fn has_limbs(&self) -> bool {
        self.extents.keys().any(|segment| matches!(segment, Segment::Limb(..)))
    }
}
