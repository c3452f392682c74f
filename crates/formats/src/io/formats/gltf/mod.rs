//! glTF 2.0, as JSON or as binary GLB, which VRM is too.
//!
//! The reader takes out of each JSON object what the model has a field for, and keeps the rest as its `foreign`. The
//! writer starts from that rest. How the numbers were stored is noted there too, under `storage`.

mod document;
mod draco;
mod extensions;
mod json;
mod load;
mod maps;
mod meshopt;
mod optics;
mod read;
mod storage;
mod vrm;
mod write;

use std::path::Path;

pub use self::optics::Optics;
pub use self::vrm::is_avatar;
pub use self::write::{Document, Packing, can_hold, packing_of, without_ktx2, write};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::companions::Companions;
use crate::io::parsed::Parsed;
use crate::model::{Blob, Model};

pub fn read(bytes: &[u8], path: &Path, cancel: &Cancel) -> Result<Parsed> {
    let ((root, binary), mut companions) = (load::parse(bytes)?, Companions::of(path));
    let passed_over = extensions::check(&root)?;
    let (mut draft, flaws) = read::model(load::load(root, binary, &companions, cancel)?, cancel)?;
    companions.check_colours(&mut draft.model);
    let mut parsed = draft.parsed(cancel)?;
    parsed.notices.extend(passed_over.into_iter().chain(flaws));
    Ok(companions.add_to(parsed))
}

/// Reads a document as format 2 of the session kept it: its JSON, and the unpacked bytes of each buffer view.
pub fn read_unpacked(json: &str, views: Vec<Blob>) -> Result<Model> {
    let root = serde_json::from_str(json).ok().filter(serde_json::Value::is_object);
    let root = root.ok_or_else(|| Error::Data("this is not well-formed glTF".into()))?;
    let gltf = document::Gltf::new(root, views.into_iter().map(Ok).collect());
    let mut model = read::model(gltf, &Cancel::default())?.0.model;
    Companions::of(Path::new("")).check_colours(&mut model);
    Ok(model)
}
