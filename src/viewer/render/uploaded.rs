//! Buffers on the graphics card.

use std::sync::OnceLock;

use wgpu::util::DeviceExt;

/// A copy on the graphics card, made when it is first drawn and freed with its owner.
#[derive(Default)]
pub struct Uploaded(OnceLock<wgpu::Buffer>);

impl Uploaded {
    pub fn get<T: bytemuck::Pod>(&self, device: &wgpu::Device, values: impl FnOnce() -> Vec<T>) -> &wgpu::Buffer {
        let usage = wgpu::BufferUsages::VERTEX | wgpu::BufferUsages::INDEX;
        self.0.get_or_init(|| upload(device, bytemuck::cast_slice(&values()), usage))
    }
}

pub fn upload(device: &wgpu::Device, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
    device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
}
