//! How much a file may hold.

use crate::error::{Error, Result};

/// The largest input file, in bytes. It is also the most that one may unpack to.
pub const FILE_BYTES: u64 = 2 << 30;
/// The largest session file, in bytes.
pub const SESSION_BYTES: u64 = 32 << 30;
/// The most vertices, points or nodes of one input.
pub const POINTS: usize = 30_000_000;
/// The most triangles or graph edges of one input.
pub const TRIANGLES: usize = 30_000_000;
/// The most corners of one polygon. Cutting up a concave one can take quadratic time.
pub const CORNERS: usize = 10_000;
/// The most levels of things within things, where a format is read by recursion.
pub const DEPTH: usize = 200;
/// The most pixels in all the textures of one input.
pub const PIXELS: u64 = 1 << 28;
/// The largest magnitude of a number. Its square still fits the single precision of the exports.
pub const MAGNITUDE: f64 = 1e18;

/// Fails if there are more than `limit` of `what`.
pub fn check(count: usize, limit: usize, what: &str) -> Result<()> {
    if count > limit {
        return Err(Error::Data(format!("{count} {what} are past the limit of {limit}")));
    }
    Ok(())
}

/// Passes a number that can be computed with, or says what is wrong with it.
pub fn usable(value: f64) -> Result<f64> {
    if value.abs() <= MAGNITUDE {
        Ok(value)
    } else if value.is_finite() {
        Err(Error::Data(format!("{value:e} is past the limit of {MAGNITUDE:e}")))
    } else {
        Err(Error::Data(format!("{value} is not a finite number")))
    }
}

/// Passes a coordinate that is usable, or one that is not finite: that marks a point to set aside.
pub fn coordinate(value: f64) -> Result<f64> {
    if value.is_finite() { usable(value) } else { Ok(value) }
}
