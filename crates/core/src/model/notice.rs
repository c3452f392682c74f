//! What a user should know of how a file was read, prepared or written.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::cure::{Cure, Voice, sentence};
use super::scene::Channel;
use crate::geometry::Repairs;

/// It is displayed as its cause alone. Sessions keep it, so the names of variants and fields never change.
///
/// Vertices, points and columns count from 0. Text out of a file is as it is to be shown: quoted, and cut short.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Notice {
    /// Faces of fewer than three corners were set aside.
    ShortFaces {
        count: usize,
    },
    /// Vertices that are not finite were set aside, and their faces with them.
    InvalidVertices {
        count: usize,
        first: u32,
        faces: usize,
    },
    InvalidPoints {
        count: usize,
        first: u32,
    },
    MayBeCutOff,
    /// An OFF file's records do not each have a line.
    ReadByCounts,
    /// An STL file's header counts no facets.
    Uncounted {
        facets: usize,
    },
    Nurbs,
    UnknownExtensions {
        names: Vec<String>,
    },
    /// The first of the textures and material libraries that cannot be used, and how many more there are.
    Unusable {
        file: String,
        fault: String,
        more: usize,
    },
    /// Likewise of the maps that give no colour.
    UnusableMap {
        file: String,
        fault: String,
        more: usize,
    },
    /// The first of the flaws in what a file does not show, led by its place, and how many more there are.
    Unreadable {
        first: String,
        more: usize,
    },
    TextColumn {
        column: usize,
    },
    /// A table was read as points.
    NotSquare {
        points: usize,
        dimension: usize,
    },
    /// A matrix differed from its transpose, most of all in this row and column, which count from 1.
    Symmetrised {
        gap: f64,
        row: usize,
        column: usize,
    },
    SomeColumns {
        taken: Vec<String>,
        dropped: Vec<String>,
    },
    AllColumns {
        count: usize,
    },
    GuessedEncoding,
    /// Edges from a node to itself were left out.
    Loops {
        count: usize,
    },
    AlikeLabels {
        labels: [String; 2],
    },
    /// Two nodes of a graph whose names differ only as typing varies.
    AlikeNodes {
        names: [String; 2],
    },
    /// The header of a table does not name the files, so its columns were taken in their order.
    ColumnsInOrder,
    /// Landmarks without a finite position, counted from 1.
    UnplacedLandmarks {
        count: usize,
        first: usize,
    },
    /// Landmarks were taken to be in other coordinates than their file says.
    InRas {
        model: String,
    },

    Repaired(Repairs),
    FloorLeftOut,
    /// So many loose things lie far from the rest.
    PropsLeftOut {
        count: usize,
    },
    InBindPose,
    /// So many pins have no twin, since this input has no mirror image there.
    PinsNotMirrored {
        count: usize,
    },
    /// The pins were changed after the solve, and only bend what is drawn.
    PinsAfterSolve,
    /// The image network is missing, and was not to be fetched.
    NoNetwork,
    /// It could not be fetched or read. The cause names no folder.
    NetworkFailed {
        cause: String,
    },
    /// It would have been the reference.
    TouchesItself {
        reference: String,
    },

    /// What a format, given by its extension, cannot hold of a model.
    LeftOut {
        model: String,
        format: String,
        lost: Vec<Lost>,
    },
    /// A GLB is compressed with meshopt, as its model was.
    Meshopt,
    /// It has textures in KTX2, as its model had.
    Ktx2,
    /// A shape has a layer for each input.
    Layered,
    /// The inputs' textures were sampled at the vertices.
    TexturesOnVertices,
    /// An export will be about so large.
    Large {
        bytes: u64,
    },
    /// Shape keys that reached another model only in part.
    KeysFallShort {
        names: Vec<String>,
        cause: Shortfall,
    },
    /// How far rounding moves a vertex at most, and the mean length of an edge.
    SinglePrecision {
        moved: f64,
        edge: f64,
    },

    /// The cause as a session of format 1 or 2 has it.
    Sentence(String),
}

/// Why a shape key does not do on another model what it did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shortfall {
    NoEye,
    LidsStayOpen,
    SealedLips,
    NoPartner,
}

/// What a model may lose on its way into a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Lost {
    Polygons,
    VertexOrder,
    Uvs,
    FurtherUvs,
    Objects,
    Groups,
    Materials,
    /// The maps that the format has no place for.
    Maps(Vec<Channel>),
    Rig,
    Animations,
    ShapeKeys,
    Levels,
    Lines,
}

impl Notice {
    pub fn cure(&self) -> Option<Cure> {
        match self {
            Self::Nurbs => Some(Cure::ExportPolygons),
            Self::SomeColumns { .. } => Some(Cure::ChooseColumns { among_all: false }),
            Self::AllColumns { .. } => Some(Cure::ChooseColumns { among_all: true }),
            Self::GuessedEncoding => Some(Cure::SaveAsUtf8),
            Self::FloorLeftOut | Self::PropsLeftOut { .. } => Some(Cure::KeepFloor),
            Self::InBindPose => Some(Cure::SavedPose),
            Self::NoNetwork => Some(Cure::Download),
            Self::NetworkFailed { .. } => Some(Cure::NameNetwork),
            Self::SinglePrecision { .. } => Some(Cure::DoublePrecision),
            Self::Layered => Some(Cure::UseHeaviest),
            Self::Meshopt | Self::Ktx2 => Some(Cure::Uncompress),
            _ => None,
        }
    }

    /// The cause and its cure, in one line.
    pub fn worded(&self, voice: Voice) -> String {
        sentence(self, self.cure().as_slice(), voice)
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let others = |more: usize| if more == 0 { String::new() } else { format!(" (and {more} more cannot be used)") };
        match self {
            Self::ShortFaces { count } => write!(out, "set aside the faces of fewer than three corners: {count}"),
            Self::InvalidVertices { count, first, faces } => write!(
                out,
                "set aside the vertices that are not finite: {count}, from vertex {first} on; faces lost with them: {faces}"
            ),
            Self::InvalidPoints { count, first } => {
                write!(out, "set aside the invalid points (NaN, infinite or 0 0 0): {count}, from point {first} on")
            }
            Self::MayBeCutOff => {
                write!(out, "it may be cut off: its last line has no end, and some vertices have no face")
            }
            Self::ReadByCounts => {
                write!(out, "its vertices and faces do not each have a line, so it was read by its counts")
            }
            Self::Uncounted { facets } => write!(out, "its header counts no facets, so all {facets} were read"),
            Self::Nurbs => write!(out, "passed over its NURBS surfaces"),
            Self::UnknownExtensions { names } => {
                write!(out, "passed over the extensions that cannot be read: {}", names.join(", "))
            }
            Self::Unusable { file, fault, more } => {
                write!(out, "the {file} {fault}{}, so a plain colour is shown", others(*more))
            }
            Self::UnusableMap { file, fault, more } => {
                write!(out, "the {file} {fault}{}, so exports lack it", others(*more))
            }
            Self::Unreadable { first, more } => write!(out, "passed over {first}{}", others(*more)),
            Self::Meshopt => write!(out, "it is compressed with meshopt as its model was, which Blender 4 cannot open"),
            Self::Ktx2 => write!(out, "it has textures in KTX2 as its model had, which Blender 4 cannot open"),
            Self::AlikeNodes { names: [a, b] } => write!(out, "{a} and {b} look alike, but count as two nodes"),
            Self::ColumnsInOrder => {
                write!(out, "its header does not name the files, so its columns were taken in their order")
            }
            Self::UnplacedLandmarks { count, first } => {
                write!(out, "left out the landmarks that have no position: {count}, from landmark {first} on")
            }
            Self::Layered => write!(out, "the common mesh has a layer for each input, with surfaces inside it"),
            Self::TexturesOnVertices => write!(out, "the textures are reduced to colours on the vertices"),
            Self::Large { bytes } => write!(out, "this export will take about {:.1} GB", *bytes as f64 / 1e9),
            Self::TextColumn { column } => write!(out, "left out column {}, which is text", column.saturating_add(1)),
            Self::NotSquare { points, dimension } => {
                write!(out, "not square, so read as {points} points in {dimension} dimensions")
            }
            Self::Symmetrised { gap, row, column } => write!(
                out,
                "the matrix is not symmetric (by {gap:.3e} at row {row}, column {column}), so it was symmetrised"
            ),
            Self::SomeColumns { taken, dropped } => {
                write!(out, "took the columns {} as coordinates and left out {}", taken.join(", "), dropped.join(", "))
            }
            Self::AllColumns { count } => write!(out, "took all {count} columns as coordinates"),
            Self::GuessedEncoding => write!(out, "it is not Unicode, so its names were read as Windows-1252"),
            Self::Loops { count } => write!(out, "left out the edges from a node to itself: {count}"),
            Self::AlikeLabels { labels: [a, b] } => write!(out, "{a} and {b} look alike, but count as two classes"),
            Self::InRas { model } => write!(out, "took {model} to be in RAS, where the landmarks lie on it"),
            Self::Repaired(repairs) => repairs.fmt(out),
            Self::FloorLeftOut => write!(out, "left out the floor that it stands on"),
            Self::PropsLeftOut { count } => write!(out, "left out what stands far from it, in loose parts: {count}"),
            Self::InBindPose => write!(out, "it was matched in its bind pose, where its limbs touch less"),
            Self::PinsNotMirrored { count } => write!(out, "it is not symmetric, so some pins have no twin: {count}"),
            Self::PinsAfterSolve => {
                write!(out, "the pins were changed after the solve, so the shapes follow them and the plan does not")
            }
            Self::NoNetwork => write!(out, "it was matched without its looks, since the image network is missing"),
            Self::NetworkFailed { cause } => write!(out, "it was matched without its looks, since {cause}"),
            Self::TouchesItself { reference } => write!(out, "it touches itself, so {reference} is the reference"),
            Self::LeftOut { model, format, lost } => {
                let lost: Vec<String> = lost.iter().map(Lost::to_string).collect();
                write!(out, "{model} as {} is without its {}", format.to_uppercase(), lost.join("; "))
            }
            Self::SinglePrecision { moved, edge } => write!(
                out,
                "STL has single precision, which moves these vertices by up to {moved:.2e}, where an edge is {edge:.2e} long"
            ),
            Self::KeysFallShort { names, cause } => {
                let cause = match cause {
                    Shortfall::NoEye => "no eyeball was found between the target's lids, which may stay open",
                    Shortfall::LidsStayOpen => "the target's lids do not meet",
                    Shortfall::SealedLips => "the target's lips are joined, so they stretch and do not part",
                    Shortfall::NoPartner => "most of what they move has no partner that can move so",
                };
                write!(out, "these keys were not carried well, since {cause}: {}", names.join(", "))
            }
            Self::Sentence(cause) => out.write_str(cause),
        }
    }
}

impl fmt::Display for Lost {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Polygons => "polygons, which are cut into triangles",
            Self::VertexOrder => "vertex order",
            Self::Uvs => "texture coordinates",
            Self::FurtherUvs => "further sets of texture coordinates",
            Self::Objects => "objects and groups",
            Self::Groups => "groups",
            Self::Materials => "materials",
            Self::Maps(channels) => {
                let names: Vec<&str> = channels.iter().map(|channel| channel.name()).collect();
                return write!(out, "maps of {}", names.join(", "));
            }
            Self::Rig => "rig",
            Self::Animations => "animations",
            Self::ShapeKeys => "shape keys",
            Self::Levels => "levels of detail",
            Self::Lines => "points and lines",
        })
    }
}
