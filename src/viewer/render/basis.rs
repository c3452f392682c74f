//! What the graphics card makes a PCA shape from, so that a change of weights sends it only a matrix for each input.

use super::uploaded::{Uploaded, bind, packed, upload};
use crate::blend::{Mixture, Shaded};
use crate::geometry::vector::unit;
use crate::geometry::{Lists, Vector, fans};
use crate::model::{MAX_INPUTS, Weights};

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
        let morph = &shaded.stage.morph;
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

/// `./test` provides a driver on Linux.
#[cfg(all(test, target_os = "linux"))]
mod tests {
    use bevy::tasks::block_on;
    use wgpu::BufferUsages;

    use super::*;
    use crate::blend::Stage;
    use crate::model::{Embedding, Frame, Options};
    use crate::testing::{ellipsoid, inputs, scrambled, step};

    #[test]
    fn the_graphics_card_mixes_the_shape_that_the_processor_does_away_from_any_corner() {
        let meshes = [
            &step(),
            &scrambled(&ellipsoid(3, [0.0; 3], [1.0, 2.0, 1.5]), 1).0,
            &ellipsoid(2, [4.0; 3], [3.0, 1.0, 1.0]),
        ];
        let session = crate::pipeline::solve(&inputs(&meshes), &Options::default()).unwrap();
        let shaded =
            Shaded::new(Stage::new(&session, None, Default::default(), &Default::default()).unwrap(), Frame::Files);
        let weights = Weights::new(&[0.5, 0.2, 0.3]).unwrap();
        let shape = shaded.shape(&weights, Embedding::Pca).unwrap();
        let basis = Basis::new(&shaded, &Vec::from_iter(0..shape.positions.len() as u32), shaded.triangles()).unwrap();
        assert!(shaded.has_own_normals());

        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let adapter = block_on(instance.request_adapter(&Default::default())).unwrap();
        let (device, queue) = block_on(adapter.request_device(&Default::default())).unwrap();
        let size = 40 * shape.positions.len() as u64;
        let [vertices, copy] =
            [BufferUsages::STORAGE | BufferUsages::COPY_SRC, BufferUsages::MAP_READ | BufferUsages::COPY_DST].map(
                |usage| {
                    device.create_buffer(&wgpu::BufferDescriptor {
                        label: None,
                        size,
                        usage,
                        mapped_at_creation: false,
                    })
                },
            );
        let mut commands = device.create_command_encoder(&Default::default());
        Mixing::new(&device).run(&device, (&basis, &shaded.mixture(&weights).unwrap()), &vertices, &mut commands);
        commands.copy_buffer_to_buffer(&vertices, 0, &copy, 0, size);
        queue.submit([commands.finish()]);
        copy.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap();

        let mixed: Vec<[f32; 10]> = bytemuck::pod_collect_to_vec(&copy.get_mapped_range(..).unwrap());
        let is_off = |first: usize, all: &[[f32; 3]], most: f32| {
            mixed
                .iter()
                .zip(all)
                .filter(|(mixed, wanted)| !(0..3).all(|k| (mixed[first + k] - wanted[k]).abs() < most))
                .count()
        };
        assert_eq!(is_off(0, &shape.positions, 1e-4), 0);
        // A triangle without area has no normal to agree on.
        assert!(
            is_off(3, &shape.normals, 0.01) < mixed.len() / 100,
            "{} of {}",
            is_off(3, &shape.normals, 0.01),
            mixed.len()
        );
    }
}
