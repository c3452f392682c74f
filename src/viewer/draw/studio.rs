//! The studio's light as an environment map.

use bevy::asset::Assets;
use bevy::camera::Exposure;
use bevy::image::{Image, ImageSampler};
use bevy::light::EnvironmentMapLight;
use bevy::render::render_resource::{TextureDataOrder, TextureFormat, TextureViewDescriptor, TextureViewDimension};

use crate::geometry::Vector;
use crate::picture::light::{irradiance, radiance};
use crate::viewer::render::textures::layered;

/// It gives the light of `picture::light`, whatever Bevy's exposure.
pub fn light(images: &mut Assets<Image>) -> EnvironmentMapLight {
    EnvironmentMapLight {
        diffuse_map: images.add(cube(16, 1, |direction, _| irradiance(direction))),
        specular_map: images.add(cube(64, 5, |direction, level| radiance(direction, level as f32 / 4.0))),
        intensity: 1.0 / Exposure::default().exposure(),
        ..Default::default()
    }
}

/// `light` is given a direction and the level of a mipmap, which Bevy takes by the roughness.
fn cube(side: u32, levels: u32, light: fn(Vector, u32) -> f32) -> Image {
    let level = |level: u32| {
        let side = side >> level;
        (0..6 * side * side).flat_map(move |texel| {
            let [u, v] = [texel % side, texel / side % side].map(|k| (2 * k + 1) as f32 / side as f32 - 1.0);
            // Bevy's cubes are left-handed.
            let faces = [[1.0, -v, u], [-1.0, -v, -u], [u, 1.0, -v], [u, -1.0, v], [u, -v, -1.0], [-u, -v, 1.0]];
            grey(light(Vector::from(faces[(texel / side / side) as usize]).normalize(), level)).to_le_bytes()
        })
    };
    let mut image = layered([side, side, 6], TextureFormat::Rgb9e5Ufloat, (0..levels).flat_map(level).collect());
    image.texture_descriptor.mip_level_count = levels;
    let view = TextureViewDescriptor { dimension: Some(TextureViewDimension::Cube), ..Default::default() };
    let data_order = TextureDataOrder::MipMajor;
    Image { data_order, texture_view_descriptor: Some(view), sampler: ImageSampler::linear(), ..image }
}

/// Three mantissas of nine bits, and their exponent.
fn grey(light: f32) -> u32 {
    let exponent = light.log2().floor() + 1.0;
    let mantissa = ((light * (9.0 - exponent).exp2()) as u32).min(511);
    ((exponent + 15.0) as u32) << 27 | (mantissa * (1 << 18 | 1 << 9 | 1))
}
