//! Format 2 of the session file, which is only read: these records in postcard's encoding.
//!
//! Their fields and their order are the format, and never change.

use std::path::PathBuf;
use std::sync::Arc;

use serde::Deserialize;

use super::assets::AssetRecord;
use super::records::{self, CandidateRecord, ContentRecord, List, PointsRecord, from_json};
use super::sentences;
use crate::geometry::SurfacePoint;
use crate::model::{Common, Costs, Image, Input, Places, Registration, Session, Solution, Support};

#[derive(Deserialize)]
struct SessionRecord<'a> {
    options: String,
    view: String,
    inputs: Vec<InputRecord<'a>>,
    #[serde(borrow)]
    blobs: Vec<&'a [u8]>,
    support_masses: List<'a, f64>,
    support_vertices: List<'a, Vec<u32>>,
    common: CommonRecord<'a>,
    losses: List<'a, f64>,
    pairwise: List<'a, f64>,
    marginal_errors: List<'a, f64>,
    sizes: List<'a, f64>,
    reference: u32,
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
    asset: AssetRecord,
}

#[derive(Deserialize)]
struct CommonRecord<'a> {
    triangles: List<'a, [u32; 3]>,
    uvs: List<'a, [[f32; 2]; 3]>,
    origins: List<'a, [u32; 2]>,
    masses: List<'a, f32>,
    costs: CostsRecord<'a>,
    registrations: Vec<RegistrationRecord<'a>>,
}

#[derive(Deserialize)]
enum CostsRecord<'a> {
    OfPairs(List<'a, Vec<f32>>),
    AsSolved(List<'a, f32>),
}

#[derive(Deserialize)]
struct RegistrationRecord<'a> {
    coordinates: Option<PointsRecord<'a>>,
    lifts: List<'a, [f32; 3]>,
    on_input: PlacesRecord<'a>,
    on_common: PlacesRecord<'a>,
}

#[derive(Deserialize)]
enum PlacesRecord<'a> {
    Vertices(List<'a, u32>),
    /// A triangle, and the weights of its corners.
    InFaces(Vec<(u32, [f32; 3])>),
}

pub(super) fn decode(bytes: &[u8]) -> Result<Session, String> {
    let record: SessionRecord = records::read(bytes)?;
    let blobs: Vec<_> = record.blobs.into_iter().map(|bytes| Arc::new(Image::new(bytes.into()))).collect();
    let inputs = record.inputs.into_iter().map(|input| input.restore(&blobs)).collect::<Result<Vec<_>, _>>()?;
    let reference = record.reference as usize;
    let doubt = record.doubt.map(|line| sentences::doubt(&line, &inputs, reference, record.candidates.len()));
    let notices = sentences::of_solve(&record.notes, &inputs, reference);
    let solution = Solution {
        findings: Vec::new(),
        support: Support::new(record.support_masses.into(), record.support_vertices.into()),
        correspondence: record.common.restore().into(),
        losses: record.losses.into(),
        pairwise: record.pairwise.into(),
        marginal_errors: record.marginal_errors.into(),
        sizes: record.sizes.into(),
        reference,
        candidates: record.candidates.into_iter().map(CandidateRecord::restore).collect(),
        doubt,
        notices,
    };
    Ok(Session {
        inputs,
        options: from_json(&record.options, "options")?,
        solution: Arc::new(solution),
        view: records::view(&record.view)?,
    })
}

impl InputRecord<'_> {
    fn restore(self, blobs: &[Arc<Image>]) -> Result<Input, String> {
        let invalid = self.asset.invalid.clone();
        let content = self.content.restore(|mesh| self.asset.restore(mesh, blobs)).ok_or("an input is inconsistent")?;
        Ok(Input {
            name: self.name,
            path: self.path.map(PathBuf::from),
            companions: Vec::new(),
            content: Arc::new(content),
            invalid,
            masses: self.masses.map(Vec::from),
            notices: self.notes.iter().flat_map(|line| sentences::notices(line)).collect(),
            features: Default::default(),
        })
    }
}

impl CommonRecord<'_> {
    fn restore(self) -> Common {
        let registration = |record: RegistrationRecord| Registration {
            coordinates: record.coordinates.map(PointsRecord::restore),
            lifts: record.lifts.into(),
            on_input: record.on_input.restore(),
            on_common: record.on_common.restore(),
        };
        Common {
            triangles: self.triangles.into(),
            uvs: self.uvs.into(),
            origins: self.origins.into(),
            masses: self.masses.into(),
            costs: match self.costs {
                CostsRecord::OfPairs(costs) => Costs::OfPairs(costs.into()),
                CostsRecord::AsSolved(shares) => Costs::AsSolved(shares.into()),
            },
            inputs: self.registrations.into_iter().map(registration).collect(),
        }
    }
}

impl PlacesRecord<'_> {
    fn restore(self) -> Places {
        match self {
            Self::Vertices(vertices) => Places::Vertices(vertices.into()),
            Self::InFaces(points) => Places::InFaces(
                points.into_iter().map(|(triangle, weights)| SurfacePoint { triangle, weights }).collect(),
            ),
        }
    }
}
