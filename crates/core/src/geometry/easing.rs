//! Smooth steps between 0 and 1.

/// From 0 at 0 to 1 at 1, and level from there on.
#[inline]
pub fn rising(share: f32) -> f32 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// From 1 at 0 to 0 at 1.
#[inline]
pub fn fading(share: f32) -> f32 {
    rising(1.0 - share)
}
