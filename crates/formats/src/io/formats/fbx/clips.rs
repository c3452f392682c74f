//! Takes, baked into keyframes between which all is linear.

use std::sync::Arc;

use super::parts::shapes;
use super::{Allowance, point};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::io::text::quoted;
use crate::model::{Clip, Model, Notice, Property, Track};

/// The most numbers in the keyframes of all takes.
const MOST_NUMBERS: usize = 1 << 27;

/// The clips, and what to say of the takes that cannot be read.
pub(super) fn read(
    scene: &ufbx::Scene,
    model: &Model,
    allowance: Allowance,
    cancel: &Cancel,
) -> Result<(Vec<Clip>, Option<Notice>)> {
    let (mut clips, mut flaws, mut room) = (Vec::new(), Vec::new(), MOST_NUMBERS);
    for take in &scene.anim_stacks {
        cancel.check()?;
        let options = ufbx::BakeOpts {
            temp_allocator: allowance.allocator(),
            result_allocator: allowance.allocator(),
            trim_start_time: true,
            key_reduction_enabled: true,
            ..Default::default()
        };
        let baked = ufbx::bake_anim(scene, &take.anim, options).map_err(|error| allowance.fault(error).to_string());
        match baked.and_then(|baked| tracks(scene, &baked, model, &mut room).ok_or("it has too many keyframes".into()))
        {
            Ok(tracks) if tracks.is_empty() => {}
            Ok(tracks) => clips.push(Clip { name: (*take.element.name).into(), tracks, ..Clip::default() }),
            Err(cause) => flaws.push(format!("the take {}: {cause}", quoted(&take.element.name))),
        }
    }
    Ok((clips, flaws.first().map(|first| Notice::Unreadable { first: first.clone(), more: flaws.len() - 1 })))
}

/// A track of those keyframes that rise from 0 in single precision. Of the ones before that, the last counts.
fn track<V: IntoIterator<Item = f64>>(property: Property, keyframes: impl Iterator<Item = (f64, V)>) -> Track {
    let (mut times, mut values) = (Vec::new(), Vec::new());
    for (time, value) in keyframes {
        let time = time.max(0.0) as f32;
        if times.last().is_some_and(|&last| last >= time) {
            values.truncate(values.len() - values.len() / times.len());
            times.pop();
        }
        times.push(time);
        values.extend(value.into_iter().map(|x| x as f32));
    }
    Track::linear(property, Arc::from(times), values)
}

fn tracks(scene: &ufbx::Scene, baked: &ufbx::BakedAnim, model: &Model, room: &mut usize) -> Option<Vec<Track>> {
    let mut tracks = Vec::new();
    for node in &baked.nodes {
        *room =
            room.checked_sub(5 * (node.translation_keys.len() + node.rotation_keys.len() + node.scale_keys.len()))?;
        let turn = |key: &ufbx::BakedQuat| (key.time, [key.value.x, key.value.y, key.value.z, key.value.w]);
        let vector = |key: &ufbx::BakedVec3| (key.time, point(key.value));
        tracks.push(track(Property::Translation(node.typed_id), node.translation_keys.iter().map(vector)));
        tracks.push(track(Property::Rotation(node.typed_id), node.rotation_keys.iter().map(turn)));
        tracks.push(track(Property::Scale(node.typed_id), node.scale_keys.iter().map(vector)));
    }
    for (number, node) in (0..).zip(&scene.nodes) {
        let Some(mesh) = node.mesh.as_deref() else { continue };
        let keyframes = |channel: &ufbx::BlendChannel| -> &[ufbx::BakedVec3] {
            let element = baked.elements.iter().find(|element| element.element_id == channel.element.element_id);
            let percent = element.and_then(|element| element.props.iter().find(|prop| *prop.name == *"DeformPercent"));
            percent.map_or(&[], |percent| &percent.keys)
        };
        let keys: Vec<_> = shapes(mesh).map(|(channel, shape)| (channel, shape, keyframes(channel))).collect();
        let mut times: Vec<f64> = keys.iter().flat_map(|key| key.2).map(|keyframe| keyframe.time).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        *room = room.checked_sub(times.len() * keys.len())?;
        let weights = |&time: &f64| {
            let weight = move |&(channel, shape, keyframes): &(&ufbx::BlendChannel, usize, &[ufbx::BakedVec3])| {
                share_of(channel, shape, value_at(keyframes, time).map_or(channel.weight, |percent| percent / 100.0))
            };
            (time, keys.iter().map(weight))
        };
        tracks.push(track(Property::KeyWeights(number), times.iter().map(weights)));
    }
    tracks.retain(|track| model.can_play(track));
    Some(tracks)
}

fn value_at(keyframes: &[ufbx::BakedVec3], time: f64) -> Option<f64> {
    let next = keyframes.partition_point(|keyframe| keyframe.time <= time);
    let (before, after) = (keyframes.get(next.saturating_sub(1))?, keyframes.get(next).or(keyframes.last())?);
    let share = if after.time > before.time { (time - before.time) / (after.time - before.time) } else { 0.0 };
    Some(before.value.x + share * (after.value.x - before.value.x))
}

/// The weight of one of a channel's shapes when the channel has this one. It is 1 at the shape's own, and 0 at its
/// neighbours'.
fn share_of(channel: &ufbx::BlendChannel, shape: usize, weight: f64) -> f64 {
    let stop = |shape: usize| channel.keyframes.get(shape).map(|keyframe| keyframe.target_weight);
    let (own, before) = (channel.keyframes[shape].target_weight, shape.checked_sub(1).and_then(stop));
    let share = match stop(shape + 1).filter(|_| weight > own) {
        Some(after) => ((after - weight) / (after - own)).max(0.0),
        None => before.map_or(weight / own, |before| ((weight - before) / (own - before)).max(0.0)),
    };
    if share.is_finite() { share } else { 0.0 }
}
