//! The Bevy shell: one window that redraws only on input and on news from a job.

use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::path::PathBuf;
use std::time::Duration;

use bevy::prelude::*;
use bevy::render::render_resource::PipelineCache;
use bevy::render::{Render, RenderApp, RenderPlugin};
use bevy::window::{WindowCloseRequested, WindowResizeConstraints};
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitPlugin, WinitSettings, WinitUserEvent};
use bevy_egui::{EguiContext, EguiContextSettings, EguiFullOutput, EguiGlobalSettings, EguiInput, EguiPlugin};

use super::app::Viewer;
use super::jobs;
use crate::Error;

const NO_DISPLAY: &str = "the window could not be opened. Run Barymorph on a desktop with X11 or XWayland, or over \
    `ssh -X`; on Debian and Ubuntu it needs libxkbcommon-x11-0, libxcursor1 and libxi6. `barymorph solve`, `export` \
    and `render` need no display";
const NO_DRIVER: &str = "no graphics driver was found. Install the Vulkan driver of your graphics card; on Debian \
    and Ubuntu, `apt install libvulkan1 mesa-vulkan-drivers` also works without a card. `barymorph solve`, `export` \
    and `render` need no driver";

#[derive(Resource)]
struct State(Viewer);

/// Opens the window on these files, a session or a folder, or on the demo if there are none, until it is closed.
pub(crate) fn run(files: Vec<PathBuf>) -> crate::Result<()> {
    let window = Window {
        title: "Barymorph".into(),
        name: Some("barymorph".into()),
        resolution: (1280, 720).into(),
        resize_constraints: WindowResizeConstraints { min_width: 900.0, min_height: 540.0, ..default() },
        ..default()
    };
    let mut app = App::new();
    app.add_plugins((
        bevy::log::LogPlugin { level: bevy::log::Level::ERROR, filter: "wgpu_hal=off,rfd=off".into(), ..default() },
        TaskPoolPlugin::default(),
        bevy::diagnostic::FrameCountPlugin,
        bevy::time::TimePlugin,
        TransformPlugin,
        bevy::input::InputPlugin,
        WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() },
        bevy::a11y::AccessibilityPlugin,
        AssetPlugin::default(),
    ));
    explained(NO_DISPLAY, || _ = app.add_plugins(WinitPlugin::default()))?;
    explained(NO_DRIVER, || _ = app.add_plugins(RenderPlugin { synchronous_pipeline_compilation: true, ..default() }))?;

    let proxy = (**app.world().resource::<EventLoopProxyWrapper>()).clone();
    jobs::wake_with(move || _ = proxy.send_event(WinitUserEvent::WakeUp));
    let on_events = UpdateMode::reactive_low_power(Duration::from_secs(3600));
    app.add_plugins((
        ImagePlugin::default(),
        bevy::mesh::MeshPlugin,
        bevy::camera::CameraPlugin,
        bevy::core_pipeline::CorePipelinePlugin,
        EguiPlugin { bindless_mode_array_size: None },
    ))
    .insert_resource(WinitSettings { focused_mode: on_events, unfocused_mode: on_events })
    .insert_resource(State(Viewer::new(files)))
    .add_systems(PreStartup, set_up.before(bevy_egui::EguiStartupSet::InitContexts))
    .add_systems(Update, frame);
    app.sub_app_mut(RenderApp).add_systems(Render, redraw_until_shaders_are_ready);
    match app.run() {
        AppExit::Success => Ok(()),
        AppExit::Error(_) => Err(Error::Data("the window ended on a fault of the display or its driver".into())),
    }
}

/// Bevy panics where the system lacks something. This turns the panic into advice.
fn explained(advice: &str, step: impl FnOnce()) -> crate::Result<()> {
    let usual = take_hook();
    set_hook(Box::new(|_| ()));
    let outcome = catch_unwind(AssertUnwindSafe(step));
    set_hook(usual);
    outcome.map_err(|_| Error::Data(advice.into()))
}

fn set_up(mut commands: Commands, mut settings: ResMut<EguiGlobalSettings>) {
    settings.auto_create_primary_context = false;
    let manual = EguiContextSettings { run_manually: true, ..default() };
    // The stages smooth their own edges, and so does egui.
    commands.spawn((Camera2d, Msaa::Off, bevy_egui::PrimaryEguiContext, manual));
}

fn frame(
    mut state: ResMut<State>,
    contexts: Single<(&mut EguiContext, &mut EguiInput, &mut EguiFullOutput)>,
    mut window: Single<&mut Window>,
    mut close_requests: MessageReader<WindowCloseRequested>,
    mut exit: MessageWriter<AppExit>,
) {
    let (viewer, (mut context, mut input, mut output)) = (&mut state.0, contexts.into_inner());
    if close_requests.read().count() > 0 {
        viewer.ask_to_quit();
    }
    // bevy_egui repeats the modifiers in every frame, and egui answers any event with one more frame, without end.
    let unchanged = egui::Event::ModifiersChanged(context.get_mut().input(|input| input.modifiers));
    input.events.retain(|event| *event != unchanged);
    output.0 = Some(context.get_mut().run_ui(input.take(), |ui| viewer.show(ui)));
    // A letter that is drawn for the first time reaches the graphics card one frame late.
    if output.0.as_ref().is_some_and(|output| !output.textures_delta.is_empty()) {
        context.get_mut().request_repaint();
    }
    let title = viewer.title();
    if window.title != title {
        window.title = title;
    }
    if viewer.has_quit() {
        exit.write(AppExit::Success);
    }
}

fn redraw_until_shaders_are_ready(pipelines: Res<PipelineCache>) {
    if pipelines.waiting_pipelines().next().is_some() {
        jobs::wake();
    }
}
