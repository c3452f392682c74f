//! A dress on the graphics card, which mixes its tones by the weights.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use wgpu::util::DeviceExt;

use super::uploaded::{Uploaded, bind, upload};
use crate::blend::{Coat, Dress, Swatch};
use crate::model::{Alpha, Wrap};

/// The longest side of a texture on screen.
const LONGEST: u32 = 2048;

pub struct DressOnCard {
    dress: Arc<Dress>,
    /// The triangles by their coats.
    order: Vec<u32>,
    /// For each swatch: its size, how often it is halved, and the pixels of all those sizes.
    pyramids: Vec<([u32; 2], u32, Vec<u8>)>,
    corners: Uploaded,
    tints: Uploaded,
    /// For each coat: its corners, and what the shader reads of it.
    coats: OnceLock<Vec<(Range<u32>, wgpu::BindGroup)>>,
}

impl DressOnCard {
    pub fn new(dress: Arc<Dress>) -> Self {
        let mut order: Vec<u32> = (0..dress.coat_of.len() as u32).collect();
        order.sort_by_key(|&triangle| dress.coat_of[triangle as usize]);
        let pyramid = |swatch: &Swatch| {
            let halved = |last: &_| Some(Swatch::halved(last)).filter(|half| half != last);
            let levels: Vec<_> = std::iter::successors(Some(swatch.pixels(LONGEST)), halved).collect();
            let bytes = levels.iter().map(|level| &level.as_raw()[..]).collect::<Vec<_>>().concat();
            (levels[0].dimensions().into(), levels.len() as u32, bytes)
        };
        let pyramids = dress.swatches.par_iter().map(pyramid).collect();
        Self {
            dress,
            order,
            pyramids,
            corners: Uploaded::default(),
            tints: Uploaded::default(),
            coats: OnceLock::new(),
        }
    }

    /// Draws the triangles that it was made for. The pass has its pipeline and its first bind group.
    pub fn draw(
        &self,
        (device, queue): (&wgpu::Device, &wgpu::Queue),
        layout: &wgpu::BindGroupLayout,
        triangles: &[[u32; 3]],
        pass: &mut wgpu::RenderPass,
    ) {
        let Dress { uvs, corners, .. } = &*self.dress;
        let of_triangle = |&triangle: &u32| {
            let (vertices, uvs, tints) =
                (triangles[triangle as usize], uvs[triangle as usize], corners[triangle as usize]);
            [0, 1, 2].map(|k| [vertices[k], uvs[k][0].to_bits(), (1.0 - uvs[k][1]).to_bits(), tints[k]])
        };
        pass.set_vertex_buffer(0, self.corners.get(device, || self.order.iter().map(of_triangle).collect()).slice(..));
        for (corners, resources) in self.coats.get_or_init(|| self.uploaded_coats((device, queue), layout)) {
            pass.set_bind_group(1, resources, &[]);
            pass.draw(corners.clone(), 0..1);
        }
    }

    fn uploaded_coats(
        &self,
        (device, queue): (&wgpu::Device, &wgpu::Queue),
        layout: &wgpu::BindGroupLayout,
    ) -> Vec<(Range<u32>, wgpu::BindGroup)> {
        use wgpu::BindingResource::{Sampler, TextureView};
        use wgpu::TextureViewDimension::{D2, D2Array};

        let dress = &*self.dress;
        let texture = |[width, height, depth_or_array_layers]: [u32; 3], mip_level_count, dimension, bytes: &[u8]| {
            let descriptor = wgpu::TextureDescriptor {
                label: Some("swatch"),
                size: wgpu::Extent3d { width, height, depth_or_array_layers },
                mip_level_count,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format: wgpu::TextureFormat::Rgba8Unorm,
                usage: wgpu::TextureUsages::TEXTURE_BINDING,
                view_formats: &[],
            };
            let texture = device.create_texture_with_data(queue, &descriptor, Default::default(), bytes);
            texture.create_view(&wgpu::TextureViewDescriptor { dimension: Some(dimension), ..Default::default() })
        };
        let of_swatch = |(swatch, ([width, height], levels, bytes)): (&Swatch, &([u32; 2], u32, Vec<u8>))| {
            let tones = [swatch.size[0], swatch.size[1], swatch.tones.len()].map(|count| count as u32);
            (
                texture([*width, *height, 1], *levels, D2, bytes),
                texture(tones, 1, D2Array, swatch.tones.concat().as_flattened()),
                sampler(device, swatch),
            )
        };
        let swatches: Vec<_> = dress.swatches.iter().zip(&self.pyramids).map(of_swatch).collect();
        let tints = self.tints.get(device, || dress.tints.concat());
        let of_coat = |(number, coat): (u32, &Coat)| {
            let start = |coat: u32| 3 * self.order.partition_point(|&one| dress.coat_of[one as usize] < coat) as u32;
            let ((image, tones, sampler), swatch) = (&swatches[coat.swatch], &dress.swatches[coat.swatch]);
            let uniform = upload(device, bytemuck::cast_slice(&uniform(coat, swatch)), wgpu::BufferUsages::UNIFORM);
            let resources = [
                uniform.as_entire_binding(),
                tints.as_entire_binding(),
                TextureView(image),
                TextureView(tones),
                Sampler(sampler),
            ];
            (start(number)..start(number + 1), bind(device, layout, (0..).zip(resources)))
        };
        (0..).zip(&dress.coats).map(of_coat).collect()
    }
}

fn sampler(device: &wgpu::Device, swatch: &Swatch) -> wgpu::Sampler {
    let [address_mode_u, address_mode_v] = swatch.sampler.wrap.map(|wrap| match wrap {
        Wrap::Repeat => wgpu::AddressMode::Repeat,
        Wrap::Clamp => wgpu::AddressMode::ClampToEdge,
        Wrap::Mirror => wgpu::AddressMode::MirrorRepeat,
    });
    device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        mag_filter: if swatch.sampler.is_blocky { wgpu::FilterMode::Nearest } else { wgpu::FilterMode::Linear },
        min_filter: wgpu::FilterMode::Linear,
        ..Default::default()
    })
}

/// The shader's `Coat`.
fn uniform(Coat { material, .. }: &Coat, swatch: &Swatch) -> [f32; 8] {
    let cutoff = match material.alpha {
        Alpha::Opaque => 0.0,
        Alpha::Mask(cutoff) => cutoff.max(0.0),
        Alpha::Blend => -1.0,
    };
    let [across, down] = swatch.sampler.wrap.map(|wrap| f32::from(wrap as u8));
    [across, down, swatch.own as f32, material.base_colour[3], cutoff, material.opacity(1.0), 0.0, 0.0]
}
