//! Meshes, with their skins and blend shapes.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::{Matrix4, Vector3};

use super::{matrix, point};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::placement::{linear_part, mirrors, moved, turned};
use crate::io::limits;
use crate::io::parsed::Draft;
use crate::io::polygons::{self, Attributes, Polygons};
use crate::model::{Geometry, Influences, Model, Node, Offsets, Part, ShapeKey, Skin, Sparse};

/// The most joints that move one vertex, of which the strongest are kept.
const MOST_INFLUENCES: usize = 32;
/// The most sets of texture coordinates.
const UV_SETS: usize = 8;

/// Gives a node its part. A mesh that several nodes show is read for each, since the materials are the node's.
pub(super) fn add(node: &ufbx::Node, mesh: &ufbx::Mesh, draft: &mut Draft, cancel: &Cancel) -> Result<()> {
    if mesh.vertices.is_empty() {
        return Ok(());
    }
    let skin = mesh.skin_deformers.first().filter(|skin| !skin.weights.is_empty());
    // A skin's matrices start from the mesh as it is stored.
    let place = if skin.is_some() { Matrix4::identity() } else { matrix(&node.geometry_to_node) };
    let position = |&vertex: &ufbx::Vec3| {
        let [x, y, z] = moved(&place, point(vertex)).map(limits::coordinate);
        Ok([x?, y?, z?])
    };
    let positions = mesh.vertices.iter().map(position).collect::<Result<_>>()?;
    let mut geometry = faces(node, mesh, &place)?.geometry(positions, draft, cancel)?;
    let mut part = Part { name: (*mesh.element.name).into(), ..Part::default() };
    for (channel, number) in shapes(mesh) {
        let ufbx::BlendKeyframe { shape, effective_weight, .. } = &channel.keyframes[number];
        let name = if shape.element.name.is_empty() { &channel.element.name } else { &shape.element.name };
        part.keys.push(ShapeKey { name: (**name).into(), weight: limits::usable(*effective_weight)? });
        geometry.offsets.push(offsets(shape, &geometry, &place));
    }
    let (model, number) = (&mut draft.model, node.element.typed_id as usize);
    if let Some(skin) = skin {
        geometry.influences = bind(node, skin, geometry.mesh.positions.len(), model)?;
    }
    part.geometries.push(Arc::new(geometry));
    model.nodes[number].part = Some(model.parts.len() as u32);
    model.parts.push(part);
    Ok(())
}

/// A mesh's shape keys: each channel, with the number of each of its shapes. Those before the last are in-betweens.
pub(super) fn shapes(mesh: &ufbx::Mesh) -> impl Iterator<Item = (&ufbx::BlendChannel, usize)> {
    let channels = mesh.blend_deformers.iter().flat_map(|deformer| &deformer.channels);
    channels.flat_map(|channel| (0..channel.keyframes.len()).map(move |number| (channel, number)))
}

/// The value of an attribute at a corner, if it has one.
fn at_corner<T: Copy>(values: &[T], indices: &[u32], corner: usize) -> Option<T> {
    values.get(*indices.get(corner)? as usize).copied()
}

fn faces(node: &ufbx::Node, mesh: &ufbx::Mesh, place: &Matrix4<f64>) -> Result<Polygons> {
    let (mut polygons, mut ring, mut attributes) = (Polygons::default(), Vec::new(), Attributes::default());
    attributes.further_uvs.resize(mesh.uv_sets.len().clamp(1, UV_SETS) - 1, Vec::new());
    for (number, face) in mesh.faces.iter().enumerate() {
        let material = node.materials.as_ref().get(mesh.face_material.get(number).map_or(0, |&slot| slot as usize));
        polygons.label(|run| run.material = material.map(|material| material.element.typed_id));
        ring.clear();
        attributes.clear();
        let (size, is_mirrored) = (face.num_indices as usize, mirrors(place));
        for corner in (0..size).map(|k| face.index_begin as usize + if is_mirrored { (size - k) % size } else { k }) {
            let vertex = mesh.vertex_indices.get(corner).map_or(usize::MAX, |&vertex| vertex as usize);
            ring.push(polygons::vertex(vertex, mesh.vertices.len())?);
            for (uvs, set) in std::iter::once(&mut attributes.uvs).chain(&mut attributes.further_uvs).zip(&mesh.uv_sets)
            {
                let uv = at_corner(&set.vertex_uv.values, &set.vertex_uv.indices, corner);
                uvs.push(uv.map_or([0.0; 2], |uv| polygons::uv([uv.x, uv.y])));
            }
            let normal = at_corner(&mesh.vertex_normal.values, &mesh.vertex_normal.indices, corner);
            attributes.normals.extend(normal.map(|normal| polygons::normal(turned(place, point(normal)))));
            let colour = at_corner(&mesh.vertex_color.values, &mesh.vertex_color.indices, corner);
            attributes.colours.extend(colour.map(|c| [c.x, c.y, c.z].map(|x| (255.0 * x).round() as u8)));
        }
        polygons.push(&ring, &attributes)?;
    }
    Ok(polygons)
}

fn offsets(shape: &ufbx::BlendShape, geometry: &Geometry, place: &Matrix4<f64>) -> Offsets {
    let steps = |steps: &[ufbx::Vec3], change: &dyn Fn([f64; 3]) -> Vector3<f64>| -> Sparse {
        let mut sums = BTreeMap::new();
        for (number, (&vertex, &step)) in shape.offset_vertices.iter().zip(steps).enumerate() {
            let step = change(point(step)) * shape.offset_weights.get(number).copied().unwrap_or(1.0);
            if (vertex as usize) < geometry.mesh.positions.len() && step.iter().all(|&x| limits::usable(x).is_ok()) {
                *sums.entry(vertex as usize).or_insert(Vector3::zeros()) += step;
            }
        }
        sums.into_iter().map(|(vertex, step)| (vertex, step.cast::<f32>().into())).collect()
    };
    let of_normal = |step| Vector3::from(turned(place, step)) * linear_part(place).determinant().abs().cbrt();
    Offsets {
        positions: steps(&shape.position_offsets, &|step| linear_part(place) * Vector3::from(step)),
        normals: geometry.normals.steps_of_values(&geometry.mesh, steps(&shape.normal_offsets, &of_normal)),
        ..Offsets::default()
    }
}

/// Gives the node its skin, and returns the weights of its `count` vertices.
fn bind(node: &ufbx::Node, deformer: &ufbx::SkinDeformer, count: usize, model: &mut Model) -> Result<Influences> {
    limits::check(deformer.clusters.len(), usize::from(u16::MAX), "joints")?;
    let mut skin = Skin { name: (*deformer.element.name).into(), ..Skin::default() };
    let mut join = |bone: u32, unbind: &ufbx::Matrix| {
        let unbind = matrix(unbind);
        unbind.iter().try_for_each(|&x| limits::usable(x).map(drop))?;
        let known = skin.joints.iter().position(|&joint| joint == bone);
        Result::Ok(known.unwrap_or_else(|| {
            skin.joints.push(bone);
            skin.unbinds.push(std::array::from_fn(|entry| unbind[entry]));
            skin.joints.len() - 1
        }) as u16)
    };
    let of_cluster = |cluster: &ufbx::SkinCluster| {
        cluster.bone_node.as_ref().map(|bone| join(bone.element.typed_id, &cluster.geometry_to_bone)).transpose()
    };
    let joints: Vec<Option<u16>> = (&deformer.clusters).into_iter().map(of_cluster).collect::<Result<_>>()?;
    let width = deformer.max_weights_per_vertex.clamp(1, MOST_INFLUENCES).next_multiple_of(4);
    let mut influences = Influences { width, joints: vec![0; width * count], weights: vec![0.0; width * count] };
    let (own, mut still) = (node.element.typed_id as usize, None);
    for vertex in 0..count {
        // ufbx has them by falling weight.
        let listed = deformer
            .vertices
            .get(vertex)
            .and_then(|one| deformer.weights.get(one.weight_begin as usize..)?.get(..one.num_weights as usize));
        let usable = |one: &ufbx::SkinWeight| {
            Some(((*joints.get(one.cluster_index as usize)?)?, one.weight as f32))
                .filter(|one| one.1 > 0.0 && one.1.is_finite())
        };
        let slots = vertex * width..(vertex + 1) * width;
        for (slot, influence) in slots.clone().zip(listed.into_iter().flatten().filter_map(usable)) {
            (influences.joints[slot], influences.weights[slot]) = influence;
        }
        if influences.weights[slots.start] == 0.0 {
            // A vertex that no bone moves stays with its object, by a joint of its own.
            if still.is_none() {
                let joint =
                    model.add_node(Node { name: format!("{} still", model.nodes[own].name), ..Node::default() });
                model.nodes[own].children.push(joint);
                still = Some(join(joint, &node.geometry_to_node)?);
            }
            (influences.joints[slots.start], influences.weights[slots.start]) = (still.unwrap_or(0), 1.0);
        }
    }
    model.nodes[own].skin = Some(model.skins.len() as u32);
    model.skins.push(skin);
    Ok(influences)
}
