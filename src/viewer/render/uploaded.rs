//! Buffers on the graphics card.

use std::sync::OnceLock;

use wgpu::util::DeviceExt;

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
