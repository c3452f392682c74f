//! From a glTF or GLB file and those beside it to a document that needs no other file and no decompression.

use base64::Engine;
use base64::prelude::BASE64_STANDARD_NO_PAD;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::document::Gltf;
use super::draco;
use super::json::{Json, list_mut, take, take_extension};
use super::meshopt::{self, MESHOPT};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::companions::Companions;
use crate::io::text::{self, at, quoted};
use crate::io::{limits, unpack};
use crate::model::Blob;

/// The JSON chunk of a GLB, and its binary chunk. Other chunks are for other readers.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let cut_off = || Error::Data("the header claims more than the file holds; is it cut off?".into());
    let whole = word(8).filter(|&length| length >= 20).and_then(|length| bytes.get(..length)).ok_or_else(cut_off)?;
    if word(4) != Some(2) {
        return Err(Error::Data(format!("this is GLB {}, and only 2.0 can be read", word(4).unwrap_or(0))));
    }
    let (mut start, mut json, mut binary) = (12, None, None);
    while let Some(length) = word(start).filter(|_| start + 8 <= whole.len()) {
        let chunk = whole[start + 8..].get(..length).ok_or_else(cut_off)?;
        match &whole[start + 4..start + 8] {
            b"JSON" => json = json.or(Some(chunk)),
            b"BIN\0" => binary = binary.or(Some(chunk)),
            _ => {}
        }
        start += 8 + length;
    }
    Ok((json.ok_or_else(|| Error::Data("this GLB has no JSON chunk".into()))?, binary))
}

/// The JSON of a file, and the binary chunk if it is a GLB.
pub(super) fn parse(bytes: &[u8]) -> Result<(Value, Option<&[u8]>)> {
    let (json, binary) = if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
    let malformed = |error| Error::Data(format!("this is not well-formed glTF: {error}"));
    let root: Value = serde_json::from_str(&text::decode(json)?).map_err(malformed)?;
    match root["asset"]["version"].as_str() {
        Some(version) if version.starts_with('2') => Ok((root, binary)),
        Some(version) => Err(Error::Data(format!("this is glTF {}, and only 2.0 can be read", quoted(version)))),
        None => Err(Error::Data("this is not well-formed glTF: it has no `asset` with a `version`".into())),
    }
}

/// What a URI holds or names.
fn fetch(uri: &str, companions: &Companions) -> Result<Vec<u8>, String> {
    if let Some((_, encoded)) = uri.strip_prefix("data:").and_then(|uri| uri.split_once(";base64,")) {
        return BASE64_STANDARD_NO_PAD
            .decode(encoded.trim_end_matches('='))
            .map_err(|_| "its embedded buffer is damaged".into());
    }
    let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
    let is_absolute = name.contains(':') || name.starts_with(['/', '\\']);
    // Some exporters do not escape the name.
    let found = match is_absolute {
        true => companions.read(name.rsplit(['/', '\\']).next().unwrap_or_default()),
        false => companions.read(&name).or_else(|| companions.read(uri)),
    };
    found.ok_or_else(|| match is_absolute {
        true => format!("the buffer {} must be given by a relative path", quoted(uri)),
        false => format!("the buffer {} is missing: keep it beside this file", quoted(&name)),
    })
}

pub(super) fn load(mut root: Value, binary: Option<&[u8]>, companions: &Companions, cancel: &Cancel) -> Result<Gltf> {
    let mut room = limits::FILE_BYTES;
    let mut spend = |bytes: usize| room.checked_sub(bytes as u64).map(|left| room = left).ok_or_else(unpack::too_large);
    let length = |view: &Value| view.required("byteLength").unwrap_or(0);
    root.list("bufferViews").iter().try_for_each(|view| spend(length(view)))?;

    let mut files = FxHashMap::default();
    for uri in root.list("buffers").iter().filter_map(|buffer| buffer["uri"].as_str()) {
        files.entry(uri).or_insert_with(|| fetch(uri, companions));
    }
    let slice = |holder: &Value| -> Result<&[u8]> {
        let bytes = match root.item("buffers", holder.required("buffer")?)?["uri"].as_str() {
            Some(uri) => files[uri].as_deref().map_err(|cause| Error::Data(cause.clone()))?,
            None => binary.ok_or_else(|| Error::Data("its buffer has no data".into()))?,
        };
        let (offset, length) = (holder.whole("byteOffset")?.unwrap_or(0), holder.required("byteLength")?);
        let bytes = bytes.get(offset..).and_then(|bytes| bytes.get(..length));
        bytes.ok_or_else(|| Error::Data("its view claims more than its buffer holds; is the file cut off?".into()))
    };
    let mut views = Vec::new();
    for view in root.list("bufferViews") {
        cancel.check()?;
        let bytes = match MESHOPT.iter().find_map(|name| view["extensions"].get(name)) {
            Some(packing) => {
                slice(packing).and_then(|packed| meshopt::unpack(packed, packing, length(view))).map(Blob::from)
            }
            None => slice(view).map(Blob::from),
        };
        views.push(bytes.map_err(|error| error.to_string()));
    }
    take(&mut root, "buffers");
    for view in list_mut(&mut root, "bufferViews") {
        MESHOPT.iter().for_each(|name| drop(take_extension(view, name)));
    }
    let mut gltf = Gltf::new(root, views);

    for image in 0..gltf.root.list("images").len() {
        let Some(uri) = gltf.root["images"][image]["uri"].as_str().map(String::from) else { continue };
        let Ok(bytes) = fetch(&uri, companions) else { continue };
        spend(bytes.len())?;
        let kind = image::guess_format(&bytes).map(|format| format.to_mime_type());
        let view = gltf.add_view(bytes.into(), json!({}));
        let image = &mut gltf.root["images"][image];
        take(image, "uri");
        image["bufferView"] = view.into();
        image["mimeType"] = kind.unwrap_or("image/ktx2").into();
        if image.name().is_none() && !uri.starts_with("data:") {
            image["name"] = uri.into();
        }
    }
    for mesh in 0..gltf.root.list("meshes").len() {
        for primitive in 0..gltf.root["meshes"][mesh].list("primitives").len() {
            cancel.check()?;
            spend(draco::unpack(&mut gltf, mesh, primitive).map_err(at("mesh", mesh))?)?;
        }
    }
    Ok(gltf)
}
