//! What the graphics card makes a PCA shape from, so that a change of weights sends it only a matrix for each input.

use super::uploaded::{Uploaded, bind, packed, upload};
use crate::geometry::vector::unit;
use crate::geometry::{Lists, Vector, fans};
use crate::model::{MAX_INPUTS, Weights};
use crate::picture::shading::{Mixture, Shaded};

/// Every driver binds a buffer of this many bytes.
const MOST_BYTES: usize = 128 << 20;
/// As in `mixing.wgsl`.
const WORKGROUP: u32 = 64;

/// The corners of a morph at the vertices that are drawn.
pub struct Basis {
    /// For each point, its place in each corner.
    corners: Vec<Vector>,
    count: usize,
    fans: Lists<[u32; 2]>,
    corrections: Vec<(usize, Vector)>,
    /// About the size of the shapes.
    radius: f32,
    uploaded: [Uploaded; 3],
}

impl Basis {
    /// `None` if it would be too large for the shader.
    pub fn new(shaded: &Shaded, points: &[u32], triangles: &[[u32; 3]]) -> Option<Self> {
        let morph = &shaded.morph;
        let count = morph.pca_maps(&Weights::centre(morph.input_count())).ok()?.len();
        let bytes = (points.len() * (12 * count).max(40)).max(24 * triangles.len());
        let corners =
            |&vertex: &u32| (0..count).map(move |corner| morph.corner(corner)[shaded.point_of(vertex) as usize]);
        (count <= MAX_INPUTS && bytes <= MOST_BYTES).then(|| Self {
            corners: points.iter().flat_map(corners).collect(),
            count,
            fans: fans(points.len(), triangles),
            corrections: points
                .iter()
                .map_while(|&vertex| shaded.corrections().get(vertex as usize).copied())
                .collect(),
            radius: morph.radius().max(1e-15),
            uploaded: Default::default(),
        })
    }

    pub fn position(&self, mixture: &Mixture, point: usize) -> Vector {
        let corners = &self.corners[point * self.count..];
        mixture.maps.iter().zip(corners).fold(mixture.shift, |sum, (map, corner)| sum + map * corner)
    }

    /// That of its faces alone.
    pub fn normal(&self, mixture: &Mixture, point: usize) -> Vector {
        let position = self.position(mixture, point);
        let side = |other: u32| (self.position(mixture, other as usize) - position) / self.radius;
        unit(self.fans.of(point).iter().map(|&[b, c]| side(b).cross(&side(c))).sum())
    }

    /// For each point: where its fan ends, the input that it belongs to, and its correction.
    fn records(&self) -> Vec<[u32; 5]> {
        let mut end = 0;
        let record = |point: usize| {
            end += self.fans.of(point).len() as u32;
            let (input, correction) = self.corrections.get(point).copied().unwrap_or_default();
            [end, input as u32, correction.x.to_bits(), correction.y.to_bits(), correction.z.to_bits()]
        };
        (0..self.fans.len()).map(record).collect()
    }

    /// The shader's `Mixture`.
    fn uniform(&self, mixture: &Mixture) -> Vec<[f32; 4]> {
        let matrix =
            |k: usize| if k == MAX_INPUTS { mixture.turn } else { mixture.maps.get(k).copied().unwrap_or_default() };
        let columns = (0..=MAX_INPUTS).flat_map(|k| matrix(k).data.0).map(|[x, y, z]| [x, y, z, 0.0]);
        let rest = [mixture.shift.push(self.radius).into(), [self.count as f32, self.fans.len() as f32, 0.0, 0.0]];
        columns.chain(packed(mixture.weights.as_slice())).chain(rest).collect()
    }
}

/// The two passes that fill in the positions and then the normals of a model's vertices.
pub struct Mixing([wgpu::ComputePipeline; 2]);

impl Mixing {
    pub fn new(device: &wgpu::Device) -> Self {
        let source = wgpu::ShaderSource::Wgsl(include_str!("mixing.wgsl").into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        Self(["positions", "normals"].map(|entry| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry),
                layout: None,
                module,
                entry_point: Some(entry),
                compilation_options: Default::default(),
                cache: None,
            })
        }))
    }

    pub fn run(
        &self,
        device: &wgpu::Device,
        (basis, mixture): (&Basis, &Mixture),
        vertices: &wgpu::Buffer,
        commands: &mut wgpu::CommandEncoder,
    ) {
        let uniform = upload(device, bytemuck::cast_slice(&basis.uniform(mixture)), wgpu::BufferUsages::UNIFORM);
        let corners = basis.uploaded[0].get(device, || basis.corners.iter().map(|corner| corner.data.0[0]).collect());
        let records = basis.uploaded[1].get(device, || basis.records());
        // No buffer may be empty, and a cloud has no fans.
        let fans = basis.uploaded[2].get(device, || [basis.fans.items(), &[[0; 2]]].concat());
        let buffers = [
            &[(0, &uniform), (1, vertices), (2, corners)][..],
            &[(0, &uniform), (1, vertices), (3, records), (4, fans)],
        ];
        for (pipeline, buffers) in self.0.iter().zip(buffers) {
            let resources = buffers.iter().map(|&(binding, buffer)| (binding, buffer.as_entire_binding()));
            let mut pass = commands.begin_compute_pass(&Default::default());
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &bind(device, &pipeline.get_bind_group_layout(0), resources), &[]);
            pass.dispatch_workgroups((basis.fans.len() as u32).div_ceil(WORKGROUP), 1, 1);
        }
    }
}
