//! Format 1 of the session file, which is only read: these records in postcard's encoding.
//!
//! Their fields and their order are the format, and never change.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;

use super::records::{self, ContentRecord, List, PointsRecord, from_json};
use super::sentences;
use crate::model::{
    Candidate, Common, Correspondence, Costs, Input, Options, Places, Registration, Session, Solution, Support,
};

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
    let inputs: Vec<Input> =
        record.inputs.into_iter().map(InputRecord::restore).collect::<Option<_>>().ok_or("an input is inconsistent")?;
    let candidates = record.candidates.into_iter().map(|candidate| candidate.restore(&inputs)).collect::<Option<_>>();
    let options: Options = from_json(&record.options, "options")?;
    let candidates: Vec<Candidate> = candidates.ok_or("a candidate is inconsistent")?;
    let reference = options.iteration.start;
    let solution = Solution {
        reference,
        support: Support::new(record.support_masses.into(), record.support_vertices.into()),
        correspondence: Correspondence::from(Common {
            origins: Vec::new(),
            triangles: record.triangles.into(),
            uvs: record.uvs.into(),
            masses: record.masses.into(),
            costs: Costs::AsSolved(record.costs.into()),
            inputs: record.registrations.into_iter().map(RegistrationRecord::restore).collect(),
        }),
        losses: record.losses.into(),
        pairwise: record.pairwise.into(),
        doubt: record.doubt.map(|line| sentences::doubt(&line, &inputs, reference, candidates.len())),
        candidates,
        notices: sentences::of_solve(&record.notes, &inputs, reference),
        ..Solution::default()
    };
    Ok(Session { inputs, options, solution: Arc::new(solution), view: records::view(&record.view)? })
}

impl InputRecord<'_> {
    fn restore(self) -> Option<Input> {
        Some(Input {
            path: self.path.map(PathBuf::from),
            masses: self.masses.map(Vec::from),
            notices: self.notes.iter().flat_map(|line| sentences::notices(line)).collect(),
            ..Input::new(self.name, self.content.restore(|mesh| Some(mesh.into()))?)
        })
    }
}

impl RegistrationRecord<'_> {
    fn restore(self) -> Registration {
        Registration {
            lifts: Vec::new(),
            coordinates: self.coordinates.map(PointsRecord::restore),
            on_input: Places::Vertices(self.vertex_of_point.into()),
            on_common: Places::Vertices(self.point_of_vertex.into()),
        }
    }
}

#[derive(Deserialize)]
struct CandidateRecord<'a> {
    score: f64,
    gw: f64,
    identical: List<'a, bool>,
    vertices: List<'a, Vec<u32>>,
}

impl CandidateRecord<'_> {
    fn restore(self, inputs: &[Input]) -> Option<Candidate> {
        let places = |(vertices, input): (&Vec<u32>, &Input)| {
            vertices.iter().map(|&vertex| input.mesh()?.positions.get(vertex as usize).copied()).collect()
        };
        let places = self.vertices.iter().zip(inputs).map(places).collect::<Option<_>>()?;
        Some(Candidate {
            score: self.score,
            gw: self.gw,
            identical: self.identical.into(),
            shown: self.vertices.iter().map(|samples| vec![true; samples.len()]).collect(),
            places,
            placements: vec![None; inputs.len()],
        })
    }
}
