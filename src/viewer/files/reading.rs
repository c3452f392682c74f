//! From paths to work: shapes, a session, a folder or the demo.

use std::path::PathBuf;
use std::sync::Arc;

use crate::model::{Content, MAX_INPUTS, View};
use crate::viewer::app::{Tab, Viewer};
use crate::viewer::document::{Document, Work};
use crate::viewer::jobs::{Job, Link, Same};
use crate::viewer::views::Collection;
use crate::{Error, Input, Result, Session, io};

pub struct Opened {
    found: Found,
    /// What to list among the recent files.
    paths: Vec<PathBuf>,
    /// Why some of the files were left out.
    complaint: Option<String>,
}

enum Found {
    Demo(Vec<Input>),
    Shapes(Vec<Input>),
    Session(Box<Session>),
    Collection(Collection),
    /// Shapes that join the work, or one that replaces an input.
    More(Vec<Input>, Option<Same<Content>>),
}

pub fn demo() -> Result<Opened> {
    Ok(Opened { found: Found::Demo(crate::demo::inputs()?), paths: Vec::new(), complaint: None })
}

pub fn open(paths: Vec<PathBuf>, link: &Link) -> Result<Opened> {
    link.report("reading", 0.0);
    let (found, complaint) = match &paths[..] {
        [folder] if folder.is_dir() => {
            let (collection, complaint) = Collection::open(folder, link)?;
            (Found::Collection(collection), complaint)
        }
        [file] if io::is_session(file) => {
            let session = Session::open(file)?;
            session.inputs.iter().try_for_each(check_shape).map_err(|error| Error::file(file, error))?;
            (Found::Session(Box::new(session)), None)
        }
        _ => {
            check_count(paths.len())?;
            let (inputs, complaint) = read_shapes(&paths, link)?;
            (Found::Shapes(inputs), complaint)
        }
    };
    Ok(Opened { found, paths, complaint })
}

fn check_count(inputs: usize) -> Result<()> {
    let advice = "Open their folder as a collection to pick from more";
    let too_many = || Error::Usage(format!("A morph has {MAX_INPUTS} inputs at most, not {inputs}. {advice}."));
    if inputs <= MAX_INPUTS { Ok(()) } else { Err(too_many()) }
}

fn check_shape(input: &Input) -> Result<()> {
    let advice = "`barymorph solve` and `export` take graphs and matrices";
    match *input.content {
        Content::Mesh(_) | Content::Cloud(_) => Ok(()),
        _ => Err(Error::Data(format!("{} has no coordinates, so there is no shape to show; {advice}", input.name()))),
    }
}

/// Reads the meshes and clouds that can be read, and gives a complaint about the rest. It fails if none can.
pub fn read_shapes(paths: &[PathBuf], link: &Link) -> Result<(Vec<Input>, Option<String>)> {
    let (mut inputs, mut errors) = (Vec::new(), Vec::new());
    for (index, path) in paths.iter().enumerate() {
        link.report("reading", index as f32 / paths.len() as f32);
        link.cancel.check()?;
        let alone = || Error::file(path, "a session or a folder is opened on its own, not as one of the inputs");
        let read =
            if io::is_session(path) || path.is_dir() { Err(alone()) } else { io::read(path, None, &link.cancel) };
        match read.and_then(|input| check_shape(&input).map(|()| input)) {
            Ok(input) => inputs.push(input),
            Err(error) => errors.push(error.to_string()),
        }
    }
    let complaint = match errors.len() {
        0 => None,
        1..=3 => Some(errors.join("\n")),
        count => Some(format!("{}\n{} more files could not be read.", errors[..2].join("\n"), count - 2)),
    };
    if inputs.is_empty() { Err(Error::Data(complaint.unwrap_or_default())) } else { Ok((inputs, complaint)) }
}

impl Viewer {
    /// Reads shapes to add, or one to take the place of an input.
    pub(super) fn read_more(&mut self, paths: Vec<PathBuf>, replaced: Option<usize>) {
        let present = self.document.work.inputs.len() - usize::from(replaced.is_some());
        // By its content and not its number, since the inputs may change while the file is read.
        let replaced = replaced.and_then(|input| self.document.work.contents().get(input).cloned());
        self.files.reading = Some(Job::start(move |link| {
            check_count(present + paths.len())?;
            let (inputs, complaint) = read_shapes(&paths, link)?;
            Ok(Opened { found: Found::More(inputs, replaced), paths: Vec::new(), complaint })
        }));
    }

    pub(super) fn take_up(&mut self, Opened { found, paths, complaint }: Opened) {
        self.error = complaint;
        self.files.recent.add(&paths);
        let fresh = |inputs| Document::new(Work { inputs, ..Work::default() }, None);
        let (document, view, tab) = match found {
            Found::More(inputs, replaced) => {
                let work = self.document.edit();
                let replaced = work.contents().iter().position(|content| Some(content) == replaced.as_ref());
                for input in inputs {
                    match replaced {
                        Some(index) => work.replace(index, input),
                        None => work.add(input),
                    }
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
                self.views.collection = Some(collection);
                (fresh(Vec::new()), View::default(), Tab::Collection)
            }
            Found::Session(mut session) => {
                let (mut view, inputs) = (std::mem::take(&mut session.view), session.inputs.clone());
                let fits = |options: &crate::Options| options.pins.iter().all(|pin| pin.vertices.len() == inputs.len());
                let options = view.pending.take().filter(fits).unwrap_or_else(|| session.options.clone());
                let work = Work { inputs, options, session: Some(Same(Arc::new(*session))) };
                (Document::new(work, paths.into_iter().next()), view, Tab::Morph)
            }
        };
        self.tab = tab;
        self.start_on(document, view);
    }
}
