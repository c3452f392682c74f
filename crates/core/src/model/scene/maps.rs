//! Looking up and adding the maps of a model's materials.

use std::sync::Arc;

use super::material::{Channel, Map, Material, Picture, Texture};
use super::{Foreign, Model};
use crate::model::image::{Image, Sampler, srgb};

impl Model {
    /// The image of a map, if it can be used.
    pub fn image_of(&self, map: &Map) -> Option<&Arc<Image>> {
        let picture = &self.pictures[self.textures[map.texture as usize].picture? as usize];
        picture.image.as_ref().filter(|_| !picture.is_unusable)
    }

    /// The colour of a map at some texture coordinates, in linear light with alpha, if its image can be read.
    pub fn sample(&self, map: &Map, uv: [f32; 2]) -> Option<[f32; 4]> {
        self.image_of(map)?.sample(&self.textures[map.texture as usize].sampler, map.transform.apply(uv))
    }

    /// The colour and the alpha of a material, from the texture coordinates of each set that a point has.
    pub fn base_colour(&self, material: &Material, uv_of_set: impl Fn(u32) -> Option<[f32; 2]>) -> [f32; 4] {
        let texel = |channel: Channel| {
            let map = material.maps.get(&channel)?;
            Some((self.sample(map, uv_of_set(map.uv_set)?)?, self.image_of(map)?))
        };
        let mut colour = texel(Channel::BaseColour).map_or([1.0; 4], |texel| texel.0);
        if let Some(([_, grey, _, alpha], image)) = texel(Channel::Opacity) {
            colour[3] = if image.has_alpha() { alpha } else { f32::from(srgb(grey)) / 255.0 };
        }
        [0, 1, 2, 3].map(|channel| colour[channel] * material.base_colour[channel])
    }

    /// A map of an image, which is added to the model unless it has it.
    pub fn add_map(&mut self, name: &str, image: Arc<Image>, sampler: Sampler) -> Map {
        fn place<T>(list: &mut Vec<T>, new: T, is_same: impl Fn(&T, &T) -> bool) -> u32 {
            list.iter().position(|old| is_same(old, &new)).unwrap_or_else(|| {
                list.push(new);
                list.len() - 1
            }) as u32
        }
        let picture = Picture { name: name.into(), image: Some(image), ..Picture::default() };
        let picture = Some(place(&mut self.pictures, picture, |a, b| a.image == b.image));
        let texture = place(&mut self.textures, Texture { picture, sampler, foreign: Foreign::None }, Texture::eq);
        Map { texture, ..Map::default() }
    }
}
