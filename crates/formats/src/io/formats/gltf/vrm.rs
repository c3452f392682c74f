//! What must follow when a VRM avatar changes: the colliders of its spring bones, the point between its eyes, and the
//! toon shader's own copies of each material's colour and texture.

use serde_json::{Value, json};

use super::json::{Json, index, list_mut, own, slot, take, take_extension};
use crate::model::{Mark, Model, srgb};

const TOON: &str = "VRMC_materials_mtoon";

pub fn is_avatar(model: &Model) -> bool {
    let root = own(&model.foreign);
    ["VRM", "VRMC_vrm"].iter().any(|version| root.extension(version)["humanoid"].is_object())
}

/// Gives each material its entry in the list of version 0, so that its copies have one too. A shade's texture that is the
/// base colour's is noted as null.
pub(super) fn take_materials(root: &mut Value) {
    let listed = root.pointer_mut("/extensions/VRM").map(|avatar| take(avatar, "materialProperties"));
    let mut entries = listed.iter().filter_map(Value::as_array).flatten();
    for material in list_mut(root, "materials") {
        if let Some(entry) = entries.next().filter(|entry| entry.is_object()) {
            *slot(material, &["extensions", "VRM"]) = entry.clone();
        }
        let base = material["pbrMetallicRoughness"]["baseColorTexture"]["index"].clone();
        for path in SHADES {
            material.pointer_mut(path).filter(|texture| **texture == base).map(Value::take);
        }
    }
}

/// Where a material may have the number of its base colour's texture again.
const SHADES: [&str; 3] = [
    "/extensions/VRM/textureProperties/_MainTex",
    "/extensions/VRM/textureProperties/_ShadeTexture",
    "/extensions/VRMC_materials_mtoon/shadeMultiplyTexture/index",
];

/// Undoes [`take_materials`], with the colours and textures that the materials now have.
pub(super) fn put_materials(root: &mut Value) {
    let mut entries = Vec::new();
    for material in list_mut(root, "materials") {
        let colours = material["pbrMetallicRoughness"].clone();
        for path in SHADES {
            if let Some(texture) = material.pointer_mut(path).filter(|texture| texture.is_null()) {
                *texture = colours["baseColorTexture"]["index"].clone();
            }
        }
        if let Some(toon) = material.pointer_mut(&format!("/extensions/{TOON}"))
            && toon["shadeMultiplyTexture"]["index"].is_null()
        {
            take(toon, "shadeMultiplyTexture");
        }
        let mut entry = take_extension(material, "VRM");
        if !entry.is_object() {
            entry = json!({ "shader": "VRM_USE_GLTFSHADER" });
        }
        entry["name"] = material.name().unwrap_or_default().into();
        entry
            .get_mut("textureProperties")
            .and_then(Value::as_object_mut)
            .into_iter()
            .for_each(|all| all.retain(|_, it| !it.is_null()));
        if let Some(colour) = entry.pointer_mut("/vectorProperties/_Color").and_then(Value::as_array_mut) {
            for (channel, level) in colour.iter_mut().enumerate().take(3) {
                let light = colours["baseColorFactor"][channel].as_f64().unwrap_or(1.0);
                *level = (f64::from(srgb(light as f32)) / 255.0).into();
            }
        }
        entries.push(entry);
    }
    if let Some(avatar) = root.pointer_mut("/extensions/VRM").and_then(Value::as_object_mut) {
        avatar.insert("materialProperties".into(), entries.into());
    }
}

/// The marks of a document that has so many nodes.
pub(super) fn marks(root: &mut Value, nodes: usize) -> Vec<Mark> {
    let mut marks = Vec::new();
    visit(root, nodes, &mut |mark| {
        marks.push(mark);
        mark
    });
    marks
}

/// Writes back those that [`marks`] gave.
pub(super) fn put_marks(root: &mut Value, nodes: usize, marks: &[Mark]) {
    let mut rest = marks.iter().peekable();
    visit(root, nodes, &mut |old| rest.next_if(|new| new.node == old.node).copied().unwrap_or(old));
}

/// Replaces each mark by what `change` makes of it.
fn visit(root: &mut Value, nodes: usize, change: &mut dyn FnMut(Mark) -> Mark) {
    let mut one = |node: &Value, holder: Option<&mut Value>, key: &str| {
        let (node, holder) = (index(node, "node").ok().filter(|&node| node < nodes)? as u32, holder?);
        holder.as_object()?;
        // Version 0 has an object, with z the other way.
        let is_old = holder[key].is_object();
        let place = match &holder[key] {
            Value::Null => [Some(0.0); 3],
            old if is_old => [old["x"].as_f64(), old["y"].as_f64(), old["z"].as_f64().map(|z| -z)],
            new => [0, 1, 2].map(|axis| new[axis].as_f64()),
        };
        let radius = holder["radius"].as_f64().unwrap_or(0.0);
        let old = Mark { node, place: [place[0]?, place[1]?, place[2]?], radius };
        let Mark { place: [x, y, z], radius, .. } = Some(change(old)).filter(|new| *new != old)?;
        holder[key] = if is_old { json!({ "x": x, "y": y, "z": -z }) } else { json!([x, y, z]) };
        holder.get_mut("radius").map(|own| *own = radius.into())
    };
    let groups = root.pointer_mut("/extensions/VRM/secondaryAnimation").map(|all| list_mut(all, "colliderGroups"));
    for group in groups.into_iter().flatten() {
        let node = group["node"].clone();
        for collider in list_mut(group, "colliders").filter(|collider| collider["offset"].is_object()) {
            one(&node, Some(collider), "offset");
        }
    }
    let view = root.pointer_mut("/extensions/VRM/firstPerson");
    if let Some(view) = view.filter(|view| view["firstPersonBoneOffset"].is_object()) {
        one(&view["firstPersonBone"].clone(), Some(view), "firstPersonBoneOffset");
    }
    let colliders = root.pointer_mut("/extensions/VRMC_springBone").map(|all| list_mut(all, "colliders"));
    for collider in colliders.into_iter().flatten() {
        let node = collider["node"].clone();
        for (shape, key) in [("/shape/sphere", "offset"), ("/shape/capsule", "offset"), ("/shape/capsule", "tail")] {
            one(&node, collider.pointer_mut(shape), key);
        }
    }
    if let Some(avatar) = root.pointer_mut("/extensions/VRMC_vrm") {
        let head = avatar["humanoid"]["humanBones"]["head"]["node"].clone();
        one(&head, avatar.get_mut("lookAt"), "offsetFromHeadBone");
    }
}
