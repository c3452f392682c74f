//! Grey maps as channels of other maps, which is how engines take them.

use std::sync::Arc;

use image::{DynamicImage, Rgba, RgbaImage};
use rayon::prelude::*;

use crate::error::Result;
use crate::model::{Channel, Image, Map, Material, Model, Sampler, png, srgb};

/// Puts opacity into the base colour's alpha, and roughness and metalness into one map.
pub(super) fn pack(model: &mut Model) -> Result<()> {
    for number in 0..model.materials.len() {
        let mut material = model.materials[number].clone();
        let is_own_alpha = |opacity: &Map| material.maps.get(&Channel::BaseColour) == Some(opacity);
        if material.maps.get(&Channel::Opacity).is_some_and(|opacity| !is_own_alpha(opacity)) {
            let plain = Material { base_colour: [1.0; 4], ..material.clone() };
            let texel = |model: &Model, uv| {
                let [red, green, blue, alpha] = model.base_colour(&plain, |_| Some(uv));
                [srgb(red), srgb(green), srgb(blue), (255.0 * alpha).round() as u8]
            };
            merge(model, &mut material, [Channel::BaseColour, Channel::Opacity], Channel::BaseColour, texel)?;
        }
        material.maps.remove(&Channel::Opacity);
        let [roughness, metallic] =
            [Channel::Roughness, Channel::Metallic].map(|channel| material.maps.get(&channel).cloned());
        let texel = |model: &Model, uv| {
            let grey = |map: &Option<Map>| {
                map.as_ref().and_then(|map| model.sample(map, uv)).map_or(255, |colour| srgb(colour[1]))
            };
            [255, grey(&roughness), grey(&metallic), 255]
        };
        merge(model, &mut material, [Channel::Roughness, Channel::Metallic], Channel::MetallicRoughness, texel)?;
        model.materials[number] = material;
    }
    Ok(())
}

/// An image with each pixel changed, as a PNG, if it can be read.
pub(super) fn recoloured(image: &Image, change: impl Fn([u8; 4]) -> [u8; 4]) -> Option<Arc<Image>> {
    let mut pixels = image.decoded().ok()?;
    pixels.pixels_mut().for_each(|pixel| pixel.0 = change(pixel.0));
    let is_grey = pixels.pixels().all(|&Rgba([red, green, blue, alpha])| [red, green, alpha] == [blue, blue, 255]);
    let pixels = DynamicImage::from(pixels);
    Some(Arc::new(Image::new(png(&if is_grey { pixels.into_luma8().into() } else { pixels }).ok()?.into())))
}

/// Replaces two maps, if there is either, by one that is placed as the first and is as fine as both.
fn merge(
    model: &mut Model,
    material: &mut Material,
    sources: [Channel; 2],
    channel: Channel,
    texel: impl Fn(&Model, [f32; 2]) -> [u8; 4] + Sync,
) -> Result<()> {
    let maps: Vec<Map> = sources.iter().filter_map(|source| material.maps.remove(source)).collect();
    let sizes = maps.iter().filter_map(|map| model.image_of(map)?.size().ok());
    let Some([width, height]) = sizes.reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])]) else { return Ok(()) };
    let back = maps[0].transform.inverse().unwrap_or(maps[0].transform);
    let pixel = |pixel: u32| {
        let [x, y] = [pixel % width, pixel / width].map(|at| at as f32 + 0.5);
        texel(model, back.apply([x / width as f32, 1.0 - y / height as f32]))
    };
    let pixels: Vec<[u8; 4]> = (0..width * height).into_par_iter().map(pixel).collect();
    let image = RgbaImage::from_raw(width, height, pixels.into_flattened()).expect("there is a pixel for each place");
    let sampler: Sampler = model.textures[maps[0].texture as usize].sampler;
    let name = format!("{} {}", material.name, channel.name());
    let texture = model.add_map(name.trim(), Arc::new(Image::new(png(&image.into())?.into())), sampler).texture;
    material.maps.insert(channel, Map { texture, ..maps[0].clone() });
    Ok(())
}
