//! From a document to a model. Only a fault in what is shown refuses the file; any other flaw costs what has it.

mod clips;
mod materials;
mod nodes;
mod parts;

use serde_json::{Value, json};

use super::document::Gltf;
use super::json::{Json, foreign, take, take_extension};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::parsed::Draft;
use crate::io::text::at;
use crate::model::{Axis, Model, Notice, Pose};

#[derive(Default)]
struct Flaws {
    /// What was passed over, each led by its place.
    all: Vec<String>,
    lost_faces: usize,
}

impl Flaws {
    fn pass<T>(&mut self, result: Result<T>) -> Option<T> {
        result.inspect_err(|flaw| self.all.push(flaw.to_string())).ok()
    }
}

/// The items of one of the document's lists, with a blank for each that cannot be read, and those ones' faults.
fn each<T: Default>(
    gltf: &Gltf,
    [list, unit]: [&str; 2],
    mut read: impl FnMut(&Value) -> Result<T>,
) -> (Vec<T>, Vec<Option<Error>>) {
    let item = |index: usize| match gltf.root.item(list, index).and_then(&mut read).map_err(at(unit, index)) {
        Ok(item) => (item, None),
        Err(fault) => (T::default(), Some(fault)),
    };
    (0..gltf.root.list(list).len()).map(item).unzip()
}

/// The model, and what to say of its flaws.
pub(super) fn model(mut gltf: Gltf, cancel: &Cancel) -> Result<(Draft, Option<Notice>)> {
    let (mut model, mut flaws) = (Model { up: Some(Axis::Y), ..Model::default() }, Flaws::default());
    let (mut of_parts, mut of_skins, mut of_nodes);
    super::vrm::take_materials(&mut gltf.root);
    materials::read(&gltf, &mut model, &mut flaws);
    (model.parts, of_parts) = each(&gltf, ["meshes", "mesh"], |mesh| parts::read(&gltf, mesh, &mut flaws, cancel));
    cancel.check()?;
    (model.skins, of_skins) = each(&gltf, ["skins", "skin"], |skin| nodes::skin(&gltf, skin));
    (model.nodes, of_nodes) = each(&gltf, ["nodes", "node"], |node| nodes::node(&gltf, node, &model.parts));
    nodes::scenes(&gltf.root, &mut model)?;

    let pose = Pose::of(&model)?;
    for &(number, _) in &pose.tree {
        let shown = Some(&model.nodes[number]).filter(|_| pose.is_shown[number]);
        let of_part = shown.and_then(|node| of_parts[node.part? as usize].take());
        let of_skin = shown.and_then(|node| of_skins[node.skin? as usize].take());
        if let Some(fault) = of_nodes.get_mut(number).and_then(Option::take).or(of_part).or(of_skin) {
            return Err(fault);
        }
    }
    flaws.all.extend([of_nodes, of_parts, of_skins].iter().flatten().flatten().map(Error::to_string));
    model.clips = clips::read(&gltf, &model, &mut flaws);
    model.marks = super::vrm::marks(&mut gltf.root, model.nodes.len());
    keep_the_rest(&mut gltf, &mut model);
    Ok((
        Draft { lost_faces: flaws.lost_faces, ..model.into() },
        flaws.all.first().map(|first| Notice::Unreadable { first: first.clone(), more: flaws.all.len() - 1 }),
    ))
}

/// Keeps what is left of the root, with the accessors and views that only unknown extensions can refer to.
fn keep_the_rest(gltf: &mut Gltf, model: &mut Model) {
    let numbered = |list: &str, index: usize| json!([index, gltf.root[list][index]]);
    let accessors: Vec<Value> = gltf.unclaimed.accessors.iter().map(|&index| numbered("accessors", index)).collect();
    let view = |&index: &usize| Some((numbered("bufferViews", index), gltf.view(index).ok()?.to_vec()));
    let views: Vec<Value>;
    (views, model.attachments) = gltf.unclaimed.views.iter().filter_map(view).unzip();
    let lists = "scene scenes nodes meshes materials textures samplers images skins animations buffers";
    lists.split(' ').for_each(|list| drop(take(&mut gltf.root, list)));
    take_extension(&mut gltf.root, nodes::CENTRE);
    (gltf.root["accessors"], gltf.root["bufferViews"]) = (accessors.into(), views.into());
    for list in ["extensionsUsed", "extensionsRequired"] {
        if gltf.root.list(list).is_empty() {
            take(&mut gltf.root, list);
        }
    }
    model.foreign = foreign(gltf.root.take());
}
