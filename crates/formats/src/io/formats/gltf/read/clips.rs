//! Animations.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::Flaws;
use crate::error::{Error, Result};
use crate::io::formats::gltf::document::{Gltf, single};
use crate::io::formats::gltf::extensions::POINTER;
use crate::io::formats::gltf::json::{Json, foreign, rest, take, take_extension};
use crate::io::formats::gltf::storage::{self, Storage};
use crate::io::text::at;
use crate::model::{Clip, Interpolation, Model, Property, Track};

/// The times that have been read, by their accessor. Most tracks share theirs.
type Times = FxHashMap<usize, Arc<[f32]>>;

pub(super) fn read(gltf: &Gltf, model: &Model, flaws: &mut Flaws) -> Vec<Clip> {
    let mut times = Times::default();
    let clip = |(number, animation): (usize, &Value)| {
        let of_channel =
            |channel| tracks(gltf, model, [animation, channel], &mut times).map_err(at("animation", number));
        let tracks = animation.list("channels").iter().map(of_channel).filter_map(|tracks| flaws.pass(tracks));
        let tracks = tracks.flatten().collect();
        let own = animation.as_object().into_iter().flatten();
        let own = own.filter(|member| !["channels", "samplers"].contains(&&**member.0));
        let own = own.map(|(key, value)| (key.clone(), value.clone())).collect();
        Clip { name: animation.name().unwrap_or_default().into(), tracks, foreign: rest(own, "name") }
    };
    gltf.root.list("animations").iter().enumerate().map(clip).collect()
}

/// What a channel's target sets. A pointer to a node's property is that property.
fn properties(target: &Value, model: &Model) -> Result<Vec<Property>> {
    let of_node = |node: usize, path: &str| {
        let node = node.try_into().ok()?;
        Some(vec![match path {
            "translation" => Property::Translation(node),
            "rotation" => Property::Rotation(node),
            "scale" => Property::Scale(node),
            "weights" => Property::KeyWeights(node),
            _ => return None,
        }])
    };
    let pointer: Vec<&str> = target.extension(POINTER)["pointer"].as_str().unwrap_or_default().split('/').collect();
    let known = match pointer[..] {
        ["", "nodes", node, path] => node.parse().ok().and_then(|node| of_node(node, path)),
        ["", "meshes", part, "weights"] => part.parse().ok().map(|part: u32| {
            let users =
                (0..).zip(&model.nodes).filter(|user| user.1.part == Some(part) && user.1.key_weights.is_none());
            users.map(|user| Property::KeyWeights(user.0)).collect()
        }),
        _ => target.whole("node")?.zip(target["path"].as_str()).and_then(|(node, path)| of_node(node, path)),
    };
    Ok(known.unwrap_or(vec![Property::Other]))
}

fn tracks(gltf: &Gltf, model: &Model, [animation, channel]: [&Value; 2], times: &mut Times) -> Result<Vec<Track>> {
    let mut sampler = animation.item("samplers", channel.required("sampler")?)?.clone();
    let input = sampler.required("input")?;
    if let std::collections::hash_map::Entry::Vacant(unread) = times.entry(input) {
        unread.insert(gltf.numbers(&sampler, "input", 1, None)?.into_iter().flatten().map(single).collect());
    }
    let output = gltf.accessor(&sampler, "output");
    let values = gltf.numbers(&sampler, "output", storage::width(output), None)?;
    let values: Vec<f32> = values.into_iter().flatten().map(single).collect();
    let interpolation = match take(&mut sampler, "interpolation").as_str() {
        Some("STEP") => Interpolation::Step,
        Some("CUBICSPLINE") => Interpolation::Cubic,
        _ => Interpolation::Linear,
    };
    let (properties, mut channel) = (properties(&channel["target"], model)?, channel.clone());
    let _ = (take(&mut sampler, "input"), take(&mut sampler, "output"), take(&mut channel, "sampler"));
    if let Some(target) = channel.get_mut("target").filter(|_| properties != [Property::Other]) {
        let _ = (take(target, "node"), take(target, "path"), take_extension(target, POINTER));
    }
    // Of most tracks nothing is left, and a model has thousands.
    let mut own = json!({});
    let storage = Storage::of(output)?;
    if channel != json!({ "target": {} }) || sampler != own || storage != Storage::FLOAT {
        own = json!({ "channel": channel, "sampler": sampler, "storage": storage.members(), "width": storage::width(output) });
    }
    gltf.spend(properties.len().saturating_mul(values.len()))?;
    let track = |property: Property| {
        let (times, values) = (times[&input].clone(), values.clone());
        let track = Track { property, interpolation, times, values, foreign: foreign(own.clone()) };
        let unfit = || Error::Data("a channel's keyframes do not fit what it moves".into());
        model.can_play(&track).then_some(track).ok_or_else(unfit)
    };
    properties.into_iter().map(track).collect()
}
