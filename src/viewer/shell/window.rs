//! The Bevy app: one window that redraws only on input and on news from a job.

use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use bevy::app::{App, AppExit, PostUpdate, PreStartup, PreUpdate, TaskPoolPlugin, Update};
use bevy::camera::{Camera, RenderTargetInfo};
use bevy::ecs::prelude::{Commands, IntoScheduleConfigs, MessageReader, MessageWriter, NonSendMut, ResMut, Single};
use bevy::window::{RawHandleWrapper, Window, WindowCloseRequested, WindowPlugin, WindowResizeConstraints};
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitPlugin, WinitSettings, WinitUserEvent};
use bevy_egui::{
    EguiContext, EguiContextSettings, EguiFullOutput, EguiGlobalSettings, EguiInput, EguiOutput, EguiPlugin,
    EguiPostUpdateSet, EguiPreUpdateSet, EguiRenderOutput,
};

use super::clipboard::Clipboard;
use super::screen::Screen;
use crate::error::{Error, Result};
use crate::viewer::jobs;
use crate::viewer::shared::lock;
use crate::viewer::state::command::Command;
use crate::viewer::state::files::purpose::Leave;
use crate::viewer::state::workspace::Workspace;
use crate::viewer::ui::interface::Interface;

const NO_DISPLAY: &str = "the window could not be opened. On Linux, run Barymorph on a desktop with X11 or XWayland, or \
    over `ssh -X`; on Debian and Ubuntu it needs libxkbcommon-x11-0, libxcursor1 and libxi6. `barymorph solve`, \
    `export` and `render` need no display";

/// It is no `Resource`, which keeps the systems that use it on the main thread.
struct Shell {
    workspace: Workspace,
    interface: Interface,
    clipboard: Clipboard,
    /// There is none until the system has opened the window.
    screen: Option<Screen>,
    failure: Arc<Mutex<Option<Error>>>,
}

/// Opens the window on these files, a session or a folder, or on the demo if there are none, until it is closed.
pub(crate) fn run(files: Vec<PathBuf>) -> Result<()> {
    let window = Window {
        title: "Barymorph".into(),
        name: Some("barymorph".into()),
        resolution: (1280, 720).into(),
        resize_constraints: WindowResizeConstraints { min_width: 900.0, min_height: 540.0, ..Default::default() },
        ..Default::default()
    };
    let mut app = App::new();
    app.add_plugins((
        TaskPoolPlugin::default(),
        bevy::time::TimePlugin,
        bevy::input::InputPlugin,
        WindowPlugin { primary_window: Some(window), close_when_requested: false, ..Default::default() },
        bevy::a11y::AccessibilityPlugin,
    ));
    explained(NO_DISPLAY, || _ = app.add_plugins(WinitPlugin::default()))?;

    let proxy = (**app.world().resource::<EventLoopProxyWrapper>()).clone();
    jobs::wake_with(move || _ = proxy.send_event(WinitUserEvent::WakeUp));
    let (on_events, failure) = (UpdateMode::reactive_low_power(Duration::from_secs(3600)), Arc::default());
    app.add_plugins(EguiPlugin {})
        .insert_resource(WinitSettings { focused_mode: on_events, unfocused_mode: on_events })
        .insert_non_send(Shell {
            workspace: Workspace::new(files),
            interface: Interface::default(),
            clipboard: Clipboard::default(),
            screen: None,
            failure: Arc::clone(&failure),
        })
        .add_systems(PreStartup, set_up.before(bevy_egui::EguiStartupSet::InitContexts))
        .add_systems(PreUpdate, measure.before(EguiPreUpdateSet::InitContexts))
        .add_systems(Update, lay_out)
        .add_systems(PostUpdate, paint.in_set(EguiPostUpdateSet::PostProcessOutput));
    match app.run() {
        AppExit::Success => Ok(()),
        AppExit::Error(_) => Err(lock(&failure)
            .take()
            .unwrap_or(Error::Data("the window ended on a fault of the display or its driver".into()))),
    }
}

/// Bevy panics where the system lacks something. This turns the panic into advice.
fn explained(advice: &str, step: impl FnOnce()) -> Result<()> {
    let usual = take_hook();
    set_hook(Box::new(|_| ()));
    let outcome = catch_unwind(AssertUnwindSafe(step));
    set_hook(usual);
    outcome.map_err(|_| Error::Data(advice.into()))
}

fn set_up(mut commands: Commands, mut settings: ResMut<EguiGlobalSettings>) {
    settings.auto_create_primary_context = false;
    let manual = EguiContextSettings { run_manually: true, ..Default::default() };
    commands.spawn((Camera::default(), bevy_egui::PrimaryEguiContext, manual));
}

/// bevy_egui reads the window's size from a camera, which only Bevy's renderer would fill in.
fn measure(window: Single<&Window>, mut camera: Single<&mut Camera>) {
    camera.computed.target_info =
        Some(RenderTargetInfo { physical_size: window.physical_size(), scale_factor: window.scale_factor() });
}

fn lay_out(
    mut shell: NonSendMut<Shell>,
    contexts: Single<(&mut EguiContext, &mut EguiInput, &mut EguiFullOutput)>,
    window: Single<(&mut Window, &RawHandleWrapper)>,
    mut close_requests: MessageReader<WindowCloseRequested>,
    mut exit: MessageWriter<AppExit>,
) {
    let (Shell { workspace, interface, clipboard, .. }, (mut context, mut input, mut output)) =
        (&mut *shell, contexts.into_inner());
    // Nothing is laid out before the window has its handle, since no frame may go unpainted.
    let (mut window, _) = window.into_inner();
    if close_requests.read().count() > 0 {
        workspace.apply(Command::AskToLeave(Leave::Quit));
    }
    // bevy_egui repeats the modifiers in every frame, and egui answers any event with one more frame, without end.
    let unchanged = egui::Event::ModifiersChanged(context.get_mut().input(|input| input.modifiers));
    input.events.retain(|event| *event != unchanged);
    clipboard.translate(&mut input.events);
    let laid_out = context.get_mut().run_ui(input.take(), |ui| interface.show(workspace, ui));
    clipboard.take(&laid_out.platform_output.commands);
    output.0 = Some(laid_out);
    let title = workspace.document.title();
    if window.title != title {
        window.title = title;
    }
    if workspace.files.has_quit {
        exit.write(AppExit::Success);
    }
}

fn paint(
    mut shell: NonSendMut<Shell>,
    contexts: Single<(&mut EguiRenderOutput, &EguiOutput)>,
    window: Single<(&Window, &RawHandleWrapper)>,
    mut exit: MessageWriter<AppExit>,
) {
    let ((mut drawn, output), (window, handle)) = (contexts.into_inner(), *window);
    let screen = match shell.screen.take().map_or_else(|| Screen::new(handle), Ok) {
        Ok(screen) => shell.screen.insert(screen),
        Err(error) => {
            *lock(&shell.failure) = Some(error);
            drawn.textures_delta.clear();
            exit.write(AppExit::error());
            return;
        }
    };
    let EguiRenderOutput { paint_jobs, textures_delta } = &mut *drawn;
    let size = egui_wgpu::ScreenDescriptor {
        size_in_pixels: window.physical_size().into(),
        pixels_per_point: output.pixels_per_point,
    };
    if screen.show(paint_jobs, textures_delta, &size) {
        jobs::wake();
    }
}
