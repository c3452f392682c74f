//! What is nearest to a point, and what a ray meets.

pub(super) mod bounds;
pub mod box_tree;
pub mod closest;
pub mod finder;
pub mod kd_tree;
pub(super) mod morton;
pub mod nearest;
pub mod visibility;
