//! The state of the window, and one frame of it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use egui::Ui;

use super::document::Document;
use super::draw::{Painted, Portraits, Scene};
use super::files::{Files, Leave};
use super::fonts::Fonts;
use super::jobs::{self, Job, Latest, Same};
use super::mixer::Mixer;
use super::{files, panels, probe, theme, views};
use crate::model::{Colouring, Content, View};
use crate::pipeline::{self, Event};
use crate::{Error, Options, Session, Weights};

/// How the status starts after a solve. It is not shown once the work has moved on.
pub const SOLVED: &str = "Solved";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tab {
    #[default]
    Morph,
    Match,
    Plan,
    Collection,
}

impl Tab {
    pub fn has_live_shape(self) -> bool {
        matches!(self, Self::Morph | Self::Collection)
    }
}

#[derive(Default)]
pub struct Viewer {
    pub document: Document,
    pub view: View,
    pub mixer: Mixer,
    pub tab: Tab,
    pub files: Files,
    pub views: views::State,
    pub simplex: panels::Simplex,
    /// The common point under the pointer, and the one last clicked.
    pub hovered: Option<u32>,
    pub picked: Option<u32>,
    /// The pin that clicks on the inputs set.
    pub pin: Option<usize>,
    /// What last went wrong, until it is dismissed, and what last went well.
    pub error: Option<String>,
    pub status: String,
    /// The solve under way, which also gives its duration in seconds.
    pub solving: Option<Job<(Session, f64)>>,
    preview: Arc<Mutex<Option<Same<Session>>>>,
    /// The morph on screen, which may be a preview.
    pub painted: Option<Same<Painted>>,
    derived: Derived,
    fonts: Fonts,
    styled: bool,
}

/// What is computed from the work, and dropped when the inputs change.
#[derive(Default)]
struct Derived {
    inputs: Vec<Same<Content>>,
    scene: Latest<Same<Session>, Scene>,
    painted: Latest<(Same<Scene>, Colouring), Painted>,
    portraits: Latest<PortraitsKey, Portraits>,
}

type PortraitsKey = (Vec<Same<Content>>, Option<Same<Painted>>);

impl Viewer {
    pub fn new(paths: Vec<PathBuf>) -> Self {
        let mut viewer = Self { files: Files::new(), ..Self::default() };
        viewer.leave(if paths.is_empty() { Leave::Demo } else { Leave::Open(paths) });
        viewer
    }

    pub fn title(&self) -> String {
        let name = self.document.path.as_ref().and_then(|path| path.file_name());
        let name = name.map_or(String::new(), |name| format!("{} – ", name.display()));
        format!("{}{name}Barymorph", if self.document.unsaved { "• " } else { "" })
    }

    pub fn show(&mut self, ui: &mut Ui) {
        if !std::mem::replace(&mut self.styled, true) {
            // A style takes effect in the pass after the one that sets it.
            theme::install(ui.ctx());
            return ui.ctx().request_repaint();
        }
        self.finish_solve();
        self.finish_file_jobs(ui.ctx());
        self.derive();
        self.mixer.advance(ui.input(|input| input.time));
        panels::show(self, ui);
        // The controls may have changed the inputs, and the views rely on all that is derived being in step.
        self.derive();
        views::show(self, ui);
        files::show_dialog(self, ui.ctx());
        if self.mixer.is_playing() && self.tab.has_live_shape() {
            ui.ctx().request_repaint();
        }
        let listed = self.views.collection.iter().flat_map(|collection| &collection.inputs);
        let names = self.document.work.inputs.iter().chain(listed).map(|input| input.name());
        let texts = names.chain(self.error.as_deref()).chain([&*self.status, self.files.typed()]);
        self.fonts.cover(ui.ctx(), &mut texts.flat_map(str::chars));
        self.describe();
        probe::end_frame(ui.ctx());
    }

    /// Starts on another document, as it was last looked at.
    pub fn start_on(&mut self, document: Document, view: View) {
        (self.document, self.derived) = (document, Derived::default());
        self.stop_solving();
        self.derive();
        if let Some(Ok(weights)) = view.weights.as_deref().map(Weights::new) {
            self.mixer.jump(weights.as_slice());
        }
        self.view = view;
        if self.document.work.session.is_none() {
            self.solve();
        }
    }

    /// Solves the work as it stands, in place of any solve under way.
    pub fn solve(&mut self) {
        self.stop_solving();
        let (work, preview) = (self.document.work.clone(), self.preview.clone());
        if work.inputs.len() < 2 {
            return;
        }
        self.solving = Some(Job::start(move |link| {
            let (options, started) = (work.finished_options(), Instant::now());
            let on_event = |event| match event {
                Event::Progress { stage, fraction } => link.report(stage, fraction),
                // A finished morph is not given up for a coarse one.
                Event::Preview(session) if work.session.is_none() => {
                    *jobs::lock(&preview) = Some(Same(Arc::from(session)));
                    jobs::wake();
                }
                Event::Preview(_) => {}
            };
            let only_the_candidate_differs = |session: &&Session| {
                session.options.candidate != options.candidate
                    && Options { candidate: options.candidate, ..session.options.clone() } == options
            };
            let session = jobs::apart(|| match work.session.as_deref().filter(only_the_candidate_differs) {
                Some(session) => pipeline::with_candidate(session, options.candidate, &link.cancel, &on_event),
                None => pipeline::solve_with(&work.inputs, &options, &link.cancel, &on_event),
            })?;
            Ok((session, started.elapsed().as_secs_f64()))
        }));
    }

    /// Cancels the solve under way, and leaves its preview to be looked at.
    pub fn cancel_solve(&mut self) {
        self.solving = None;
        let previewed = jobs::lock(&self.preview).is_some();
        self.status = if previewed { "Cancelled. This is only a preview." } else { "Cancelled." }.into();
    }

    fn stop_solving(&mut self) {
        (self.solving, self.preview) = (None, Arc::default());
        self.status.clear();
    }

    /// Undoes a step of the work, or redoes one.
    pub fn step(&mut self, back: bool) {
        if self.document.can_step(back) {
            self.document.step(back);
            self.pin = self.pin.filter(|&pin| pin < self.document.work.options.pins.len());
            if self.document.work.session.is_none() { self.solve() } else { self.stop_solving() }
        }
    }

    fn finish_solve(&mut self) {
        let Some(outcome) = Job::finish(&mut self.solving) else { return };
        self.stop_solving();
        match outcome {
            Ok((session, seconds)) => {
                self.status = format!("{SOLVED} in {seconds:.1} s.");
                self.document.work.session = Some(Same(Arc::new(session)));
            }
            Err(error) => self.fail(&error),
        }
    }

    pub fn fail(&mut self, error: &Error) {
        self.error = Some(error.to_string());
    }

    fn derive(&mut self) {
        let work = &self.document.work;
        if self.derived.inputs != work.contents() {
            self.derived = Derived { inputs: work.contents(), ..Derived::default() };
            self.mixer = Mixer::new(&Weights::centre(work.inputs.len()));
            self.views.forget_shapes();
            (self.pin, self.painted) = (None, None);
        }
        let session = jobs::lock(&self.preview).clone().or(work.session.clone());
        let scene = session.and_then(|session| self.derived.scene.get(session, Scene::new));
        let painted = scene.and_then(|scene| self.derived.painted.get((scene, self.view.colouring), Painted::new));
        if painted.as_ref().map(|new| &new.scene) != self.painted.as_ref().map(|old| &old.scene) {
            (self.hovered, self.picked) = (None, None);
        }
        self.painted = painted;
        let Derived { scene, painted, portraits, .. } = &mut self.derived;
        if let Some(failure) = scene.failure.take().or(painted.failure.take()).or(portraits.failure.take()) {
            self.error = Some(failure);
        }
    }

    /// The inputs as models. They are made only when a view asks for them.
    pub fn portraits(&mut self) -> Option<Same<Portraits>> {
        let key = (self.derived.inputs.clone(), self.painted.clone());
        if key.0.is_empty() { None } else { self.derived.portraits.get(key, Portraits::new) }
    }

    /// The point whose partners light up.
    pub fn lit_point(&self) -> Option<u32> {
        self.hovered.or(self.picked)
    }

    /// The solution with the present view, ready to be saved or exported.
    pub fn session(&self) -> Option<Session> {
        let work = &self.document.work;
        let mut session = Session::clone(work.session.as_deref()?);
        let pending = Some(work.options.clone()).filter(|options| *options != session.options);
        session.view = View { weights: Some(self.mixer.values().to_vec()), pending, ..self.view.clone() };
        Some(session)
    }

    fn describe(&self) {
        let work = &self.document.work;
        probe::busy_if(self.solving.is_some() || self.files.is_busy());
        probe::fact("inputs", work.inputs.len());
        probe::fact("weights", format_args!("{:.3?}", self.mixer.values()));
        probe::fact("pins", work.options.pins.len());
        probe::fact("solved", work.session.is_some() && !work.needs_solving());
        probe::fact("status", &self.status);
        self.error.iter().for_each(|error| probe::fact("error", format_args!("{error:?}")));
        self.picked.iter().for_each(|point| probe::fact("picked", point));
    }
}
