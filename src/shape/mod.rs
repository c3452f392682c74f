//! One input, prepared for matching.

mod curvature;
pub(crate) mod distances;
pub(crate) mod extremities;
pub(crate) mod hierarchy;
mod hull;
pub(crate) mod orientation;
pub(crate) mod outer;
pub(crate) mod patches;
pub(crate) mod surface;
pub(crate) mod symmetry;
