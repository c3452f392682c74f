//! Non-rigid registration: bending one shape onto another.

pub(crate) mod arap;
pub(crate) mod bones;
pub(crate) mod close_up;
mod constraints;
mod cues;
pub(crate) mod guide;
pub(crate) mod landmarks;
pub(crate) mod likeness;
pub(crate) mod lone_detail;
pub(crate) mod pinning;
pub(crate) mod spline;
mod spreading;
mod steering;
mod tip_pairing;
