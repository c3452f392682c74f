//! Landmarks that were carried to other shapes, in the format that they came in.

use std::path::Path;

use barymorph_core::analysis::Carried;

use super::landmark::{Format, Landmarks, Place};
use super::{morphometrics, plain, slicer};
use crate::io::disk::extension;

/// What follows the name of such a file, without the first dot.
pub fn ending(path: &Path) -> String {
    match extension(path) {
        _ if path.to_string_lossy().to_lowercase().ends_with(".mrk.json") => "mrk.json".into(),
        own if own.is_empty() => "txt".into(),
        own => own,
    }
}

fn places(carried: &[Option<Carried>], convert: fn([f64; 3]) -> [f64; 3]) -> Vec<Option<Place>> {
    carried
        .iter()
        .map(|own| own.map(|own| Place { position: convert(own.position), is_missing: own.is_missing }))
        .collect()
}

/// Named specimens in one TPS file, in the coordinates of their meshes.
pub fn specimens_as_tps<'a>(specimens: impl Iterator<Item = (&'a str, &'a [Option<Carried>])>) -> String {
    specimens.map(|(name, carried)| morphometrics::as_specimen(name, &places(carried, |place| place))).collect()
}

impl Landmarks {
    /// Their file for the shape of some name. There is an entry for each, which is none if it was skipped.
    pub fn text_for(&self, shape: &str, carried: &[Option<Carried>]) -> String {
        let places = places(carried, if self.is_in_ras { slicer::other_convention } else { |place| place });
        match &self.format {
            Format::Markups(text) => slicer::as_markups(text, &places),
            Format::Fiducials(text) => slicer::as_fiducials(text, &places),
            Format::PickedPoints => plain::as_picked_points(&self.all, &places),
            Format::Tps => morphometrics::as_specimen(shape, &places),
            Format::LandmarkEditor => morphometrics::as_landmark_editor(&self.all, &places),
            Format::Rows { has_header, delimiter } => plain::as_rows(&self.all, &places, *has_header, delimiter),
        }
    }
}
