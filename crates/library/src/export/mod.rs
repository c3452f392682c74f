//! What a session can be written out as.

pub mod film;
mod keys;
mod tables;
#[cfg(test)]
mod tests;
pub mod tour;

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::keys::stem;
use crate::blend::{Blend, Colours, Painted, Setting, blend};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::flags::flags;
use crate::io;
use crate::io::tables::table;
use crate::model::{Colouring, Frame, Notice};
use crate::model::{Embedding, Input, Model, Session, Weights};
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
    /// Whether such a model does without the Draco or meshopt compression that its file has.
    pub uncompressed: bool,
}

impl From<Setting> for Style {
    fn from(Setting { host, frame, colouring }: Setting) -> Self {
        Self { colouring: Some(colouring), frame, topology: host, uncompressed: false }
    }
}

impl From<Style> for Setting {
    fn from(Style { colouring, frame, topology, .. }: Style) -> Self {
        let usual = if topology.is_some() { Colouring::Own } else { Colouring::default() };
        Self { host: topology, frame, colouring: colouring.unwrap_or(usual) }
    }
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

/// Exports to `path`, unless that would overwrite an input.
pub fn write(session: &Session, what: &What, style: Style, path: &Path) -> Result<Written> {
    targets(session, what, path)?.iter().try_for_each(|file| io::protect(file, &session.inputs))?;
    write_anyway(session, what, style, path)
}

/// Writes a model, and returns what the user should know of the file. `host` is the input that it was made from.
pub fn save(model: &Model, (host, name): (Option<&Input>, &str), style: Style, path: &Path) -> Result<Vec<Notice>> {
    let (format, own) = (io::extension(path), host.map(|host| stem(Path::new(&host.name))));
    let saving = io::Saving { model, name: own.as_deref().unwrap_or(name), is_uncompressed: style.uncompressed };
    let lost = host.map(|host| (host.name.clone(), io::losses(model, &format))).filter(|lost| !lost.1.is_empty());
    Ok(lost
        .map(|(model, lost)| Notice::LeftOut { model, format, lost })
        .into_iter()
        .chain(saving.save(path)?)
        .collect())
}

/// As [`write`], for when the user has agreed to overwrite an input.
pub fn write_anyway(session: &Session, what: &What, style: Style, path: &Path) -> Result<Written> {
    let (files, setting, cancel) = (targets(session, what, path)?, Setting::from(style), &Cancel::default());
    let (host, painted) =
        (setting.host.and_then(|host| session.inputs.get(host)), || Painted::of(session, setting, cancel));
    let colours =
        |path: &Path| if io::holds_textures(&io::extension(path)) { Colours::Textured } else { Colours::OnVertices };
    let keep = |model: Model, path: &Path| save(&model, (host, &stem(path)), style, path);
    let make_folder =
        || fs::create_dir_all(path).map_err(|error| Error::file(path, format!("cannot be a folder: {}", error.kind())));
    let silently = |outcome: Result<()>| outcome.map(|()| Vec::new());
    let notices = match *what {
        What::Shape { ref weights, embedding } => {
            keep(blend(session, &Blend { weights: weights.clone(), embedding, setting }, colours(path), cancel)?, path)
        }
        What::Grid { size, embedding, .. } => {
            let (painted, cells) = (painted()?, picture::grid(session.inputs.len(), size)?);
            make_folder()?;
            let cell =
                |(cell, file): (&Cell, &PathBuf)| keep(painted.model(&cell.weights, embedding, colours(file))?, file);
            let notices = cells.par_iter().zip(&files).map(cell).collect::<Result<Vec<_>>>()?;
            Ok(notices.into_iter().find(|notices| !notices.is_empty()).unwrap_or_default())
        }
        What::Registered(input) if host.is_none() && tables::holds_points(session, path) => {
            silently(tables::registered(session, input, path))
        }
        What::Registered(input) => {
            let model = painted()?.registered(input, colours(path))?;
            save(&model, (host, &stem(Path::new(&session.inputs[input].name))), style, path)
        }
        What::ShapeKeys => keys::need_glb(path).and_then(|()| keep(keys::shape_keys(&painted()?)?, path)),
        What::Animation { embedding } => {
            keys::need_glb(path).and_then(|()| keep(keys::animation(&painted()?, embedding)?, path))
        }
        What::Film { embedding, width } => {
            if files.len() > 1 {
                make_folder()?;
            }
            silently(film::write(session, (setting, embedding), width, &files))
        }
        What::Map { from, to } => silently(tables::map(session, from, to, path)),
        What::Plan => silently(tables::plan(session, path)),
        What::Gauge(ref weights) => silently(tables::gauge(session, weights, path)),
        What::Measure => silently(table::write_numbers(path, 1, &session.solution.support.masses)),
    }?;
    Ok(Written { files, notes: notices.iter().map(|notice| notice.worded(&flags)).collect(), notices })
}
