//! Materials, from whichever shader the file has, as ufbx brings them to one form.

use super::matrix;
use crate::io::companions::Companions;
use crate::io::limits;
use crate::model::{Alpha, Channel, Map, Material, Model, Sampler, UvTransform, Wrap};

pub(super) fn read(scene: &ufbx::Scene, model: &mut Model, companions: &mut Companions) {
    for one in &scene.materials {
        let material = material(scene, one, model, companions);
        model.materials.push(material);
    }
}

fn share(x: f64) -> f32 {
    if x > 0.0 { x.min(1.0) as f32 } else { 0.0 }
}

fn material(scene: &ufbx::Scene, own: &ufbx::Material, model: &mut Model, companions: &mut Companions) -> Material {
    let (pbr, mut material) = (&own.pbr, Material::named(&own.element.name));
    let opacity = if pbr.opacity.texture.is_some() { &pbr.opacity } else { &pbr.transmission_color };
    // In Phong's model, ufbx gives the exponent's map for the roughness.
    let is_phong = matches!(own.shader_type, ufbx::ShaderType::FbxPhong | ufbx::ShaderType::FbxLambert);
    let sources = [
        (Channel::BaseColour, &pbr.base_color),
        (Channel::Opacity, opacity),
        (Channel::Metallic, &pbr.metalness),
        (if is_phong { Channel::Shininess } else { Channel::Roughness }, &pbr.roughness),
        (Channel::Normal, &pbr.normal_map),
        (Channel::Height, &own.fbx.bump),
        (Channel::Displacement, &pbr.displacement_map),
        (Channel::Occlusion, &pbr.ambient_occlusion),
        (Channel::Emission, &pbr.emission_color),
        (Channel::SpecularColour, &pbr.specular_color),
        (Channel::Specular, &pbr.specular_factor),
    ];
    for (channel, source) in sources {
        // Of several layers, the first that is a file.
        let Some(texture) = source.texture.as_deref().and_then(|texture| texture.file_textures.iter().next()) else {
            continue;
        };
        if let Some((channel, map)) = map(scene, texture, channel, model, companions) {
            material.maps.entry(channel).or_insert(map);
        }
    }
    // A texture takes the place of a value.
    let value = |channel: Channel, source: &ufbx::MaterialMap| match material.maps.contains_key(&channel) {
        true => Some([1.0; 3]),
        false => source.has_value.then(|| [source.value_vec4.x, source.value_vec4.y, source.value_vec4.z].map(share)),
    };
    let [red, green, blue] = value(Channel::BaseColour, &pbr.base_color).unwrap_or([1.0; 3]);
    let glow = if pbr.emission_factor.has_value { share(pbr.emission_factor.value_vec4.x) } else { 1.0 };
    // Exporters agree on no other way to say it, and some write 0 for none.
    let alpha = ufbx::find_prop(&own.element.props, "Opacity").map(|it| share(it.value_vec4.x)).filter(|&x| x > 0.0);
    let alpha = alpha.filter(|_| opacity.texture.is_none()).unwrap_or(1.0);
    Material {
        base_colour: [red, green, blue, alpha],
        metallic: value(Channel::Metallic, &pbr.metalness).map_or(material.metallic, |value| value[0]),
        roughness: value(Channel::Roughness, &pbr.roughness).map_or(material.roughness, |value| value[0]),
        emission: value(Channel::Emission, &pbr.emission_color).unwrap_or_default().map(|x| glow * x),
        alpha: if opacity.texture.is_some() {
            Alpha::Mask(0.5)
        } else if alpha < 1.0 {
            Alpha::Blend
        } else {
            Alpha::Opaque
        },
        ..material
    }
}

fn map(
    scene: &ufbx::Scene,
    texture: &ufbx::Texture,
    channel: Channel,
    model: &mut Model,
    companions: &mut Companions,
) -> Option<(Channel, Map)> {
    let name: &str = if texture.relative_filename.is_empty() { &texture.filename } else { &texture.relative_filename };
    let embedded = Some(&*texture.content).filter(|content| !content.is_empty());
    let wrap = [texture.wrap_u, texture.wrap_v]
        .map(|mode| if mode == ufbx::WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat });
    let (channel, map) = companions.map((name, embedded), channel, Sampler { wrap, is_blocky: false }, model)?;
    let of_mesh = |mesh: &ufbx::Mesh| mesh.uv_sets.iter().position(|set| *set.name == *texture.uv_set);
    let place = matrix(&texture.uv_to_texture);
    let rows = [0, 1].map(|row| [0, 1, 3].map(|column| place[(row, column)]));
    let is_placed = texture.has_uv_transform && rows.as_flattened().iter().all(|&x| limits::usable(x).is_ok());
    let transform = if is_placed { UvTransform(rows) } else { UvTransform::IDENTITY };
    Some((channel, Map { uv_set: (&scene.meshes).into_iter().find_map(of_mesh).unwrap_or(0) as u32, transform, ..map }))
}
