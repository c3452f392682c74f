//! From a file to its landmarks, in any format.

use std::path::Path;

use super::landmark::{Format, Landmark, Landmarks};
use super::{morphometrics, plain, slicer};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::disk::{self, extension, named};
use crate::io::limits;
use crate::io::text::{self, at};
use crate::model::Notice;

/// Reads those of the shape of some name, which a file that has several specimens picks by.
pub fn read(path: &Path, shape: &str, note: &mut dyn FnMut(Notice)) -> Result<Landmarks> {
    let bytes = disk::read(path, limits::FILE_BYTES, &Cancel::default())?;
    parse(&extension(path), &bytes, shape, note).map_err(named(path))
}

pub fn parse(extension: &str, bytes: &[u8], shape: &str, note: &mut dyn FnMut(Notice)) -> Result<Landmarks> {
    let text = text::decode(bytes)?;
    let (mut all, format) = match extension {
        "json" => (slicer::markups(&text)?, Format::Markups(text.to_string())),
        "fcsv" => (slicer::fiducials(&text)?, Format::Fiducials(text.to_string())),
        "pp" => (plain::picked_points(&text)?, Format::PickedPoints),
        "tps" => (morphometrics::specimen(&text, shape)?, Format::Tps),
        _ if morphometrics::is_of_landmark_editor(&text) => {
            (morphometrics::landmark_editor(&text)?, Format::LandmarkEditor)
        }
        _ => {
            let (all, has_header) = plain::rows(bytes)?;
            let delimiter = ["\t", ","].into_iter().find(|it| text.contains(it)).unwrap_or(" ");
            (all, Format::Rows { has_header, delimiter: if extension == "csv" { "," } else { delimiter } })
        }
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
    Ok(Landmarks { all, format, is_in_ras: false })
}
