//! glTF 2.0, as JSON or as binary GLB.

mod data;
mod scene;
mod write;

use std::path::Path;

use gltf::json::Root;

use self::data::Data;
pub(crate) use self::write::{Animation, Target, write};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::text::{self, quoted};
use crate::model::Content;

/// What has to be known before the rest can be understood.
#[derive(serde::Deserialize)]
#[serde(rename_all = "camelCase")]
struct Preamble {
    asset: gltf::json::Asset,
    #[serde(default)]
    extensions_required: Vec<String>,
}

/// Whether an extension leaves the shape as we read it.
fn is_harmless(extension: &str) -> bool {
    let name = extension.split_once('_').map_or("", |(_vendor, name)| name);
    ["materials_", "texture_", "lights_", "techniques_", "mesh_quantization"].iter().any(|lead| name.starts_with(lead))
}

/// Reads the default scene as one mesh. External buffers are looked for in `folder`.
pub(crate) fn read(bytes: &[u8], folder: Option<&Path>, cancel: &Cancel) -> Result<Content> {
    let glb = bytes.starts_with(b"glTF").then(|| unpack(bytes)).transpose()?;
    let json = text::decode(glb.as_ref().map_or(bytes, |glb| &glb.json))?;
    let malformed = |error| Error::Data(format!("this is not well-formed glTF: {error}"));
    let preamble: Preamble = serde_json::from_str(&json).map_err(malformed)?;
    if !preamble.asset.version.starts_with("2.") {
        return Err(Error::Data(format!("this is glTF {}, and only 2.0 can be read", quoted(&preamble.asset.version))));
    }
    if let Some(extension) = preamble.extensions_required.iter().find(|extension| !is_harmless(extension)) {
        let extension = quoted(extension);
        return Err(Error::Data(format!(
            "it needs the extension {extension}, which cannot be read: export without it"
        )));
    }
    let root = Root::from_str(&json).map_err(malformed)?;
    let data = Data::new(&root, glb.as_ref().and_then(|glb| glb.bin.as_deref()), folder);
    scene::flatten(&root, &data, cancel)
}

fn unpack(bytes: &[u8]) -> Result<gltf::Glb<'_>> {
    let claimed = bytes.first_chunk::<12>().map(|&[.., a, b, c, d]| u32::from_le_bytes([a, b, c, d]) as usize);
    let whole = claimed.filter(|&length| length >= 12).and_then(|length| bytes.get(..length));
    let whole =
        whole.ok_or_else(|| Error::Data("the header claims more than the file holds; is it cut off?".into()))?;
    gltf::Glb::from_slice(whole).map_err(|error| Error::Data(format!("this is not well-formed GLB 2: {error}")))
}
