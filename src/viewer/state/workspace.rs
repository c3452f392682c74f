//! All of the state, and the commands that change several parts of it at once.

use std::path::PathBuf;
use std::sync::Arc;

use super::acting::Acting;
use super::collection::Collection;
use super::command::Command;
use super::document::{Document, Work};
use super::files::chooser;
use super::files::purpose::{Dialog, Leave, Purpose};
use super::files::reading::{Found, Opened};
use super::files::traffic::Files;
use super::messages::Messages;
use super::mixer::Mixer;
use super::models::{Inspection, Models};
use super::selection::Selection;
use super::shaping::{Shaping, Tool};
use super::solving::{Solved, Solving};
use super::tab::Tab;
use crate::error::Result;
use crate::io;
use crate::model::{Colouring, Input, Options, Posed, Session, View, Weights};
use crate::network::{self, Source};
use crate::viewer::jobs::Job;
use crate::viewer::probe;
use crate::viewer::shared::Same;

#[derive(Default)]
pub struct Workspace {
    pub document: Document,
    pub view: View,
    pub inspection: Inspection,
    /// The weights that the controls move: those of the whole, or of the chosen region.
    pub mixer: Mixer,
    pub shaping: Shaping,
    pub acting: Acting,
    pub tab: Tab,
    pub selection: Selection,
    pub messages: Messages,
    pub solving: Solving,
    pub network: Source,
    pub models: Models,
    pub files: Files,
    pub collection: Option<Collection>,
}

impl Workspace {
    pub fn new(paths: Vec<PathBuf>) -> Self {
        let mut files = Files::new();
        files.leave(if paths.is_empty() { Leave::Demo } else { Leave::Open(paths) });
        Self { files, ..Self::default() }
    }

    pub fn apply(&mut self, command: Command) {
        let is_solved = self.document.work.session.is_some();
        match command {
            Command::Solve => self.solve(),
            Command::Retract => {
                self.document.retract();
                self.selection.pin = None;
                self.solve_unless_solved();
            }
            Command::CancelSolve => {
                // The preview is left to be looked at.
                self.solving.job = None;
                let previewed = self.solving.preview().is_some();
                self.messages.status =
                    if previewed { "Cancelled. This is only a preview." } else { "Cancelled." }.into();
            }
            Command::CancelReading => self.files.reading = None,
            Command::Step { back } if self.document.can_step(back) => {
                self.document.step(back);
                self.selection.pin.take_if(|pin| *pin >= self.document.work.options.pins.len());
                self.solve_unless_solved();
            }
            Command::AskToLeave(leave) if self.document.unsaved => self.files.dialog = Some(Dialog::Unsaved(leave)),
            Command::AskToLeave(leave) | Command::Leave(leave) => self.files.leave(leave),
            Command::Save(_) if !is_solved => self.messages.fail("There is no solved morph to save yet."),
            Command::Save(then) => match self.document.path.clone() {
                Some(path) => self.write(Purpose::Save(then), path, true),
                None => self.apply(Command::Choose(Purpose::Save(then))),
            },
            Command::OfferExports if is_solved => {
                let host = self.host().and_then(|host| self.acting.clip_of(&host.posed()?.model));
                (self.files.export.clip, self.files.dialog) =
                    (host.and(self.acting.clip.clone()), Some(Dialog::Export));
            }
            Command::Choose(purpose) => self.files.dialog = Some(chooser::dialog(purpose, self.document.folder())),
            Command::TypePath(purpose) => {
                self.files.dialog = Some(chooser::path_field(purpose, &self.document.folder()))
            }
            Command::Chosen { purpose, paths, confirmed } => self.chosen(purpose, paths, confirmed),
            Command::Overwrite(purpose, path) => self.write(purpose, path, true),
            Command::Step { .. } | Command::OfferExports => {}
        }
    }

    /// Takes up what the jobs have finished, and files that were dropped.
    pub fn collect(&mut self) {
        if let Some(outcome) = Job::finish(&mut self.solving.job) {
            let tried = self.solving.tried.take();
            self.stop_solving();
            match outcome {
                Ok(Solved { session, mut asked, status }) => {
                    let work = &mut self.document.work;
                    // A new search has candidates of its own.
                    if session.options.candidate != asked.candidate {
                        (work.options.candidate, asked.candidate) = (0, 0);
                    }
                    (work.session, work.asked, self.messages.status) = (Some(Same(Arc::new(session))), asked, status);
                }
                Err(error) => {
                    self.solving.tried = tried;
                    self.messages.fail(error);
                }
            }
        }
        match Job::finish(&mut self.files.reading) {
            Some(Ok(opened)) => self.take_up(opened),
            Some(Err(error)) => self.messages.fail(error),
            None => {}
        }
        if !self.files.dropped.is_empty() && self.files.reading.is_none() && self.files.dialog.is_none() {
            let paths = std::mem::take(&mut self.files.dropped);
            let replaces = self.document.is_demo || paths.iter().any(|path| io::is_session(path) || path.is_dir());
            self.chosen(if replaces { Purpose::Open } else { Purpose::Add }, paths, false);
        }
        self.files.finish_writing(&mut self.document, &mut self.messages);
    }

    /// Brings all that is computed from the work into step with it.
    pub fn derive(&mut self) {
        if self.models.inputs == self.document.work.contents() {
            self.shaping.follow(&mut self.mixer, &mut self.document, self.view.exaggerates);
        }
        let work = &self.document.work;
        if self.models.inputs != work.contents() {
            (self.models, self.selection) = (Models::of(work.contents()), Selection::default());
            self.mixer = Mixer::new(&Weights::centre(work.inputs.len()));
            (self.view.fates, self.view.focus, self.view.spread, self.acting, self.shaping) = Default::default();
            if self.view.host.take().is_some() {
                self.view.heaviest = None;
                self.view.colouring =
                    if self.view.colouring == Colouring::Own { Colouring::Material } else { self.view.colouring };
            }
        }
        let is_free = self.solving.job.is_none() && self.selection.held.is_none();
        if is_free && work.needs_refitting() && self.solving.tried != Some(work.finished_options()) {
            self.solving.start(work.clone(), self.network.clone(), true);
        }
        let inspection = Some(self.inspection).filter(|_| !self.tab.has_live_shape());
        if let Some(old) = self.models.follow(self.solving.preview().or(work.session.clone()), &self.view, inspection) {
            let (new, input) = (self.models.painted.as_ref(), old.session.solution.reference);
            let carried = |point| Some(new?.scene.point_at(input, old.vertex_at(input, point)?));
            (self.selection.hovered, self.selection.picked) = (None, self.selection.picked.and_then(carried));
        }
        self.models.take_failure().into_iter().for_each(|failure| self.messages.fail(failure));
    }

    fn solve(&mut self) {
        self.messages.status.clear();
        self.solving.start(self.document.work.clone(), self.network.clone(), false);
    }

    fn stop_solving(&mut self) {
        self.messages.status.clear();
        self.solving = Solving::default();
    }

    fn solve_unless_solved(&mut self) {
        if self.document.work.session.is_none() { self.solve() } else { self.stop_solving() }
    }

    fn chosen(&mut self, purpose: Purpose, paths: Vec<PathBuf>, confirmed: bool) {
        let (Some(first), work) = (paths.first().cloned(), &self.document.work) else { return };
        match purpose {
            Purpose::Open | Purpose::Folder => self.apply(Command::AskToLeave(Leave::Open(paths))),
            Purpose::Add => self.files.read_more(work, paths, None),
            Purpose::Replace(input) => self.files.read_more(work, vec![first], Some(input)),
            Purpose::Network => match network::check(&first) {
                Ok(()) => self.network.folder = Some(first),
                Err(error) => self.messages.fail(error),
            },
            Purpose::Save(_) | Purpose::Export(_) => {
                let path = purpose.with_extension(&first);
                let is_input =
                    work.inputs.iter().flat_map(|input| &input.path).any(|input| io::same_file(input, &path));
                let confirmed = confirmed && path == first && !path.is_dir() && !is_input;
                self.write(purpose, path, confirmed);
            }
        }
    }

    fn write(&mut self, purpose: Purpose, path: PathBuf, confirmed: bool) {
        if let Some(session) = self.session() {
            self.files.write((session, self.document.revision), purpose, path, confirmed, &mut self.messages);
        }
    }

    fn take_up(&mut self, Opened { found, paths, complaint }: Opened) {
        self.messages.error = complaint;
        self.files.recent.add(&paths);
        let fresh = |inputs| Document::new(Work { inputs, ..Work::default() }, None);
        let (document, view, tab) = match found {
            Found::More(inputs, replaced) => {
                let work = self.document.edit();
                let was_plain = !work.inputs.iter().any(|input| input.is(Posed::is_coloured));
                let replaced = work.contents().iter().position(|content| Some(content) == replaced.as_ref());
                for input in inputs {
                    match replaced {
                        Some(index) => work.replace(index, input),
                        None => work.add(input),
                    }
                }
                if was_plain {
                    self.show_materials();
                }
                return self.solve();
            }
            Found::Demo(inputs) => {
                let mut document = fresh(inputs);
                document.is_demo = true;
                (document, View::default(), Tab::Morph)
            }
            Found::Shapes(inputs) => (fresh(inputs), View::default(), Tab::Morph),
            Found::Collection(collection) => {
                self.collection = Some(*collection);
                (fresh(Vec::new()), View::default(), Tab::Collection)
            }
            Found::Session(mut session) => {
                let (mut view, inputs) = (std::mem::take(&mut session.view), session.inputs.clone());
                let fits = |options: &Options| options.pins.iter().all(|pin| pin.vertices.len() == inputs.len());
                let options = view.pending.take().filter(fits).unwrap_or_else(|| session.options.clone());
                let zoning = std::mem::take(&mut view.zoning);
                view.spread.take_if(|(spread, progress)| spread.at(inputs.len(), *progress).is_err());
                let zoning =
                    if zoning.over(Weights::centre(inputs.len())).is_ok() { zoning } else { Default::default() };
                let work = Work {
                    inputs,
                    options,
                    zoning,
                    asked: session.options.clone(),
                    session: Some(Same(Arc::new(*session))),
                };
                (Document::new(work, paths.into_iter().next()), view, Tab::Morph)
            }
        };
        (self.document, self.tab, self.models) = (document, tab, Models::default());
        self.solve_unless_solved();
        self.derive();
        if let Some(Ok(weights)) = view.weights.as_deref().map(Weights::exaggerated) {
            self.mixer.jump(&weights.values());
        }
        self.shaping.tool = if view.spread.is_some() { Tool::Spread } else { Tool::Turn };
        let is_new = view == View::default();
        self.view = view;
        if is_new {
            self.show_materials();
        }
    }

    fn show_materials(&mut self) {
        if self.document.work.inputs.iter().any(|input| input.is(Posed::is_coloured)) {
            self.view.colouring = Colouring::Material;
        }
    }

    /// The solution with the present view, ready to be saved or exported.
    fn session(&self) -> Option<Session> {
        let work = &self.document.work;
        let mut session = Session::clone(work.session.as_deref()?);
        let pending = Some(work.options.clone()).filter(|options| *options != session.options);
        let (weights, zoning) = (Some(self.shaping.whole(&self.mixer).values()), work.zoning.clone());
        session.view = View { weights, zoning, pending, ..self.view.clone() };
        Some(session)
    }

    /// Saves what would be lost if the window ended unasked, where the next one offers it.
    pub fn rescue(&mut self) -> Option<Result<PathBuf>> {
        let Document { unsaved, path, is_demo, .. } = &self.document;
        let is_at_stake = !self.files.has_quit && (*unsaved || path.is_none() && !is_demo);
        self.session().filter(|_| is_at_stake).map(|session| self.files.rescue(&session))
    }

    /// The input whose clips and keys the live shape has.
    pub fn host(&self) -> Option<Input> {
        let scene = &self.models.painted.as_ref()?.scene;
        let weights = self.live_weights();
        scene.session.inputs.get(scene.actor(scene.topology.chosen(&weights), &weights)).cloned()
    }

    pub fn live_weights(&self) -> Weights {
        let whole = self.shaping.whole(&self.mixer);
        let varied = match &self.view.spread {
            Some((spread, progress)) => spread.at(whole.as_slice().len(), *progress),
            None => self.document.work.zoning.over(whole.clone()),
        };
        varied.unwrap_or(whole)
    }

    /// Moves on all that plays. Gives whether anything does.
    pub fn advance(&mut self, now: f64) -> bool {
        self.mixer.advance(now);
        let is_acting =
            self.host().as_ref().and_then(Input::posed).is_some_and(|host| self.acting.advance(now, &host.model));
        self.tab.has_live_shape() && (self.shaping.advance(now, &mut self.view) || is_acting || self.mixer.is_playing())
    }

    /// Tells the probe.
    pub fn describe(&self) {
        let work = &self.document.work;
        probe::busy_if(self.solving.job.is_some() || self.files.is_busy());
        probe::fact("inputs", work.inputs.len());
        probe::fact("weights", format_args!("{:.3?}", self.mixer.values()));
        let colouring = if self.tab.has_live_shape() { self.view.colouring } else { self.inspection.colouring };
        probe::fact("colouring", format_args!("{colouring:?}"));
        probe::fact("region", self.shaping.chosen().unwrap_or_default());
        probe::fact("zones", format_args!("{} {}", work.zoning.regions.len(), work.zoning.dabs.len()));
        self.view
            .spread
            .iter()
            .for_each(|(spread, progress)| probe::fact("spread", format_args!("{:?} {progress:.2}", spread.start)));
        probe::fact("focused", !self.view.focus.is_empty());
        probe::fact("candidate", work.options.candidate + 1);
        work.session.iter().for_each(|session| probe::fact("frames", session.frames().join("; ")));
        probe::fact("pins", work.options.pins.len());
        probe::fact("twins", work.twins().len());
        probe::fact("solved", work.session.is_some() && !work.needs_solving());
        probe::fact("status", &self.messages.status);
        self.messages.error.iter().for_each(|error| probe::fact("error", format_args!("{error:?}")));
        self.selection.picked.iter().for_each(|point| probe::fact("picked", point.number));
    }
}
