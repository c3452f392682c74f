//! Opening, saving and exporting, each on a thread of its own, and the questions that go with them.

mod chooser;
mod dialogs;
mod exports;
mod reading;
mod recent;

use std::path::{Path, PathBuf};

use egui::Context;

use self::dialogs::Dialog;
pub use self::dialogs::show as show_dialog;
use self::exports::Export;
use self::reading::Opened;
pub use self::reading::read_shapes;
use self::recent::Recent;
use super::app::Viewer;
use super::jobs::{self, Job};
use crate::{Result, Session, io};

/// A way to leave the present work behind.
#[derive(Clone)]
pub enum Leave {
    /// For shapes, a session or a folder.
    Open(Vec<PathBuf>),
    Demo,
    Quit,
}

/// What a file is being chosen for.
#[derive(Clone)]
pub enum Purpose {
    Open,
    Folder,
    Add,
    Replace(usize),
    /// Saving the session, and what to do after it.
    Save(Option<Leave>),
    Export(Export),
}

/// How a job that writes has ended.
enum Written {
    /// Nothing was written, since it would replace something: the question for the user.
    Ask(String),
    Done(usize),
}

#[derive(Default)]
pub struct Files {
    pub recent: Recent,
    dialog: Option<Dialog>,
    /// The choices last made in the export dialog.
    export: Export,
    reading: Option<Job<Opened>>,
    /// Dropped files wait here while others are read.
    dropped: Vec<PathBuf>,
    writing: Option<Job<Written>>,
    /// What is being written where, and the revision of the work that it holds.
    written: Option<(Purpose, PathBuf, u64)>,
    /// Leaving waits for the writing to end.
    leaving: Option<Leave>,
    quit: bool,
}

impl Files {
    pub fn new() -> Self {
        Self { recent: Recent::of_user(), ..Self::default() }
    }

    pub fn is_asking(&self) -> bool {
        self.dialog.is_some()
    }

    /// What stands in the path field.
    pub fn typed(&self) -> &str {
        if let Some(Dialog::Path(_, text)) = &self.dialog { text } else { "" }
    }

    pub fn is_busy(&self) -> bool {
        self.reading.is_some() || self.writing.is_some()
    }

    pub fn reading_progress(&self) -> Option<(&'static str, f32)> {
        self.reading.as_ref().map(|job| job.link.progress())
    }

    pub fn cancel_reading(&mut self) {
        self.reading = None;
    }
}

impl Viewer {
    pub fn ask_to_quit(&mut self) {
        self.ask_to_leave(Leave::Quit);
    }

    pub fn has_quit(&self) -> bool {
        self.files.quit
    }

    /// Leaves, after a question if there is unsaved work.
    pub fn ask_to_leave(&mut self, leave: Leave) {
        if self.document.unsaved { self.files.dialog = Some(Dialog::Unsaved(leave)) } else { self.leave(leave) }
    }

    pub fn leave(&mut self, leave: Leave) {
        match leave {
            _ if self.files.writing.is_some() => self.files.leaving = Some(leave),
            Leave::Quit => self.files.quit = true,
            Leave::Demo => self.files.reading = Some(Job::start(|_| reading::demo())),
            Leave::Open(paths) => self.files.reading = Some(Job::start(move |link| reading::open(paths, link))),
        }
    }

    /// Saves to the session's own file, or asks for one.
    pub fn save(&mut self, then: Option<Leave>) {
        match self.document.path.clone() {
            _ if self.document.work.session.is_none() => {
                self.error = Some("There is no solved morph to save yet.".into())
            }
            Some(path) => self.write(Purpose::Save(then), path, true),
            None => self.choose(Purpose::Save(then)),
        }
    }

    pub fn offer_exports(&mut self) {
        if self.document.work.session.is_some() {
            self.files.dialog = Some(Dialog::Export);
        }
    }

    /// Acts on the files that were chosen. `confirmed` says that the user has agreed to replace them.
    fn chosen(&mut self, purpose: Purpose, paths: Vec<PathBuf>, confirmed: bool) {
        let Some(first) = paths.first().cloned() else { return };
        match purpose {
            Purpose::Open | Purpose::Folder => self.ask_to_leave(Leave::Open(paths)),
            Purpose::Add => self.read_more(paths, None),
            Purpose::Replace(input) => self.read_more(vec![first], Some(input)),
            Purpose::Save(_) | Purpose::Export(_) => {
                let path = purpose.with_extension(&first);
                let is_input = self
                    .document
                    .work
                    .inputs
                    .iter()
                    .flat_map(|input| &input.path)
                    .any(|input| io::same_file(input, &path));
                let confirmed = confirmed && path == first && !path.is_dir() && !is_input;
                self.write(purpose, path, confirmed);
            }
        }
    }

    fn write(&mut self, purpose: Purpose, path: PathBuf, confirmed: bool) {
        let Some(session) = self.session() else { return };
        if self.files.writing.is_some() {
            self.error = Some("Another file is still being written. Try again when it is done.".into());
            return;
        }
        self.status = format!("Writing {}…", path.display());
        self.files.written = Some((purpose.clone(), path.clone(), self.document.revision));
        self.files.writing = Some(Job::start(move |_| jobs::apart(|| write(session, &purpose, &path, confirmed))));
    }

    /// Takes up dropped files, and what the jobs have read and written.
    pub fn finish_file_jobs(&mut self, context: &Context) {
        context.input(|input| self.files.dropped.extend(input.raw.dropped_files.iter().map(|file| file.path().into())));
        match Job::finish(&mut self.files.reading) {
            Some(Ok(opened)) => self.take_up(opened),
            Some(Err(error)) => self.fail(&error),
            None => {}
        }
        if !self.files.dropped.is_empty() && self.files.reading.is_none() && self.files.dialog.is_none() {
            let paths = std::mem::take(&mut self.files.dropped);
            let replaces = self.document.is_demo || paths.iter().any(|path| io::is_session(path) || path.is_dir());
            self.chosen(if replaces { Purpose::Open } else { Purpose::Add }, paths, false);
        }
        if let Some(outcome) = Job::finish(&mut self.files.writing)
            && let Some((purpose, path, revision)) = self.files.written.take()
        {
            let leaving = self.files.leaving.take();
            self.status.clear();
            match (outcome, purpose) {
                (Err(error), _) => self.fail(&error),
                (Ok(Written::Ask(question)), purpose) => {
                    self.files.dialog = Some(Dialog::Replace(question, purpose, path))
                }
                (Ok(Written::Done(count)), purpose) => {
                    let files = if count == 1 { String::new() } else { format!("{count} files to ") };
                    self.status = format!("Wrote {files}{}.", path.display());
                    let mut then = leaving;
                    if let Purpose::Save(after) = purpose {
                        self.files.recent.add(std::slice::from_ref(&path));
                        (self.document.path, self.document.unsaved) = (Some(path), revision != self.document.revision);
                        then = then.or(after);
                    }
                    then.into_iter().for_each(|leave| self.leave(leave));
                }
            }
        }
    }
}

fn write(session: Session, purpose: &Purpose, path: &Path, confirmed: bool) -> Result<Written> {
    let export = if let Purpose::Export(export) = purpose { Some(export) } else { None };
    let targets = export.map_or_else(|| Ok(vec![path.into()]), |export| export.targets(&session, path))?;
    let existing: Vec<&PathBuf> = targets.iter().filter(|target| !confirmed && target.exists()).collect();
    if let Some(input) = existing.iter().find(|file| io::protect(file, &session.inputs).is_err()) {
        return Ok(Written::Ask(format!("{} is one of the inputs. Its contents would be lost.", input.display())));
    }
    match (&existing[..], export) {
        ([], Some(export)) => export.write(session, path)?,
        ([], None) => session.save(path)?,
        ([file], _) => return Ok(Written::Ask(format!("{} already exists.", file.display()))),
        (files, _) => return Ok(Written::Ask(format!("{} files in {} already exist.", files.len(), path.display()))),
    }
    Ok(Written::Done(targets.len()))
}
