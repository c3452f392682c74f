//! Scenes, nodes and skins.

use serde_json::{Value, json};

use super::store::{Role, Store};
use crate::io::formats::gltf::extensions::{INSTANCING, LEVELS, VISIBILITY};
use crate::io::formats::gltf::json::{Json, named, put_unless, slot, take};
use crate::model::{Model, Node, Scene, Skin, Transform};

const NONE: &[u32] = &[];

pub(super) fn write(model: &Model, root: &mut Value, store: &mut Store) {
    let scene = |Scene { name, nodes, foreign }: &Scene| {
        let mut scene = named(foreign, name);
        put_unless(&mut scene, &["nodes"], &nodes[..], NONE);
        scene
    };
    root["scenes"] = model.scenes.iter().map(scene).collect();
    root["nodes"] = model.nodes.iter().map(|one| node(one, store)).collect();
    let mut parents = vec![None; model.nodes.len()];
    for (parent, node) in model.nodes.iter().enumerate() {
        node.children.iter().for_each(|&child| parents[child as usize] = Some(parent));
    }
    let skin = |Skin { name, joints, unbinds, foreign }: &Skin| {
        let mut skin = named(foreign, name);
        put_unless(&mut skin, &["joints"], &joints[..], NONE);
        // Some exporters name a root that not all joints hang from.
        let is_below = |&joint: &u32, root: usize| {
            std::iter::successors(Some(joint as usize), |&node| parents[node])
                .take(parents.len())
                .any(|node| node == root)
        };
        if !skin.required("skeleton").is_ok_and(|root| joints.iter().all(|joint| is_below(joint, root))) {
            take(&mut skin, "skeleton");
        }
        if !unbinds.is_empty() {
            let entry =
                |(entry, &x): (usize, &f64)| if entry % 4 == 3 { f32::from(entry % 16 == 15) } else { x as f32 };
            let entries: Vec<f32> = unbinds.as_flattened().iter().enumerate().map(entry).collect();
            skin["inverseBindMatrices"] = store.floats(Role::Other, 16, &entries);
        }
        skin
    };
    root["skins"] = model.skins.iter().map(skin).collect();
}

fn node(node: &Node, store: &mut Store) -> Value {
    let Node { name, transform, children, part, skin, key_weights, instances, is_hidden, levels, foreign } = node;
    let mut node = named(foreign, name);
    match *transform {
        Transform::Matrix(_) if transform.matrix().is_identity(0.0) => {}
        Transform::Matrix(columns) => node["matrix"] = json!(columns),
        Transform::Parts { translation, rotation, scale } => {
            put_unless(&mut node, &["translation"], translation, [0.0; 3]);
            put_unless(&mut node, &["rotation"], rotation.map(|x| x.clamp(-1.0, 1.0)), Transform::NO_TURN);
            put_unless(&mut node, &["scale"], scale, [1.0; 3]);
        }
    }
    put_unless(&mut node, &["children"], &children[..], NONE);
    put_unless(&mut node, &["mesh"], *part, None);
    put_unless(&mut node, &["skin"], *skin, None);
    put_unless(&mut node, &["weights"], key_weights.as_ref().filter(|weights| !weights.is_empty()), None);
    put_unless(&mut node, &["extensions", VISIBILITY, "visible"], !is_hidden, true);
    put_unless(&mut node, &["extensions", LEVELS, "ids"], &levels[..], NONE);
    let mut columns: [Vec<f32>; 3] = Default::default();
    for instance in instances {
        if let Transform::Parts { translation, rotation, scale } = instance {
            let values: [&[f64]; 3] = [translation, rotation, scale];
            columns.iter_mut().zip(values).for_each(|(column, values)| column.extend(values.iter().map(|&x| x as f32)));
        }
    }
    for ((name, width), values) in [("TRANSLATION", 3), ("ROTATION", 4), ("SCALE", 3)].into_iter().zip(columns) {
        if !values.is_empty() {
            *slot(&mut node, &["extensions", INSTANCING, "attributes", name]) =
                store.floats(Role::Other, width, &values);
        }
    }
    node
}
