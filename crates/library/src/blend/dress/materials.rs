//! A dress at some weights as the materials of a model, with the tones in their textures and factors.

use std::sync::Arc;

use image::{DynamicImage, ImageFormat, RgbaImage};
use rayon::prelude::*;

use super::Dressed;
use crate::error::{Error, Result};
use crate::model::{Alpha, Channel, Image, Map, Material, Model, png};

/// Of JPEG, from 0 to 100.
const QUALITY: u8 = 90;
/// A lossless image stays so unless that takes more than twice its bytes, and these.
const SPARE_BYTES: usize = 50_000;

/// Pixels that were made from an image, in a file of about its size.
fn encoded(pixels: RgbaImage, original: &Image, has_alpha: bool) -> Result<Arc<Image>> {
    let as_image = |bytes: Vec<u8>| Ok(Arc::new(Image::new(bytes.into())));
    if has_alpha {
        return as_image(png(&pixels.into())?);
    }
    if !original.is_ktx2() && !matches!(original.format(), ImageFormat::Jpeg | ImageFormat::WebP) {
        let bytes = png(&DynamicImage::from(pixels.clone()).into_rgb8().into())?;
        if bytes.len() <= 2 * original.bytes.len() + SPARE_BYTES {
            return as_image(bytes);
        }
    }
    let mut bytes = Vec::new();
    let encoder = jpeg_encoder::Encoder::new(&mut bytes, QUALITY);
    let done = encoder.encode(&pixels, pixels.width() as u16, pixels.height() as u16, jpeg_encoder::ColorType::Rgba);
    done.map_err(|error| Error::Data(format!("a texture could not be encoded: {error}")))?;
    as_image(bytes)
}

/// Gives a map another image, under the name of the old one.
fn replace(model: &mut Model, map: &mut Map, image: Arc<Image>) {
    let old = &model.textures[map.texture as usize];
    let name = old.picture.map_or("", |picture| &model.pictures[picture as usize].name);
    let (name, sampler) = (name.rsplit_once('.').map_or(name, |split| split.0).to_owned(), old.sampler);
    map.texture = model.add_map(&name, image, sampler).texture;
}

impl Dressed<'_> {
    /// Tones the materials of some coats, each given with its maps as `model` has them. No side of a new texture is
    /// longer than `longest`.
    pub(in crate::blend) fn tone(
        &self,
        model: &mut Model,
        materials: &mut [(usize, Material)],
        longest: u32,
    ) -> Result<()> {
        let coats = &self.dress.coats;
        let image = |swatch: usize| {
            let mut wearers = materials.iter().filter(|material| coats[material.0].swatch == swatch).peekable();
            let (toned, original) = (&self.swatches[swatch], self.dress.swatches[swatch].image.as_ref());
            let original = original.filter(|_| wearers.peek().is_some() && !toned.is_unchanged())?;
            let has_alpha = wearers.any(|material| material.1.alpha != Alpha::Opaque) && original.has_alpha();
            Some(encoded(toned.pixels(longest), original, has_alpha))
        };
        let images = (0..self.swatches.len()).into_par_iter().with_max_len(1).map(|swatch| image(swatch).transpose());
        let images: Vec<Option<Arc<Image>>> = images.collect::<Result<_>>()?;
        for (coat, material) in materials {
            let (finishes, coat, alpha) = (self.finishes[*coat], &coats[*coat], material.base_colour[3]);
            match (&images[coat.swatch], material.maps.get_mut(&Channel::BaseColour)) {
                (Some(image), map) => {
                    match map {
                        Some(map) => replace(model, map, image.clone()),
                        None => {
                            _ = material
                                .maps
                                .insert(Channel::BaseColour, model.add_map("", image.clone(), Default::default()))
                        }
                    }
                    material.base_colour = [1.0, 1.0, 1.0, alpha];
                }
                _ if coat.is_on_vertices => {
                    material.maps.remove(&Channel::BaseColour);
                    material.base_colour = [1.0, 1.0, 1.0, alpha];
                }
                _ if self.swatches[coat.swatch].is_unchanged() => {}
                _ => material.base_colour[..3].copy_from_slice(&self.swatches[coat.swatch].colour([0.0; 2])[..3]),
            }
            finish(finishes, model, material)?;
        }
        Ok(())
    }
}

/// Moves the mean roughness and metalness to the weighted ones: by their factors, or where those would pass 1, in their maps.
fn finish(finishes: [[f32; 2]; 2], model: &mut Model, material: &mut Material) -> Result<()> {
    let mut additions: Vec<(Channel, usize, f32, f32)> = Vec::new();
    for (k, apart) in [Channel::Roughness, Channel::Metallic].into_iter().enumerate() {
        let [scaled, addend] = finishes[k];
        let channel =
            [Channel::MetallicRoughness, apart].into_iter().find(|channel| material.maps.contains_key(channel));
        let factor = if k == 0 { &mut material.roughness } else { &mut material.metallic };
        *factor = match channel {
            Some(channel) if addend != 0.0 => {
                additions.push((channel, 1 + k, scaled, addend));
                1.0
            }
            _ => (scaled + addend).clamp(0.0, 1.0),
        };
    }
    for together in additions.chunk_by(|a, b| a.0 == b.0) {
        let Some(map) = material.maps.get_mut(&together[0].0) else { continue };
        let Some(image) = model.image_of(map).cloned() else { continue };
        let Ok(mut pixels) = image.pixels().cloned() else { continue };
        for &(channel, component, factor, step) in together {
            let table: [u8; 256] = std::array::from_fn(|level| (level as f32 * factor + 255.0 * step + 0.5) as u8);
            let components = if channel == Channel::MetallicRoughness { component..component + 1 } else { 0..3 };
            for k in components {
                pixels.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel[k] = table[usize::from(pixel[k])]);
            }
        }
        replace(model, map, encoded(pixels, &image, false)?);
    }
    Ok(())
}
