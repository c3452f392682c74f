//! Formats 2 and 3 of the session file: these records in postcard's encoding. The doubt and each note are a sentence in
//! format 2, and JSON in format 3.
//!
//! Their fields and their order are the format, and never change. Options and view are JSON, and may gain fields.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::assets::{AssetRecord, Blobs};
use super::records::{self, ContentRecord, List, PointsRecord, from_json};
use super::sentences;
use crate::geometry::SurfacePoint;
use crate::model::{Candidate, Common, Costs, Image, Input, Places, Registration, Session, Solution, Support};

#[derive(Serialize, Deserialize)]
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

#[derive(Serialize, Deserialize)]
struct InputRecord<'a> {
    name: String,
    path: Option<String>,
    notes: List<'a, String>,
    masses: Option<List<'a, f64>>,
    content: ContentRecord<'a>,
    asset: AssetRecord<'a>,
}

#[derive(Serialize, Deserialize)]
struct CommonRecord<'a> {
    triangles: List<'a, [u32; 3]>,
    uvs: List<'a, [[f32; 2]; 3]>,
    origins: List<'a, [u32; 2]>,
    masses: List<'a, f32>,
    costs: CostsRecord<'a>,
    registrations: Vec<RegistrationRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
enum CostsRecord<'a> {
    OfPairs(List<'a, Vec<f32>>),
    AsSolved(List<'a, f32>),
}

#[derive(Serialize, Deserialize)]
struct RegistrationRecord<'a> {
    coordinates: Option<PointsRecord<'a>>,
    lifts: List<'a, [f32; 3]>,
    on_input: PlacesRecord<'a>,
    on_common: PlacesRecord<'a>,
}

#[derive(Serialize, Deserialize)]
enum PlacesRecord<'a> {
    Vertices(List<'a, u32>),
    /// A triangle, and the weights of its corners.
    InFaces(Vec<(u32, [f32; 3])>),
}

// Naming every field, here and below, makes a new one a compile error and not a silent loss.
pub(super) fn encode(Session { inputs, options, solution, view }: &Session, out: &mut impl Write) -> io::Result<()> {
    let Solution {
        support: Support { masses, vertices, .. },
        common,
        losses,
        pairwise,
        marginal_errors,
        sizes,
        reference,
        candidates,
        doubt,
        notices,
    } = &**solution;
    let mut blobs = Blobs::default();
    let record = SessionRecord {
        options: serde_json::to_string(options)?,
        view: serde_json::to_string(view)?,
        inputs: inputs.iter().map(|input| InputRecord::of(input, &mut blobs)).collect::<io::Result<_>>()?,
        blobs: blobs.all,
        support_masses: masses.into(),
        support_vertices: vertices.into(),
        common: CommonRecord::of(common),
        losses: losses.into(),
        pairwise: pairwise.into(),
        marginal_errors: marginal_errors.into(),
        sizes: sizes.into(),
        reference: *reference as u32,
        candidates: candidates.iter().map(CandidateRecord::of).collect(),
        doubt: doubt.as_ref().map(serde_json::to_string).transpose()?,
        notes: notices.iter().map(serde_json::to_string).collect::<Result<_, _>>()?,
    };
    records::write(&record, out)
}

pub(super) fn decode(bytes: &[u8], version: u32) -> Result<Session, String> {
    let record: SessionRecord = records::read(bytes)?;
    let blobs: Vec<_> = record.blobs.into_iter().map(|bytes| Arc::new(Image::new(bytes.into()))).collect();
    let inputs =
        record.inputs.into_iter().map(|input| input.restore(&blobs, version)).collect::<Result<Vec<_>, _>>()?;
    let reference = record.reference as usize;
    let (doubt, notices) = match version {
        2 => (
            record.doubt.map(|line| sentences::doubt(&line, &inputs, reference, record.candidates.len())),
            sentences::of_solve(&record.notes, &inputs, reference),
        ),
        _ => (
            record.doubt.map(|json| from_json(&json, "doubt")).transpose()?,
            record.notes.iter().map(|json| from_json(json, "notices")).collect::<Result<_, _>>()?,
        ),
    };
    let solution = Solution {
        support: Support::new(record.support_masses.into(), record.support_vertices.into()),
        common: record.common.restore(),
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
        view: from_json(&record.view, "view")?,
    })
}

impl<'a> InputRecord<'a> {
    fn of(Input { name, path, content, asset, masses, notices }: &'a Input, blobs: &mut Blobs<'a>) -> io::Result<Self> {
        Ok(Self {
            name: name.clone(),
            path: path.as_ref().map(|path| path.to_string_lossy().into()),
            notes: notices.iter().map(serde_json::to_string).collect::<Result<_, _>>()?,
            masses: masses.as_ref().map(Cow::from),
            content: ContentRecord::of(content),
            asset: AssetRecord::of(asset, blobs),
        })
    }

    fn restore(self, blobs: &[Arc<Image>], version: u32) -> Result<Input, String> {
        Ok(Input {
            asset: Arc::new(self.asset.restore(blobs)?),
            name: self.name,
            path: self.path.map(PathBuf::from),
            content: Arc::new(self.content.restore()),
            masses: self.masses.map(Vec::from),
            notices: match version {
                2 => self.notes.iter().flat_map(|line| sentences::notices(line)).collect(),
                _ => self.notes.iter().map(|json| from_json(json, "notices")).collect::<Result<_, _>>()?,
            },
        })
    }
}

impl<'a> CommonRecord<'a> {
    fn of(Common { triangles, uvs, origins, masses, costs, inputs }: &'a Common) -> Self {
        let registration =
            |Registration { coordinates, lifts, on_input, on_common }: &'a Registration| RegistrationRecord {
                coordinates: coordinates.as_ref().map(PointsRecord::of),
                lifts: lifts.into(),
                on_input: PlacesRecord::of(on_input),
                on_common: PlacesRecord::of(on_common),
            };
        Self {
            triangles: triangles.into(),
            uvs: uvs.into(),
            origins: origins.into(),
            masses: masses.into(),
            costs: match costs {
                Costs::OfPairs(costs) => CostsRecord::OfPairs(costs.into()),
                Costs::AsSolved(shares) => CostsRecord::AsSolved(shares.into()),
            },
            registrations: inputs.iter().map(registration).collect(),
        }
    }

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

impl<'a> PlacesRecord<'a> {
    fn of(places: &'a Places) -> Self {
        match places {
            Places::Vertices(vertices) => Self::Vertices(vertices.into()),
            Places::InFaces(points) => {
                Self::InFaces(points.iter().map(|point| (point.triangle, point.weights)).collect())
            }
        }
    }

    fn restore(self) -> Places {
        match self {
            Self::Vertices(vertices) => Places::Vertices(vertices.into()),
            Self::InFaces(points) => Places::InFaces(
                points.into_iter().map(|(triangle, weights)| SurfacePoint { triangle, weights }).collect(),
            ),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct CandidateRecord<'a> {
    score: f64,
    gw: f64,
    identical: List<'a, bool>,
    places: List<'a, Vec<[f64; 3]>>,
    shown: List<'a, Vec<bool>>,
    /// By columns.
    placements: Vec<Option<[[f32; 3]; 3]>>,
}

impl<'a> CandidateRecord<'a> {
    fn of(Candidate { score, gw, identical, places, shown, placements }: &'a Candidate) -> Self {
        Self {
            score: *score,
            gw: *gw,
            identical: identical.into(),
            places: places.into(),
            shown: shown.into(),
            placements: placements.iter().map(|rotation| rotation.map(Into::into)).collect(),
        }
    }

    fn restore(self) -> Candidate {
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
