//! The skeleton, with an animation for each clip. A stage plays one, so the first is bound.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::prims::{Siblings, apply, matrices};
use crate::io::baking::{Baked, Names, Object, Parts, Take};
use crate::io::formats::usd::layer::{Spec, Value};
use crate::model::Transform;

/// The weights of one key in each frame of a take.
fn curve(take: &Take, object: &Object, key: usize) -> Vec<f64> {
    let still = || vec![object.keys[key].weight; take.poses.len()];
    take.weights.get(&object.node).map_or_else(still, |frames| frames.iter().map(|all| f64::from(all[key])).collect())
}

/// For each key of each object, the token under which animations weigh it. Keys of one name share it if they move alike.
pub(super) fn key_tokens(baked: &Baked) -> Vec<Vec<String>> {
    let (mut names, mut known) = (Names::default(), FxHashMap::default());
    let mut token = |object: &Object, key: usize| {
        let (own, curves) = (&object.keys[key], baked.takes.iter().flat_map(|take| curve(take, object, key)));
        let motion: Vec<u64> = curves.chain([own.weight]).map(f64::to_bits).collect();
        known.entry((own.name.clone(), motion)).or_insert_with(|| names.unique(&own.name, "")).clone()
    };
    baked.objects.iter().map(|object| (0..object.keys.len()).map(|key| token(object, key)).collect()).collect()
}

pub(super) fn prim(baked: &Baked, tokens: &[Vec<String>], path: &str) -> Spec {
    let (mut skeleton, mut names, mut joints) =
        (Spec::prim("Skeleton", "Skeleton"), Siblings::default(), Vec::<String>::new());
    for bone in &baked.bones {
        joints
            .push(bone.parent.map_or(String::new(), |parent| format!("{}/", joints[parent])) + &names.name(&bone.name));
    }
    let (joints, saved) = (Value::Texts(joints.into()), Vec::from_iter(baked.bones.iter().map(|bone| bone.saved)));
    let rest =
        saved.iter().map(|&(translation, rotation, scale)| Transform::Parts { translation, rotation, scale }.matrix());
    skeleton.set("uniform token[]", "joints", joints.clone());
    skeleton.set(
        "uniform token[]",
        "jointNames",
        Value::Texts(baked.bones.iter().map(|bone| bone.name.clone()).collect()),
    );
    skeleton.set("uniform matrix4d[]", "bindTransforms", matrices(baked.bones.iter().map(|bone| bone.bind)));
    skeleton.set("uniform matrix4d[]", "restTransforms", matrices(rest));

    let (mut seen, objects) = (rustc_hash::FxHashSet::default(), baked.objects.iter().zip(tokens));
    let keys =
        objects.flat_map(|(object, tokens)| tokens.iter().enumerate().map(move |(key, token)| (token, object, key)));
    let keys: Vec<(&String, &Object, usize)> = keys.filter(|key| seen.insert(key.0)).collect();
    let mut siblings = Siblings::default();
    // Without a clip, an animation that has no samples holds the keys' weights.
    for take in baked.takes.iter().map(Some).chain((baked.takes.is_empty() && !keys.is_empty()).then_some(None)) {
        let mut animation = siblings.prim("SkelAnimation", take.map_or("Pose", |take| &take.name));
        let mut set = |kind: &str, name: &str, saved: Value, frames: Vec<Value>| {
            animation.set(kind, name, saved);
            let samples = take.map(|take| take.frames().map(|frame| frame as f64).zip(frames).collect());
            animation.set(kind, name, samples.map_or(Value::Nothing, Value::Samples));
        };
        type Channel = (&'static str, &'static str, fn(&[Parts]) -> Value);
        let channels: [Channel; 3] = [
            ("float3[]", "translations", |pose| Value::of(pose.iter().flat_map(|bone| bone.0))),
            ("quatf[]", "rotations", |pose| Value::of(pose.iter().flat_map(|&(_, [x, y, z, w], _)| [w, x, y, z]))),
            ("half3[]", "scales", |pose| Value::of(pose.iter().flat_map(|bone| bone.2))),
        ];
        for (kind, name, values) in channels {
            set(
                kind,
                name,
                values(&saved),
                take.iter().flat_map(|take| &take.poses).map(|pose| values(pose)).collect(),
            );
        }
        if !keys.is_empty() {
            let curves: Vec<Vec<f64>> =
                take.iter().flat_map(|take| keys.iter().map(|key| curve(take, key.1, key.2))).collect();
            let frames = (0..take.map_or(0, |take| take.poses.len()))
                .map(|frame| Value::of(curves.iter().map(|curve| curve[frame])));
            set(
                "float[]",
                "blendShapeWeights",
                Value::of(keys.iter().map(|key| key.1.keys[key.2].weight)),
                frames.collect(),
            );
            animation.set(
                "uniform token[]",
                "blendShapes",
                Value::Texts(keys.iter().map(|key| key.0.clone()).collect()),
            );
        }
        animation.set("uniform token[]", "joints", joints.clone());
        skeleton.children.push(Rc::new(animation));
    }
    if let Some(first) = skeleton.children.first().map(|first| format!("{path}/{}", first.name)) {
        apply(&mut skeleton, "SkelBindingAPI");
        skeleton.relate("skel:animationSource", [first]);
    }
    skeleton
}
