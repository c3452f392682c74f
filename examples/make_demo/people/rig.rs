//! The skeleton, and how much each bone moves each point.

use super::body::Build;
use crate::Point;
use crate::solid::ramp;

pub const HIPS: usize = 0;
pub const SPINE: usize = 1;
const NECK: usize = 2;
pub const HEAD: usize = 3;
/// The first of the three bones of each limb, left and right.
pub const ARMS: [usize; 2] = [4, 10];
pub const LEGS: [usize; 2] = [7, 13];
pub const BONES: usize = 16;

/// A share for each bone. They sum to 1.
pub type Weights = [f64; BONES];

/// No bone is turned at rest, so its place says all.
pub struct Bone {
    pub name: String,
    pub parent: Option<usize>,
    pub place: Point,
}

/// Gives a bone its share, at the cost of all the others alike.
fn give(weights: &mut Weights, bone: usize, share: f64) {
    weights.iter_mut().for_each(|weight| *weight *= 1.0 - share);
    weights[bone] += share;
}

impl Build {
    pub fn bones(&self) -> Vec<Bone> {
        let heights =
            [self.level(0.08), self.level(0.4), self.level(1.0) + self.arm[1], self.heights[2] - 0.7 * self.head];
        let back = ["Hips", "Spine", "Neck", "Head"].into_iter().zip(heights).enumerate();
        let mut bones: Vec<Bone> = back
            .map(|(k, (name, y))| Bone { name: name.into(), parent: k.checked_sub(1), place: Point::y() * y })
            .collect();
        for (side, sign) in [("Left", 1.0), ("Right", -1.0)] {
            let arm = (["UpperArm", "LowerArm", "Hand"], SPINE, [0.0, 0.5, 1.0].map(|share| self.along_arm(share)));
            let leg = (["UpperLeg", "LowerLeg", "Foot"], HIPS, [0.0, 0.5, 1.0].map(|share| self.along_leg(share)));
            for (names, mut parent, places) in [arm, leg] {
                for (name, at) in names.into_iter().zip(places) {
                    let place = Point::new(sign * at.x, at.y, at.z);
                    bones.push(Bone { name: format!("{side}{name}"), parent: Some(parent), place });
                    parent = bones.len() - 1;
                }
            }
        }
        bones
    }

    pub fn weights(&self, point: Point) -> Weights {
        let (side, left) = (usize::from(point.x < 0.0), Point::new(point.x.abs(), point.y, point.z));
        let mut weights = Weights::default();
        weights[HIPS] = 1.0;
        give(&mut weights, SPINE, ramp(self.level(0.2), self.level(0.65), point.y));

        // The crotch stays with the hips, as it would tear between the legs.
        let apart = ramp(0.0, 0.05, left.x).max(ramp(self.level(-0.3), self.level(-0.45), point.y));
        let (shoulder, reach) = (self.along_arm(0.0), self.along_arm(1.0) - self.along_arm(0.0));
        give(&mut weights, LEGS[side], apart * ramp(self.level(0.18), self.level(-0.22), point.y));
        give(&mut weights, LEGS[side] + 1, ramp(0.06, -0.06, point.y - self.along_leg(0.5).y));
        give(&mut weights, LEGS[side] + 2, ramp(0.14, 0.075, point.y));

        let along = (left - shoulder).dot(&reach) / reach.norm_squared();
        let in_arm = ramp(-0.04, 0.04, self.trunk().distance(left) - self.arm().distance(left));
        let in_arm = in_arm * ramp(-0.15, 0.15, along) * ramp(0.2, 0.15, self.arm().distance(left));
        give(&mut weights, ARMS[side], in_arm);
        give(&mut weights, ARMS[side] + 1, in_arm * ramp(0.38, 0.62, along));
        give(&mut weights, ARMS[side] + 2, in_arm * ramp(0.93, 1.07, along));
        weights
    }

    /// The weights of a point that lies `down_neck` from the skull, in the head's measure.
    pub fn head_weights(&self, point: Point, down_neck: f64) -> Weights {
        let mut weights = Weights::default();
        weights[SPINE] = 1.0;
        give(&mut weights, NECK, ramp(0.0, 0.06, point.y - self.heights[1] - self.arm[1]));
        give(&mut weights, HEAD, ramp(0.3, 0.04, down_neck));
        weights
    }
}
