//! What we know of glTF's extensions.

use std::collections::BTreeSet;

use serde_json::Value;

use super::json::{Json, index};
use super::meshopt::MESHOPT;
use crate::error::{Error, Result};
use crate::io::text::quoted;
use crate::model::Notice;

pub(super) const DRACO: &str = "KHR_draco_mesh_compression";
pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
pub(super) const KTX2: &str = "KHR_texture_basisu";
pub(super) const LEVELS: &str = "MSFT_lod";
pub(super) const POINTER: &str = "KHR_animation_pointer";
pub(super) const VISIBILITY: &str = "KHR_node_visibility";

/// The starts of the names, without their vendors, of those that are read.
const HONOURED: [&str; 9] = [
    "draco_mesh_compression",
    "meshopt_compression",
    "mesh_quantization",
    "accessor_float64",
    "mesh_gpu_instancing",
    "node_visibility",
    "texture_transform",
    "texture_basisu",
    "RTC",
];

/// Likewise of those that change neither the shape nor its colour, and ride along. A texture in a format that is not read gets its own warning.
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

/// Whether an extension is in use just where an object has it.
pub(super) fn shows_itself(extension: &str) -> bool {
    let named = [INSTANCING, LEVELS, POINTER, DRACO, MESHOPT[0], MESHOPT[1], "CESIUM_RTC"];
    named.contains(&extension)
        || ["KHR_materials_", "KHR_texture_", "EXT_texture_"].iter().any(|lead| extension.starts_with(lead))
}

/// The accessors and buffer views that only an extension which we don't look into can refer to.
#[derive(Default)]
pub(super) struct Unclaimed {
    pub accessors: BTreeSet<usize>,
    pub views: BTreeSet<usize>,
}

pub(super) fn unclaimed(root: &Value) -> Unclaimed {
    let has_no_data = |name: &str| {
        let leads = ["VRM", "KHR_mesh_quantization", "KHR_lights_punctual", "KHR_xmp", "KHR_node_"];
        shows_itself(name) || leads.iter().any(|lead| name.starts_with(lead))
    };
    if root.list("extensionsUsed").iter().filter_map(Value::as_str).all(has_no_data) {
        return Unclaimed::default();
    }
    let primitives = || root.list("meshes").iter().flat_map(|mesh| mesh.list("primitives"));
    let of_primitives = primitives().flat_map(|one| one.list("targets").iter().chain([&one["attributes"]]));
    let holders = of_primitives.chain(root.list("nodes").iter().map(|node| &node.extension(INSTANCING)["attributes"]));
    let samplers = root.list("animations").iter().flat_map(|animation| animation.list("samplers"));
    let claimed = (holders.filter_map(Value::as_object).flat_map(serde_json::Map::values))
        .chain(primitives().map(|primitive| &primitive["indices"]))
        .chain(root.list("skins").iter().map(|skin| &skin["inverseBindMatrices"]))
        .chain(samplers.flat_map(|sampler| [&sampler["input"], &sampler["output"]]));
    let others = |list: &str, claimed: &mut dyn Iterator<Item = &Value>| {
        let mut all: BTreeSet<usize> = (0..root.list(list).len()).collect();
        claimed.filter_map(|value| index(value, "").ok()).for_each(|index| _ = all.remove(&index));
        all
    };
    let accessors = others("accessors", &mut { claimed });
    let views_of = |accessor: usize| {
        let accessor = &root["accessors"][accessor];
        [accessor, &accessor["sparse"]["indices"], &accessor["sparse"]["values"]].map(|holder| &holder["bufferView"])
    };
    let read = (0..root.list("accessors").len()).filter(|accessor| !accessors.contains(accessor)).flat_map(views_of);
    let holders = root.list("images").iter().chain(primitives().map(|primitive| primitive.extension(DRACO)));
    let mut views = others("bufferViews", &mut read.chain(holders.map(|holder| &holder["bufferView"])));
    views.extend(accessors.iter().flat_map(|&accessor| views_of(accessor)).filter_map(|view| index(view, "").ok()));
    Unclaimed { accessors, views }
}
