//! Two steps on the spot, which loop.

use std::f64::consts::TAU;

use nalgebra::Rotation3;

use super::body::Build;
use super::rig::{ARMS, BONES, HEAD, HIPS, LEGS, SPINE};
use crate::Point;
use crate::solid::turn;

const KEYS: u32 = 20;

/// A pose: each bone's turn against its parent, and how far the hips have moved.
pub struct Key {
    pub time: f64,
    pub turns: [Rotation3<f64>; BONES],
    pub shift: Point,
}

pub fn clip(build: &Build, [seconds, stride]: [f64; 2]) -> Vec<Key> {
    let key = |k: u32| {
        let turns = pose(TAU * f64::from(k % KEYS) / f64::from(KEYS), stride);
        let lowest = lowest(build, &turns, 0).min(lowest(build, &turns, 1));
        Key { time: seconds * f64::from(k) / f64::from(KEYS), turns, shift: Point::y() * -lowest }
    };
    (0..=KEYS).map(key).collect()
}

/// A turn about +x swings a hanging limb backwards.
fn pose(phase: f64, stride: f64) -> [Rotation3<f64>; BONES] {
    let mut turns = [Rotation3::identity(); BONES];
    turns[HIPS] = turn(1, -5.0 * phase.sin());
    turns[SPINE] = turn(1, 10.0 * phase.sin()) * turn(0, 2.0);
    turns[HEAD] = turn(1, -4.0 * phase.sin()) * turn(0, -2.0 + (2.0 * phase).cos());
    for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
        let forwards = sign * phase.sin();
        // The knee bends while the leg swings through, most of all just after it has left the ground.
        let lifted = (0.5 + 0.5 * sign * (phase + 0.5).cos()).powi(3);
        let (thigh, knee) = (-stride * (forwards + 0.5 * lifted + 0.1), 4.0 + 2.3 * stride * lifted);
        turns[LEGS[side]] = turn(0, thigh) * turn(2, -4.0 * sign);
        turns[LEGS[side] + 1] = turn(0, knee);
        turns[LEGS[side] + 2] = turn(2, 4.0 * sign) * turn(0, -0.5 * (thigh + knee));
        turns[ARMS[side]] = turn(0, stride * forwards) * turn(2, -22.0 * sign);
        turns[ARMS[side] + 1] = Rotation3::new(Point::new(1.0, sign, 0.0) * (0.12 * forwards - 0.22));
    }
    turns
}

/// The height of the lower of one foot's heel and toe.
fn lowest(build: &Build, turns: &[Rotation3<f64>; BONES], side: usize) -> f64 {
    let (bones, first) = (build.bones(), LEGS[side]);
    let posed = |forwards: f64| {
        let sole = Point::new(bones[first + 2].place.x, 0.0, forwards * build.leg[2]);
        let chain = [first + 2, first + 1, first, HIPS];
        chain.iter().fold(sole, |point, &bone| bones[bone].place + turns[bone] * (point - bones[bone].place)).y
    };
    posed(-0.22).min(posed(0.68))
}
