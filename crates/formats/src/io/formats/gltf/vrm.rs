//! The places that a VRM gives on its avatar: the colliders of its spring bones, and the point between its eyes.

use serde_json::{Value, json};

use super::json::{index, list_mut};
use crate::model::Mark;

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
