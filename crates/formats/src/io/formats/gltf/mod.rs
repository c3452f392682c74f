//! glTF 2.0, as JSON or as binary GLB, which VRM is too.

mod compression;
mod document;
mod extensions;
mod flatten;
mod json;
mod load;
mod materials;
mod reshape;
mod rig;
mod scene;
mod store;
mod write;

use std::path::Path;

use rustc_hash::FxHashSet;

use self::json::Json;
pub use self::reshape::{Changes, reshaped};
pub use self::write::{Animation, Target, write};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::io::companions::Companions;
use crate::io::parsed::Parsed;
use crate::model::{Axis, Material};

/// Reads the default scene as one mesh.
pub fn read(bytes: &[u8], path: &Path, cancel: &Cancel) -> Result<Parsed> {
    let ((root, binary), mut companions) = (load::parse(bytes)?, Companions::of(path));
    let passed_over = extensions::check(&root)?;
    let gltf = load::load(root, binary, &companions, cancel)?;
    let mut parsed = flatten::flatten(&gltf, cancel)?;
    let used: FxHashSet<u32> = parsed.asset.runs.iter().filter_map(|run| run.material).collect();
    for (number, material) in (0..).zip(gltf.root.list("materials")) {
        let material = if used.contains(&number) {
            materials::read(&gltf, material, &mut companions)
        } else {
            Material::white("")
        };
        parsed.asset.materials.push(material);
    }
    parsed.notices.extend(passed_over.into_iter().chain(companions.notice()));
    (parsed.asset.up, parsed.asset.document) = (Some(Axis::Y), Some(gltf.into_document()));
    Ok(parsed)
}
