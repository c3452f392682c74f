//! What a session can be written out as.

mod chimera;
pub mod crowd;
pub mod film;
mod flipbook;
mod keys;
pub mod size;
pub mod spreading;
mod tables;
#[cfg(test)]
mod tests;
pub mod tour;

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

pub use self::keys::need_scene;
use self::keys::stem;
use self::spreading::Spreading;
use crate::blend::{Cast, Colours, Keys, Painted, Setting, Stance};
use crate::error::{Error, Result};
use crate::flags::flags;
use crate::io;
use crate::io::tables::table;
use crate::model::{Colouring, Fates, Frame, Notice, Topology};
use crate::model::{Embedding, Input, Model, Session, Spread, Weights, Zoning};
use crate::picture::render::Studio;
use crate::picture::{self, Cell};
use crate::transfer::{Transfer, transfer};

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
    /// One model with a shape key for each input.
    ShapeKeys,
    /// One model that plays the tour of the inputs.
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
    /// A folder of different in-betweens, each on its heaviest input and standing where the files do, with a table of their
    /// weights and a picture of them all. Another seed draws others.
    Crowd { count: usize, seed: u64, embedding: Embedding, extension: String },
    /// One input's own model, in its own shape, with the shape keys or the rig of another.
    Transfer(Transfer),
    /// The shape at some weights, with a shape key of each name that leads to the shape at others.
    Keyed { basis: Weights, keys: Vec<(String, Weights)>, embedding: Embedding },
    /// A change that spreads, while a clip of the input that it goes from plays. A format that has clips gets an
    /// animation, and any other a film that is so many pixels wide.
    Spreading { spread: Spread, clip: Option<String>, embedding: Embedding, width: u32 },
    /// A shape, a grid, a crowd or a film whose [regions](Weights::with_region) have other weights. Where none are given,
    /// each figure of a crowd draws its own.
    ByRegion(Vec<(String, Option<Weights>)>, Box<What>),
    /// The same with the regions and the paint of a view.
    #[doc(hidden)]
    Zoned(Zoning, Box<What>),
}

impl What {
    /// Without its regions, and those.
    fn parts(&self) -> (&Self, &[(String, Option<Weights>)]) {
        match self {
            Self::ByRegion(regions, what) => (what, regions),
            Self::Zoned(_, what) => (what, &[]),
            _ => (self, &[]),
        }
    }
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
    /// Whether each shape is the own model of its heaviest input, in blended tones by default, if no `topology` is given.
    pub heaviest: bool,
    /// Over how many hundredths of the weight one such model dissolves into the next in a film. By default, 20.
    pub dissolve: Option<u8>,
    /// Which of a model's parts without a partner are kept or dropped, and which it borrows.
    pub fates: Fates,
    /// Whether one shape in the files' frame is put down on the floor that they stand on, as those of a crowd are.
    #[doc(hidden)]
    pub is_standing: bool,
}

impl From<Setting> for Style {
    fn from(Setting { topology, frame, colouring, fates }: Setting) -> Self {
        let host = if let Topology::Input(input) = topology { Some(input) } else { None };
        Self {
            colouring: Some(colouring),
            frame,
            topology: host,
            heaviest: topology == Topology::Heaviest,
            fates,
            ..Self::default()
        }
    }
}

fn setting_of(what: &What, Style { colouring, frame, topology, heaviest, fates, .. }: Style) -> Setting {
    let is_crowd = matches!(what.parts().0, What::Crowd { .. });
    let (topology, usual) = match topology {
        _ if matches!(what, What::Spreading { .. }) => (Topology::Common, Colouring::Material),
        Some(input) => (Topology::Input(input), if is_crowd { Colouring::Material } else { Colouring::Own }),
        None if heaviest || is_crowd => (Topology::Heaviest, Colouring::Material),
        None => (Topology::Common, Colouring::default()),
    };
    let (frame, fates) = if is_crowd { (Frame::Files, fates.abrupt()) } else { (frame, fates) };
    Setting { topology, frame, colouring: colouring.unwrap_or(usual), fates }
}

/// The files that an export to `path` consists of.
pub fn targets(session: &Session, what: &What, path: &Path) -> Result<Vec<PathBuf>> {
    let what = what.parts().0;
    if let What::Film { .. } = what {
        return film::targets(film::stops(session)?.len(), path);
    }
    if matches!(what, What::Spreading { .. }) && need_scene(path).is_err() {
        return film::targets(spreading::FRAMES, path);
    }
    if let What::Crowd { count, extension, .. } = what {
        return crowd::targets(*count, extension, path);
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
    if let What::Transfer(request) = what
        && request.sculpt_files()?.iter().any(|file| io::same_file(file, path))
    {
        return Err(Error::file(path, "this is one of the sculpts, so it was not overwritten"));
    }
    write_sparing(session, what, (style, &session.inputs), path)
}

/// Writes a model, and returns what the user should know of the file. `host` is the input that it was made from. No file
/// beside it replaces one of the `spared` inputs'.
pub fn save(
    model: &Model,
    (host, name): (Option<&Input>, &str),
    (style, spared): (Style, &[Input]),
    path: &Path,
) -> Result<Vec<Notice>> {
    let (format, own) = (io::extension(path), host.map(|host| stem(Path::new(&host.name))));
    let saving =
        io::Saving { model, name: own.as_deref().unwrap_or(name), is_uncompressed: style.uncompressed, spared };
    let lost = host.map(|host| (host.name.clone(), io::losses(model, &format))).filter(|lost| !lost.1.is_empty());
    Ok(lost
        .map(|(model, lost)| Notice::LeftOut { model, format, lost })
        .into_iter()
        .chain(saving.save(path)?)
        .collect())
}

/// As [`write`], for when the user has agreed to overwrite an input.
pub fn write_anyway(session: &Session, what: &What, style: Style, path: &Path) -> Result<Written> {
    write_sparing(session, what, (style, &[]), path)
}

fn write_sparing(session: &Session, what: &What, (style, spared): (Style, &[Input]), path: &Path) -> Result<Written> {
    let save = |model: &Model, origin: (Option<&Input>, &str), path: &Path| save(model, origin, (style, spared), path);
    let (files, inputs) = (targets(session, what, path)?, session.inputs.len());
    let zoning = if let What::Zoned(zoning, _) = what { zoning } else { &Zoning::default() };
    let (cast, (what, regions)) = (&Cast::new(session, setting_of(what, style)), what.parts());
    let has_regions = matches!(what, What::Shape { .. } | What::Grid { .. } | What::Crowd { .. } | What::Film { .. });
    if !has_regions && !regions.is_empty() {
        return Err(Error::Usage("only a shape, a grid, a crowd or a film can have other weights in a region".into()));
    }
    let seed = if let What::Crowd { seed, .. } = what { Some(*seed) } else { None };
    let by_region = |all: Vec<Weights>| {
        crowd::by_region(all.into_iter().map(|it| zoning.over(it)).collect::<Result<_>>()?, regions, seed)
    };
    let is_heaviest = cast.setting.topology == Topology::Heaviest;
    if is_heaviest
        && matches!(what, What::Grid { .. } | What::Crowd { .. } | What::Film { .. } | What::Animation { .. })
    {
        session.derive_each(&Default::default())?;
    }
    let colours = if files.first().is_some_and(|file| io::holds_textures(&io::extension(file))) {
        Colours::Textured
    } else {
        Colours::OnVertices
    };
    let host = |painted: &Painted| painted.shaded.stage.host.as_ref().map(|host| &session.inputs[host.input]);
    let keep = |painted: &Painted, model: Model, path: &Path| save(&model, (host(painted), &stem(path)), path);
    let make_folder =
        || fs::create_dir_all(path).map_err(|error| Error::file(path, format!("cannot be a folder: {}", error.kind())));
    let make_room = || if files.len() > 1 { make_folder() } else { Ok(()) };
    // A file for each of some weights.
    let keep_all = |all: &[Weights], model: &(dyn Fn(&Painted, &Weights) -> Result<Model> + Sync)| {
        let members = all.iter().map(|weights| cast.at(weights)).collect::<Result<Vec<_>>>()?;
        members[0].shaded.stage.morph.field(&all[0])?;
        make_folder()?;
        let each = members.into_par_iter().zip(all).zip(&files);
        let notices = each.map(|((painted, weights), file)| keep(painted, model(painted, weights)?, file));
        Ok(notices.collect::<Result<Vec<_>>>()?.into_iter().find(|notices| !notices.is_empty()).unwrap_or_default())
    };
    let is_avatar = files.first().is_some_and(|file| io::extension(file) == "vrm");
    let shaper = |usual: fn(&Painted, &Weights, Embedding, Colours) -> Result<Model>| {
        if is_avatar { Painted::avatar } else { usual }
    };
    let silently = |outcome: Result<()>| outcome.map(|()| Vec::new());
    let mut is_trimmed = false;
    let mut notices = match *what {
        What::Shape { ref weights, embedding } => {
            let (painted, weights) = (cast.at(weights)?, &by_region(vec![weights.clone()])?[0]);
            let is_standing = style.is_standing && style.frame == Frame::Files;
            let model = shaper(if is_standing { Painted::standing } else { Painted::model });
            is_trimmed = painted.shaded.is_trimmed(weights)?;
            keep(
                painted,
                chimera::rigged(model(painted, weights, embedding, colours)?, painted, weights, embedding)?,
                path,
            )
        }
        What::Grid { size, embedding, .. } => {
            let all = by_region(picture::grid(inputs, size)?.into_iter().map(|cell| cell.weights).collect())?;
            keep_all(&all, &|painted, weights| shaper(Painted::model)(painted, weights, embedding, colours))
        }
        What::Crowd { count, seed, embedding, .. } => {
            let all = by_region(crowd::weights(inputs, count, seed)?)?;
            let notices =
                keep_all(&all, &|painted, weights| shaper(Painted::standing)(painted, weights, embedding, colours))?;
            crowd::describe(session, (cast, embedding), &all, &files).map(|()| notices)
        }
        What::Registered(input) if cast.setting.topology == Topology::Common && tables::holds_points(session, path) => {
            silently(tables::registered(session, input, path))
        }
        What::Registered(input) => {
            session.check_input(input)?;
            let painted = cast.at(&Weights::corner(inputs, input))?;
            let name = stem(Path::new(&session.inputs[input].name));
            save(&painted.registered(input, colours)?, (host(painted), &name), path)
        }
        What::ShapeKeys if is_heaviest => {
            Err(Error::Usage("shape keys need one mesh: the common one, or that of one input".into()))
        }
        What::ShapeKeys => {
            let painted = keys::need_scene(path).and_then(|()| cast.member(0))?;
            keep(painted, keys::shape_keys(painted)?, path)
        }
        What::Animation { embedding } if is_heaviest => {
            let model = keys::need_scene(path).and_then(|()| flipbook::flipbook(cast, inputs, embedding))?;
            save(&model, (None, &stem(path)), path)
        }
        What::Animation { embedding } => {
            let painted = keys::need_scene(path).and_then(|()| cast.member(0))?;
            keep(painted, keys::animation(painted, embedding)?, path)
        }
        What::Film { embedding, width } => {
            let (stops, dissolve) = (by_region(film::stops(session)?)?, style.dissolve.unwrap_or(Topology::DISSOLVE));
            let studio = Studio::new(session, (cast, embedding), stops.iter())?;
            let frames = stops.iter().map(|weights| studio.frame((weights, &Stance::default()), dissolve, width));
            silently(make_room().and_then(|()| film::write(frames, &files)))
        }
        What::Keyed { ref basis, ref keys, embedding } => {
            let painted = keys::need_scene(path).and_then(|()| cast.at(basis))?;
            keep(painted, painted.with_keys(Keys::Shapes { basis, keys, embedding })?, path)
        }
        What::Spreading { ref spread, ref clip, embedding, width } => {
            let spreading = Spreading::new(session, spread, embedding, clip.as_deref())?;
            cast.member(0)?.shaded.stage.morph.field(&spread.at(inputs, 0.0)?)?;
            match need_scene(path) {
                Ok(()) => save(&spreading.animation(cast.member(0)?)?, (None, &stem(path)), path),
                Err(_) => silently(make_room().and_then(|()| spreading.film(cast, width, &files))),
            }
        }
        What::ByRegion(..) | What::Zoned(..) => Err(Error::Usage("all regions of an export go into one list".into())),
        What::Transfer(ref request) => {
            let (model, notices) = keys::need_scene(path).and_then(|()| transfer(session, request))?;
            Ok([notices, save(&model, (Some(&session.inputs[request.target]), &stem(path)), path)?].concat())
        }
        What::Map { from, to } => silently(tables::map(session, from, to, path)),
        What::Plan => silently(tables::plan(session, path)),
        What::Gauge(ref weights) => silently(tables::gauge(session, weights, path)),
        What::Measure => silently(table::write_numbers(path, 1, &session.solution.support.masses)),
    }?;
    let is_shared = session.solution.correspondence.is_shared();
    let is_layered = |painted: &Painted| {
        !is_shared && !is_trimmed && host(painted).is_none() && painted.shaded.stage.morph.common.layer_count() > 1
    };
    if matches!(what, What::Shape { .. } | What::Grid { .. } | What::Animation { .. }) && cast.made().any(is_layered) {
        notices.push(Notice::Layered);
    }
    let is_film = matches!(what, What::Film { .. } | What::Spreading { .. }) && need_scene(path).is_err();
    if !is_film && cast.made().any(|painted| painted.paint.loses_textures(colours)) {
        notices.push(Notice::TexturesOnVertices);
    }
    Ok(Written { files, notes: notices.iter().map(|notice| notice.worded(&flags)).collect(), notices })
}
