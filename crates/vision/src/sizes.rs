//! The network's dimensions.

/// The side of a patch, in pixels.
pub const PATCH: usize = 14;
/// The numbers in a token, and so in a patch's feature.
pub const WIDTH: usize = 384;

pub(crate) type Token = [f32; WIDTH];
