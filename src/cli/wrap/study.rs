//! What `wrap` writes of all its files together.

use std::path::{Path, PathBuf};

use barymorph_core::analysis::{Carried, Statistics};

use super::fitting::Template;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::formats::npy;
use crate::io::tables::{landmarks, table};
use crate::io::{self, Saving};
use crate::model::Posed;
use crate::{blend, picture};

pub(super) const FOLDER: &str = "study";

/// The name of a file in that folder, and how it is written to a path.
pub(super) type Sheet<'a> = (&'static str, Box<dyn FnOnce(&Path) -> Result<()> + 'a>);

pub(super) struct Study<'a> {
    pub template: &'a Template,
    /// For each specimen: its name, its wrapped template, and its landmarks.
    pub names: Vec<String>,
    pub files: Vec<PathBuf>,
    pub landmarks: Vec<Vec<Option<Carried>>>,
}

pub(super) fn write_text(path: &Path, text: &str) -> Result<()> {
    io::write_atomically(path, |out| out.write_all(text.as_bytes()))
}

fn numbers(values: impl IntoIterator<Item = f64>) -> Vec<String> {
    values.into_iter().map(|value| if value.is_nan() { "NA".into() } else { value.to_string() }).collect()
}

impl Study<'_> {
    fn posed(&self) -> &Posed {
        self.template.input.posed().expect("it is a mesh")
    }

    /// A table with a row for each specimen.
    fn table(&self, name: &'static str, heads: Vec<String>, row: impl Fn(usize) -> Vec<String>) -> Sheet<'static> {
        let rows = self.names.iter().enumerate().map(|(number, name)| [vec![name.clone()], row(number)].concat());
        let rows: Vec<Vec<String>> = [[vec!["specimen".into()], heads].concat()].into_iter().chain(rows).collect();
        (name, Box::new(move |path| table::write(path, &rows)))
    }

    fn landmark_names(&self) -> Vec<String> {
        let all = (1..).zip(self.template.landmarks.iter().flat_map(|own| &own.all));
        all.map(|(number, own)| if own.name.is_empty() { format!("LM{number}") } else { own.name.clone() }).collect()
    }

    pub fn of_landmarks(&self) -> Vec<Sheet<'_>> {
        let place = |own: &Option<Carried>| own.filter(|own| !own.is_missing).map_or([f64::NAN; 3], |own| own.position);
        let confidence = |own: &Option<Carried>| own.map_or("NA".into(), |own| format!("{:.3}", own.confidence));
        let specimens = self.names.iter().zip(&self.landmarks).map(|(name, own)| (&name[..], &own[..]));
        vec![
            ("landmarks.tps", Box::new(|path| write_text(path, &landmarks::specimens_as_tps(specimens)))),
            self.table("landmarks.csv", axes(&self.landmark_names()), |specimen| {
                numbers(self.landmarks[specimen].iter().flat_map(place))
            }),
            self.table("confidences.csv", self.landmark_names(), |specimen| {
                self.landmarks[specimen].iter().map(confidence).collect()
            }),
        ]
    }

    /// Of the wrapped files, as they were written.
    pub fn statistics(&self) -> Result<Statistics> {
        let mesh = &self.posed().flat.mesh;
        let read = |file: &PathBuf| {
            let input = io::read_file(file)?;
            let own = input.mesh().filter(|own| own.positions.len() == mesh.positions.len());
            Ok(own.ok_or_else(|| Error::file(file, "it is not of this template; use --again"))?.positions.clone())
        };
        Statistics::new(&mesh.positions, &mesh.triangles, &mut self.files.iter().map(read), &Cancel::default())
    }

    pub fn of_statistics<'a>(&'a self, all: &'a Statistics, groups: &'a [String]) -> Vec<Sheet<'a>> {
        let components = || (1..=all.variances.len()).map(|number| format!("PC{number}"));
        let total: f64 = all.variances.iter().sum();
        let variances =
            components().zip(&all.variances).map(|(name, own)| [vec![name], numbers([*own, own / total])].concat());
        let variances = Vec::from_iter(
            [["component", "variance", "share"].map(String::from).to_vec()].into_iter().chain(variances),
        );
        let mut sheets: Vec<Sheet> = vec![
            self.table("scores.csv", ["centroid size".into()].into_iter().chain(components()).collect(), |specimen| {
                numbers([all.sizes[specimen]].into_iter().chain(all.scores[specimen].iter().copied()))
            }),
            ("variances.csv", Box::new(move |path| table::write(path, &variances))),
            (
                "procrustes.npy",
                Box::new(|path| io::write_atomically(path, |out| npy::write_shapes(&all.coordinates, out))),
            ),
            (
                "modes.glb",
                Box::new(|path| Saving::new(&blend::with_modes(self.posed(), all)?, "mean").save(path).map(drop)),
            ),
            ("modes.svg", Box::new(|path| write_text(path, &picture::charts::modes(all, &self.names, groups)))),
        ];
        sheets.extend(self.superimposed());
        sheets
    }

    /// The Procrustes coordinates of the landmarks alone, if they have any extent. A missing one counts with its guess.
    fn superimposed(&self) -> Option<Sheet<'static>> {
        let placed = self
            .landmark_names()
            .into_iter()
            .zip(self.template.places())
            .filter_map(|(name, place)| Some((name, place?)));
        let (names, places): (Vec<_>, Vec<_>) = placed.unzip();
        let mut shapes = self.landmarks.iter().map(|own| Ok(own.iter().flatten().map(|one| one.position).collect()));
        let all = Statistics::new(&places, &[], &mut shapes, &Cancel::default()).ok()?;
        Some(self.table("procrustes.csv", [vec!["centroid size".into()], axes(&names)].concat(), |specimen| {
            [
                numbers([all.sizes[specimen]]),
                all.coordinates[specimen].as_flattened().iter().map(f32::to_string).collect(),
            ]
            .concat()
        }))
    }
}

fn axes(names: &[String]) -> Vec<String> {
    names.iter().flat_map(|name| ["x", "y", "z"].map(|axis| format!("{name}.{axis}"))).collect()
}
