//! Bevy's renderer, with what the stages add to it.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use bevy::app::{App, Startup};
use bevy::asset::Assets;
use bevy::ecs::prelude::{IntoScheduleConfigs, Res, ResMut};
use bevy::light::GlobalAmbientLight;
use bevy::light::cluster::GlobalClusterSettings;
use bevy::pbr::{MaterialPlugin, MeshMaterial3d, PbrPlugin};
use bevy::render::erased_render_asset::prepare_erased_assets;
use bevy::render::render_asset::prepare_assets;
use bevy::render::render_resource::PipelineCache;
use bevy::render::storage::GpuShaderBuffer;
use bevy::render::texture::GpuImage;
use bevy::render::{Render, RenderApp, RenderPlugin, RenderSystems};
use bevy::shader::Shader;

use super::material::{self, Surface};
use super::mixing;
use super::stages::Stages;

/// All that needs no window. It panics where there is no graphics driver.
pub fn add_to(app: &mut App) {
    app.add_plugins((
        bevy::diagnostic::FrameCountPlugin,
        bevy::transform::TransformPlugin,
        bevy::asset::AssetPlugin::default(),
        RenderPlugin::default(),
        bevy::image::ImagePlugin::default(),
        bevy::mesh::MeshPlugin,
        bevy::camera::CameraPlugin,
        bevy::light::LightPlugin,
        bevy::core_pipeline::CorePipelinePlugin,
        PbrPlugin { add_default_deferred_lighting_plugin: false, ..Default::default() },
        MaterialPlugin::<Surface>::default(),
        mixing::plugin,
    ));
    let mut shaders = app.world_mut().resource_mut::<Assets<Shader>>();
    _ = shaders.insert(&material::SHADER, Shader::from_wgsl(include_str!("surface.wgsl"), "surface.wgsl"));
    _ = shaders.insert(&mixing::SHADER, Shader::from_wgsl(include_str!("mixing.wgsl"), "mixing.wgsl"));

    // There are no lamps to sort into clusters, only the environment.
    app.add_systems(Startup, |mut clusters: ResMut<GlobalClusterSettings>| clusters.gpu_clustering = None);

    let stages = Stages::default();
    let is_compiling = Arc::clone(&stages.is_compiling);
    let watch = move |cache: Res<PipelineCache>| {
        is_compiling.store(cache.waiting_pipelines().next().is_some(), Ordering::Relaxed);
    };
    // Without this order a new material would wait a frame for its textures, and its model would blink.
    let order = (|| ()).after(prepare_assets::<GpuImage>).after(prepare_assets::<GpuShaderBuffer>);
    app.insert_resource(stages).insert_resource(GlobalAmbientLight::NONE).sub_app_mut(RenderApp).add_systems(
        Render,
        (watch.in_set(RenderSystems::Cleanup), order.before(prepare_erased_assets::<MeshMaterial3d<Surface>>)),
    );
}
