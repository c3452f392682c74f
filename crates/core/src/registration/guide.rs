//! What is known of a pair of shapes beside their geometry.

use std::sync::Arc;

use super::bones::Body;
use super::close_up::CloseUp;
use super::likeness::Likeness;
use crate::model::Grounds;

#[derive(Clone, Default)]
pub(crate) struct Guide {
    pub body: Option<Arc<Body>>,
    pub likeness: Option<Arc<Likeness>>,
    pub close_up: Option<Arc<CloseUp>>,
}

impl Guide {
    pub fn grounds(&self) -> Grounds {
        let is_rigged = self.body.as_ref().map(|body| body.is_rigged);
        let (looks, close_ups) = (self.likeness.is_some(), self.close_up.is_some());
        Grounds { bones: is_rigged == Some(true), limbs: is_rigged == Some(false), looks, close_ups }
    }

    /// Whether a sample of the source (side 0) or the target (side 1) is on a part that has no partner.
    #[inline]
    pub fn is_lone(&self, side: usize, sample: usize) -> bool {
        self.body.as_ref().is_some_and(|body| body.is_lone[side][sample])
    }

    /// By how much the surroundings of a sample of the source are expected to grow.
    #[inline]
    pub fn growth(&self, sample: usize) -> f32 {
        self.body.as_ref().map_or(1.0, |body| body.growths[sample])
    }
}
