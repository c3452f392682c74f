//! Materials in Phong's model, with roughness and metalness where Blender puts them.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::meshes::uv_name;
use super::records::{Record, Value, properties, record};
use super::scene::Scene;
use crate::io::baking::Baked;
use crate::io::packed_maps::recoloured;
use crate::model::{Alpha, Channel, Image, Map, Material, Model, Wrap, linear_light, srgb};

pub fn can_hold(channel: Channel) -> bool {
    use Channel::*;
    matches!(
        channel,
        BaseColour | Opacity | MetallicRoughness | Metallic | Roughness | Normal | Height | Emission | SpecularColour
    )
}

/// What is done to an image, since a texture takes the place of a value and has no channels. Factors are given by their bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Change {
    None,
    Tinted([u32; 4]),
    /// One of its channels, times a factor.
    Grey(usize, u32),
}

impl Change {
    fn tint(factors: [f32; 4]) -> Self {
        if factors == [1.0; 4] { Self::None } else { Self::Tinted(factors.map(f32::to_bits)) }
    }

    fn applied(self, image: &Arc<Image>) -> Option<Arc<Image>> {
        let scaled = |level: u8, factor: u32| (f32::from(level) * f32::from_bits(factor)).round() as u8;
        match self {
            Self::None => Some(image.clone()),
            Self::Tinted(factors) => recoloured(image, |pixel| {
                let [red, green, blue] = [0, 1, 2].map(|k| srgb(linear_light(pixel[k]) * f32::from_bits(factors[k])));
                [red, green, blue, scaled(pixel[3], factors[3])]
            }),
            Self::Grey(channel, factor) => recoloured(image, |pixel| {
                let grey = scaled(pixel[channel], factor);
                [grey, grey, grey, 255]
            }),
        }
    }
}

/// Each of a material's maps, under the property that it sets.
fn slots<'a>(material: &'a Material, model: &Model) -> Vec<(&'static str, &'a Map, Change)> {
    let (base, [red, green, blue]) = (Change::tint(material.base_colour), material.emission);
    let image = material.maps.get(&Channel::BaseColour).and_then(|map| model.image_of(map));
    let is_cut = material.alpha != Alpha::Opaque && image.is_some_and(|image| image.has_alpha());
    let all = [
        ("DiffuseColor", Some(Channel::BaseColour), base),
        ("TransparentColor", is_cut.then_some(Channel::BaseColour), base),
        ("ShininessExponent", Some(Channel::MetallicRoughness), Change::Grey(1, material.roughness.to_bits())),
        (
            "ReflectionFactor",
            (material.metallic > 0.0).then_some(Channel::MetallicRoughness),
            Change::Grey(2, material.metallic.to_bits()),
        ),
        ("NormalMap", Some(Channel::Normal), Change::None),
        ("Bump", Some(Channel::Height), Change::None),
        ("EmissiveColor", Some(Channel::Emission), Change::tint([red, green, blue, 1.0])),
        ("SpecularColor", Some(Channel::SpecularColour), Change::None),
    ];
    all.into_iter().filter_map(|(slot, channel, change)| Some((slot, material.maps.get(&channel?)?, change))).collect()
}

/// The number of each material. Polygons without one get a plain one, if others of their object have any.
pub(super) fn add(baked: &Baked, scene: &mut Scene) -> BTreeMap<Option<u32>, i64> {
    let (model, plain) = (&baked.model, Material::named("Plain"));
    let (mut numbers, mut videos) = (BTreeMap::new(), FxHashMap::default());
    for used in baked.objects.iter().map(|object| object.materials()).filter(|all| *all != [None]).flatten() {
        let material = used.map_or(&plain, |number| &model.materials[number as usize]);
        numbers.entry(used).or_insert_with(|| {
            let mut textures = Vec::new();
            for (slot, map, change) in slots(material, model) {
                let made = videos.entry((model.textures[map.texture as usize].picture, change));
                let made =
                    made.or_insert_with(|| video(&*change.applied(model.image_of(map)?)?, &material.name, scene));
                textures.extend(made.as_ref().map(|video| (slot, texture(model, map, video, scene))));
            }
            let own = phong(material, &Vec::from_iter(textures.iter().map(|texture| texture.0)), scene);
            textures.into_iter().for_each(|(slot, texture)| scene.connect_to(texture, own, slot));
            own
        });
    }
    numbers
}

fn phong(material: &Material, textured: &[&str], scene: &mut Scene) -> i64 {
    let [red, green, blue, alpha] = material.base_colour;
    let opacity = if textured.contains(&"TransparentColor") { 1.0 } else { material.opacity(alpha) };
    let colours = [
        ("DiffuseColor", [red, green, blue]),
        ("EmissiveColor", material.emission),
        ("AmbientColor", [0.0; 3]),
        ("SpecularColor", [0.2; 3]),
        ("TransparentColor", [1.0; 3]),
    ];
    let colour = |(name, own): (&str, [f32; 3])| {
        Record::property(name, ["Color", ""], if textured.contains(&name) { [1.0; 3] } else { own.map(f64::from) })
    };
    let shininess = (10.0 * (1.0 - material.roughness)).powi(2);
    let numbers = [
        ("DiffuseFactor", 1.0),
        ("EmissiveFactor", 1.0),
        ("SpecularFactor", 0.25),
        ("ShininessExponent", shininess),
        ("Shininess", shininess),
        ("ReflectionFactor", material.metallic),
        ("TransparencyFactor", 1.0 - opacity),
        ("Opacity", opacity),
        ("BumpFactor", material.maps.get(&Channel::Normal).map_or(1.0, |map| map.strength)),
    ];
    let numbers = numbers.map(|(name, value)| Record::property(name, ["Number", ""], [f64::from(value)]));
    let all = [
        record!("Version", 102),
        record!("ShadingModel", "phong"),
        record!("MultiLayer", 0),
        properties(colours.map(colour).into_iter().chain(numbers)),
    ];
    scene.add(["Material", "Material", ""], &material.name, all)
}

/// Its number and its file's name. Engines unpack all such files into one folder, so no other image has that.
fn video(image: &Image, name: &str, scene: &mut Scene) -> Option<(i64, String)> {
    let (bytes, extension) = image.portable()?;
    let stem: String =
        name.chars().take(40).map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
    let file = format!("{stem}_{:08x}.{}", crc32fast::hash(&bytes), extension.replace("jpeg", "jpg"));
    let all = [
        record!("Type", "Clip"),
        properties([Record::property("Path", ["KString", "XRefUrl"], [&*file])]),
        record!("UseMipMap", 0),
        record!("Filename", &*file),
        record!("RelativeFilename", &*file),
        record!("Content", Value::bytes(b'R', &bytes)),
    ];
    Some((scene.add(["Video", "Video", "Clip"], &file, all), file))
}

fn texture(model: &Model, map: &Map, (video, file): &(i64, String), scene: &mut Scene) -> i64 {
    let (([x, y], angle, [u, v]), wrap) = (map.transform.parts(), model.textures[map.texture as usize].sampler.wrap);
    let settings = [
        Record::property("UVSet", ["KString", ""], [&*uv_name(map.uv_set as usize)]),
        Record::property("UseMaterial", ["bool", ""], [1]),
        Record::property("WrapModeU", ["enum", ""], [i32::from(wrap[0] == Wrap::Clamp)]),
        Record::property("WrapModeV", ["enum", ""], [i32::from(wrap[1] == Wrap::Clamp)]),
        Record::property("Translation", ["Vector", ""], [u, v, 0.0]),
        Record::property("Rotation", ["Vector", ""], [0.0, 0.0, angle]),
        Record::property("Scaling", ["Vector", ""], [x, y, 1.0]),
    ];
    let all = [
        record!("Type", "TextureVideoClip"),
        record!("Version", 202),
        record!("TextureName", &*format!("{file}\0\x01Texture")),
        properties(settings),
        record!("Media", &*format!("{file}\0\x01Video")),
        record!("FileName", &**file),
        record!("RelativeFilename", &**file),
    ];
    let texture = scene.add(["Texture", "Texture", ""], file, all);
    scene.connect(*video, texture);
    texture
}
