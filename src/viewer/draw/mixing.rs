//! The two compute passes that fill in the positions and then the normals of a mixed shape.

use bevy::app::App;
use bevy::asset::{Handle, uuid_handle};
use bevy::core_pipeline::schedule::camera_driver;
use bevy::ecs::prelude::{Commands, IntoScheduleConfigs, Res, Resource};
use bevy::render::extract_resource::{ExtractResource, ExtractResourcePlugin};
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::binding_types::{storage_buffer_read_only_sized, storage_buffer_sized};
use bevy::render::render_resource::{
    BindGroupEntry, BindGroupLayoutDescriptor, BufferInitDescriptor, BufferUsages, CachedComputePipelineId,
    ComputePipelineDescriptor, PipelineCache, ShaderStages,
};
use bevy::render::renderer::{RenderContext, RenderGraph, RenderGraphSystems};
use bevy::render::storage::{GpuShaderBuffer, ShaderBuffer};
use bevy::render::{RenderApp, RenderStartup};
use bevy::shader::Shader;

pub const SHADER: Handle<Shader> = uuid_handle!("3f0b7c52-8d1e-4c6a-9a57-61e2b4d0c9a1");
/// As in `mixing.wgsl`.
const WORKGROUP: u32 = 64;

#[derive(Clone)]
pub struct Mixing {
    /// The vertices that are made, and then those of a basis.
    pub buffers: Vec<Handle<ShaderBuffer>>,
    pub mixture: Vec<f32>,
    pub points: u32,
}

/// What is mixed in this frame.
#[derive(Clone, Default, Resource, ExtractResource)]
pub struct Mixings(pub Vec<Mixing>);

#[derive(Resource)]
struct Passes {
    layout: BindGroupLayoutDescriptor,
    pipelines: [CachedComputePipelineId; 2],
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Mixings>()
        .add_plugins(ExtractResourcePlugin::<Mixings>::default())
        .sub_app_mut(RenderApp)
        .add_systems(RenderStartup, queue)
        .add_systems(RenderGraph, mix.in_set(RenderGraphSystems::Render).before(camera_driver));
}

fn queue(mut commands: Commands, cache: Res<PipelineCache>) {
    let entries = [0, 1, 2, 3, 4, 5].map(|binding| {
        let storage = if binding == 0 { storage_buffer_sized } else { storage_buffer_read_only_sized };
        storage(false, None).build(binding, ShaderStages::COMPUTE)
    });
    let layout = BindGroupLayoutDescriptor::new("mixing", &entries);
    let pipelines = ["positions", "normals"].map(|entry| {
        cache.queue_compute_pipeline(ComputePipelineDescriptor {
            label: Some(entry.into()),
            layout: vec![layout.clone()],
            shader: SHADER,
            entry_point: Some(entry.into()),
            ..Default::default()
        })
    });
    commands.insert_resource(Passes { layout, pipelines });
}

fn mix(
    (mixings, passes): (Res<Mixings>, Res<Passes>),
    (cache, uploaded): (Res<PipelineCache>, Res<RenderAssets<GpuShaderBuffer>>),
    mut context: RenderContext,
) {
    let [Some(positions), Some(normals)] = passes.pipelines.map(|id| cache.get_compute_pipeline(id)) else { return };
    for Mixing { buffers, mixture, points } in &mixings.0 {
        let Some(buffers) = buffers.iter().map(|one| uploaded.get(one)).collect::<Option<Vec<_>>>() else { continue };
        let (device, contents) = (context.render_device(), bytemuck::cast_slice(mixture));
        let mixture = device.create_buffer_with_data(&BufferInitDescriptor {
            label: None,
            contents,
            usage: BufferUsages::STORAGE,
        });
        let all = (0..).zip(buffers.iter().map(|one| &one.buffer).chain([&mixture]));
        let entries = all.map(|(binding, buffer)| BindGroupEntry { binding, resource: buffer.as_entire_binding() });
        let group =
            device.create_bind_group(None, &cache.get_bind_group_layout(&passes.layout), &Vec::from_iter(entries));
        let mut pass = context.command_encoder().begin_compute_pass(&Default::default());
        pass.set_bind_group(0, &*group, &[]);
        for pipeline in [positions, normals] {
            pass.set_pipeline(pipeline);
            pass.dispatch_workgroups(points.div_ceil(WORKGROUP), 1, 1);
        }
    }
}
