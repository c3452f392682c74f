//! Format 1 of the session file, which is only read: these records in postcard's encoding.
//!
//! Their fields and their order are the format, and never change.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;

use super::records::{self, CandidateRecord, ContentRecord, List, PointsRecord, from_json};
use crate::model::{Common, Costs, Input, Places, Registration, Session, Solution, Support};

#[derive(Deserialize)]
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

#[derive(Deserialize)]
struct InputRecord<'a> {
    name: String,
    path: Option<String>,
    notes: List<'a, String>,
    masses: Option<List<'a, f64>>,
    content: ContentRecord<'a>,
}

#[derive(Deserialize)]
struct RegistrationRecord<'a> {
    coordinates: Option<PointsRecord<'a>>,
    vertex_of_point: List<'a, u32>,
    point_of_vertex: List<'a, u32>,
}

pub(super) fn decode(bytes: &[u8]) -> Result<Session, String> {
    let record: SessionRecord = records::read(bytes)?;
    let solution = Solution {
        support: Support { masses: record.support_masses.into(), vertices: record.support_vertices.into() },
        common: Common {
            triangles: record.triangles.into(),
            uvs: record.uvs.into(),
            masses: record.masses.into(),
            costs: Costs::AsSolved(record.costs.into()),
            inputs: record.registrations.into_iter().map(RegistrationRecord::restore).collect(),
        },
        losses: record.losses.into(),
        pairwise: record.pairwise.into(),
        candidates: record.candidates.into_iter().map(CandidateRecord::restore).collect(),
        doubt: record.doubt,
        notes: record.notes.into(),
        ..Solution::default()
    };
    Ok(Session {
        inputs: record.inputs.into_iter().map(InputRecord::restore).collect(),
        options: from_json(&record.options, "options")?,
        solution: Arc::new(solution),
        view: from_json(&record.view, "view")?,
    })
}

impl InputRecord<'_> {
    fn restore(self) -> Input {
        Input {
            path: self.path.map(PathBuf::from),
            masses: self.masses.map(Vec::from),
            notes: self.notes.into(),
            ..Input::new(self.name, self.content.restore())
        }
    }
}

impl RegistrationRecord<'_> {
    fn restore(self) -> Registration {
        Registration {
            coordinates: self.coordinates.map(PointsRecord::restore),
            on_input: Places::Vertices(self.vertex_of_point.into()),
            on_common: Places::Vertices(self.point_of_vertex.into()),
        }
    }
}
