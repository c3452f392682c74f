//! The Visualization Toolkit's surfaces: its legacy format, and PolyData in XML.

mod legacy;
mod poly_data;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::parsed::Parsed;
use crate::io::polygons::{self, Attributes, Polygons};
use crate::io::scalar::Scalar;
use crate::io::text::{at, quoted};

pub fn read(bytes: &[u8], cancel: &Cancel) -> Result<Parsed> {
    let mut surface = Surface::default();
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start();
    if bytes.starts_with(b"<") {
        poly_data::read(bytes, &mut surface, cancel)?
    } else {
        legacy::read(bytes, &mut surface, cancel)?
    }
    surface.polygons.finish(surface.positions, cancel)
}

// VTK's numbers for the kinds of cells that surfaces have. Lower ones are points and lines.
const TRIANGLE: usize = 5;
const STRIP: usize = 6;
const POLYGON: usize = 7;
const PIXEL: usize = 8;
const QUAD: usize = 9;

#[derive(Default)]
struct Surface {
    positions: Vec<[f64; 3]>,
    polygons: Polygons,
    /// Where the points of the present piece start.
    first: usize,
}

impl Surface {
    fn add_points(&mut self, values: &[f64]) -> Result<()> {
        self.first = self.positions.len();
        for (number, point) in values.as_chunks::<3>().0.iter().enumerate() {
            let [x, y, z] = point.map(|x| limits::coordinate(x).map_err(at("point", number)));
            self.positions.push([x?, y?, z?]);
        }
        limits::check(self.positions.len(), limits::POINTS, "vertices")
    }

    /// Adds cells, each of which ends at its place in `ends` among the `corners`.
    fn add_cells(&mut self, corners: &[f64], ends: &[f64], kind: impl Fn(usize) -> usize) -> Result<()> {
        let (mut start, mut ring, count) = (0, Vec::new(), self.positions.len() - self.first);
        for (cell, &end) in ends.iter().enumerate() {
            let mut add = || {
                ring.clear();
                for &corner in
                    corners.get(start..end as usize).ok_or_else(|| Error::Data("its offset is out of range".into()))?
                {
                    ring.push(
                        self.first as u32
                            + polygons::vertex(if corner >= 0.0 { corner as usize } else { usize::MAX }, count)?,
                    );
                }
                match (kind(cell), &ring[..]) {
                    (..TRIANGLE, _) => Ok(()),
                    (STRIP, _) => self.polygons.push_strip(&ring),
                    (PIXEL, &[a, b, c, d]) => self.polygons.push(&[a, b, d, c], Attributes::NONE),
                    (TRIANGLE | POLYGON | QUAD, _) => self.polygons.push(&ring, Attributes::NONE),
                    (kind, _) => Err(Error::Data(format!(
                        "its type, {kind}, is a volume or is curved: save the result of ParaView's Extract Surface"
                    ))),
                }
            };
            add().map_err(at("cell", cell))?;
            start = end as usize;
        }
        Ok(())
    }
}

/// A type of numbers, by its name in either format.
fn scalar(name: &str) -> Result<Scalar> {
    Ok(match name.to_ascii_lowercase().trim_start_matches("vtktype") {
        "char" | "signed_char" | "int8" => Scalar::I8,
        "unsigned_char" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "unsigned_short" | "uint16" => Scalar::U16,
        "int" | "int32" | "vtkidtype" => Scalar::I32,
        "unsigned_int" | "uint32" => Scalar::U32,
        "long" | "long_long" | "int64" => Scalar::I64,
        "unsigned_long" | "unsigned_long_long" | "uint64" => Scalar::U64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return Err(Error::Data(format!("{} is not a type of VTK's numbers", quoted(name)))),
    })
}
