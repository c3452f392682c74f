//! What a session can be written out as.

pub mod film;
mod forms;
pub mod own_mesh;
mod shapes;
mod tables;
#[cfg(test)]
mod tests;
pub mod tour;

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::shapes::Shapes;
use crate::error::{Error, Result};
use crate::export::forms::Forms;
use crate::export::own_mesh::OwnMesh;
use crate::flags::flags;
use crate::io;
use crate::io::tables::table;
use crate::model::{Colouring, Frame, Notice};
use crate::model::{Embedding, Session, Topology, Weights};
use crate::picture::{self, Cell};

/// One export. Inputs count from 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum What {
    /// One shape, in the format of the path's extension.
    Shape { weights: Weights, embedding: Embedding },
    /// A folder of shapes, with `size` along an edge.
    Grid { size: usize, embedding: Embedding, extension: String },
    /// An input with the common connectivity, in its own coordinates.
    Registered(usize),
    /// A GLB with a morph target for each input.
    ShapeKeys,
    /// A GLB that plays the tour of the inputs.
    Animation { embedding: Embedding },
    /// The tour as a GIF, or as a folder of PNG frames, so many pixels wide.
    Film { embedding: Embedding, width: u32 },
    /// For each vertex of one input, its vertex in another.
    Map { from: usize, to: usize },
    /// The support of the melting.
    Plan,
    /// The barycenter's gauge on that support.
    Gauge(Weights),
    /// The barycenter's measure on that support.
    Measure,
}

/// How exported shapes look. Start from `Style::default()` and set fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// The colours. By default they show the correspondence, or with a `topology` are that model's own materials.
    pub colouring: Option<Colouring>,
    /// Where the shapes stand.
    pub frame: Frame,
    /// The input whose own model, with its polygons, materials and rig, is written in place of the common mesh.
    pub topology: Option<usize>,
}

pub fn styled(session: &Session, Style { colouring, frame, topology }: Style) -> Session {
    let mut session = session.clone();
    (session.view.colouring, session.view.frame) = (colouring.unwrap_or_default(), frame);
    session.view.topology = topology.map(|input| Topology { input, repainted: colouring.is_some() });
    session
}

/// The files that an export to `path` consists of.
pub fn targets(session: &Session, what: &What, path: &Path) -> Result<Vec<PathBuf>> {
    if let What::Film { .. } = what {
        return film::targets(session, path);
    }
    let What::Grid { size, extension, .. } = what else { return Ok(vec![path.to_owned()]) };
    let cells = picture::grid(session.inputs.len(), *size)?;
    let digits = cells.len().to_string().len();
    let file = |(number, cell): (usize, &Cell)| {
        let weights: Vec<String> = cell.weights.as_slice().iter().map(|weight| format!("{weight:.3}")).collect();
        path.join(format!("{number:0digits$}_{}.{extension}", weights.join("-")))
    };
    Ok((1..).zip(&cells).map(file).collect())
}

/// What an export has made.
#[derive(Debug)]
#[non_exhaustive]
pub struct Written {
    /// The files.
    pub files: Vec<PathBuf>,
    /// What the user should know of them.
    pub notes: Vec<String>,
    /// The same, for a front end to word.
    #[doc(hidden)]
    pub notices: Vec<Notice>,
}

/// Exports to `path`, in the colouring, frame and topology of the session's view, unless that would overwrite an input.
pub fn write(session: &Session, what: &What, path: &Path) -> Result<Written> {
    targets(session, what, path)?.iter().try_for_each(|file| io::protect(file, &session.inputs))?;
    write_anyway(session, what, path)
}

/// As [`write`], for when the user has agreed to overwrite an input.
pub fn write_anyway(session: &Session, what: &What, path: &Path) -> Result<Written> {
    let files = targets(session, what, path)?;
    let forms = || -> Result<Box<dyn Forms>> {
        Ok(match session.view.topology {
            Some(Topology { input, repainted }) => Box::new(OwnMesh::new(session, input, repainted)?),
            None => Box::new(Shapes::new(session)?),
        })
    };
    let make_folder =
        || fs::create_dir_all(path).map_err(|error| Error::file(path, format!("cannot be a folder: {}", error.kind())));
    let silently = |outcome: Result<()>| outcome.map(|()| Vec::new());
    let notices = match what {
        What::Shape { weights, embedding } => forms()?.save(weights, *embedding, path),
        What::Grid { size, embedding, .. } => {
            let (forms, cells) = (forms()?, picture::grid(session.inputs.len(), *size)?);
            make_folder()?;
            let notices = cells
                .par_iter()
                .zip(&files)
                .map(|(cell, file)| forms.save(&cell.weights, *embedding, file))
                .collect::<Result<Vec<_>>>()?;
            Ok(notices.into_iter().find(|notices| !notices.is_empty()).unwrap_or_default())
        }
        What::Registered(input) => forms()?.save_registered(*input, path),
        What::ShapeKeys => forms::shape_keys(session, &*forms()?, path),
        What::Animation { embedding } => forms::animation(session, &*forms()?, *embedding, path),
        What::Film { embedding, width } => {
            if files.len() > 1 {
                make_folder()?;
            }
            silently(film::write(session, *embedding, *width, &files))
        }
        What::Map { from, to } => silently(tables::map(session, *from, *to, path)),
        What::Plan => silently(tables::plan(session, path)),
        What::Gauge(weights) => silently(tables::gauge(session, weights, path)),
        What::Measure => silently(table::write_numbers(path, 1, &session.solution.support.masses)),
    }?;
    Ok(Written { files, notes: notices.iter().map(|notice| notice.worded(&flags)).collect(), notices })
}
