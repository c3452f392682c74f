//! How a scan in an arbitrary frame may stand: on its front and hind feet, with room between them.

use std::f32::consts::TAU;

use nalgebra::Matrix3;

use super::patches::Level;
use super::symmetry::{principal_axes, side_of};
use crate::geometry::Vector;

/// How many floors are tried round the shape's side.
const TURNS: usize = 120;
/// A patch touches a floor if it is so near, in √area.
const TOUCHING: f32 = 0.03;
/// Between its feet a body is at least so high over the floor.
const CLEARANCE: f32 = 0.06;
/// Two floors are one if their cosine is above this, of 12°.
const SAME: f32 = 0.978;
/// The most that are tried.
const MOST: usize = 5;

/// The frames in which it rests on two places far apart, the widest first, with its side, up and length as columns.
/// There may be several, since it can rest on its nose or its tail too.
pub(crate) fn footings(level: &Level) -> Vec<Matrix3<f32>> {
    let [side, long, short] = principal_axes(level, Some(side_of(level)));
    let footing = |turn: usize| {
        let (sine, cosine) = (TAU * turn as f32 / TURNS as f32).sin_cos();
        let (up, front) = (long * cosine + short * sine, short * cosine - long * sine);
        let places = || level.centres.iter().map(|centre| (centre.dot(&front), centre.dot(&up)));
        let floor = places().fold(f32::MAX, |floor, place| floor.min(place.1));
        let touching = places().filter(|place| place.1 < floor + TOUCHING);
        let (back, fore) =
            touching.fold((f32::MAX, f32::MIN), |ends, place| (ends.0.min(place.0), ends.1.max(place.0)));
        let mut between = places().filter(|place| (place.0 - back.midpoint(fore)).abs() < 0.1 * (fore - back));
        between.all(|place| place.1 > floor + CLEARANCE).then_some((fore - back, up, front))
    };
    let mut found: Vec<(f32, Vector, Vector)> =
        (0..TURNS).filter_map(footing).filter(|one| one.0 > 2.0 * CLEARANCE).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut frames: Vec<Matrix3<f32>> = Vec::new();
    for (_, up, front) in found {
        if frames.len() < MOST && frames.iter().all(|frame| frame.column(1).dot(&up) < SAME) {
            frames.push(Matrix3::from_columns(&[side, up, front]));
        }
    }
    frames
}
