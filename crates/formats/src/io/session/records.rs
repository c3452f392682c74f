//! The records that several formats of the session file have. Their fields and their order never change.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::geometry::Mesh;
use crate::model::{Candidate, Colouring, Content, Coordinates, Graph, Posed, View};

/// Borrowed for writing, owned after reading.
pub(super) type List<'a, T> = Cow<'a, [T]>;

#[derive(Deserialize)]
pub(super) enum ContentRecord<'a> {
    Mesh { positions: List<'a, [f64; 3]>, triangles: List<'a, [u32; 3]>, uvs: List<'a, [[f32; 2]; 3]> },
    Cloud(PointsRecord<'a>),
    Graph { names: List<'a, String>, edges: List<'a, (u32, u32, f64)> },
    Matrix(PointsRecord<'a>),
}

#[derive(Deserialize)]
pub(super) struct PointsRecord<'a> {
    dimension: usize,
    values: List<'a, f64>,
}

impl PointsRecord<'_> {
    pub fn restore(self) -> Coordinates {
        Coordinates { dimension: self.dimension, values: self.values.into() }
    }
}

impl ContentRecord<'_> {
    /// `model` makes the most of a mesh.
    pub fn restore(self, model: impl FnOnce(Mesh) -> Option<Posed>) -> Option<Content> {
        Some(match self {
            Self::Mesh { positions, triangles, uvs } => Content::Mesh(Box::new(model(Mesh {
                positions: positions.into(),
                triangles: triangles.into(),
                uvs: uvs.into(),
            })?)),
            Self::Cloud(points) => Content::Cloud(points.restore()),
            Self::Graph { names, edges } => Content::Graph(Graph { names: names.into(), edges: edges.into() }),
            Self::Matrix(gauge) => Content::Matrix(gauge.restore()),
        })
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct CandidateRecord<'a> {
    score: f64,
    gw: f64,
    identical: List<'a, bool>,
    places: List<'a, Vec<[f64; 3]>>,
    shown: List<'a, Vec<bool>>,
    /// By columns.
    placements: Vec<Option<[[f32; 3]; 3]>>,
}

impl<'a> CandidateRecord<'a> {
    pub fn of(Candidate { score, gw, identical, places, shown, placements }: &'a Candidate) -> Self {
        Self {
            score: *score,
            gw: *gw,
            identical: identical.into(),
            places: places.into(),
            shown: shown.into(),
            placements: placements.iter().map(|rotation| rotation.map(Into::into)).collect(),
        }
    }

    pub fn restore(self) -> Candidate {
        let placements = self.placements.into_iter().map(|rotation| rotation.map(Into::into)).collect();
        Candidate {
            score: self.score,
            gw: self.gw,
            identical: self.identical.into(),
            places: self.places.into(),
            shown: self.shown.into(),
            placements,
        }
    }
}

pub(super) fn read<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, String> {
    match postcard::take_from_bytes(bytes) {
        Ok((record, [])) => Ok(record),
        _ => Err("its records do not fit its length".into()),
    }
}

/// Reads a part that is kept as JSON, as formats 1 and 2 keep options and view.
pub(super) fn from_json<'a, T: Deserialize<'a>>(text: &'a str, part: &str) -> Result<T, String> {
    serde_json::from_str(text).map_err(|error| format!("in its {part}, {error}"))
}

/// Their view has a topology in place of the host, which says whether the view's colouring applies to it.
pub(super) fn view(text: &str) -> Result<View, String> {
    #[derive(Deserialize)]
    struct Topology {
        input: usize,
        repainted: bool,
    }
    #[derive(Deserialize)]
    struct Record {
        topology: Option<Topology>,
    }
    let (view, Record { topology }): (View, _) = (from_json(text, "view")?, from_json(text, "view")?);
    let Some(Topology { input, repainted }) = topology else { return Ok(view) };
    Ok(View { host: Some(input), colouring: if repainted { view.colouring } else { Colouring::Own }, ..view })
}
