//! The files that are being read and written.

use std::path::PathBuf;

use super::exports::Export;
use super::purpose::{Dialog, Leave, Purpose};
use super::reading::{self, Opened};
use super::recent::Recent;
use super::writing::{self, Written};
use crate::error::{Error, Result};
use crate::model::Session;
use crate::viewer::jobs::{self, Job};
use crate::viewer::state::controls::controls;
use crate::viewer::state::document::{Document, Work};
use crate::viewer::state::messages::Messages;

#[derive(Default)]
pub struct Files {
    pub recent: Recent,
    pub dialog: Option<Dialog>,
    /// The choices last made in the export dialog.
    pub export: Export,
    pub reading: Option<Job<Opened>>,
    /// Dropped files wait here while others are read.
    pub dropped: Vec<PathBuf>,
    pub has_quit: bool,
    writing: Option<Job<Written>>,
    /// What is being written where, and the revision of the work that it holds.
    written: Option<(Purpose, PathBuf, u64)>,
    /// Leaving waits for the writing to end.
    leaving: Option<Leave>,
}

impl Files {
    pub fn new() -> Self {
        Self { recent: Recent::of_user(), ..Self::default() }
    }

    /// What stands in the path field.
    pub fn typed(&self) -> &str {
        if let Some(Dialog::Path(_, text)) = &self.dialog { text } else { "" }
    }

    pub fn is_busy(&self) -> bool {
        self.reading.is_some() || self.writing.is_some()
    }

    pub fn leave(&mut self, leave: Leave) {
        match leave {
            _ if self.writing.is_some() => self.leaving = Some(leave),
            Leave::Quit => self.has_quit = true,
            Leave::Demo => self.reading = Some(Job::start(|_| reading::demo())),
            Leave::Open(paths) => self.reading = Some(Job::start(move |link| reading::open(paths, link))),
        }
    }

    /// Reads shapes to add to the work, or one to take the place of an input.
    pub fn read_more(&mut self, work: &Work, paths: Vec<PathBuf>, replaced: Option<usize>) {
        let present = work.inputs.len() - usize::from(replaced.is_some());
        // By its content and not its number, since the inputs may change while the file is read.
        let replaced = replaced.and_then(|input| work.contents().get(input).cloned());
        self.reading = Some(Job::start(move |link| reading::more(present, &paths, replaced, link)));
    }

    /// Starts to write a session, which holds this revision of the work.
    pub fn write(
        &mut self,
        (session, revision): (Session, u64),
        purpose: Purpose,
        path: PathBuf,
        confirmed: bool,
        messages: &mut Messages,
    ) {
        if self.writing.is_some() {
            return messages.fail("Another file is still being written. Try again when it is done.");
        }
        messages.status = format!("Writing {}…", path.display());
        self.written = Some((purpose.clone(), path.clone(), revision));
        self.writing = Some(Job::start(move |_| jobs::apart(|| writing::write(session, &purpose, &path, confirmed))));
    }

    /// Saves a session beside the user's settings, under a name of its own.
    pub fn rescue(&mut self, session: &Session) -> Result<PathBuf> {
        let folder = dirs::config_dir().unwrap_or_else(std::env::temp_dir).join("barymorph");
        std::fs::create_dir_all(&folder).map_err(|error| Error::file(&folder, error.kind().to_string()))?;
        let mut paths = (1..).map(|number| folder.join(format!("rescued-{number}.bary")));
        let path = paths.find(|path| !path.exists()).unwrap_or_default();
        crate::io::session::save(session, &path)?;
        self.recent.add(std::slice::from_ref(&path));
        Ok(path)
    }

    /// Takes up the outcome of a write, if one has ended.
    pub fn finish_writing(&mut self, document: &mut Document, messages: &mut Messages) {
        let Some(outcome) = Job::finish(&mut self.writing) else { return };
        let Some((purpose, path, revision)) = self.written.take() else { return };
        let mut then = self.leaving.take();
        messages.status.clear();
        match outcome {
            Err(error) => messages.fail(error),
            Ok(Written::Ask(question)) => self.dialog = Some(Dialog::Replace(question, purpose, path)),
            Ok(Written::Done(count, notices)) => {
                let files = if count == 1 { String::new() } else { format!("{count} files to ") };
                messages.status = [format!("Wrote {files}{}.", path.display())]
                    .into_iter()
                    .chain(notices.iter().map(|notice| notice.worded(&controls)))
                    .collect::<Vec<_>>()
                    .join("   ");
                if let Purpose::Save(after) = purpose {
                    self.recent.add(std::slice::from_ref(&path));
                    (document.path, document.unsaved) = (Some(path), revision != document.revision);
                    then = then.or(after);
                }
                then.into_iter().for_each(|leave| self.leave(leave));
            }
        }
    }
}
