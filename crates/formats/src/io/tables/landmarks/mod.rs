//! Landmarks: named positions on a shape, in the same order for every shape.

mod morphometrics;
mod pins;
mod slicer;

use std::path::Path;

pub use self::pins::{read_as_pins, vertices_near};
use super::grid::Grid;
use super::table::Table;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::disk::{self, extension, named};
use crate::io::parsed::Parsed;
use crate::io::text::{self, at};
use crate::io::{limits, xml};
use crate::model::{Content, Coordinates, Notice};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Landmark {
    /// It may be empty.
    pub name: String,
    /// There is none if it was skipped.
    pub position: Option<[f64; 3]>,
}

/// Those of one shape.
#[derive(Clone, Default)]
pub struct Landmarks {
    pub all: Vec<Landmark>,
    /// Whether they are 3D Slicer's, and so in LPS here, as its models are unless they say otherwise.
    is_anatomical: bool,
}

/// Reads those of the shape of some name, which a file that has several specimens picks by.
pub fn read(path: &Path, shape: &str, note: &mut dyn FnMut(Notice)) -> Result<Landmarks> {
    let bytes = disk::read(path, limits::FILE_BYTES, &Cancel::default())?;
    parse(&extension(path), &bytes, shape, note).map_err(named(path))
}

pub fn parse(extension: &str, bytes: &[u8], shape: &str, note: &mut dyn FnMut(Notice)) -> Result<Landmarks> {
    let text = text::decode(bytes)?;
    let mut all = match extension {
        "json" => slicer::markups(&text)?,
        "fcsv" => slicer::fiducials(&text)?,
        "pp" => picked_points(&text)?,
        "tps" => morphometrics::specimen(&text, shape)?,
        _ if morphometrics::is_of_landmark_editor(&text) => morphometrics::landmark_editor(&text)?,
        _ => rows(bytes)?,
    };
    if all.is_empty() {
        return Err(Error::Data("there are no landmarks in it".into()));
    }
    let mut unplaced = Vec::new();
    for (number, Landmark { position, .. }) in (1..).zip(&mut all) {
        position.iter().flatten().try_for_each(|&x| limits::coordinate(x).map(drop)).map_err(at("landmark", number))?;
        unplaced.extend(position.take_if(|place| !place.iter().all(|x| x.is_finite())).map(|_| number));
    }
    unplaced.first().into_iter().for_each(|&first| note(Notice::UnplacedLandmarks { count: unplaced.len(), first }));
    Ok(Landmarks { all, is_anatomical: matches!(extension, "json" | "fcsv") })
}

/// MeshLab's `.pp`.
fn picked_points(text: &str) -> Result<Vec<Landmark>> {
    // It declares a document type without defining it, which the parser refuses.
    let text = text.replacen("<!DOCTYPE PickedPoints>", "", 1);
    let document = xml::parse(&text)?;
    let landmark = |point| {
        let position = (xml::attribute(point, "active") != Some("0")).then(|| xml::point(point)).transpose()?;
        Ok(Landmark { name: xml::attribute(point, "name").unwrap_or_default().into(), position })
    };
    xml::children(document.root_element(), "point").map(landmark).collect()
}

/// Rows of x y z, with a header and names or without.
fn rows(bytes: &[u8]) -> Result<Vec<Landmark>> {
    let cancel = Cancel::default();
    let grid = Grid::with_gaps(&Table::parse(bytes, &cancel)?, &cancel)?;
    // Without names, a fourth column comes first: the landmark's number.
    let is_numbered = grid.header.is_empty() && grid.numbers.dimension == 4;
    let chosen = if is_numbered { ["2", "3", "4"].map(String::from).to_vec() } else { Vec::new() };
    let numbers = (0..grid.numbers.len()).filter(|_| is_numbered).map(|row| grid.numbers.point(row)[0].to_string());
    let mut names = if grid.row_names.is_empty() { numbers.collect() } else { grid.row_names.clone() }.into_iter();
    let Parsed { content, invalid, .. } = grid.into_content(None, &chosen, true)?;
    let Content::Cloud(Coordinates { dimension: 3, values }) = content else {
        return Err(Error::Data("a landmark is a row of x, y and z".into()));
    };
    let landmark = |(row, &point)| Landmark {
        name: names.next().unwrap_or_default(),
        position: Some(if invalid.binary_search(&row).is_ok() { [f64::NAN; 3] } else { point }),
    };
    Ok((0..).zip(values.as_chunks().0).map(landmark).collect())
}
