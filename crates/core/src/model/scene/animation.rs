//! What moves a model: its skins and its clips.

use std::sync::Arc;

use nalgebra::DVector;
use serde::{Deserialize, Serialize};

use super::Foreign;
use super::node::{Node, Transform};
use crate::geometry::easing::rising;
use crate::packed;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Skin {
    pub name: String,
    /// Nodes.
    pub joints: Vec<u32>,
    /// For each joint, the inverse of its transform when the vertices were bound to it, by columns.
    #[serde(with = "packed::list")]
    pub unbinds: Vec<[f64; 16]>,
    pub foreign: Foreign,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Clip {
    pub name: String,
    pub tracks: Vec<Track>,
    pub foreign: Foreign,
}

/// The keyframes of one property.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Track {
    pub property: Property,
    pub interpolation: Interpolation,
    /// In seconds.
    #[serde(with = "packed::list")]
    pub times: Arc<[f32]>,
    /// The same count of numbers for each time.
    #[serde(with = "packed::list")]
    pub values: Vec<f32>,
    pub foreign: Foreign,
}

/// What a track sets, with the number of its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Property {
    Translation(u32),
    /// Quaternions with their real parts last.
    Rotation(u32),
    Scale(u32),
    /// A weight for each shape key of the node's part.
    KeyWeights(u32),
    /// Anything else, such as a light's colour. The track's `foreign` says what.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Interpolation {
    Step,
    Linear,
    /// Each value stands between its two tangents.
    Cubic,
}

impl Clip {
    /// The times of all its keyframes, rising, or evenly spread ones if they are very many.
    pub fn times(&self) -> Arc<[f32]> {
        const MOST: usize = 10_000;
        let mut times: Vec<f32> = self.tracks.iter().flat_map(|track| track.times.iter().copied()).collect();
        times.sort_by(f32::total_cmp);
        times.dedup();
        if let [first, .., last] = times[..]
            && times.len() > MOST
        {
            times = (0..MOST).map(|step| first + (last - first) * step as f32 / (MOST - 1) as f32).collect();
        }
        times.into()
    }

    /// The times of its first keyframe and of its last.
    pub fn span(&self) -> [f32; 2] {
        let ends = || self.tracks.iter().flat_map(|track| [track.times.first(), track.times.last()]).flatten().copied();
        [f32::min, f32::max].map(|pick| ends().reduce(pick).unwrap_or(0.0))
    }

    /// Sets the nodes of its model as they are at a time.
    pub fn set(&self, nodes: &mut [Node], time: f32) {
        for track in &self.tracks {
            let value: Vec<f64> = track.at(time).into_iter().map(f64::from).collect();
            match track.property {
                Property::KeyWeights(node) => nodes[node as usize].key_weights = Some(value),
                Property::Translation(node) | Property::Rotation(node) | Property::Scale(node) => {
                    let transform = &mut nodes[node as usize].transform;
                    let (mut translation, mut rotation, mut scale) = transform.parts();
                    match track.property {
                        Property::Translation(_) => translation.copy_from_slice(&value),
                        Property::Rotation(_) => rotation.copy_from_slice(&value),
                        _ => scale.copy_from_slice(&value),
                    }
                    *transform = Transform::Parts { translation, rotation, scale };
                }
                Property::Other => {}
            }
        }
    }
}

impl Track {
    pub fn linear(property: Property, times: Arc<[f32]>, values: Vec<f32>) -> Self {
        Self { property, interpolation: Interpolation::Linear, times, values, foreign: Foreign::None }
    }

    /// How many values and tangents it has.
    pub fn entries(&self) -> usize {
        self.times.len() * if self.interpolation == Interpolation::Cubic { 3 } else { 1 }
    }

    /// Its value at a time, as glTF defines it. Rotations take the short way.
    pub fn at(&self, time: f32) -> Vec<f32> {
        let (width, is_cubic) = (self.values.len() / self.entries(), self.interpolation == Interpolation::Cubic);
        let entry = |number: usize| DVector::from_column_slice(&self.values[number * width..][..width]);
        let value = |frame: usize| entry(if is_cubic { 3 * frame + 1 } else { frame });
        let next = self.times.partition_point(|&own| own <= time);
        let last = next.saturating_sub(1);
        if next == 0 || next == self.times.len() || self.interpolation == Interpolation::Step {
            return value(last).data.into();
        }
        let (span, is_rotation) = (self.times[next] - self.times[last], matches!(self.property, Property::Rotation(_)));
        let (t, from, mut to) = (((time - self.times[last]) / span).clamp(0.0, 1.0), value(last), value(next));
        let found = if is_cubic {
            let tangents = entry(3 * last + 2) * (1.0 - t) - entry(3 * next) * t;
            from.lerp(&to, rising(t)) + tangents * (span * t * (1.0 - t))
        } else if is_rotation {
            to *= 1.0_f32.copysign(from.dot(&to));
            let angle = from.angle(&to).max(1e-3);
            from * ((1.0 - t) * angle).sin() + to * (t * angle).sin()
        } else {
            from.lerp(&to, t)
        };
        if is_rotation { found.try_normalize(0.0).unwrap_or(found) } else { found }.data.into()
    }

    /// The value at each time, without tangents.
    pub fn keyframes_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        let (width, is_cubic) = (self.values.len() / self.entries(), self.interpolation == Interpolation::Cubic);
        self.values.chunks_mut(width).skip(usize::from(is_cubic)).step_by(if is_cubic { 3 } else { 1 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_track_steps_turns_evenly_or_follows_its_cubic() {
        let is_near = |found: Vec<f32>, wanted: &[f32]| found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-5);
        let about_z = |angle: f32| [0.0, 0.0, (angle / 2.0).sin(), (angle / 2.0).cos()];
        let turn =
            Track::linear(Property::Rotation(0), [1.0, 3.0].into(), [about_z(0.0), about_z(2.0).map(|x| -x)].concat());
        assert!(is_near(turn.at(1.5), &about_z(0.5)) && is_near(turn.at(-4.0), &about_z(0.0)));
        assert!(is_near(Track { interpolation: Interpolation::Step, ..turn.clone() }.at(2.9), &about_z(0.0)));
        // t³, with its slopes.
        let values = vec![3.0, 1.0, 3.0, 27.0, 27.0, 27.0];
        let cube = Track { interpolation: Interpolation::Cubic, property: Property::KeyWeights(0), values, ..turn };
        assert!(is_near(cube.at(1.5), &[3.375]) && is_near(cube.at(9.0), &[27.0]));
    }
}
