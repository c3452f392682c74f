//! Which of glTF's extensions bear on the shape and its base colour.

use serde_json::Value;

use super::json::Json;
use crate::error::{Error, Result};
use crate::io::text::quoted;
use crate::model::Notice;

/// The starts of the names, without their vendors, of those that are read.
const HONOURED: [&str; 8] = [
    "draco_mesh_compression",
    "meshopt_compression",
    "mesh_quantization",
    "accessor_float64",
    "mesh_gpu_instancing",
    "node_visibility",
    "texture_transform",
    "RTC",
];

/// Likewise of those that change neither. A texture in a format that is not read gets its own warning.
const HARMLESS: [&str; 30] = [
    "materials_",
    "texture_",
    "textures_",
    "packing_",
    "techniques_",
    "blend",
    "lights_",
    "environment_",
    "xmp",
    "animation_",
    "interactivity",
    "audio",
    "physics_",
    "collision_",
    "implicit_shapes",
    "node_selectability",
    "node_hoverability",
    "structural_metadata",
    "feature_metadata",
    "mesh_features",
    "instance_features",
    "mesh_manifold",
    "primitive_outline",
    "mesh_primitive_edge_visibility",
    "lod",
    "articulations",
    "stk_metadata",
    "geometry_metadata",
    "hubs_components",
    "character",
];

fn is_known(extension: &str) -> bool {
    let name = extension.split_once('_').map_or("", |(_vendor, name)| name);
    extension.starts_with("VRM") || HONOURED.iter().chain(&HARMLESS).any(|lead| name.starts_with(lead))
}

/// Fails if the file needs an extension that is not known, and gives a notice if it only uses one.
pub(super) fn check(root: &Value) -> Result<Option<Notice>> {
    let unknown = |list| root.list(list).iter().filter_map(Value::as_str).filter(|name| !is_known(name)).map(quoted);
    if let Some(extension) = unknown("extensionsRequired").next() {
        return Err(Error::Data(format!(
            "it needs the extension {extension}, which cannot be read: export without it"
        )));
    }
    let names: Vec<String> = unknown("extensionsUsed").take(10).collect();
    Ok((!names.is_empty()).then_some(Notice::UnknownExtensions { names }))
}
