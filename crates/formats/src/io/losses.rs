//! What a format cannot hold of a model.

use std::collections::BTreeSet;

use super::formats::{fbx, gltf, obj, usd};
use super::write::{SCENES, holds_textures};
use crate::model::{Channel, Geometry, Lost, Model};

/// The format is given by its extension.
pub fn losses(model: &Model, format: &str) -> Vec<Lost> {
    let any = |holds: &dyn Fn(&Geometry) -> bool| model.geometries().any(holds);
    let runs = || model.geometries().flat_map(|geometry| &geometry.runs);
    let materials = || runs().filter_map(|run| run.material).map(|material| &model.materials[material as usize]);
    let names = runs().flat_map(|run| [&*run.object, &*run.group]);
    let names = names.chain(model.nodes.iter().filter(|node| node.part.is_some()).map(|node| &*node.name));
    let names: BTreeSet<&str> = names.filter(|name| !name.is_empty()).collect();
    let (is_gltf, is_scene) = (matches!(format, "glb" | "gltf" | "vrm"), SCENES.contains(&format));
    let is_rich = holds_textures(format);
    let channels: BTreeSet<Channel> = materials().flat_map(|material| material.maps.keys().copied()).collect();
    let can_hold = match format {
        _ if is_gltf => gltf::can_hold,
        "fbx" => fbx::can_hold,
        _ if is_scene => usd::can_hold,
        _ => obj::can_hold,
    };
    let maps: Vec<Channel> = channels.iter().copied().filter(|&channel| !can_hold(channel)).collect();
    let all = [
        (any(&|one| !one.polygon_sizes.is_empty()) && (is_gltf || format == "stl"), Lost::Polygons),
        (format == "stl", Lost::VertexOrder),
        (any(&|one| !one.mesh.uvs.is_empty()) && matches!(format, "off" | "stl"), Lost::Uvs),
        (!is_scene && any(&|one| !one.further_uvs.is_empty()), Lost::FurtherUvs),
        (!is_rich && names.len() > 1, Lost::Objects),
        (is_scene && runs().any(|run| !run.group.is_empty()), Lost::Groups),
        (!is_rich && (!channels.is_empty() || materials().any(|one| one.base_colour != [1.0; 4])), Lost::Materials),
        (is_rich && !maps.is_empty(), Lost::Maps(maps)),
        (!is_scene && !model.skins.is_empty(), Lost::Rig),
        (!is_scene && !model.clips.is_empty(), Lost::Animations),
        (!is_scene && any(&|one| !one.offsets.is_empty()), Lost::ShapeKeys),
        (!is_gltf && model.level_count() > 1, Lost::Levels),
        (!is_gltf && any(&|one| !one.strands.is_empty()), Lost::Lines),
    ];
    all.into_iter().filter(|item| item.0).map(|item| item.1).collect()
}
