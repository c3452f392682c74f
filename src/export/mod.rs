//! What a session can be written out as.

mod shapes;
mod tables;
#[cfg(test)]
mod tests;
pub(crate) mod tour;

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::shapes::Shapes;
use crate::error::{Error, Result};
use crate::io;
use crate::io::tables::table;
use crate::model::{Embedding, Session, Weights};
use crate::picture::{self, Cell};

/// One export. Inputs count from 0.
#[derive(Clone, Debug)]
pub(crate) enum What {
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
    /// For each vertex of one input, its vertex in another.
    Map { from: usize, to: usize },
    /// The support of the melting.
    Plan,
    /// The barycenter's gauge on that support.
    Gauge(Weights),
    /// The barycenter's measure on that support.
    Measure,
}

impl Session {
    /// Writes the shape at these weights, with its colours, as OBJ, PLY, OFF, STL or GLB by the extension.
    ///
    /// An old file is replaced whole or not at all, and never if it is one of the inputs.
    pub fn save_shape(&self, weights: &Weights, embedding: Embedding, path: impl AsRef<Path>) -> Result<()> {
        write(self, &What::Shape { weights: weights.clone(), embedding }, path.as_ref()).map(drop)
    }
}

/// The files that an export to `path` consists of.
pub(crate) fn targets(session: &Session, what: &What, path: &Path) -> Result<Vec<PathBuf>> {
    let What::Grid { size, extension, .. } = what else { return Ok(vec![path.to_owned()]) };
    let cells = picture::grid(session.inputs.len(), *size)?;
    let digits = cells.len().to_string().len();
    let file = |(number, cell): (usize, &Cell)| {
        let weights: Vec<String> = cell.weights.as_slice().iter().map(|weight| format!("{weight:.3}")).collect();
        path.join(format!("{number:0digits$}_{}.{extension}", weights.join("-")))
    };
    Ok((1..).zip(&cells).map(file).collect())
}

/// Exports to `path`, unless that would overwrite an input, and returns the files written.
pub(crate) fn write(session: &Session, what: &What, path: &Path) -> Result<Vec<PathBuf>> {
    targets(session, what, path)?.iter().try_for_each(|file| io::protect(file, &session.inputs))?;
    write_anyway(session, what, path)
}

/// As [`write`], for when the user has agreed to overwrite an input.
pub(crate) fn write_anyway(session: &Session, what: &What, path: &Path) -> Result<Vec<PathBuf>> {
    let files = targets(session, what, path)?;
    match what {
        What::Shape { weights, embedding } => Shapes::new(session)?.save(weights, *embedding, path)?,
        What::Grid { size, embedding, .. } => {
            let (shapes, cells) = (Shapes::new(session)?, picture::grid(session.inputs.len(), *size)?);
            fs::create_dir_all(path)
                .map_err(|error| Error::file(path, format!("cannot be a folder: {}", error.kind())))?;
            cells.par_iter().zip(&files).try_for_each(|(cell, file)| shapes.save(&cell.weights, *embedding, file))?;
        }
        What::Registered(input) => Shapes::new(session)?.save_registered(*input, path)?,
        What::ShapeKeys => Shapes::new(session)?.save_keys(path)?,
        What::Animation { embedding } => Shapes::new(session)?.save_animation(*embedding, path)?,
        What::Map { from, to } => tables::map(session, *from, *to, path)?,
        What::Plan => tables::plan(session, path)?,
        What::Gauge(weights) => tables::gauge(session, weights, path)?,
        What::Measure => table::write_numbers(path, 1, &session.solution.support.masses)?,
    }
    Ok(files)
}
