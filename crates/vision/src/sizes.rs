//! The network's dimensions.

/// The side of a patch, in pixels.
pub const PATCH: usize = 14;
/// The numbers in a token, and so in a patch's feature.
pub const WIDTH: usize = 384;
/// The numbers of a token that one head of attention takes.
pub(crate) const HEAD: usize = 64;
pub(crate) const HIDDEN: usize = 4 * WIDTH;
pub(crate) const LAYERS: usize = 12;

pub(crate) type Token = [f32; WIDTH];
