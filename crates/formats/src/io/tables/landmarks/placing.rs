//! Landmarks on their shape, and the vertices that they pin.

use std::path::{Path, PathBuf};

use nalgebra::Vector3;

use super::landmark::{Format, Landmark, Landmarks};
use super::reading::read;
use super::slicer::other_convention;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::geometry::search::box_tree::BoxTree;
use crate::io::disk::named;
use crate::io::limits;
use crate::model::{Content, Input, Notice, Pin};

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
        let mut note = |notice| notices.push((path.clone(), notice));
        let mut landmarks = read(path, &input.name, &mut note)?;
        if let Some(first) = columns.first().filter(|first| first.len() != landmarks.all.len()) {
            let (count, other) = (landmarks.all.len(), paths[0].display());
            return Err(Error::file(path, format!("it has {count} landmarks, but {other} has {}", first.len())));
        }
        columns.push(landmarks.vertices_on(input, &mut note).map_err(named(path))?);
    }
    let pins = (0..columns[0].len()).map(|row| Pin::new(columns.iter().map(|column| column[row])));
    Ok(pins.filter(|pin| pin.vertices.iter().flatten().count() > 1).collect())
}

/// The vertices nearest to some positions, for [`Pin`]s. Fails if one lies far off the shape.
pub fn vertices_near(input: &Input, positions: &[[f64; 3]]) -> Result<Vec<u32>> {
    positions.as_flattened().iter().try_for_each(|&value| limits::usable(value).map(drop))?;
    let mut landmarks = Landmarks {
        all: positions.iter().map(|&place| Landmark { position: Some(place), ..Landmark::default() }).collect(),
        format: Format::Tps,
        is_in_ras: false,
    };
    Ok(landmarks.vertices_on(input, &mut |_| {})?.into_iter().flatten().collect())
}

/// Reads those of an input, in its coordinates. Fails if one lies far off it.
pub fn read_on(path: &Path, input: &Input, note: &mut dyn FnMut(Notice)) -> Result<Landmarks> {
    let mut landmarks = read(path, &input.name, note)?;
    landmarks.vertices_on(input, note).map_err(named(path))?;
    Ok(landmarks)
}

impl Landmarks {
    /// Also takes them to the input's convention.
    fn vertices_on(&mut self, input: &Input, note: &mut dyn FnMut(Notice)) -> Result<Vec<Option<u32>>> {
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
            self.all.iter().map(|landmark| landmark.position.map(nearest)).collect()
        };
        let off = |snapped: &[Option<(u32, f64)>]| snapped.iter().flatten().map(|found| found.1).sum::<f64>();
        let mut snapped = snap(|position| position);
        // A model's file seldom says which convention it has.
        if matches!(self.format, Format::Markups(_) | Format::Fiducials(_))
            && let other = snap(other_convention)
            && off(&other) + 1e-3 < 0.5 * off(&snapped)
        {
            note(Notice::InRas { model: input.name.clone() });
            (snapped, self.is_in_ras) = (other, true);
            self.all.iter_mut().for_each(|own| own.position = own.position.map(other_convention));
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
