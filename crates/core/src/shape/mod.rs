//! One input, prepared for matching.

pub(crate) mod anatomy;
pub(crate) mod body_plan;
pub(crate) mod clutter;
pub(crate) mod contacts;
mod curvature;
pub(crate) mod distances;
pub(crate) mod extremities;
pub(crate) mod footing;
pub(crate) mod hierarchy;
mod hull;
pub(crate) mod looks;
pub(crate) mod mirrors;
pub(crate) mod orientation;
pub(crate) mod outer;
pub(crate) mod part;
pub(crate) mod patches;
mod props;
pub(crate) mod surface;
pub(crate) mod symmetry;
