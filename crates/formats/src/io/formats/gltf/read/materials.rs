//! Materials, textures and images.

use std::sync::Arc;

use serde_json::Value;

use super::Flaws;
use crate::error::{Error, Result};
use crate::io::formats::gltf::document::{Gltf, single};
use crate::io::formats::gltf::json::{Json, rest, slot, take, take_extension, take_path};
use crate::io::formats::gltf::maps::{self, METALLIC_ROUGHNESS, PATHS, TRANSFORM, TRANSMISSION};
use crate::io::text::at;
use crate::model::{Alpha, Channel, Image, Map, Material, Model, Picture, Sampler, Texture, Wrap};

pub(super) fn read(gltf: &Gltf, model: &mut Model, flaws: &mut Flaws) {
    let root = &gltf.root;
    model.pictures = root.list("images").iter().map(|image| picture(gltf, image)).collect();
    model.textures = root.list("textures").iter().map(|one| texture(root, one)).collect();
    for (number, one) in root.list("materials").iter().enumerate() {
        let mut flaw = |flaw: Error| flaws.all.push(at("material", number)(flaw).to_string());
        model.materials.push(material(one.clone(), model.textures.len(), &mut flaw));
    }
}

fn picture(gltf: &Gltf, image: &Value) -> Picture {
    let bytes = image.whole("bufferView").ok().flatten().and_then(|view| gltf.view(view).ok());
    let file = image["uri"].as_str().filter(|uri| !uri.starts_with("data:"));
    Picture {
        name: image.name().or(file).unwrap_or_default().into(),
        image: bytes.filter(|bytes| !bytes.is_empty()).map(|bytes| Arc::new(Image::new(bytes.clone()))),
        is_unusable: false,
        foreign: rest(image.clone(), "name bufferView"),
    }
}

/// Its `foreign` has what is left of its sampler in place of that one's number, and null for a picture that an
/// extension names.
fn texture(root: &Value, texture: &Value) -> Texture {
    let number = |holder: &Value, key: &str| holder.whole(key).ok().flatten();
    let (mut own, mut source) = (texture.clone(), number(texture, "source"));
    for (name, extension) in texture["extensions"].as_object().into_iter().flatten() {
        if source.is_none() && number(extension, "source").is_some() {
            source = number(extension, "source");
            own["extensions"][name]["source"] = Value::Null;
        }
    }
    let mut sampler = number(texture, "sampler").map_or(Value::Null, |sampler| root["samplers"][sampler].clone());
    let wrap = ["wrapS", "wrapT"].map(|axis| match take(&mut sampler, axis).as_f64() {
        Some(33071.0) => Wrap::Clamp,
        Some(33648.0) => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    let is_blocky = sampler["magFilter"] == 9728.0;
    *slot(&mut own, &["sampler"]) = sampler;
    Texture {
        picture: source.filter(|&source| source < root.list("images").len()).map(|source| source as u32),
        sampler: Sampler { wrap, is_blocky },
        foreign: rest(own, "source"),
    }
}

fn material(mut own: Value, textures: usize, flaw: &mut dyn FnMut(Error)) -> Material {
    fn shares<const N: usize>(given: Value, default: f32) -> [f32; N] {
        let numbers = if N == 1 { given.as_f64().map(|x| vec![x]) } else { serde_json::from_value(given).ok() };
        let numbers: Option<[f64; N]> = numbers.and_then(|numbers| numbers.try_into().ok());
        numbers.map_or([default; N], |numbers| numbers.map(|x| x.clamp(0.0, 1.0) as f32))
    }
    let [factor, texture] = maps::base_colour(&own);
    let mut material = Material {
        name: own.name().unwrap_or_default().into(),
        base_colour: shares(take_path(&mut own, factor), 1.0),
        metallic: shares::<1>(take_path(&mut own, &[METALLIC_ROUGHNESS, "metallicFactor"]), 1.0)[0],
        roughness: shares::<1>(take_path(&mut own, &[METALLIC_ROUGHNESS, "roughnessFactor"]), 1.0)[0],
        emission: shares(take(&mut own, "emissiveFactor"), 0.0),
        transmission: shares::<1>(take_path(&mut own, &TRANSMISSION), 0.0)[0],
        alpha: match own["alphaMode"].as_str() {
            Some("MASK") => Alpha::Mask(shares::<1>(own["alphaCutoff"].clone(), 0.5)[0]),
            Some("BLEND") => Alpha::Blend,
            _ => Alpha::Opaque,
        },
        is_double_sided: own["doubleSided"] == true,
        ..Material::default()
    };
    for (channel, path) in PATHS.into_iter().chain([(Channel::BaseColour, texture)]) {
        let reference = Some(take_path(&mut own, path)).filter(|reference| !reference.is_null());
        match reference.map(|reference| map(reference, channel, textures)) {
            Some(Ok(map)) => drop(material.maps.insert(channel, map)),
            Some(Err(fault)) => flaw(fault),
            None => {}
        }
    }
    Material { foreign: rest(own, "name alphaMode alphaCutoff doubleSided"), ..material }
}

fn map(mut reference: Value, channel: Channel, textures: usize) -> Result<Map> {
    let (texture, mut extension) = (reference.required("index")?, take_extension(&mut reference, TRANSFORM));
    if texture >= textures {
        return Err(Error::Data(format!("there is no texture {texture}")));
    }
    let uv_set = extension.whole("texCoord")?.or(reference.whole("texCoord")?).unwrap_or(0);
    let strength = maps::strength(channel).and_then(|name| take(&mut reference, name).as_f64());
    let transform = maps::take_transform(&mut extension)?;
    transform.0.as_flattened().iter().try_for_each(|&x| crate::limits::usable(x).map(drop))?;
    Ok(Map {
        texture: texture as u32,
        uv_set: uv_set.try_into().unwrap_or(u32::MAX),
        transform,
        strength: strength.map_or(1.0, single),
        foreign: rest(reference, "index texCoord"),
    })
}
