//! From a model to a glTF document, which holds nothing that the model does not use.

mod clips;
mod fitting;
mod materials;
mod nodes;
mod parts;
mod store;

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde_json::{Value, json};

pub use self::fitting::{can_hold, without_ktx2};
pub use self::store::Packing;
use self::store::Store;
use super::extensions::{self, DRACO, KTX2};
use super::json::{Json, own, slot, take};
use super::meshopt::MESHOPT;
use super::vrm;
use crate::error::Result;
use crate::io::output::Output;
use crate::model::{Blob, Model};

const ESCAPED: &percent_encoding::AsciiSet = &percent_encoding::NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

/// That of the file that a model came from.
pub fn packing_of(model: &Model) -> Option<Packing> {
    let root = own(&model.foreign);
    let uses = |name: &str| root.list("extensionsUsed").iter().any(|used| used == name);
    if MESHOPT.into_iter().any(uses) { Some(Packing::Meshopt) } else { uses(DRACO).then_some(Packing::Draco) }
}

pub struct Document {
    root: Value,
    binary: Vec<u8>,
    /// Unless it is a GLB, the files that it names.
    beside: Vec<(String, Blob)>,
}

impl Document {
    /// `name` is for what has none of its own. With a `lead` for their names, its numbers and images are files of their own.
    pub fn of(model: &Model, name: &str, packing: Option<Packing>, lead: Option<&str>) -> Result<Self> {
        let (model, mut beside) = (&fitting::fitted(model, name)?, Vec::new());
        let mut root = own(&model.foreign);
        let mut store = Store::new(&mut root, &model.attachments, packing);
        *slot(&mut root, &["asset", "version"]) = "2.0".into();
        root["asset"]["generator"] = "Barymorph".into();
        root["scene"] = model.scene.into();
        vrm::put_marks(&mut root, model.nodes.len(), &model.marks);
        nodes::write(model, &mut root, &mut store);
        root["meshes"] = model.parts.iter().map(|part| parts::write(model, part, &mut store)).collect();
        let mut put_beside = |name: String, bytes: Blob| {
            let uri = percent_encoding::utf8_percent_encode(&name, ESCAPED).to_string();
            beside.push((name, bytes));
            Value::from(uri)
        };
        materials::write(model, &mut root, &mut |number, picture, bytes| match lead {
            Some(lead) => {
                let kind = picture["mimeType"].as_str().and_then(|kind| kind.strip_prefix("image/"));
                let ending =
                    kind.filter(|kind| kind.bytes().all(|byte| byte.is_ascii_alphanumeric())).unwrap_or("image");
                picture["uri"] = put_beside(format!("{lead}.{}.{ending}", number + 1), bytes);
            }
            None => picture["bufferView"] = store.whole(bytes.to_vec()).into(),
        });
        vrm::put_materials(&mut root);
        root["animations"] = model.clips.iter().filter_map(|clip| clips::write(clip, &mut store)).collect();
        let mut binary = store.finish(&mut root);
        if let Some(lead) = lead {
            root["buffers"][0]["uri"] = put_beside(format!("{lead}.bin"), std::mem::take(&mut binary).into());
        }
        declare_extensions(&mut root);
        // glTF allows no empty list.
        let members = root.as_object_mut().into_iter();
        members.for_each(|members| members.retain(|key, list| key == "extras" || *list != json!([])));
        Ok(Self { root, binary, beside })
    }

    pub fn needs_ktx2(&self) -> bool {
        self.root.list("extensionsRequired").iter().any(|name| name == KTX2)
    }

    pub fn output(self) -> Output<'static> {
        let Self { root, binary, beside } = self;
        match beside.is_empty() {
            true => Output::streamed(move |out| pack(&root, &binary, out)),
            false => Output::of(format!("{root:#}\n").into(), beside),
        }
    }
}

/// As a GLB.
pub fn write(model: &Model, name: &str, packing: Option<Packing>, out: &mut dyn Write) -> io::Result<()> {
    (Document::of(model, name, packing, None).map_err(io::Error::other)?.output().main)(out)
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
