//! Autodesk's FBX, binary and text, through ufbx. The scene is brought to metres with +y up, as glTF's is.

use std::path::Path;
use std::sync::Arc;

use nalgebra::Matrix4;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::companions::Companions;
use crate::io::limits;
use crate::io::parsed::Parsed;
use crate::io::placement::{mirrors, moved, turned};
use crate::io::polygons::{self, Attributes, Polygons};
use crate::io::text::{printable, quoted};
use crate::model::{Axis, Material, Notice, Texture, Wrap};

fn load(bytes: &[u8]) -> Result<ufbx::SceneRoot> {
    // Deflate packs at most about a thousand bytes into one.
    let memory_limit = (limits::FILE_BYTES as usize).min(4000 * bytes.len() + (1 << 24));
    let allocator = || ufbx::AllocatorOpts { memory_limit, ..Default::default() };
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        file_format: ufbx::FileFormat::Fbx,
        evaluate_skinning: true,
        index_error_handling: ufbx::IndexErrorHandling::AbortLoading,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        ..Default::default()
    };
    let fault = |error: ufbx::Error| match error.type_ {
        ufbx::ErrorType::MemoryLimit => {
            Error::Data(format!("it unpacks to more than the limit of {} MB", memory_limit >> 20))
        }
        _ => Error::Data(format!("this FBX is cut off or damaged: {}", printable(&error.description).to_lowercase())),
    };
    let scene = ufbx::load_memory(bytes, options).map_err(fault)?;
    // The pose that a file is saved in is often the last that was worked on. Blender shows the first frame instead.
    let Some(take) = scene.anim_stacks.first() else { return Ok(scene) };
    let options = ufbx::EvaluateOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        evaluate_skinning: true,
        ..Default::default()
    };
    ufbx::evaluate_scene(&scene, &take.anim, 0.0, options).map_err(fault)
}

/// Reads the visible meshes as one, posed as its first animation starts. Vertices are numbered node by node.
pub fn read(bytes: &[u8], path: &Path, cancel: &Cancel) -> Result<Parsed> {
    let scene = load(bytes)?;
    let shown =
        || scene.nodes.iter().filter(|node| node.visible).filter_map(|node| Some((node, node.mesh.as_deref()?)));
    limits::check(shown().map(|(_, mesh)| mesh.num_vertices).sum(), limits::POINTS, "vertices")?;
    limits::check(shown().map(|(_, mesh)| mesh.num_triangles).sum(), limits::TRIANGLES, "triangles")?;
    let (mut positions, mut polygons) = (Vec::new(), Polygons::default());
    for (node, mesh) in shown() {
        cancel.check()?;
        let named = |error| Error::Data(format!("the object {}: {error}", quoted(&node.element.name)));
        add(node, mesh, &mut positions, &mut polygons).map_err(named)?;
    }
    let (mut parsed, mut companions) = (polygons.finish(positions, cancel)?, Companions::of(path));
    parsed.asset.materials = scene.materials.iter().map(|material| self::material(material, &mut companions)).collect();
    parsed.asset.up = Some(Axis::Y);
    parsed.notices.extend(companions.notice());
    if !scene.nurbs_surfaces.is_empty() {
        parsed.notices.push(Notice::Nurbs);
    }
    Ok(parsed)
}

fn matrix(m: &ufbx::Matrix) -> Matrix4<f64> {
    Matrix4::from_rows(
        &[
            [m.m00, m.m01, m.m02, m.m03],
            [m.m10, m.m11, m.m12, m.m13],
            [m.m20, m.m21, m.m22, m.m23],
            [0.0, 0.0, 0.0, 1.0],
        ]
        .map(Into::into),
    )
}

/// The value of an attribute at a corner, if it has one.
fn at_corner<T: Copy>(values: &[T], indices: &[u32], corner: usize) -> Option<T> {
    values.get(*indices.get(corner)? as usize).copied()
}

fn add(node: &ufbx::Node, mesh: &ufbx::Mesh, positions: &mut Vec<[f64; 3]>, polygons: &mut Polygons) -> Result<()> {
    let world = matrix(&node.geometry_to_world);
    let (first, place) = (positions.len() as u32, if mesh.skinned_is_local { world } else { Matrix4::identity() });
    for point in mesh.skinned_position.values.iter() {
        let [x, y, z] = moved(&place, [point.x, point.y, point.z]).map(limits::coordinate);
        positions.push([x?, y?, z?]);
    }
    // ufbx makes normals of its own for a skinned mesh, and those lose the hard edges.
    let normals = if mesh.skinned_is_local || mesh.skin_deformers.is_empty() {
        &mesh.vertex_normal
    } else {
        &mesh.skinned_normal
    };
    let (object, mut ring, mut attributes): (Arc<str>, _, _) =
        ((*node.element.name).into(), Vec::new(), Attributes::default());
    for (number, face) in mesh.faces.iter().enumerate() {
        let material = node.materials.as_ref().get(mesh.face_material.get(number).map_or(0, |&slot| slot as usize));
        let texture = material.and_then(|material| image_of(material));
        let set = texture.and_then(|texture| mesh.uv_sets.iter().find(|set| *set.name == *texture.uv_set));
        let uvs = set.map_or(&mesh.vertex_uv, |set| &set.vertex_uv);
        let mapping = texture.filter(|texture| texture.has_uv_transform).map(|texture| matrix(&texture.uv_to_texture));
        polygons.label(|run| {
            (run.object, run.material) = (object.clone(), material.map(|material| material.element.typed_id))
        });
        ring.clear();
        attributes.clear();
        let (size, is_mirrored) = (face.num_indices as usize, mirrors(&world));
        for corner in (0..size).map(|k| face.index_begin as usize + if is_mirrored { (size - k) % size } else { k }) {
            let vertex = mesh.skinned_position.indices.get(corner).map_or(usize::MAX, |&vertex| vertex as usize);
            ring.push(first + polygons::vertex(vertex, positions.len() - first as usize)?);
            attributes.uvs.extend(at_corner(&uvs.values, &uvs.indices, corner).map(|uv| {
                let [u, v, _] = mapping.map_or([uv.x, uv.y, 0.0], |mapping| moved(&mapping, [uv.x, uv.y, 0.0]));
                polygons::uv([u, v])
            }));
            let normal = at_corner(&normals.values, &normals.indices, corner);
            attributes.normals.extend(normal.map(|n| polygons::normal(turned(&place, [n.x, n.y, n.z]))));
            let colour = at_corner(&mesh.vertex_color.values, &mesh.vertex_color.indices, corner);
            attributes.colours.extend(colour.map(|c| [c.x, c.y, c.z].map(|x| (255.0 * x).round() as u8)));
        }
        polygons.push(&ring, &attributes)?;
    }
    Ok(())
}

/// The texture of a material's base colour: of several layers, the first that is a file.
fn image_of(material: &ufbx::Material) -> Option<&ufbx::Texture> {
    material.pbr.base_color.texture.as_deref()?.file_textures.iter().next().map(|texture| &**texture)
}

fn material(material: &ufbx::Material, companions: &mut Companions) -> Material {
    let texture = image_of(material).and_then(|texture| {
        let name: &str =
            if texture.relative_filename.is_empty() { &texture.filename } else { &texture.relative_filename };
        let embedded = &*texture.content;
        let image = if embedded.is_empty() {
            companions.image_file(name)
        } else {
            companions.image(name, |_| Some(embedded.into()))
        };
        let wrap = [texture.wrap_u, texture.wrap_v]
            .map(|mode| if mode == ufbx::WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat });
        Some(Texture { wrap, ..Texture::new(image?) })
    });
    let (map, is_masked) = (
        &material.pbr.base_color,
        material.pbr.opacity.texture.is_some() || material.pbr.transmission_color.texture.is_some(),
    );
    let colour = [map.value_vec4.x, map.value_vec4.y, map.value_vec4.z, 1.0]
        .map(|x| if x > 0.0 { x.min(1.0) as f32 } else { 0.0 });
    // A texture takes the place of the colour.
    let factor = if texture.is_none() && map.has_value { colour } else { [1.0; 4] };
    Material { name: (*material.element.name).into(), factor, texture, cutoff: is_masked.then_some(0.5) }
}
