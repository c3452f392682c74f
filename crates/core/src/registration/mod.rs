//! Non-rigid registration: bending one shape onto another.

pub(crate) mod arap;
pub(crate) mod bones;
mod constraints;
pub(crate) mod landmarks;
mod tip_pairing;
