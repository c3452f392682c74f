//! Drawing on after the graphics device or the window's surface has been lost.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use bevy::app::{App, AppExit};
use bevy::ecs::error::{FallbackErrorHandler, warn};
use bevy::ecs::prelude::{Commands, IntoScheduleConfigs, Local, Mut, Res, ResMut, Resource, World};
use bevy::render::error_handler::{RenderError, RenderErrorHandler, RenderErrorPolicy};
use bevy::render::render_resource::{PollType, SpecializedRenderPipelines};
use bevy::render::renderer::RenderDevice;
use bevy::render::view::{ExtractedWindows, WindowSurfaces, prepare_windows};
use bevy::render::{Render, RenderApp, RenderStartup, RenderSystems};
use bevy_egui::render::EguiPipeline;
use bevy_egui::render::systems::{EguiRenderData, EguiTransforms};

use crate::viewer::draw::stages::Stages;
use crate::viewer::jobs;

/// So many faults within this time end the window.
const MOST_FAULTS: (usize, Duration) = (3, Duration::from_secs(600));

#[derive(Default, Resource)]
pub struct Devices {
    /// How many the renderer has started on.
    started: Arc<AtomicUsize>,
    /// When each was lost.
    faults: Vec<Instant>,
    /// How many of those have been made up for.
    mended: usize,
}

impl Devices {
    pub fn count(&self) -> usize {
        self.started.load(Ordering::Relaxed)
    }

    /// Whether the renderer is between two devices.
    pub fn is_waiting(&self) -> bool {
        self.count() <= self.faults.len()
    }

    /// Whether all that was uploaded has to be made anew. It says so once for each loss.
    pub fn take_loss(&mut self) -> bool {
        std::mem::replace(&mut self.mended, self.faults.len()) < self.faults.len()
    }
}

pub fn plugin(app: &mut App) {
    let devices = Devices::default();
    let started = Arc::clone(&devices.started);
    // bevy_egui would go on with its buffers and pipelines of the old device.
    let start = move |mut commands: Commands| {
        commands.insert_resource(SpecializedRenderPipelines::<EguiPipeline>::default());
        commands.insert_resource(EguiTransforms::default());
        commands.insert_resource(EguiRenderData::default());
        started.fetch_add(1, Ordering::Relaxed);
    };
    app.insert_resource(devices)
        .insert_resource(RenderErrorHandler(recover))
        .sub_app_mut(RenderApp)
        // Bevy goes on extracting between two devices, and then has commands left for cameras that are gone.
        .insert_resource(FallbackErrorHandler(warn))
        .add_systems(RenderStartup, start)
        .add_systems(Render, renew_surface.in_set(RenderSystems::PrepareViews).after(prepare_windows));
}

fn recover(_: &RenderError, world: &mut World, _: &mut World) -> RenderErrorPolicy {
    world.resource_scope(|world, mut stages: Mut<Stages>| stages.clear(world));
    let faults = &mut world.resource_mut::<Devices>().into_inner().faults;
    faults.push(Instant::now());
    jobs::wake();
    if faults.iter().filter(|time| time.elapsed() < MOST_FAULTS.1).count() < MOST_FAULTS.0 {
        return RenderErrorPolicy::Recover(Default::default());
    }
    world.write_message(AppExit::error());
    RenderErrorPolicy::StopRendering
}

/// Bevy only reports a surface that gives no texture. One that is merely covered gives none either, so this is seldom tried.
fn renew_surface(
    windows: Res<ExtractedWindows>,
    mut surfaces: ResMut<WindowSurfaces>,
    mut last: Local<Option<Instant>>,
) {
    let is_lost = windows.values().any(|window| window.swap_chain_texture.is_none());
    if is_lost && last.is_none_or(|time| time.elapsed() > Duration::from_secs(1)) {
        (*surfaces, *last) = (WindowSurfaces::default(), Some(Instant::now()));
        jobs::wake();
    }
}

/// Does to the device what a reset of the driver does.
pub fn lose_device(world: &World) {
    let device = world.resource::<RenderDevice>();
    device.wgpu_device().destroy();
    _ = device.poll(PollType::wait_indefinitely());
    jobs::wake();
}
