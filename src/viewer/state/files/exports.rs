//! What the window can export.

use std::path::{Path, PathBuf};

use crate::blend::{Blend, Setting};
use crate::error::Result;
use crate::io;
use crate::model::{Input, Notice, Session};
use crate::picture::{self, Cell, layout};
use barymorph_library::export::{self, Style, What};
use barymorph_library::transfer::Transfer;

pub const MESH_FORMATS: [&str; 5] = ["obj", "ply", "off", "stl", "glb"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Shape,
    Grid,
    Crowd,
    ShapeKeys,
    Animation,
    Transfer,
    ShapePicture,
    GridPicture,
    Gif,
    Frames,
    Registered,
    Map,
    Plan,
}

/// Each kind with its name, its file's first name, and a word on it.
pub const KINDS: [(Kind, &str, &str, &str); 13] = [
    (Kind::Shape, "This shape", "shape", "The live shape, with its colours."),
    (Kind::Grid, "The grid", "grid", "A folder with a mesh for each cell."),
    (
        Kind::Crowd,
        "A crowd",
        "crowd",
        "A folder of different GLB figures, each on its heaviest input, with their weights and a picture.",
    ),
    (
        Kind::ShapeKeys,
        "Shape keys",
        "shape-keys",
        "One GLB with a named morph target for each input, for Blender and game engines.",
    ),
    (Kind::Animation, "Animation", "animation", "One GLB that plays the tour of the inputs."),
    (
        Kind::Transfer,
        "Keys or a rig from another",
        "transferred",
        "One GLB of an input in its own shape, with the expressions or the skeleton and clips of another.",
    ),
    (Kind::ShapePicture, "Picture of this shape", "shape", "A PNG from the present direction of view."),
    (Kind::GridPicture, "Picture of the grid", "grid", "A PNG from the present direction of view."),
    (Kind::Gif, "Looping GIF", "tour", "The tour of the inputs, from the present direction of view."),
    (Kind::Frames, "PNG frames", "tour", "A folder with the frames of the tour, for a video."),
    (
        Kind::Registered,
        "Registered input",
        "registered",
        "An input in its own coordinates, with the faces that all shapes share.",
    ),
    (Kind::Map, "Vertex map", "map", "A line for each vertex of one input, with its vertex in another."),
    (
        Kind::Plan,
        "Transport plan",
        "plan",
        "A CSV with a row for each point of the plan: its mass and its vertex in each input.",
    ),
];

#[derive(Clone)]
pub struct Export {
    /// Numbers into `KINDS` and `MESH_FORMATS`.
    pub kind: usize,
    pub format: usize,
    pub inputs: [usize; 2],
    /// Of a crowd.
    pub figures: usize,
    pub seed: u64,
    /// Of a transfer: whether keys are carried, their names with commas between, a folder of sculpts, and whether the rig is.
    pub keys: bool,
    pub key_names: String,
    pub sculpts: String,
    pub rig: bool,
    pub width: u32,
    pub film_width: u32,
    pub transparent: bool,
    pub is_uncompressed: bool,
}

impl Default for Export {
    fn default() -> Self {
        Self {
            kind: 0,
            format: 0,
            inputs: [0, 1],
            figures: 12,
            seed: 0,
            keys: true,
            key_names: String::new(),
            sculpts: String::new(),
            rig: true,
            width: 2400,
            film_width: export::film::WIDTH,
            transparent: false,
            is_uncompressed: false,
        }
    }
}

impl Export {
    pub fn file_stem(&self) -> &'static str {
        KINDS[self.kind].2
    }

    /// The extensions that it can have, the chosen one first. A folder has none.
    pub fn extensions(&self) -> Vec<&'static str> {
        match KINDS[self.kind].0 {
            Kind::Shape | Kind::Registered => [&MESH_FORMATS[self.format..], &MESH_FORMATS[..self.format]].concat(),
            Kind::Grid | Kind::Crowd | Kind::Frames => Vec::new(),
            Kind::Gif => vec!["gif"],
            Kind::ShapeKeys | Kind::Animation | Kind::Transfer => vec!["glb"],
            Kind::ShapePicture | Kind::GridPicture => vec!["png"],
            Kind::Map => vec!["txt"],
            Kind::Plan => vec!["csv"],
        }
    }

    /// Whether the input that gives has shape keys, and a skeleton.
    pub fn on_offer(&self, inputs: &[Input]) -> [bool; 2] {
        let model = inputs.get(self.inputs[0]).and_then(Input::posed).map(|posed| &posed.model);
        model
            .map_or([false; 2], |model| [model.parts.iter().any(|part| !part.keys.is_empty()), !model.skins.is_empty()])
    }

    fn transfer(&self, inputs: &[Input]) -> Transfer {
        let (mut request, [has_keys, has_rig]) = (Transfer::new(self.inputs[0], self.inputs[1]), self.on_offer(inputs));
        if self.keys && has_keys {
            let names = if self.key_names.trim().is_empty() { "*" } else { &self.key_names };
            request.keys = names.split(',').map(str::trim).filter(|name| !name.is_empty()).map(Into::into).collect();
        }
        request.sculpts.extend(Some(self.sculpts.trim()).filter(|folder| !folder.is_empty()).map(PathBuf::from));
        request.rig = self.rig && has_rig;
        request
    }

    /// The export for the session's view, unless it is a picture.
    fn what(&self, session: &Session) -> Result<Option<What>> {
        let (Blend { weights, embedding, .. }, [from, to]) = (Blend::of(session)?, self.inputs);
        Ok(Some(match KINDS[self.kind].0 {
            Kind::Shape => What::Shape { weights, embedding },
            Kind::Grid => What::Grid { size: size(session), embedding, extension: MESH_FORMATS[self.format].into() },
            Kind::Crowd => What::Crowd { count: self.figures, seed: self.seed, embedding, extension: "glb".into() },
            Kind::ShapeKeys => What::ShapeKeys,
            Kind::Animation => What::Animation { embedding },
            Kind::Transfer => What::Transfer(self.transfer(&session.inputs)),
            Kind::Registered => What::Registered(from),
            Kind::Map => What::Map { from, to },
            Kind::Plan => What::Plan,
            Kind::Gif | Kind::Frames => What::Film { embedding, width: self.film_width },
            Kind::ShapePicture | Kind::GridPicture => return Ok(None),
        }))
    }

    fn style(&self, session: &Session) -> Style {
        let mut style = Style::from(Setting::of(session, &session.view));
        (style.uncompressed, style.dissolve) = (self.is_uncompressed, session.view.dissolve);
        match KINDS[self.kind].0 {
            Kind::ShapeKeys => style.heaviest = false,
            Kind::Crowd => (style.topology, style.colouring) = (None, None),
            _ => {}
        }
        style
    }

    /// What the user should know before it is written.
    pub fn forecast(&self, session: &Session) -> Option<Notice> {
        let path = Path::new(self.file_stem()).with_extension(self.extensions().first().unwrap_or(&""));
        export::size::forecast(session, &self.what(session).ok()??, self.style(session), &path)
    }

    pub fn targets(&self, session: &Session, path: &Path) -> Result<Vec<PathBuf>> {
        self.what(session)?.map_or_else(|| Ok(vec![path.into()]), |what| export::targets(session, &what, path))
    }

    /// Writes over whatever is there: the caller has asked. Returns what the user should know of the file.
    pub fn write(&self, mut session: Session, path: &Path) -> Result<Vec<Notice>> {
        session.view.transparent = self.transparent;
        let Blend { weights, embedding, setting } = Blend::of(&session)?;
        if let Some(what) = self.what(&session)? {
            return export::write_anyway(&session, &what, self.style(&session), path).map(|written| written.notices);
        }
        let cells = match KINDS[self.kind].0 {
            Kind::GridPicture => picture::grid(session.inputs.len(), size(&session))?,
            _ => vec![Cell { weights, column: 0.0, row: 0.0 }],
        };
        let png = picture::render_png(&session, &cells, (setting, embedding), self.width)?;
        io::write_atomically(path, |file| file.write_all(&png)).map(|()| Vec::new())
    }
}

fn size(session: &Session) -> usize {
    layout::grid_size(&session.view, session.inputs.len())
}
