//! The Bevy app: one window that redraws only on input and on news from a job.

use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::path::PathBuf;
use std::time::Duration;

use barymorph_vision::Card;
use bevy::app::{App, AppExit, MainScheduleOrder, PreStartup, RunFixedMainLoop, TaskPoolPlugin, Update};
use bevy::camera::Camera2d;
use bevy::ecs::message::{MessageRegistry, ShouldUpdateMessages};
use bevy::ecs::prelude::{
    Commands, IntoScheduleConfigs, MessageReader, MessageWriter, NonSendMut, Res, ResMut, Single, World,
};
use bevy::ecs::schedule::ScheduleLabel;
use bevy::render::renderer::{RenderAdapterInfo, RenderDevice, RenderQueue};
use bevy::render::view::Msaa;
use bevy::window::{Window, WindowCloseRequested, WindowPlugin, WindowResizeConstraints};
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitPlugin, WinitSettings, WinitUserEvent};
use bevy_egui::{
    EguiContext, EguiContextSettings, EguiFullOutput, EguiGlobalSettings, EguiInput, EguiPlugin, PrimaryEguiContext,
};

use super::clicks::Patience;
use super::clipboard::Clipboard;
use super::recovery::{self, Devices};
use super::shots;
use crate::error::{Error, Result};
use crate::viewer::draw;
use crate::viewer::state::command::Command;
use crate::viewer::state::files::purpose::Leave;
use crate::viewer::state::workspace::Workspace;
use crate::viewer::ui::interface::Interface;
use crate::viewer::{jobs, probe};

const NO_DISPLAY: &str = "the window could not be opened. On Linux, run Barymorph on a desktop with X11 or XWayland, or \
    over `ssh -X`; on Debian and Ubuntu it needs libxkbcommon-x11-0, libxcursor1 and libxi6. `barymorph solve`, \
    `export` and `render` need no display";
const NO_DRIVER: &str = "no graphics driver was found. Install the driver of your graphics card, on Linux its Vulkan \
    driver; on Debian and Ubuntu, `apt install libvulkan1 mesa-vulkan-drivers` also works without a card. \
    `barymorph solve`, `export` and `render` need no driver";

/// It is no `Resource`, which keeps the systems that use it on the main thread.
struct Shell {
    workspace: Workspace,
    interface: Interface,
    clipboard: Clipboard,
    patience: Patience,
    context: egui::Context,
}

/// It is dropped before the renderer, which may not get through its own end after a fault.
impl Drop for Shell {
    fn drop(&mut self) {
        match self.workspace.rescue() {
            Some(Ok(path)) => eprintln!("Your work is in {}, and among the recent files.", path.display()),
            Some(Err(error)) => eprintln!("Your work could not be saved: {error}"),
            None => {}
        }
    }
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
    if std::env::var_os("RUST_LOG").is_some() {
        app.add_plugins(bevy::log::LogPlugin::default());
    }
    app.add_plugins((
        TaskPoolPlugin::default(),
        bevy::time::TimePlugin,
        bevy::input::InputPlugin,
        WindowPlugin { primary_window: Some(window), close_when_requested: false, ..Default::default() },
        bevy::a11y::AccessibilityPlugin,
    ));
    explained(NO_DISPLAY, || _ = app.add_plugins(WinitPlugin::default()))?;
    explained(NO_DRIVER, || draw::plugin::add_to(&mut app))?;

    // Nothing here goes by a fixed clock, which would catch up on many steps after each pause.
    app.world_mut().resource_mut::<MainScheduleOrder>().labels.retain(|label| *label != RunFixedMainLoop.intern());
    app.world_mut().resource_mut::<MessageRegistry>().should_update = ShouldUpdateMessages::Always;

    let proxy = (**app.world().resource::<EventLoopProxyWrapper>()).clone();
    jobs::wake_with(move || _ = proxy.send_event(WinitUserEvent::WakeUp));
    let on_events = UpdateMode::reactive_low_power(Duration::from_secs(3600));
    app.add_plugins((EguiPlugin { bindless_mode_array_size: None }, recovery::plugin))
        .insert_resource(WinitSettings { focused_mode: on_events, unfocused_mode: on_events })
        .insert_non_send(Shell {
            workspace: Workspace::new(files),
            interface: Interface::default(),
            clipboard: Clipboard::default(),
            patience: Patience::default(),
            context: egui::Context::default(),
        })
        .add_systems(PreStartup, (offer_card, set_up.before(bevy_egui::EguiStartupSet::InitContexts)))
        .add_systems(Update, (follow_device, lay_out, draw_shots).chain());
    match catch_unwind(AssertUnwindSafe(|| app.run())) {
        Ok(AppExit::Success) => Ok(()),
        _ => Err(Error::Data("the window ended on a fault of the display or its driver".into())),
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

fn offer_card(adapter: Res<RenderAdapterInfo>, device: Res<RenderDevice>, queue: Res<RenderQueue>) {
    Card { device: device.wgpu_device().clone(), queue: (**queue.0).clone() }.offer(&adapter);
}

fn set_up(mut commands: Commands, mut settings: ResMut<EguiGlobalSettings>) {
    settings.auto_create_primary_context = false;
    let manual = EguiContextSettings { run_manually: true, ..Default::default() };
    // The stages smooth their own edges, and so does egui.
    commands.spawn((Camera2d, Msaa::Off, PrimaryEguiContext, manual));
}

fn follow_device(world: &mut World) {
    if world.resource_mut::<Devices>().take_loss() {
        world.non_send_mut::<Shell>().workspace.models.forget_uploads();
    }
    if probe::asks_for_a_fault(&world.non_send::<Shell>().context) {
        recovery::lose_device(world);
    }
}

fn lay_out(
    mut shell: NonSendMut<Shell>,
    contexts: Single<(&mut EguiContext, &mut EguiInput, &mut EguiFullOutput)>,
    mut window: Single<&mut Window>,
    mut close_requests: MessageReader<WindowCloseRequested>,
    mut exit: MessageWriter<AppExit>,
) {
    let (Shell { workspace, interface, clipboard, patience, context }, (mut own, mut input, mut output)) =
        (&mut *shell, contexts.into_inner());
    context.clone_from(own.get_mut());
    if close_requests.read().count() > 0 {
        workspace.apply(Command::AskToLeave(Leave::Quit));
    }
    // bevy_egui repeats the modifiers in every frame, and egui answers any event with one more frame, without end.
    let unchanged = egui::Event::ModifiersChanged(context.input(|input| input.modifiers));
    input.events.retain(|event| *event != unchanged);
    clipboard.translate(&mut input.events);
    patience.extend(context, &input);
    let laid_out = context.run_ui(input.take(), |ui| interface.show(workspace, ui));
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

fn draw_shots(world: &mut World) {
    let mut outputs = world.query::<&mut EguiFullOutput>();
    let Some(mut output) = outputs.single_mut(world).ok().and_then(|mut output| output.0.take()) else { return };
    let is_waiting = world.resource::<Devices>().is_waiting();
    output.shapes.retain(|_| !is_waiting);
    let is_unsettled = is_waiting || shots::draw(world, &mut output);
    outputs.single_mut(world).into_iter().zip([output]).for_each(|(mut slot, output)| slot.0 = Some(output));
    if is_unsettled {
        jobs::wake();
    }
    probe::fact("devices", world.resource::<Devices>().count());
    probe::busy_if(is_unsettled);
    probe::end_frame(&world.non_send::<Shell>().context);
}
