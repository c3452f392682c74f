//! Materials, textures and images.

use serde_json::{Value, json};

use crate::io::formats::gltf::json::{Json, append, named, own, put_unless, slot, take};
use crate::io::formats::gltf::maps::{self, METALLIC_ROUGHNESS, PATHS, TRANSFORM, TRANSMISSION};
use crate::model::{Alpha, Blob, Channel, Foreign, Map, Material, Model, Picture, Texture, UvTransform, Wrap};

const NEAREST: u32 = 9728;
const LINEAR: u32 = 9729;
const MIPMAPPED: u32 = 9987;

/// Takes the bytes of the image of some number, and says in its object where they are.
type Keep<'a> = &'a mut dyn FnMut(usize, &mut Value, Blob);

pub(super) fn write(model: &Model, root: &mut Value, keep: Keep) {
    root["materials"] = model.materials.iter().map(material).collect();
    root["images"] = model.pictures.iter().enumerate().map(|(number, one)| picture(number, one, keep)).collect();
    for one in &model.textures {
        let texture = texture(one, root);
        append(root, "textures", texture);
    }
}

/// The shortest number that reads back as this one.
fn short(x: f32) -> f64 {
    x.to_string().parse().unwrap_or(x.into())
}

fn material(material: &Material) -> Value {
    let mut value = named(&material.foreign, &material.name);
    let [factor, texture] = maps::base_colour(&value);
    put_unless(&mut value, factor, material.base_colour.map(short), [1.0; 4]);
    put_unless(&mut value, &[METALLIC_ROUGHNESS, "metallicFactor"], short(material.metallic), 1.0);
    put_unless(&mut value, &[METALLIC_ROUGHNESS, "roughnessFactor"], short(material.roughness), 1.0);
    put_unless(&mut value, &["emissiveFactor"], material.emission.map(short), [0.0; 3]);
    put_unless(&mut value, &TRANSMISSION, short(material.transmission), 0.0);
    put_unless(&mut value, &["doubleSided"], material.is_double_sided, false);
    match material.alpha {
        Alpha::Opaque => {}
        Alpha::Mask(cutoff) => (value["alphaMode"], value["alphaCutoff"]) = ("MASK".into(), short(cutoff).into()),
        Alpha::Blend => value["alphaMode"] = "BLEND".into(),
    }
    for (channel, path) in PATHS.into_iter().chain([(Channel::BaseColour, texture)]) {
        if let Some(one) = material.maps.get(&channel) {
            *slot(&mut value, path) = map(one, channel);
        }
    }
    value
}

fn map(Map { texture, uv_set, transform, strength, foreign }: &Map, channel: Channel) -> Value {
    let mut map = own(foreign);
    map["index"] = (*texture).into();
    put_unless(&mut map, &["texCoord"], *uv_set, 0);
    maps::strength(channel).into_iter().for_each(|name| put_unless(&mut map, &[name], short(*strength), 1.0));
    if !transform.is_near(&UvTransform::IDENTITY) {
        *slot(&mut map, &["extensions", TRANSFORM]) = maps::transform_members(transform).into_iter().collect();
    }
    map
}

/// An image from another format is written as PNG or JPEG. One from glTF is of a kind that its textures allow.
fn picture(number: usize, Picture { name, image, foreign, .. }: &Picture, keep: Keep) -> Value {
    let mut picture = named(foreign, name);
    let Some(image) = image else { return picture };
    let portable = (*foreign == Foreign::None).then(|| image.portable()).flatten();
    let (bytes, kind) = match portable {
        Some((bytes, extension)) => (bytes, format!("image/{extension}")),
        None => (image.bytes.clone(), picture["mimeType"].as_str().unwrap_or(image.format().to_mime_type()).into()),
    };
    take(&mut picture, "uri");
    picture["mimeType"] = kind.into();
    keep(number, &mut picture, bytes);
    picture
}

fn texture(Texture { picture, sampler, foreign }: &Texture, root: &mut Value) -> Value {
    let mut texture = own(foreign);
    let of_extensions = texture.get_mut("extensions").and_then(Value::as_object_mut).into_iter().flatten();
    match of_extensions.filter_map(|extension| extension.1.get_mut("source")).find(|source| source.is_null()) {
        Some(source) => *source = json!(picture),
        None => put_unless(&mut texture, &["source"], *picture, None),
    }
    let mut filters = take(&mut texture, "sampler");
    if *foreign == Foreign::None {
        filters = json!({ "magFilter": LINEAR, "minFilter": if sampler.is_blocky { NEAREST } else { MIPMAPPED } });
    }
    put_unless(&mut filters, &["magFilter"], sampler.is_blocky.then_some(NEAREST), None);
    for (axis, wrap) in ["wrapS", "wrapT"].into_iter().zip(sampler.wrap) {
        let code = match wrap {
            Wrap::Repeat => None,
            Wrap::Clamp => Some(33071),
            Wrap::Mirror => Some(33648),
        };
        put_unless(&mut filters, &[axis], code, None);
    }
    if filters.is_object() {
        let known = root.list("samplers").iter().position(|known| *known == filters);
        texture["sampler"] = known.unwrap_or_else(|| append(root, "samplers", filters)).into();
    }
    texture
}
