//! Clips, frame by frame.

use std::collections::BTreeMap;

use super::skeleton::{Parts, Skeleton};
use crate::error::Result;
use crate::io::limits;
use crate::model::{Clip, Model, Property};

/// The rates that animators work at, the usual one first.
const RATES: [u32; 6] = [30, 24, 25, 60, 50, 48];
/// The most transforms and weights in the frames of all clips.
const MOST_VALUES: usize = 1 << 24;

pub struct Take {
    pub name: String,
    pub first_frame: i64,
    /// For each frame, each bone's transform to its parent's coordinates.
    pub poses: Vec<Vec<Parts>>,
    /// For each node whose shape keys it plays, and each frame, their weights.
    pub weights: BTreeMap<usize, Vec<Vec<f32>>>,
}

impl Take {
    pub fn frames(&self) -> std::ops::RangeInclusive<i64> {
        self.first_frame..=self.first_frame + self.poses.len() as i64 - 1
    }
}

/// One at which every keyframe is on a frame, if there is any.
pub(super) fn rate(model: &Model) -> u32 {
    let times = || model.clips.iter().flat_map(|clip| &clip.tracks).flat_map(|track| &*track.times);
    let fits = |&rate: &u32| times().map(|time| time * rate as f32).all(|frame| (frame - frame.round()).abs() < 0.02);
    RATES.into_iter().find(fits).unwrap_or(RATES[0])
}

pub(super) fn all(model: &Model, skeleton: &Skeleton, rate: u32) -> Result<Vec<Take>> {
    let frames = |clip: &Clip| {
        let [start, end] = clip.span().map(|time| (time * rate as f32).clamp(-1e8, 1e8));
        (start + 0.02).floor() as i64..=(end - 0.02).ceil().max((start + 0.02).floor()) as i64
    };
    let width = model.nodes.iter().map(|node| 1 + model.key_count(node)).sum::<usize>();
    let count = |clip| ((frames(clip).end() - frames(clip).start()) as usize + 1).saturating_mul(width);
    limits::check(
        model.clips.iter().map(count).fold(0, usize::saturating_add),
        MOST_VALUES,
        "values in the frames of its clips",
    )?;
    let take = |(clip, name): (&Clip, String)| {
        let times: Vec<f32> = frames(clip).map(|frame| frame as f32 / rate as f32).collect();
        let weights = clip.tracks.iter().filter_map(|track| match track.property {
            Property::KeyWeights(node) => Some((node as usize, times.iter().map(|&time| track.at(time)).collect())),
            _ => None,
        });
        let poses = model.play(clip, &times).iter().map(|places| skeleton.posed(places)).collect();
        Take { name, first_frame: *frames(clip).start(), poses, weights: weights.collect() }
    };
    let takes = model.clips.iter().zip(model.clip_names()).map(take);
    Ok(takes.filter(|take| skeleton.len() + take.weights.len() > 0).collect())
}
