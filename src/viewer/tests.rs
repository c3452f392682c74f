//! Whole frames without a window, for what xdotool cannot do.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Context, RawInput, Rect, Vec2, vec2};

use super::jobs::Job;
use super::state::command::Command;
use super::state::files::purpose::Purpose;
use super::state::tab::Tab;
use super::state::workspace::Workspace;
use super::ui::interface::Interface;
use crate::model::Colouring;

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

#[derive(Default)]
struct Bench {
    state: Workspace,
    interface: Interface,
    context: Context,
    size: Vec2,
}

impl Bench {
    fn frame(&mut self, input: RawInput) {
        let screen_rect = Some(Rect::from_min_size(egui::Pos2::ZERO, self.size));
        let mut output =
            self.context.run_ui(RawInput { screen_rect, ..input }, |ui| self.interface.show(&mut self.state, ui));
        output.textures_delta.clear();
    }

    fn until(&mut self, holds: impl Fn(&mut Workspace) -> bool) {
        let started = Instant::now();
        self.frame(RawInput::default());
        while !holds(&mut self.state) {
            assert!(started.elapsed() < Duration::from_secs(300), "{:?}", self.state.messages.error);
            std::thread::sleep(Duration::from_millis(20));
            self.frame(RawInput::default());
        }
    }

    fn drop_figures(&mut self, names: &[&str]) {
        let path = |name: &str| Path::new(env!("CARGO_MANIFEST_DIR")).join("assets").join(name);
        let dropped_files = names.iter().map(|name| Arc::new(Dropped(path(name))) as _).collect();
        self.frame(RawInput { dropped_files, ..RawInput::default() });
        self.until(|state| !state.files.is_busy() && state.solving.job.is_none());
    }
}

#[test]
fn dropped_files_join_the_work_and_a_panic_in_the_solver_loses_none_of_it() {
    let mut bench = Bench { size: vec2(1280.0, 720.0), ..Bench::default() };
    bench.frame(RawInput::default());
    bench.drop_figures(&["mouse.ply"]);
    bench.drop_figures(&["missing.obj", "fox.ply"]);
    assert!(bench.state.messages.error.take().unwrap().contains("missing.obj"));
    let session = bench.state.document.work.session.clone().unwrap();
    assert_eq!(Vec::from_iter(session.inputs.iter().map(|input| input.name())), ["mouse.ply", "fox.ply"]);

    bench.state.solving.job = Some(Job::start(|_| panic!("no pivot")));
    bench.until(|state| state.solving.job.is_none());
    assert!(bench.state.messages.error.take().unwrap().contains("no pivot"));
    assert!(bench.state.document.work.session == Some(session) && bench.state.document.unsaved);

    // A tiling window manager may ignore the least size.
    for (size, colouring) in [(vec2(320.0, 90.0), Colouring::Residual), (vec2(900.0, 540.0), Colouring::Cost)] {
        (bench.size, bench.state.view.colouring, bench.state.inspection.colouring) = (size, colouring, colouring);
        for tab in [Tab::Morph, Tab::Match, Tab::Plan] {
            bench.state.tab = tab;
            let painted = |state: &mut Workspace| state.models.portraits()?.painted.clone();
            bench.until(|state| painted(state).is_some_and(|painted| painted.paint().colouring == colouring));
            assert_eq!(bench.state.messages.error, None);
        }
    }
}

#[test]
fn the_source_of_the_network_is_no_part_of_the_work() {
    let mut bench = Bench { size: vec2(1280.0, 720.0), ..Bench::default() };
    bench.frame(RawInput::default());
    bench.drop_figures(&["mouse.ply", "fox.ply"]);
    let state = &mut bench.state;
    assert!(state.network.download && state.document.work.session.is_some() && !state.document.work.needs_solving());

    let before = state.network.folder.clone();
    state.apply(Command::Chosen { purpose: Purpose::Network, paths: vec!["assets".into()], confirmed: false });
    assert!(state.messages.error.take().unwrap().ends_with("the image network is missing"));
    assert_eq!(state.network.folder, before);
}
