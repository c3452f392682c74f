//! What the window can export.

use std::path::{Path, PathBuf};

use crate::blend::{Blend, Setting};
use crate::error::Result;
use crate::io;
use crate::model::{Frame, Input, Notice, Posed, Session, Topology};
use crate::picture::{self, Cell, layout};
use barymorph_library::export::{self, Style, What};
use barymorph_library::transfer::Transfer;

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

/// What a user may have come for, each with the kinds of export that do it, the usual one first.
pub const JOBS: [(&str, &[Kind]); 6] = [
    ("A character or a shape", &[Kind::Shape]),
    ("A crowd", &[Kind::Crowd]),
    ("Shape keys", &[Kind::ShapeKeys]),
    ("Expressions or a rig from another", &[Kind::Transfer]),
    ("A film or a picture", &[Kind::Gif, Kind::Frames, Kind::Animation, Kind::ShapePicture, Kind::GridPicture]),
    ("Data", &[Kind::Grid, Kind::Registered, Kind::Map, Kind::Plan]),
];

impl Kind {
    /// Its name, its file's first name, and a word on it.
    pub fn words(self) -> [&'static str; 3] {
        match self {
            Self::Shape => ["This shape", "shape", "The in-between at the present weights, at rest."],
            Self::Grid => ["Meshes of the grid", "grid", "A folder with a mesh for each cell."],
            Self::Crowd => [
                "A crowd",
                "crowd",
                "A folder of different figures, each on its heaviest input, with their weights and a picture.",
            ],
            Self::ShapeKeys => [
                "Shape keys",
                "shape-keys",
                "One model with a named shape key for each input, for Blender and game engines.",
            ],
            Self::Animation => ["Animated model", "animation", "One model that plays the tour of the inputs."],
            Self::Transfer => [
                "Keys or a rig",
                "transferred",
                "An input in its own shape, with the expressions or the skeleton and clips of another.",
            ],
            Self::ShapePicture => ["Picture of this shape", "shape", "A PNG from the present direction of view."],
            Self::GridPicture => ["Picture of the grid", "grid", "A PNG from the present direction of view."],
            Self::Gif => ["Looping GIF", "tour", "The tour of the inputs, from the present direction of view."],
            Self::Frames => ["PNG frames", "tour", "A folder with the frames of the tour, for a video."],
            Self::Registered => [
                "Wrapped input (registered)",
                "registered",
                "An input in its own coordinates, with the faces that all shapes share.",
            ],
            Self::Map => ["Vertex map", "map", "A line for each vertex of one input, with its vertex in another."],
            Self::Plan => [
                "Transport plan",
                "plan",
                "A CSV with a row for each point of the plan: its mass and its vertex in each input.",
            ],
        }
    }

    /// Those that its models can be written in.
    pub fn formats(self) -> &'static [&'static str] {
        match self {
            Self::Shape | Self::Grid | Self::Registered => &io::OUTPUTS,
            Self::Crowd | Self::ShapeKeys | Self::Animation | Self::Transfer => io::SCENES,
            _ => &[],
        }
    }

    /// Whether its shapes can stand where the files do, or at the origin.
    pub fn has_frame(self) -> bool {
        matches!(self, Self::Shape | Self::Grid | Self::ShapeKeys | Self::Animation)
    }
}

#[derive(Clone)]
pub struct Export {
    pub kind: Kind,
    /// An extension, and whether the user chose it.
    pub format: &'static str,
    pub is_format_chosen: bool,
    pub is_in_files_frame: bool,
    pub inputs: [usize; 2],
    /// Of a crowd.
    pub figures: usize,
    pub seed: u64,
    /// The regions for which each of its figures draws other weights.
    pub varied: Vec<String>,
    /// The clip that plays while a change spreads.
    pub clip: Option<String>,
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
            kind: Kind::Shape,
            format: "glb",
            is_format_chosen: false,
            is_in_files_frame: true,
            inputs: [0, 1],
            figures: 12,
            seed: 0,
            varied: Vec::new(),
            clip: None,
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
        self.kind.words()[1]
    }

    /// Unless the user has chosen one: OBJ, which more programs read, if the inputs have nothing that needs GLB.
    pub fn pick_format(&mut self, inputs: &[Input]) {
        let needs_glb = |posed: &Posed| posed.has_materials() || !io::losses(&posed.model, "obj").is_empty();
        let formats = self.kind.formats();
        if !formats.is_empty() && (!self.is_format_chosen || !formats.contains(&self.format)) {
            self.format =
                if formats.contains(&"obj") && !inputs.iter().any(|input| input.is(needs_glb)) { "obj" } else { "glb" };
        }
    }

    /// The extensions that it can have, the chosen one first. A folder has none.
    pub fn extensions(&self) -> Vec<&'static str> {
        match self.kind {
            Kind::Grid | Kind::Crowd | Kind::Frames => Vec::new(),
            Kind::Gif => vec!["gif"],
            Kind::Shape | Kind::Registered | Kind::ShapeKeys | Kind::Animation | Kind::Transfer => {
                let mut all = self.kind.formats().to_vec();
                all.sort_by_key(|&format| format != self.format);
                all
            }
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
        Ok(Some(match self.kind {
            Kind::Gif | Kind::Frames | Kind::Animation if let Some((spread, _)) = session.view.spread.clone() => {
                What::Spreading { spread, clip: self.clip.clone(), embedding, width: self.film_width }
            }
            Kind::Shape => What::Shape { weights, embedding },
            Kind::Grid => What::Grid { size: size(session), embedding, extension: self.format.into() },
            Kind::Crowd => {
                let crowd =
                    What::Crowd { count: self.figures, seed: self.seed, embedding, extension: self.format.into() };
                What::ByRegion(self.varied.iter().map(|name| (name.clone(), None)).collect(), Box::new(crowd))
            }
            Kind::ShapeKeys => What::ShapeKeys,
            Kind::Animation => What::Animation { embedding },
            Kind::Transfer => What::Transfer(self.transfer(&session.inputs)),
            Kind::Registered => What::Registered(from),
            Kind::Map => What::Map { from, to },
            Kind::Plan => What::Plan,
            Kind::Gif | Kind::Frames => {
                What::Zoned(session.view.zoning.clone(), Box::new(What::Film { embedding, width: self.film_width }))
            }
            Kind::ShapePicture | Kind::GridPicture => return Ok(None),
        }))
    }

    fn style(&self, session: &Session) -> Style {
        let mut style = Style::from(Setting::of(session, &session.view));
        (style.uncompressed, style.dissolve) = (self.is_uncompressed, session.view.dissolve);
        if self.kind.has_frame() {
            (style.frame, style.is_standing) =
                (if self.is_in_files_frame { Frame::Files } else { Frame::Common }, true);
        }
        match self.kind {
            // Keys need one mesh.
            Kind::ShapeKeys if std::mem::take(&mut style.heaviest) => {
                style.topology = Some(Blend::of(session).map_or(0, |blend| Topology::Heaviest.chosen(&blend.weights)));
            }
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

    /// Writes over the files of the inputs too, if that is confirmed. Returns what the user should know of the file.
    pub fn write(&self, mut session: Session, path: &Path, confirmed: bool) -> Result<Vec<Notice>> {
        session.view.transparent = self.transparent;
        let Blend { weights, embedding, setting } = Blend::of(&session)?;
        if let Some(what) = self.what(&session)? {
            let write = if confirmed { export::write_anyway } else { export::write };
            return write(&session, &what, self.style(&session), path).map(|written| written.notices);
        }
        let cells = match self.kind {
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
