//! Pixar's Universal Scene Description: as text, as a binary *crate*, and as a package of those with their textures.
//!
//! Both encodings are of a [layer](layer::Spec). Layers are composed into a stage, which is read into a model. The
//! encodings are our own code, since the crate `openusd` panics or exhausts memory on a damaged binary file.

mod binary;
mod compose;
mod files;
mod layer;
mod read;
mod text;
mod write;

use std::io::{Cursor, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;

pub(in crate::io) use self::write::can_hold;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::output::Output;
use crate::io::parsed::Parsed;
use crate::model::{Blob, Model};

/// The scene is brought to metres with +y up. Vertices count by the prims, depth first.
pub fn read(bytes: &[u8], path: &Path, cancel: &Cancel) -> Result<Parsed> {
    let mut files = files::Files::of(path);
    let stage = compose::stage(bytes, &mut files, cancel)?;
    let (draft, notices) = read::model(&stage, &mut files, cancel)?;
    let mut parsed = files.companions.add_to(draft.parsed(cancel)?);
    parsed.notices.extend(notices);
    Ok(parsed)
}

/// `name` is for what has none of its own. The names of the textures beside it begin with `lead`.
pub(in crate::io) fn write(model: &Model, name: &str, format: &str, lead: &str) -> Result<Output<'static>> {
    let (layer, textures) = write::layer(model, name, if format == "usdz" { "textures/map" } else { lead })?;
    Ok(match format {
        "usda" => Output::of(text::print(&layer).into(), textures),
        "usdz" => {
            let files = std::iter::once(("model.usdc".into(), binary::encode(&layer).into())).chain(textures);
            Output::of(package(files).map_err(|error| Error::Data(error.to_string()))?, Vec::new())
        }
        _ => Output::of(binary::encode(&layer), textures),
    })
}

/// A zip without compression, in which each file starts at a multiple of 64 bytes.
fn package(files: impl Iterator<Item = (String, Blob)>) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(
            name,
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored).with_alignment(64),
        )?;
        archive.write_all(&bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}
