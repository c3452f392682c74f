//! From evidence to one number. `scripts/tune.py` has the same formula, and stops if it gives another score.

use super::evidence::Evidence;
use super::tuning::{TRUST, WEIGHTS};

impl Evidence {
    /// How badly the source must be deformed to lie on the target: the score before frames and symmetry count.
    pub(crate) fn distortion(&self) -> f32 {
        WEIGHTS.gap * self.gap
            + WEIGHTS.angle * self.angle
            + WEIGHTS.round_trip * self.round_trip
            + WEIGHTS.tear * self.tear
            + WEIGHTS.stretch * self.stretch
            + WEIGHTS.swelling * self.swelling
    }

    /// The most that its misplacement counts as.
    pub(crate) fn most_misplacement(&self) -> f32 {
        TRUST.unplaced + TRUST.unlike_rate * (self.distortion() - TRUST.unlike).max(0.0)
    }

    /// What looks add to the score.
    pub(crate) fn by_looks(&self) -> f32 {
        WEIGHTS.unlikeness * self.unlikeness
    }

    /// Lower is better.
    pub(crate) fn score(&self) -> f32 {
        let distortion = self.distortion();
        let forced = (distortion.min(TRUST.forced_to) - TRUST.forced_from).max(0.0);
        let trust = (distortion - TRUST.isometric).max(TRUST.least) + TRUST.forced_rate * forced;
        let hints = WEIGHTS.misplacement * self.misplacement.min(self.most_misplacement())
            + WEIGHTS.asymmetry * self.asymmetry.min(TRUST.asymmetric);
        let told = WEIGHTS.straying * self.straying + self.by_looks();
        distortion + trust * hints + WEIGHTS.disobedience * self.disobedience + told
    }
}
