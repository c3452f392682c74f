//! 3D Slicer's two formats of landmarks.

use serde::Deserialize;
use serde_json::Value;

use super::Landmark;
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

/// `.fcsv`: rows of `id,x,y,z,…`, in RAS unless a comment says LPS, which was once written as 1.
pub(super) fn fiducials(text: &str) -> Result<Vec<Landmark>> {
    const LABEL: usize = 11;
    /// Since Slicer 5 this column has 2 for a point that is placed.
    const STATUS: usize = 14;
    let (comments, rows): (Vec<_>, Vec<_>) = (1..).zip(text.lines()).partition(|(_, line)| line.starts_with('#'));
    let system = comments
        .iter()
        .filter(|(_, line)| line.contains("CoordinateSystem"))
        .find_map(|(_, line)| line.split('=').nth(1));
    let is_lps = system.is_some_and(|system| matches!(system.trim().trim_end_matches(','), "LPS" | "1"));
    let landmark = |(number, line): (usize, &str)| {
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .trim(csv::Trim::All)
            .buffer_capacity(256)
            .from_reader(line.as_bytes());
        let cells = reader.records().next().and_then(Result::ok).unwrap_or_default();
        let is_placed = !matches!(cells.get(STATUS), Some("0" | "1" | "3"));
        let position =
            is_placed.then(|| text::point(&mut cells.iter().skip(1))).transpose().map_err(at("line", number))?;
        let position = if is_lps { position } else { position.map(other_convention) };
        Ok(Landmark { name: cells.get(LABEL).unwrap_or_default().into(), position })
    };
    rows.into_iter().filter(|(_, line)| !line.trim().is_empty()).map(landmark).collect()
}
