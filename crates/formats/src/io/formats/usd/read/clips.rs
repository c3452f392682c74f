//! Animations. What the stage plays is the first clip, and each other animation of a skeleton is one more.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::reader::{Reader, at, name_of};
use super::transforms::{local, numbers_at, operations, times, usable};
use crate::error::Result;
use crate::io::formats::usd::layer::Spec;
use crate::model::{Clip, Property, Track, Transform};

/// The times of some keyframes: on the stage, and in seconds from its start.
struct Frames(Vec<Option<f64>>, Arc<[f32]>);

#[derive(Clone, Copy)]
struct Clock {
    start: f64,
    rate: f64,
}

impl Clock {
    fn frames(self, times: impl Iterator<Item = f64>) -> Frames {
        let seconds = |time: f64| ((time - self.start) / self.rate) as f32;
        let mut times: Vec<f64> =
            times.filter(|&time| seconds(time).is_finite()).map(|time| time.max(self.start)).collect();
        times.sort_by(f64::total_cmp);
        times.dedup_by_key(|time| seconds(*time));
        Frames(times.iter().copied().map(Some).collect(), times.into_iter().map(seconds).collect())
    }
}

fn track(property: Property, frames: &Frames, values: impl Iterator<Item = f64>) -> Track {
    Track::linear(property, frames.1.clone(), values.map(|x| x as f32).collect())
}

impl<'a> Reader<'a, '_> {
    pub(super) fn add_clips(&mut self, stage: &Spec) -> Result<()> {
        let number = |field: &str| stage.field(field).numbers().first().copied().filter(|x| x.is_finite());
        let rate =
            number("timeCodesPerSecond").or(number("framesPerSecond")).filter(|&rate| rate > 0.0).unwrap_or(24.0);
        let (clock, mut clips) =
            (Clock { start: number("startTimeCode").unwrap_or(0.0).min(0.0), rate }, vec![Clip::default()]);
        for number in 0..self.placed.len() {
            let (prim, node, path) =
                (self.placed[number].prim, self.placed[number].node, self.placed[number].path.clone());
            clips[0].tracks.extend(self.motion(prim, node, clock).map_err(at(&path))?);
            if !self.skeletons.contains_key(&path) {
                continue;
            }
            let bound =
                self.inherited_target(number, "skel:animationSource").and_then(|path| self.prims.get(path).copied());
            if let Some(animation) = bound {
                // Its plain values are the pose that the model is shown in.
                let pose = Clip { tracks: self.tracks(&path, animation, None).map_err(at(&path))?, ..Clip::default() };
                pose.set(&mut self.draft.model.nodes, 0.0);
                clips[0].tracks.extend(self.tracks(&path, animation, Some(clock)).map_err(at(&path))?);
                clips[0].name = name_of(animation);
            }
            let is_other = |child: &&Spec| {
                child.kind() == "SkelAnimation" && bound.is_none_or(|bound| !std::ptr::eq(bound, *child))
            };
            for animation in prim.children.iter().map(|child| &**child).filter(is_other) {
                let tracks = self.tracks(&path, animation, Some(clock)).map_err(at(&path))?;
                clips.push(Clip { name: name_of(animation), tracks, ..Clip::default() });
            }
        }
        self.draft.model.clips = clips.into_iter().filter(|clip| !clip.tracks.is_empty()).collect();
        Ok(())
    }

    /// The tracks of a prim's own transform.
    fn motion(&mut self, prim: &Spec, node: u32, clock: Clock) -> Result<Vec<Track>> {
        let (count, samples) =
            operations(prim).fold((0, 0), |sums, (_, attribute, _)| (sums.0 + 1, sums.1 + times(attribute).count()));
        self.spend(1, samples.saturating_mul(16 * count))?;
        let frames = clock.frames(operations(prim).flat_map(|operation| times(operation.1)));
        if frames.0.len() < 2 {
            return Ok(Vec::new());
        }
        let poses =
            frames.0.iter().map(|&time| Ok(Transform::from(local(prim, time)?).parts())).collect::<Result<Vec<_>>>()?;
        let transform = &mut self.draft.model.nodes[node as usize].transform;
        *transform = transform.in_parts();
        Ok(vec![
            track(Property::Translation(node), &frames, poses.iter().flat_map(|pose| pose.0)),
            track(Property::Rotation(node), &frames, poses.iter().flat_map(|pose| pose.1)),
            track(Property::Scale(node), &frames, poses.iter().flat_map(|pose| pose.2)),
        ])
    }

    /// What an animation does to the skeleton at a path and to its meshes: over time, or without a clock by its plain values.
    fn tracks(&mut self, path: &str, animation: &Spec, clock: Option<Clock>) -> Result<Vec<Track>> {
        let (mut tracks, is_moving) = (Vec::new(), animation.properties.values().any(|own| times(own).count() > 1));
        let [joints, keys] = ["joints", "blendShapes"].map(|name| animation.get(name).texts());
        let lists = [
            ("translations", joints, 3),
            ("rotations", joints, 4),
            ("scales", joints, 3),
            ("blendShapeWeights", keys, 1),
        ];
        for (name, tokens, width) in lists.into_iter().filter(|_| is_moving || clock.is_none()) {
            let Some(attribute) = animation.properties.get(name) else { continue };
            let frames = clock.map(|clock| clock.frames(times(attribute))).filter(|frames| !frames.0.is_empty());
            let frames = frames.unwrap_or_else(|| Frames(vec![None], [0.0].into()));
            let weighed: usize = self.skeletons[path].keyed.iter().map(|mesh| mesh.1.len()).sum();
            self.spend(1, frames.0.len().saturating_mul(width * tokens.len() + weighed))?;
            let rows = frames
                .0
                .iter()
                .map(|&time| Some(numbers_at(attribute, time)).filter(|row| row.len() == width * tokens.len()));
            let Some(rows) = rows.collect::<Option<Vec<Vec<f64>>>>() else { continue };
            rows.iter().try_for_each(|row| usable(row).map(drop))?;
            let skeleton = &self.skeletons[path];
            let places: FxHashMap<&str, usize> = tokens.iter().map(String::as_str).zip(0..).collect();
            for (node, own) in skeleton.keyed.iter().filter(|_| width == 1) {
                let weights = rows
                    .iter()
                    .flat_map(|row| own.iter().map(|token| places.get(token).map_or(0.0, |&place| row[place])));
                tracks.push(track(Property::KeyWeights(*node), &frames, weights));
            }
            for (place, token) in tokens.iter().enumerate().filter(|it| width > 1 && places[&**it.1] == it.0) {
                let Some(node) = skeleton.joints.get(&**token).map(|&joint| skeleton.bones[joint].0) else { continue };
                let values = |order: &'static [usize]| {
                    rows.iter().flat_map(move |row| order.iter().map(move |k| row[width * place + k]))
                };
                tracks.push(match name {
                    "translations" => track(Property::Translation(node), &frames, values(&[0, 1, 2])),
                    "rotations" => track(Property::Rotation(node), &frames, values(&[1, 2, 3, 0])),
                    _ => track(Property::Scale(node), &frames, values(&[0, 1, 2])),
                });
            }
        }
        Ok(tracks)
    }
}
