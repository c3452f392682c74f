//! 3D Slicer's two formats of landmarks.

use serde::Deserialize;
use serde_json::Value;

use super::landmark::{Landmark, Place};
use crate::error::{Error, Result};
use crate::io::text::{self, at};

/// Between LPS (left, posterior, superior) and RAS (right, anterior, superior), either way.
pub(super) fn other_convention([x, y, z]: [f64; 3]) -> [f64; 3] {
    [-x, -y, z]
}

/// `.mrk.json`.
pub(super) fn markups(text: &str) -> Result<Vec<Landmark>> {
    let root: Value =
        serde_json::from_str(text).map_err(|error| Error::Data(format!("this is not well-formed JSON: {error}")))?;
    let mut all = Vec::new();
    for markup in root["markups"].as_array().into_iter().flatten() {
        for point in markup["controlPoints"].as_array().into_iter().flatten() {
            let is_placed = point["positionStatus"].as_str().is_none_or(|status| status == "defined");
            let position = <[f64; 3]>::deserialize(&point["position"]);
            let unreadable =
                |_| at("landmark", all.len() + 1)(Error::Data("its `position` is not three numbers".into()));
            let position = is_placed.then(|| position.map_err(unreadable)).transpose()?;
            let position = if markup["coordinateSystem"] == "RAS" { position.map(other_convention) } else { position };
            all.push(Landmark { name: point["label"].as_str().unwrap_or_default().into(), position });
        }
    }
    Ok(all)
}

/// The same file with other places. Slicer shows a point that is `missing` as skipped.
pub(super) fn as_markups(text: &str, places: &[Option<Place>]) -> String {
    let (mut root, mut places) = (serde_json::from_str::<Value>(text).unwrap_or_default(), places.iter());
    for markup in root["markups"].as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut) {
        // Lengths and angles were measured on the template.
        markup.remove("measurements");
        let is_ras = markup.get("coordinateSystem").is_some_and(|system| system == "RAS");
        let points = markup.get_mut("controlPoints").and_then(Value::as_array_mut).into_iter().flatten();
        for (point, place) in points.zip(&mut places).filter_map(|(point, place)| Some((point, (*place)?))) {
            point["position"] =
                Value::from(if is_ras { other_convention(place.position) } else { place.position }.to_vec());
            point["positionStatus"] = if place.is_missing { "missing" } else { "defined" }.into();
        }
    }
    format!("{root:#}\n")
}

const LABEL: usize = 11;
/// Since Slicer 5 this column has 2 for a point that is placed, and 3 for one that is missing.
const STATUS: usize = 14;

/// An `.fcsv` has rows of `id,x,y,z,…`, in RAS unless a comment says LPS, which was once written as 1.
fn is_lps(text: &str) -> bool {
    let mut comments = text.lines().filter(|line| line.starts_with('#') && line.contains("CoordinateSystem"));
    comments
        .find_map(|line| line.split('=').nth(1))
        .is_some_and(|system| matches!(system.trim().trim_end_matches(','), "LPS" | "1"))
}

fn is_row(line: &str) -> bool {
    !line.starts_with('#') && !line.trim().is_empty()
}

fn cells(line: &str) -> csv::StringRecord {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .trim(csv::Trim::All)
        .buffer_capacity(256)
        .from_reader(line.as_bytes());
    reader.records().next().and_then(Result::ok).unwrap_or_default()
}

pub(super) fn fiducials(text: &str) -> Result<Vec<Landmark>> {
    let is_lps = is_lps(text);
    let landmark = |(number, line): (usize, &str)| {
        let cells = cells(line);
        let is_placed = !matches!(cells.get(STATUS), Some("0" | "1" | "3"));
        let position =
            is_placed.then(|| text::point(&mut cells.iter().skip(1))).transpose().map_err(at("line", number))?;
        let position = if is_lps { position } else { position.map(other_convention) };
        Ok(Landmark { name: cells.get(LABEL).unwrap_or_default().into(), position })
    };
    (1..).zip(text.lines()).filter(|(_, line)| is_row(line)).map(landmark).collect()
}

/// The same file with other places.
pub(super) fn as_fiducials(text: &str, places: &[Option<Place>]) -> String {
    let (is_lps, mut places) = (is_lps(text), places.iter());
    let line = |line: &str| {
        let Some(Some(place)) = is_row(line).then(|| places.next()).flatten() else { return format!("{line}\n") };
        let quoted = |cell: &str| {
            if cell.contains([',', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell.into() }
        };
        let mut cells: Vec<String> = cells(line).iter().map(quoted).collect();
        let position = if is_lps { place.position } else { other_convention(place.position) };
        cells.iter_mut().skip(1).zip(position).for_each(|(cell, x)| *cell = x.to_string());
        if place.is_missing {
            cells.resize(cells.len().max(STATUS + 2), String::new());
            cells[STATUS] = "3".into();
        }
        cells.join(",") + "\n"
    };
    text.lines().map(line).collect()
}
