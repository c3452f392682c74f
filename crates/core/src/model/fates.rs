//! What becomes of the parts that have no partner.

use serde::{Deserialize, Serialize};

use super::options::MAX_INPUTS;

/// A part withdraws while the inputs that lack it go from the first of these weights to the second. So it is gone when
/// another host takes over.
const WITHDRAWING: [f32; 2] = [0.28, 0.48];

/// What becomes of a part without a partner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fate {
    /// It shrinks away as the inputs that lack it gain weight.
    #[default]
    Withdraws,
    /// It is there at all weights, on any input's model.
    Kept,
    /// It is never there.
    Dropped,
}

/// A [`Fate`] for each part without a partner, as a session's `fates` gives them. By default all withdraw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fates {
    /// For each input, a bit for each of its parts.
    kept: [u64; MAX_INPUTS],
    dropped: [u64; MAX_INPUTS],
    is_abrupt: bool,
}

impl Fates {
    /// How many parts of one input can have a fate of their own.
    pub(crate) const MOST_PARTS: usize = 64;

    pub(crate) fn set(&mut self, input: usize, part: usize, fate: Fate) {
        for (bits, own) in [(&mut self.kept[input], Fate::Kept), (&mut self.dropped[input], Fate::Dropped)] {
            *bits = *bits & !(1 << part) | u64::from(fate == own) << part;
        }
    }

    #[doc(hidden)]
    pub fn of(&self, input: usize, part: usize) -> Fate {
        match [self.kept, self.dropped].map(|bits| part < Self::MOST_PARTS && bits[input] >> part & 1 == 1) {
            [true, _] => Fate::Kept,
            [_, true] => Fate::Dropped,
            _ => Fate::Withdraws,
        }
    }

    /// The same, with no part ever partly withdrawn.
    #[doc(hidden)]
    pub fn abrupt(self) -> Self {
        Self { is_abrupt: true, ..self }
    }

    /// What is left of the size of a part that withdraws. `lacking` has a bit for each input that lacks it.
    pub(crate) fn presence(&self, lacking: u8, weights: &[f64]) -> f32 {
        let lack: f64 = (0..).zip(weights).filter(|one| lacking >> one.0 & 1 == 1).map(|one| one.1).sum();
        let left = ((WITHDRAWING[1] - lack as f32) / (WITHDRAWING[1] - WITHDRAWING[0])).clamp(0.0, 1.0);
        if self.is_abrupt { left.round() } else { crate::geometry::easing::rising(left) }
    }
}
