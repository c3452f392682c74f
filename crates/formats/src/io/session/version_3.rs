//! Format 3 of the session file: these records in MessagePack, with long lists of numbers as their bytes.
//!
//! Fields go by their names, here and in the data types that the records hold. A name never changes its meaning, and a
//! field that is added needs a default, so that earlier files read as they did.

use std::borrow::Cow;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use barymorph_core::packed;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::paths;
use super::records::{CandidateRecord, List};
use crate::cancel::Cancel;
use crate::limits;
use crate::model::{
    Cage, Common, Companion, Content, Coordinates, Correspondence, Detail, Doubt, Features, Findings, Graph, Image,
    Input, KeptFeatures, Model, Notice, Options, Posed, Session, Solution, Support, View,
};

#[derive(Serialize, Deserialize)]
struct SessionRecord<'a> {
    options: Cow<'a, Options>,
    view: Cow<'a, View>,
    inputs: Vec<InputRecord<'a>>,
    /// Of all models, each once.
    images: Vec<ImageRecord<'a>>,
    #[serde(with = "packed::list")]
    support_masses: List<'a, f64>,
    support_vertices: List<'a, Vec<u32>>,
    surface: Cow<'a, Common>,
    cages: List<'a, Cage>,
    losses: List<'a, f64>,
    pairwise: List<'a, f64>,
    marginal_errors: List<'a, f64>,
    sizes: List<'a, f64>,
    reference: usize,
    candidates: Vec<CandidateRecord<'a>>,
    doubt: Option<Doubt>,
    notices: List<'a, (usize, Notice)>,
    #[serde(default)]
    detail: Cow<'a, Detail>,
    #[serde(default)]
    findings: List<'a, Findings>,
}

#[derive(Serialize, Deserialize)]
struct ImageRecord<'a>(#[serde(with = "packed::list")] List<'a, u8>);

#[derive(Serialize, Deserialize)]
struct InputRecord<'a> {
    name: String,
    /// From the session's folder.
    path: Option<String>,
    notices: List<'a, Notice>,
    masses: Option<List<'a, f64>>,
    #[serde(with = "packed::list")]
    invalid: List<'a, u32>,
    content: ContentRecord<'a>,
    #[serde(default, with = "packed::shared")]
    features: Vec<Arc<Features>>,
    /// Each with its path from the session's folder, its name and its checksum.
    #[serde(default)]
    companions: Vec<(Option<String>, String, u32)>,
}

#[derive(Serialize, Deserialize)]
enum ContentRecord<'a> {
    /// With the image of each of its pictures.
    Model {
        model: ModelRecord<'a>,
        images: Vec<Option<usize>>,
    },
    Cloud(Cow<'a, Coordinates>),
    Graph(Cow<'a, Graph>),
    Matrix(Cow<'a, Coordinates>),
    /// That of an earlier input.
    SameAs(usize),
}

#[derive(Serialize, Deserialize)]
enum ModelRecord<'a> {
    Plain(Box<Cow<'a, Model>>),
    /// The same, compressed with Zstandard.
    Packed(#[serde(with = "packed::list")] Vec<u8>),
}

impl<'a> ModelRecord<'a> {
    /// The offsets of shape keys repeat a few values. A scan's numbers do not, and would only take time.
    fn of(model: &'a Model) -> Self {
        let has_keys = model.parts.iter().any(|part| !part.keys.is_empty());
        let packed = || zstd::bulk::compress(&rmp_serde::to_vec_named(model).ok()?, 1).ok();
        has_keys.then(packed).flatten().map_or_else(|| Self::Plain(Box::new(Cow::Borrowed(model))), Self::Packed)
    }

    fn restore(self) -> Option<Model> {
        /// A model has at most this many bytes for each that its file unpacks to.
        const GROWTH: u64 = 4;
        match self {
            Self::Plain(model) => Some(model.into_owned()),
            Self::Packed(packed) => {
                let size = zstd::zstd_safe::get_frame_content_size(&packed)
                    .ok()?
                    .filter(|&size| size <= GROWTH * limits::FILE_BYTES)?;
                let mut bytes = Vec::new();
                zstd::Decoder::with_buffer(&packed[..]).ok()?.take(size).read_to_end(&mut bytes).ok()?;
                rmp_serde::from_slice(&bytes).ok()
            }
        }
    }
}

// Naming every field, here and below, makes a new one a compile error and not a silent loss.
pub(super) fn encode(session: &Session, folder: Option<&Path>, out: &mut impl Write) -> io::Result<()> {
    let Session { inputs, options, solution, view } = session;
    let Solution {
        support,
        correspondence,
        losses,
        pairwise,
        marginal_errors,
        sizes,
        reference,
        candidates,
        doubt,
        notices,
        findings,
    } = &**solution;
    let Correspondence { surface, cages, detail, layered: _ } = correspondence;
    let (mut images, mut numbers) = (Vec::new(), FxHashMap::default());
    let way = |path: &Option<PathBuf>| paths::relative(path.as_deref()?, folder?);
    let input = |(index, input): (usize, &'_ Input)| {
        let Input { name, path, companions, content, invalid, masses, notices, features } = &inputs[index];
        let earlier = inputs[..index].iter().position(|other| other.content == input.content);
        let content = match (earlier, &**content) {
            (Some(earlier), _) => ContentRecord::SameAs(earlier),
            (_, Content::Mesh(posed)) => {
                let pictures = posed.model.pictures.iter().map(|picture| {
                    let bytes = &*picture.image.as_ref()?.bytes;
                    Some(*numbers.entry(bytes).or_insert_with(|| {
                        images.push(ImageRecord(bytes.into()));
                        images.len() - 1
                    }))
                });
                ContentRecord::Model { model: ModelRecord::of(&posed.model), images: pictures.collect() }
            }
            (_, Content::Cloud(points)) => ContentRecord::Cloud(Cow::Borrowed(points)),
            (_, Content::Graph(graph)) => ContentRecord::Graph(Cow::Borrowed(graph)),
            (_, Content::Matrix(gauge)) => ContentRecord::Matrix(Cow::Borrowed(gauge)),
        };
        InputRecord {
            name: name.clone(),
            path: way(path),
            companions: companions.iter().map(|file| (way(&file.path), file.name.clone(), file.checksum)).collect(),
            notices: notices.into(),
            masses: masses.as_ref().map(Cow::from),
            invalid: invalid.into(),
            content,
            features: features.all(),
        }
    };
    let record = SessionRecord {
        options: Cow::Borrowed(options),
        view: Cow::Borrowed(view),
        inputs: inputs.iter().enumerate().map(input).collect(),
        images,
        support_masses: (&support.masses).into(),
        support_vertices: (&support.vertices).into(),
        surface: Cow::Borrowed(surface),
        cages: cages.into(),
        losses: losses.into(),
        pairwise: pairwise.into(),
        marginal_errors: marginal_errors.into(),
        sizes: sizes.into(),
        reference: *reference,
        candidates: candidates.iter().map(CandidateRecord::of).collect(),
        doubt: doubt.clone(),
        notices: notices.into(),
        detail: Cow::Borrowed(detail),
        findings: findings.into(),
    };
    rmp_serde::encode::write_named(out, &record).map_err(|error| match error {
        // The system's own error says whether the disk is full.
        rmp_serde::encode::Error::InvalidValueWrite(failure) => failure.into(),
        other => io::Error::other(other),
    })
}

pub(super) fn decode(bytes: &[u8], folder: Option<&Path>) -> Result<Session, String> {
    let record: SessionRecord = rmp_serde::from_slice(bytes).map_err(|_| "its records cannot be read")?;
    let images: Vec<Arc<Image>> = record.images.into_iter().map(|image| Arc::new(Image::new(image.0.into()))).collect();
    let mut inputs: Vec<Input> = Vec::new();
    super::check::count(record.inputs.len())?;
    let place = |way: Option<String>| paths::resolved(&way?, folder?);
    for InputRecord { name, path, notices, masses, invalid, content, features, companions } in record.inputs {
        let inconsistent = || format!("input {} is inconsistent", inputs.len() + 1);
        inputs.push(Input {
            name,
            path: place(path),
            companions: companions
                .into_iter()
                .map(|(way, name, checksum)| Companion { path: place(way), name, checksum })
                .collect(),
            content: content.restore(&images, &inputs).ok_or_else(inconsistent)?,
            invalid: invalid.into(),
            masses: masses.map(Vec::from),
            notices: notices.into(),
            features: KeptFeatures::new(features),
        });
    }
    let solution = Solution {
        support: Support::new(record.support_masses.into(), record.support_vertices.into()),
        correspondence: Correspondence {
            cages: record.cages.into(),
            detail: record.detail.into_owned(),
            ..record.surface.into_owned().into()
        },
        losses: record.losses.into(),
        pairwise: record.pairwise.into(),
        marginal_errors: record.marginal_errors.into(),
        sizes: record.sizes.into(),
        reference: record.reference,
        candidates: record.candidates.into_iter().map(CandidateRecord::restore).collect(),
        doubt: record.doubt,
        notices: record.notices.into(),
        findings: record.findings.into(),
    };
    Ok(Session {
        inputs,
        options: record.options.into_owned(),
        solution: Arc::new(solution),
        view: record.view.into_owned(),
    })
}

impl ContentRecord<'_> {
    fn restore(self, all: &[Arc<Image>], earlier: &[Input]) -> Option<Arc<Content>> {
        Some(Arc::new(match self {
            Self::Model { model, images } => {
                let mut model =
                    model.restore().filter(|model| model.is_sound() && model.pictures.len() == images.len())?;
                for (picture, image) in model.pictures.iter_mut().zip(images) {
                    picture.image = image.map_or(Some(None), |image| all.get(image).cloned().map(Some))?;
                }
                Content::Mesh(Box::new(Posed::new(model, &Cancel::default()).ok()?))
            }
            Self::Cloud(points) => Content::Cloud(points.into_owned()),
            Self::Graph(graph) => Content::Graph(graph.into_owned()),
            Self::Matrix(gauge) => Content::Matrix(gauge.into_owned()),
            Self::SameAs(input) => return Some(earlier.get(input)?.content.clone()),
        }))
    }
}
