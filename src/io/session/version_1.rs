//! Format 1 of the session file: these records in postcard's encoding.
//!
//! Their fields and their order are the format, and never change. Options and view are JSON, and may gain fields.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::Mesh;
use crate::model::{Candidate, Common, Content, Coordinates, Graph, Input, Registration, Session, Solution, Support};

/// Borrowed for writing, owned after reading.
type List<'a, T> = Cow<'a, [T]>;

#[derive(Serialize, Deserialize)]
struct SessionRecord<'a> {
    options: String,
    view: String,
    inputs: Vec<InputRecord<'a>>,
    support_masses: List<'a, f64>,
    support_vertices: List<'a, Vec<u32>>,
    triangles: List<'a, [u32; 3]>,
    uvs: List<'a, [[f32; 2]; 3]>,
    masses: List<'a, f32>,
    costs: List<'a, f32>,
    registrations: Vec<RegistrationRecord<'a>>,
    losses: List<'a, f64>,
    pairwise: List<'a, f64>,
    candidates: Vec<CandidateRecord<'a>>,
    doubt: Option<String>,
    notes: List<'a, String>,
}

#[derive(Serialize, Deserialize)]
struct InputRecord<'a> {
    name: String,
    path: Option<String>,
    notes: List<'a, String>,
    masses: Option<List<'a, f64>>,
    content: ContentRecord<'a>,
}

#[derive(Serialize, Deserialize)]
enum ContentRecord<'a> {
    Mesh { positions: List<'a, [f64; 3]>, triangles: List<'a, [u32; 3]>, uvs: List<'a, [[f32; 2]; 3]> },
    Cloud(PointsRecord<'a>),
    Graph { names: List<'a, String>, edges: List<'a, (u32, u32, f64)> },
    Matrix(PointsRecord<'a>),
}

#[derive(Serialize, Deserialize)]
struct PointsRecord<'a> {
    dimension: usize,
    values: List<'a, f64>,
}

#[derive(Serialize, Deserialize)]
struct RegistrationRecord<'a> {
    coordinates: Option<PointsRecord<'a>>,
    vertex_of_point: List<'a, u32>,
    point_of_vertex: List<'a, u32>,
}

#[derive(Serialize, Deserialize)]
struct CandidateRecord<'a> {
    score: f64,
    gw: f64,
    identical: List<'a, bool>,
    vertices: List<'a, Vec<u32>>,
}

/// Keeps the system's error, which postcard would drop.
struct Sink<'a, W> {
    out: &'a mut W,
    failure: &'a mut Option<io::Error>,
}

impl<W: Write> postcard::ser_flavors::Flavor for Sink<'_, W> {
    type Output = ();

    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.out.write_all(bytes).map_err(|error| {
            *self.failure = Some(error);
            postcard::Error::SerializeBufferFull
        })
    }

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

pub(super) fn encode(session: &Session, out: &mut impl Write) -> io::Result<()> {
    // Naming every field makes a new one a compile error here, not a silent loss.
    let Session { inputs, options, solution, view } = session;
    let Solution { support, common, losses, pairwise, candidates, doubt, notes } = &**solution;
    let Common { triangles, uvs, masses, costs, inputs: registrations } = common;
    let Support { masses: support_masses, vertices: support_vertices } = support;
    let record = SessionRecord {
        options: serde_json::to_string(options)?,
        view: serde_json::to_string(view)?,
        inputs: inputs.iter().map(InputRecord::of).collect(),
        support_masses: support_masses.into(),
        support_vertices: support_vertices.into(),
        triangles: triangles.into(),
        uvs: uvs.into(),
        masses: masses.into(),
        costs: costs.into(),
        registrations: registrations.iter().map(RegistrationRecord::of).collect(),
        losses: losses.into(),
        pairwise: pairwise.into(),
        candidates: candidates.iter().map(CandidateRecord::of).collect(),
        doubt: doubt.clone(),
        notes: notes.into(),
    };
    let mut failure = None;
    postcard::serialize_with_flavor(&record, Sink { out, failure: &mut failure })
        .map_err(|error| failure.unwrap_or_else(|| io::Error::other(error)))
}

pub(super) fn decode(bytes: &[u8]) -> Result<Session, String> {
    let Ok((record, [])) = postcard::take_from_bytes::<SessionRecord>(bytes) else {
        return Err("its records do not fit its length".into());
    };
    let solution = Solution {
        support: Support { masses: record.support_masses.into(), vertices: record.support_vertices.into() },
        common: Common {
            triangles: record.triangles.into(),
            uvs: record.uvs.into(),
            masses: record.masses.into(),
            costs: record.costs.into(),
            inputs: record.registrations.into_iter().map(RegistrationRecord::restore).collect(),
        },
        losses: record.losses.into(),
        pairwise: record.pairwise.into(),
        candidates: record.candidates.into_iter().map(CandidateRecord::restore).collect(),
        doubt: record.doubt,
        notes: record.notes.into(),
    };
    Ok(Session {
        inputs: record.inputs.into_iter().map(InputRecord::restore).collect(),
        options: serde_json::from_str(&record.options).map_err(|error| format!("in its options, {error}"))?,
        solution: Arc::new(solution),
        view: serde_json::from_str(&record.view).map_err(|error| format!("in its view, {error}"))?,
    })
}

impl<'a> InputRecord<'a> {
    fn of(Input { name, path, content, masses, notes }: &'a Input) -> Self {
        let content = match &**content {
            Content::Mesh(Mesh { positions, triangles, uvs }) => {
                ContentRecord::Mesh { positions: positions.into(), triangles: triangles.into(), uvs: uvs.into() }
            }
            Content::Cloud(points) => ContentRecord::Cloud(PointsRecord::of(points)),
            Content::Graph(Graph { names, edges }) => ContentRecord::Graph { names: names.into(), edges: edges.into() },
            Content::Matrix(gauge) => ContentRecord::Matrix(PointsRecord::of(gauge)),
        };
        let path = path.as_ref().map(|path| path.to_string_lossy().into());
        Self { name: name.clone(), path, notes: notes.into(), masses: masses.as_ref().map(Cow::from), content }
    }

    fn restore(self) -> Input {
        let content = match self.content {
            ContentRecord::Mesh { positions, triangles, uvs } => {
                Content::Mesh(Mesh { positions: positions.into(), triangles: triangles.into(), uvs: uvs.into() })
            }
            ContentRecord::Cloud(points) => Content::Cloud(points.restore()),
            ContentRecord::Graph { names, edges } => Content::Graph(Graph { names: names.into(), edges: edges.into() }),
            ContentRecord::Matrix(gauge) => Content::Matrix(gauge.restore()),
        };
        Input {
            name: self.name,
            path: self.path.map(PathBuf::from),
            content: Arc::new(content),
            masses: self.masses.map(Vec::from),
            notes: self.notes.into(),
        }
    }
}

impl<'a> PointsRecord<'a> {
    fn of(Coordinates { dimension, values }: &'a Coordinates) -> Self {
        Self { dimension: *dimension, values: values.into() }
    }

    fn restore(self) -> Coordinates {
        Coordinates { dimension: self.dimension, values: self.values.into() }
    }
}

impl<'a> RegistrationRecord<'a> {
    fn of(Registration { coordinates, vertex_of_point, point_of_vertex }: &'a Registration) -> Self {
        let coordinates = coordinates.as_ref().map(PointsRecord::of);
        Self { coordinates, vertex_of_point: vertex_of_point.into(), point_of_vertex: point_of_vertex.into() }
    }

    fn restore(self) -> Registration {
        Registration {
            coordinates: self.coordinates.map(PointsRecord::restore),
            vertex_of_point: self.vertex_of_point.into(),
            point_of_vertex: self.point_of_vertex.into(),
        }
    }
}

impl<'a> CandidateRecord<'a> {
    fn of(Candidate { score, gw, identical, vertices }: &'a Candidate) -> Self {
        Self { score: *score, gw: *gw, identical: identical.into(), vertices: vertices.into() }
    }

    fn restore(self) -> Candidate {
        Candidate { score: self.score, gw: self.gw, identical: self.identical.into(), vertices: self.vertices.into() }
    }
}
