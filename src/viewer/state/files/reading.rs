//! From paths to work: shapes, a session, a folder or the demo.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::io;
use crate::model::{Content, Input, MAX_INPUTS, Session};
use crate::viewer::jobs::Link;
use crate::viewer::shared::Same;
use crate::viewer::state::collection::Collection;

pub struct Opened {
    pub found: Found,
    /// What to list among the recent files.
    pub paths: Vec<PathBuf>,
    /// Why some of the files were left out.
    pub complaint: Option<String>,
}

pub enum Found {
    Demo(Vec<Input>),
    Shapes(Vec<Input>),
    Session(Box<Session>),
    Collection(Box<Collection>),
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
            let (inputs, complaint) = read_shapes(&Collection::files_in(folder)?, link)?;
            (Found::Collection(Box::new(Collection::new(inputs, link)?)), complaint)
        }
        [file] if io::is_session(file) => {
            let session = crate::io::session::open(file)?;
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
fn read_shapes(paths: &[PathBuf], link: &Link) -> Result<(Vec<Input>, Option<String>)> {
    let (mut inputs, mut errors) = (Vec::new(), Vec::new());
    for (index, path) in paths.iter().enumerate() {
        link.report("reading", index as f32 / paths.len() as f32);
        link.cancel.check()?;
        let alone = || Error::file(path, "a session or a folder is opened on its own, not as one of the inputs");
        let read = if io::is_session(path) || path.is_dir() {
            Err(alone())
        } else {
            io::read(path, &io::Hints::default(), &link.cancel)
        };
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

/// Shapes to join the `present` inputs, or one that replaces an input.
pub fn more(present: usize, paths: &[PathBuf], replaced: Option<Same<Content>>, link: &Link) -> Result<Opened> {
    check_count(present + paths.len())?;
    let (inputs, complaint) = read_shapes(paths, link)?;
    Ok(Opened { found: Found::More(inputs, replaced), paths: Vec::new(), complaint })
}
