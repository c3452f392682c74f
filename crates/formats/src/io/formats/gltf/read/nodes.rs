//! Scenes, nodes and skins.

use nalgebra::Matrix4;
use rustc_hash::FxHashSet;
use serde_json::Value;

use crate::error::{Error, Result};
use crate::io::formats::gltf::document::Gltf;
use crate::io::formats::gltf::extensions::{INSTANCING, LEVELS, VISIBILITY};
use crate::io::formats::gltf::json::{Json, index, rest, take_extension, take_path};
use crate::io::limits;
use crate::model::{Model, Node, Part, Scene, Skin, Transform};

/// The extension that gives the whole scene a far place.
pub(super) const CENTRE: &str = "CESIUM_RTC";

/// The nodes that are listed under a key.
fn listed(root: &Value, holder: &Value, key: &str) -> Result<Vec<u32>> {
    let node = |node: &Value| index(node, key).and_then(|node| root.item("nodes", node).map(|_| node as u32));
    holder.list(key).iter().map(node).collect()
}

pub(super) fn node(gltf: &Gltf, node: &Value, parts: &[Part]) -> Result<Node> {
    let root = &gltf.root;
    let named = |key: &str, list: &str| {
        node.whole(key)?.map(|number| root.item(list, number).map(|_| number as u32)).transpose()
    };
    let transform = match node.get("matrix") {
        Some(_) => Transform::Matrix(node.numbers("matrix", [0.0; 16])?),
        None => Transform::Parts {
            translation: node.numbers("translation", [0.0; 3])?,
            rotation: node.numbers("rotation", Transform::NO_TURN)?,
            scale: node.numbers("scale", [1.0; 3])?,
        },
    };
    let part = named("mesh", "meshes")?;
    let keys = 0..part.map_or(0, |part| parts[part as usize].keys.len());
    let mut own = node.clone();
    take_extension(&mut own, INSTANCING);
    take_path(&mut own, &["extensions", LEVELS, "ids"]);
    Ok(Node {
        name: node.name().unwrap_or_default().into(),
        transform,
        children: listed(root, node, "children")?,
        part,
        skin: named("skin", "skins")?,
        key_weights: node.get("weights").map(|weights| keys.map(|key| weights[key].as_f64().unwrap_or(0.0)).collect()),
        instances: instances(gltf, &node.extension(INSTANCING)["attributes"])?,
        is_hidden: take_path(&mut own, &["extensions", VISIBILITY, "visible"]) == false,
        levels: listed(root, node.extension(LEVELS), "ids").unwrap_or_default(),
        foreign: rest(own, "name matrix translation rotation scale children mesh skin weights"),
    })
}

fn finite(values: &[f64], what: &str) -> Result<()> {
    values
        .iter()
        .try_for_each(|&x| limits::usable(x).map(drop).map_err(|cause| Error::Data(format!("in {what}, {cause}"))))
}

fn instances(gltf: &Gltf, attributes: &Value) -> Result<Vec<Transform>> {
    let moves = gltf.elements::<3>(attributes, "TRANSLATION", None)?.unwrap_or_default();
    let turns = gltf.elements::<4>(attributes, "ROTATION", None)?.unwrap_or_default();
    let scales = gltf.elements::<3>(attributes, "SCALE", None)?.unwrap_or_default();
    let all = [moves.as_flattened(), turns.as_flattened(), scales.as_flattened()];
    all.iter().try_for_each(|values| finite(values, "its instances"))?;
    let count = moves.len().max(turns.len()).max(scales.len());
    gltf.spend(count * size_of::<Transform>() / 4)?;
    let instance = |k: usize| Transform::Parts {
        translation: *moves.get(k).unwrap_or(&[0.0; 3]),
        rotation: *turns.get(k).unwrap_or(&Transform::NO_TURN),
        scale: *scales.get(k).unwrap_or(&[1.0; 3]),
    };
    Ok((0..count).map(instance).collect())
}

pub(super) fn skin(gltf: &Gltf, skin: &Value) -> Result<Skin> {
    let joints = listed(&gltf.root, skin, "joints")?;
    let mut unbinds = gltf.elements::<16>(skin, "inverseBindMatrices", None)?.unwrap_or_default();
    unbinds.resize(joints.len(), std::array::from_fn(|entry| Matrix4::identity()[entry]));
    finite(unbinds.as_flattened(), "its matrices")?;
    let name = skin.name().unwrap_or_default().into();
    Ok(Skin { name, joints, unbinds, foreign: rest(skin.clone(), "name joints inverseBindMatrices") })
}

/// The default scene is shown, or else the first that has nodes, or else all nodes, or else all meshes.
pub(super) fn scenes(root: &Value, model: &mut Model) -> Result<()> {
    let has_nodes = |scene: &usize| !root["scenes"][*scene].list("nodes").is_empty();
    let default = root.whole("scene")?.map(|scene| root.item("scenes", scene).map(|_| scene)).transpose()?;
    let shown = default.into_iter().chain(0..root.list("scenes").len()).find(has_nodes);
    for (number, scene) in root.list("scenes").iter().enumerate() {
        let nodes = listed(root, scene, "nodes");
        let nodes = if Some(number) == shown { nodes? } else { nodes.unwrap_or_default() };
        let name = scene.name().unwrap_or_default().into();
        model.scenes.push(Scene { name, nodes, foreign: rest(scene.clone(), "name nodes") });
    }
    model.scene = shown.unwrap_or(model.scenes.len()) as u32;
    if shown.is_none() {
        if model.nodes.is_empty() {
            model.nodes.extend((0..model.parts.len() as u32).map(|part| Node { part: Some(part), ..Node::default() }));
        }
        let below = model.nodes.iter().flat_map(|node| node.children.iter().chain(&node.levels));
        let below: FxHashSet<u32> = below.copied().collect();
        let nodes = (0..model.nodes.len() as u32).filter(|node| !below.contains(node)).collect();
        model.scenes.push(Scene { nodes, ..Scene::default() });
    }
    let centre = root.extension(CENTRE).numbers("center", [0.0; 3])?;
    if centre != [0.0; 3] {
        model.place("Centre", Matrix4::new_translation(&centre.into()));
    }
    Ok(())
}
