//! One input, prepared for matching.

mod curvature;
pub(crate) mod distances;
pub(crate) mod extremities;
pub(crate) mod hierarchy;
pub(crate) mod orientation;
pub(crate) mod patches;
pub(crate) mod surface;
