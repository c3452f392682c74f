//! Buffers on the graphics card.

use std::sync::{Arc, OnceLock};

use wgpu::util::DeviceExt;

use crate::blend::Atlas;

/// A copy on the graphics card, made when it is first drawn and freed with its owner.
#[derive(Default)]
pub struct Uploaded(OnceLock<wgpu::Buffer>);

impl Uploaded {
    pub fn get<T: bytemuck::Pod>(&self, device: &wgpu::Device, values: impl FnOnce() -> Vec<T>) -> &wgpu::Buffer {
        let usage = wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::INDEX | wgpu::BufferUsages::STORAGE;
        self.0.get_or_init(|| upload(device, bytemuck::cast_slice(&values()), usage))
    }
}

pub fn upload(device: &wgpu::Device, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
}

/// Gives a shader its resources, each under its number.
pub fn bind<'a>(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = (u32, wgpu::BindingResource<'a>)>,
) -> wgpu::BindGroup {
    let entries: Vec<_> =
        resources.into_iter().map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}

/// Weights as the shaders read them.
pub fn packed(weights: &[f64]) -> [[f32; 4]; 2] {
    [0, 4].map(|first| std::array::from_fn(|k| weights.get(first + k).map_or(0.0, |&weight| weight as f32)))
}

/// An atlas, with its copy on the graphics card.
pub struct AtlasOnCard {
    atlas: Arc<Atlas>,
    corners: Uploaded,
    images: OnceLock<(wgpu::TextureView, wgpu::Sampler)>,
}

impl AtlasOnCard {
    pub fn new(atlas: Arc<Atlas>) -> Self {
        Self { atlas, corners: Uploaded::default(), images: OnceLock::new() }
    }

    /// For each corner of these triangles, which are those that it was baked for: its vertex and its texture coordinates.
    pub fn corners(&self, device: &wgpu::Device, triangles: &[[u32; 3]]) -> &wgpu::Buffer {
        let corner = |(&vertex, [u, v]): (&u32, &[f32; 2])| [vertex, u.to_bits(), (1.0 - v).to_bits()];
        self.corners
            .get(device, || triangles.as_flattened().iter().zip(self.atlas.uvs.as_flattened()).map(corner).collect())
    }

    /// An array with a layer for each input.
    pub fn images(&self, device: &wgpu::Device, queue: &wgpu::Queue) -> &(wgpu::TextureView, wgpu::Sampler) {
        self.images.get_or_init(|| {
            let Atlas { width, images, .. } = &*self.atlas;
            let descriptor = wgpu::TextureDescriptor {
                label: Some("atlas"),
                size: wgpu::Extent3d {
                    width: *width as u32,
                    height: self.atlas.height() as u32,
                    depth_or_array_layers: images.len() as u32,
                },
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format: wgpu::TextureFormat::Rgba8UnormSrgb,
                usage: wgpu::TextureUsages::TEXTURE_BINDING,
                view_formats: &[],
            };
            let texture =
                device.create_texture_with_data(queue, &descriptor, Default::default(), images.concat().as_flattened());
            let smooth = wgpu::FilterMode::Linear;
            (
                texture.create_view(&wgpu::TextureViewDescriptor {
                    dimension: Some(wgpu::TextureViewDimension::D2Array),
                    ..Default::default()
                }),
                device.create_sampler(&wgpu::SamplerDescriptor {
                    mag_filter: smooth,
                    min_filter: smooth,
                    ..Default::default()
                }),
            )
        })
    }
}
