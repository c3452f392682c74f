//! Landmarks, which become pins: a file of positions for each input, in the same order.

use std::path::PathBuf;

use nalgebra::Vector3;
use serde::Deserialize;
use serde_json::Value;

use super::grid::Grid;
use super::table::Table;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::geometry::box_tree::BoxTree;
use crate::io::disk::{self, extension, named};
use crate::io::parsed::Parsed;
use crate::io::text::{self, at};
use crate::io::{limits, xml};
use crate::model::{Content, Coordinates, Input, Notice, Pin};

/// The landmarks of one file. One that was skipped has no position.
pub struct Landmarks {
    pub positions: Vec<Option<[f64; 3]>>,
    /// Whether they are 3D Slicer's, and so in LPS here, as its models are unless they say otherwise.
    is_anatomical: bool,
}

/// Between LPS (left, posterior, superior) and RAS (right, anterior, superior), either way.
fn other_convention([x, y, z]: [f64; 3]) -> [f64; 3] {
    [-x, -y, z]
}

pub fn parse(extension: &str, bytes: &[u8]) -> Result<Landmarks> {
    let positions = match extension {
        "json" => markups(&text::decode(bytes)?)?,
        "fcsv" => fiducials(&text::decode(bytes)?)?,
        "pp" => picked_points(&text::decode(bytes)?)?,
        _ => rows(bytes)?,
    };
    if positions.is_empty() {
        return Err(Error::Data("there are no landmarks in it".into()));
    }
    let positions =
        positions.into_iter().map(|position| position.filter(|p| p.iter().all(|&x| limits::usable(x).is_ok())));
    Ok(Landmarks { positions: positions.collect(), is_anatomical: matches!(extension, "json" | "fcsv") })
}

type Positions = Vec<Option<[f64; 3]>>;

/// 3D Slicer's `.mrk.json`.
fn markups(text: &str) -> Result<Positions> {
    let root: Value =
        serde_json::from_str(text).map_err(|error| Error::Data(format!("this is not well-formed JSON: {error}")))?;
    let mut positions = Vec::new();
    for markup in root["markups"].as_array().into_iter().flatten() {
        for point in markup["controlPoints"].as_array().into_iter().flatten() {
            let is_placed = point["positionStatus"].as_str().is_none_or(|status| status == "defined");
            let position = <[f64; 3]>::deserialize(&point["position"]);
            let unreadable =
                |_| at("landmark", positions.len() + 1)(Error::Data("its `position` is not three numbers".into()));
            let position = is_placed.then(|| position.map_err(unreadable)).transpose()?;
            positions.push(if markup["coordinateSystem"] == "RAS" { position.map(other_convention) } else { position });
        }
    }
    Ok(positions)
}

/// 3D Slicer's `.fcsv`: rows of `id,x,y,z,…`, in RAS unless a comment says LPS, which was once written as 1.
fn fiducials(text: &str) -> Result<Positions> {
    let (comments, rows): (Vec<_>, Vec<_>) = (1..).zip(text.lines()).partition(|(_, line)| line.starts_with('#'));
    let system = comments
        .iter()
        .filter(|(_, line)| line.contains("CoordinateSystem"))
        .find_map(|(_, line)| line.split('=').nth(1));
    let is_lps = system.is_some_and(|system| matches!(system.trim().trim_end_matches(','), "LPS" | "1"));
    let position = |(number, line): (usize, &str)| {
        let position = text::point(&mut line.split(',').skip(1).map(str::trim)).map_err(at("line", number))?;
        Ok(Some(if is_lps { position } else { other_convention(position) }))
    };
    rows.into_iter().filter(|(_, line)| !line.trim().is_empty()).map(position).collect()
}

/// MeshLab's `.pp`.
fn picked_points(text: &str) -> Result<Positions> {
    // It declares a document type without defining it, which the parser refuses.
    let text = text.replacen("<!DOCTYPE PickedPoints>", "", 1);
    let document = xml::parse(&text)?;
    let position = |point| (xml::attribute(point, "active") != Some("0")).then(|| xml::point(point)).transpose();
    xml::children(document.root_element(), "point").map(position).collect()
}

/// Rows of x y z, with a header and names or without.
fn rows(bytes: &[u8]) -> Result<Positions> {
    let cancel = Cancel::default();
    let grid = Grid::with_gaps(&Table::parse(bytes, &cancel)?, &cancel)?;
    // Without names, a fourth column comes first: the landmark's number.
    let chosen = if grid.header.is_empty() && grid.numbers.dimension == 4 {
        ["2", "3", "4"].map(String::from).to_vec()
    } else {
        Vec::new()
    };
    let Parsed { content, invalid, .. } = grid.into_content(None, &chosen, true)?;
    match content {
        Content::Cloud(Coordinates { dimension: 3, values }) => Ok((0..)
            .zip(values.as_chunks().0)
            .map(|(row, &point)| (!invalid.contains(&row)).then_some(point))
            .collect()),
        _ => Err(Error::Data("a landmark is a row of x, y and z".into())),
    }
}

/// Reads a file for each input, and pins the vertices nearest to the landmarks. Doubts go into `notices`,
/// each with its file.
pub fn read_as_pins(paths: &[PathBuf], inputs: &[Input], notices: &mut Vec<(PathBuf, Notice)>) -> Result<Vec<Pin>> {
    if paths.len() != inputs.len() {
        return Err(Error::Usage(format!(
            "{} inputs need as many files of landmarks, not {}",
            inputs.len(),
            paths.len()
        )));
    }
    let mut columns: Vec<Vec<Option<u32>>> = Vec::new();
    for (path, input) in paths.iter().zip(inputs) {
        let landmarks =
            parse(&extension(path), &disk::read(path, limits::FILE_BYTES, &Cancel::default())?).map_err(named(path))?;
        if let Some(first) = columns.first().filter(|first| first.len() != landmarks.positions.len()) {
            let (count, other) = (landmarks.positions.len(), paths[0].display());
            return Err(Error::file(path, format!("it has {count} landmarks, but {other} has {}", first.len())));
        }
        let mut note = |notice| notices.push((path.clone(), notice));
        columns.push(landmarks.vertices_on(input, &mut note).map_err(named(path))?);
    }
    let pins = (0..columns[0].len()).map(|row| Pin::new(columns.iter().map(|column| column[row])));
    Ok(pins.filter(|pin| pin.vertices.iter().flatten().count() > 1).collect())
}

/// The vertices nearest to some positions, for [`Pin`]s. Fails if one lies far off the shape.
pub fn vertices_near(input: &Input, positions: &[[f64; 3]]) -> Result<Vec<u32>> {
    positions.as_flattened().iter().try_for_each(|&value| limits::usable(value).map(drop))?;
    let landmarks = Landmarks { positions: positions.iter().copied().map(Some).collect(), is_anatomical: false };
    Ok(landmarks.vertices_on(input, &mut |_| {})?.into_iter().flatten().collect())
}

impl Landmarks {
    fn vertices_on(&self, input: &Input, note: &mut dyn FnMut(Notice)) -> Result<Vec<Option<u32>>> {
        /// How far off its shape a landmark may lie, as a share of the shape's size.
        const REACH: f64 = 0.1;
        let (points, triangles): (&[[f64; 3]], &[[u32; 3]]) = match &*input.content {
            Content::Mesh(posed) => (&posed.flat.mesh.positions, &posed.flat.mesh.triangles),
            Content::Cloud(cloud) if cloud.dimension == 3 => (cloud.values.as_chunks().0, &[]),
            _ => return Err(Error::Data(format!("{} has no positions in three dimensions", input.name))),
        };
        let origin = Vector3::from(points[0]);
        let size = points.iter().map(|&point| (Vector3::from(point) - origin).norm()).fold(f64::MIN_POSITIVE, f64::max);
        let scaled = |point: [f64; 3]| -> Vector { ((Vector3::from(point) - origin) / size).cast() };
        let places: Vec<Vector> = points.iter().copied().map(scaled).collect();
        let lone = (0..points.len() as u32)
            .filter(|point| triangles.is_empty() && input.invalid.binary_search(point).is_err());
        let faces: Vec<[u32; 3]> = triangles.iter().copied().chain(lone.map(|point| [point; 3])).collect();
        let tree = BoxTree::new(&places, &faces, &Cancel::default())?;
        let snap = |convert: fn([f64; 3]) -> [f64; 3]| -> Vec<Option<(u32, f64)>> {
            let nearest = |position| {
                let point = scaled(convert(position));
                let spot = tree.closest((&places, &faces), point, 0, |_| 0.0);
                (spot.nearest_corner(&faces, &places, point), f64::from((spot.blend(&faces, &places) - point).norm()))
            };
            self.positions.iter().map(|position| position.map(nearest)).collect()
        };
        let off = |snapped: &[Option<(u32, f64)>]| snapped.iter().flatten().map(|found| found.1).sum::<f64>();
        let mut snapped = snap(|position| position);
        // A model's file seldom says which convention it has.
        if self.is_anatomical
            && let other = snap(other_convention)
            && off(&other) + 1e-3 < 0.5 * off(&snapped)
        {
            note(Notice::InRas { model: input.name.clone() });
            snapped = other;
        }
        if let Some(far) =
            snapped.iter().position(|found| found.is_some_and(|found| found.1.is_nan() || found.1 > REACH))
        {
            return Err(Error::Data(format!(
                "landmark {} lies far off {}; are they in the same units and frame?",
                far + 1,
                input.name
            )));
        }
        Ok(snapped.into_iter().map(|found| Some(found?.0)).collect())
    }
}
