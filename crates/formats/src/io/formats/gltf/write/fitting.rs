//! Bringing a model from another format into the form that glTF has.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value;

use crate::error::Result;
use crate::io::formats::gltf::extensions::KTX2;
use crate::io::formats::gltf::json::{own, rest, take_extension};
use crate::io::formats::gltf::maps::PATHS;
use crate::io::packed_maps;
use crate::model::{Channel, Foreign, Geometry, Image, Material, Model, Node, Part, Property, Run, Strand, Transform};

/// Whether a GLB has a place for a map, be it within another.
pub fn can_hold(channel: Channel) -> bool {
    let is_packed = matches!(channel, Channel::BaseColour | Channel::Opacity | Channel::Metallic | Channel::Roughness);
    is_packed || PATHS.iter().any(|known| known.0 == channel)
}

/// The model with PNG in place of each KTX2 texture that has no fallback.
pub fn without_ktx2(model: &Model) -> Model {
    let mut model = model.clone();
    for texture in &mut model.textures {
        let (mut own, picture) = (own(&texture.foreign), texture.picture.map(|it| &mut model.pictures[it as usize]));
        let is_readable = |image: &Arc<Image>| image.is_ktx2() && image.pixels().is_ok();
        if let Some(picture) = picture.filter(|picture| picture.image.as_ref().is_some_and(is_readable)) {
            take_extension(&mut own, KTX2);
            (texture.foreign, picture.foreign) = (rest(own, ""), Foreign::None);
        }
    }
    model
}

pub(super) fn fitted(model: &Model, name: &str) -> Result<Model> {
    let (mut model, is_own) = (model.clone(), matches!(model.foreign, Foreign::Gltf(_)));
    if !is_own {
        model.materials.iter_mut().for_each(|material| material.maps.retain(|&channel, _| can_hold(channel)));
        // Not every reader knows the extension for transforms.
        model.bake_uv_transforms(|_| true);
        packed_maps::pack(&mut model)?;
    }
    // glTF's own default is metal, and its faces without normals are flat.
    let (plain, mut is_needed) = (model.materials.len() as u32, false);
    for geometry in model.geometries_mut() {
        geometry.runs = geometry.spans().map(|span| span.0.clone()).collect();
        if geometry.runs.is_empty() && geometry.strands.is_empty() {
            geometry
                .strands
                .push(Strand { vertices: (0..geometry.mesh.positions.len() as u32).collect(), ..Strand::default() });
        }
        let of_strands = geometry.strands.iter_mut().map(|strand| (&mut strand.material, &strand.foreign));
        for (material, foreign) in
            geometry.runs.iter_mut().map(|run| (&mut run.material, &run.foreign)).chain(of_strands)
        {
            is_needed |= *foreign == Foreign::None && *material.get_or_insert(plain) == plain;
        }
        if is_own {
            *geometry = geometry.unwelded(0..geometry.mesh.triangles.len());
        } else {
            geometry.fill_normals();
        }
    }
    model.materials.extend(is_needed.then(Material::default));
    if !refers_to_looks(&model) {
        model.prune();
    }
    if !is_own {
        centre(&mut model);
        by_objects(&mut model, name);
    }
    Ok(model)
}

/// Whether something that we don't understand may have the number of a material, a texture or an image.
fn refers_to_looks(model: &Model) -> bool {
    fn names_any(value: &Value) -> bool {
        let is_reference =
            |(key, value): (&String, &Value)| ["index", "source", "ids"].contains(&&**key) && !value.is_null();
        value
            .as_object()
            .is_some_and(|members| members.iter().any(|member| is_reference(member) || names_any(member.1)))
    }
    let root = own(&model.foreign);
    let mut of_root = root["extensions"].as_object().into_iter().flat_map(serde_json::Map::keys);
    let of_looks = model.materials.iter().map(|one| &one.foreign).chain(model.textures.iter().map(|one| &one.foreign));
    of_root.any(|name| name != "KHR_lights_punctual")
        || of_looks.map(own).any(|rest| names_any(&rest))
        || model.clips.iter().flat_map(|clip| &clip.tracks).any(|track| track.property == Property::Other)
}

/// Moves a lone mesh that lies far from the origin to that, and its node to where it was: single precision would ruin it.
fn centre(model: &mut Model) {
    let ([node], [part]) = (&mut model.nodes[..], &mut model.parts[..]) else { return };
    let ([geometry], true) = (&mut part.geometries[..], node.transform == Transform::default()) else { return };
    let (positions, first) = (&geometry.mesh.positions, geometry.mesh.positions[0]);
    let size = positions.iter().flat_map(|p| [0, 1, 2].map(|axis| (p[axis] - first[axis]).abs())).fold(0.0, f64::max);
    let origin = first.map(|x| if x.abs() > 100.0 * size { f64::from(x as f32) } else { 0.0 });
    let positions = &mut Arc::make_mut(geometry).mesh.positions;
    positions.iter_mut().for_each(|point| *point = [0, 1, 2].map(|axis| point[axis] - origin[axis]));
    node.transform.shift(origin.into());
}

/// Gives each object of a geometry a node and a part, with one value of everything on each vertex.
fn by_objects(model: &mut Model, name: &str) {
    let mut pieces: FxHashMap<u32, Vec<u32>> = FxHashMap::default();
    for number in 0..model.parts.len() {
        let whole = std::mem::take(&mut model.parts[number]);
        let mut objects: Vec<Part> = Vec::new();
        for (object, geometry) in whole.geometries.iter().flat_map(|geometry| objects_of(geometry)) {
            let own = [&*object, &whole.name, name].into_iter().find(|name| !name.is_empty()).unwrap_or_default();
            if objects.last().is_none_or(|last| last.name != own) {
                objects.push(Part { name: own.into(), geometries: Vec::new(), ..whole.clone() });
            }
            objects.last_mut().into_iter().for_each(|last| last.geometries.push(geometry.clone()));
        }
        let mut objects = objects.into_iter();
        model.parts[number] = objects.next().unwrap_or(whole);
        let first = model.parts.len() as u32;
        model.parts.extend(objects);
        pieces.insert(number as u32, (first..model.parts.len() as u32).collect());
    }
    for number in 0..model.nodes.len() {
        let Some(part) = model.nodes[number].part else { continue };
        if model.nodes[number].name.is_empty() {
            model.nodes[number].name = model.parts[part as usize].name.clone();
        }
        let node = Node { children: Vec::new(), levels: Vec::new(), ..model.nodes[number].clone() };
        let twin =
            |&part: &u32| Node { name: model.parts[part as usize].name.clone(), part: Some(part), ..node.clone() };
        let twins = pieces[&part].iter().map(twin).collect();
        let twins = model.add_twins(number as u32, twins);
        let lists = model.scenes.iter_mut().map(|scene| &mut scene.nodes);
        for list in lists.chain(model.nodes.iter_mut().map(|node| &mut node.children)).filter(|_| !twins.is_empty()) {
            if let Some(place) = list.iter().position(|&other| other == number as u32) {
                list.splice(place + 1..place + 1, twins.clone());
            }
        }
    }
}

fn objects_of(geometry: &Geometry) -> Vec<(Arc<str>, Arc<Geometry>)> {
    let spans: Vec<_> = geometry.spans().collect();
    if spans.is_empty() {
        return vec![("".into(), Arc::new(geometry.clone()))];
    }
    let object = |spans: &[(&Run, Range<usize>)]| {
        (spans[0].0.object.clone(), Arc::new(geometry.unwelded(spans[0].1.start..spans[spans.len() - 1].1.end)))
    };
    spans.chunk_by(|a, b| a.0.object == b.0.object).map(object).collect()
}
