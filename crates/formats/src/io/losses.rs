//! What a format cannot hold of a model.

use std::collections::BTreeSet;

use super::formats::{gltf, obj};
use super::write::holds_textures;
use crate::model::{Channel, Geometry, Lost, Model};

/// The format is given by its extension.
pub fn losses(model: &Model, format: &str) -> Vec<Lost> {
    let any = |holds: &dyn Fn(&Geometry) -> bool| model.geometries().any(holds);
    let runs = || model.geometries().flat_map(|geometry| &geometry.runs);
    let materials = || runs().filter_map(|run| run.material).map(|material| &model.materials[material as usize]);
    let names = runs().flat_map(|run| [&*run.object, &*run.group]);
    let names = names.chain(model.nodes.iter().filter(|node| node.part.is_some()).map(|node| &*node.name));
    let names: BTreeSet<&str> = names.filter(|name| !name.is_empty()).collect();
    let (is_glb, is_rich) = (format == "glb", holds_textures(format));
    let channels: BTreeSet<Channel> = materials().flat_map(|material| material.maps.keys().copied()).collect();
    let can_hold = if is_glb { gltf::can_hold } else { obj::can_hold };
    let maps: Vec<Channel> = channels.iter().copied().filter(|&channel| !can_hold(channel)).collect();
    let all = [
        (any(&|one| !one.polygon_sizes.is_empty()) && matches!(format, "glb" | "stl"), Lost::Polygons),
        (format == "stl", Lost::VertexOrder),
        (any(&|one| !one.mesh.uvs.is_empty()) && matches!(format, "off" | "stl"), Lost::Uvs),
        (!is_glb && any(&|one| !one.further_uvs.is_empty()), Lost::FurtherUvs),
        (!is_rich && names.len() > 1, Lost::Objects),
        (is_glb && runs().any(|run| !run.group.is_empty()), Lost::Groups),
        (!is_rich && (!channels.is_empty() || materials().any(|one| one.base_colour != [1.0; 4])), Lost::Materials),
        (is_rich && !maps.is_empty(), Lost::Maps(maps)),
        (!is_glb && !model.skins.is_empty(), Lost::Rig),
        (!is_glb && !model.clips.is_empty(), Lost::Animations),
        (!is_glb && any(&|one| !one.offsets.is_empty()), Lost::ShapeKeys),
        (!is_glb && model.level_count() > 1, Lost::Levels),
        (!is_glb && any(&|one| !one.strands.is_empty()), Lost::Lines),
    ];
    all.into_iter().filter(|item| item.0).map(|item| item.1).collect()
}
