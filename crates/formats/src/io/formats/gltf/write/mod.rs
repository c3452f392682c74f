//! From a model to a GLB, which holds nothing that the model does not use.

mod clips;
mod fitting;
mod materials;
mod nodes;
mod parts;
mod store;

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde_json::{Value, json};

pub use self::fitting::can_hold;
pub use self::store::Packing;
use self::store::Store;
use super::extensions::{self, DRACO};
use super::json::{Json, own, slot, take};
use super::meshopt::MESHOPT;
use crate::model::Model;

/// That of the file that a model came from.
pub fn packing_of(model: &Model) -> Option<Packing> {
    let root = own(&model.foreign);
    let uses = |name: &str| root.list("extensionsUsed").iter().any(|used| used == name);
    if MESHOPT.into_iter().any(uses) { Some(Packing::Meshopt) } else { uses(DRACO).then_some(Packing::Draco) }
}

/// `name` is for what has none of its own.
pub fn write(model: &Model, name: &str, packing: Option<Packing>, out: &mut dyn Write) -> io::Result<()> {
    let model = &fitting::fitted(model, name).map_err(io::Error::other)?;
    let mut root = own(&model.foreign);
    let mut store = Store::new(&mut root, &model.attachments, packing);
    *slot(&mut root, &["asset", "version"]) = "2.0".into();
    root["asset"]["generator"] = "Barymorph".into();
    root["scene"] = model.scene.into();
    super::vrm::put_marks(&mut root, model.nodes.len(), &model.marks);
    nodes::write(model, &mut root, &mut store);
    root["meshes"] = model.parts.iter().map(|part| parts::write(model, part, &mut store)).collect();
    materials::write(model, &mut root, &mut store);
    root["animations"] = model.clips.iter().filter_map(|clip| clips::write(clip, &mut store)).collect();
    let binary = store.finish(&mut root);
    declare_extensions(&mut root);
    // glTF allows no empty list.
    root.as_object_mut()
        .into_iter()
        .for_each(|members| members.retain(|key, list| key == "extras" || *list != json!([])));
    pack(&root, &binary, out)
}

/// Lists the extensions that are in use. One of the file's own stays listed unless we know where it would be.
fn declare_extensions(root: &mut Value) {
    fn gather(value: &Value, found: &mut BTreeSet<String>) {
        match value {
            Value::Array(items) => items.iter().for_each(|item| gather(item, found)),
            Value::Object(members) => {
                found.extend(value["extensions"].as_object().into_iter().flat_map(serde_json::Map::keys).cloned());
                members.iter().filter(|member| member.0 != "extras").for_each(|member| gather(member.1, found));
            }
            _ => {}
        }
    }
    let mut used = BTreeSet::new();
    gather(root, &mut used);
    let [listed, required] = ["extensionsUsed", "extensionsRequired"]
        .map(|list| serde_json::from_value::<BTreeSet<String>>(take(root, list)).unwrap_or_default());
    used.extend(listed.into_iter().filter(|name| !extensions::shows_itself(name)));
    // Nothing is written for readers that cannot unpack.
    let is_required = |name: &&String| required.contains(*name) || [MESHOPT[0], DRACO].contains(&&***name);
    (root["extensionsRequired"], root["extensionsUsed"]) =
        (used.iter().filter(is_required).cloned().collect(), json!(used));
}

fn pack(root: &Value, binary: &[u8], out: &mut dyn Write) -> io::Result<()> {
    let mut json = root.to_string().into_bytes();
    json.resize(json.len().next_multiple_of(4), b' ');
    let total =
        u32::try_from(28 + json.len() + binary.len()).map_err(|_| io::Error::other("a GLB holds at most 4 GB"))?;
    let header = [*b"glTF", 2_u32.to_le_bytes(), total.to_le_bytes(), (json.len() as u32).to_le_bytes(), *b"JSON"];
    out.write_all(header.as_flattened())?;
    out.write_all(&json)?;
    out.write_all([(binary.len() as u32).to_le_bytes(), *b"BIN\0"].as_flattened())?;
    out.write_all(binary)
}
