//! Animations.

use serde_json::Value;

use super::store::{Role, Store, Stored};
use crate::io::formats::gltf::json::{Json, append, named, own, slot, take};
use crate::io::formats::gltf::storage::{self, Storage};
use crate::model::{Clip, Interpolation, Property};

/// glTF has no animation without a channel.
pub(super) fn write(Clip { name, tracks, foreign }: &Clip, store: &mut Store) -> Option<Value> {
    let mut animation = named(foreign, name);
    for track in tracks {
        let mut notes = own(&track.foreign);
        let (mut channel, mut sampler) = (take(&mut notes, "channel"), take(&mut notes, "sampler"));
        let (target, width) = match track.property {
            Property::Translation(node) => (Some((node, "translation")), 3),
            Property::Rotation(node) => (Some((node, "rotation")), 4),
            Property::Scale(node) => (Some((node, "scale")), 3),
            Property::KeyWeights(node) => (Some((node, "weights")), 1),
            Property::Other => (None, notes.required("width").ok().filter(|&width| storage::kind(width).is_some())?),
        };
        if let Some((node, path)) = target {
            *slot(&mut channel, &["target", "node"]) = node.into();
            channel["target"]["path"] = path.into();
        }
        *slot(&mut sampler, &["input"]) = store.floats(Role::Times, 1, &track.times);
        sampler["output"] =
            store.numbers(Role::Other, &Stored::new(Storage::noted(&notes["storage"]), width, &track.values));
        match track.interpolation {
            Interpolation::Linear => {}
            Interpolation::Step => sampler["interpolation"] = "STEP".into(),
            Interpolation::Cubic => sampler["interpolation"] = "CUBICSPLINE".into(),
        }
        *slot(&mut channel, &["sampler"]) = append(&mut animation, "samplers", sampler).into();
        append(&mut animation, "channels", channel);
    }
    (!tracks.is_empty()).then_some(animation)
}
