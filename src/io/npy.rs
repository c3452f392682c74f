//! NumPy's array files.
//!
//! The header is read here, because a general parser of Python literals takes exponential time on nested brackets.

use std::io::{self, Write};

use super::limits;
use super::scalar::Scalar;
use super::text::{at, quoted};
use crate::model::Coordinates;
use crate::{Error, Result};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// Reads an array of one or two dimensions, by rows.
pub(super) fn read(bytes: &[u8]) -> Result<Coordinates> {
    let fault = |cause: &str| Error::Data(cause.into());
    let (length, rest) = match bytes.strip_prefix(MAGIC).ok_or_else(|| fault("this is not a NumPy array file"))? {
        [1, _, a, b, rest @ ..] => (u16::from_le_bytes([*a, *b]).into(), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return Err(fault("the header is cut off, or of an unknown version")),
    };
    let (header, data) = rest.split_at_checked(length as usize).ok_or_else(|| fault("the header is cut off"))?;
    let header = String::from_utf8_lossy(header).replace('"', "'").replace(' ', "");
    let field = |lead: &str, end: char| Some(header.split_once(lead)?.1.split_once(end)?.0);
    let descriptor = field("'descr':'", '\'').ok_or_else(|| fault("the array is not of plain numbers"))?;
    let scalar = match descriptor.trim_start_matches(['<', '>', '|', '=']) {
        "i1" => Scalar::I8,
        "u1" | "b1" => Scalar::U8,
        "i2" => Scalar::I16,
        "u2" => Scalar::U16,
        "i4" => Scalar::I32,
        "u4" => Scalar::U32,
        "i8" => Scalar::I64,
        "u8" => Scalar::U64,
        "f4" => Scalar::F32,
        "f8" => Scalar::F64,
        _ => return Err(Error::Data(format!("the type {} cannot be read: save it as float64", quoted(descriptor)))),
    };
    let sides = |shape: &str| shape.split_terminator(',').map(|side| side.trim_end_matches('L').parse().ok()).collect();
    let shape: Vec<usize> = field("'shape':(", ')').and_then(sides).ok_or_else(|| fault("the header has no shape"))?;
    let (rows, columns) = match shape[..] {
        [0] | [0, _] | [_, 0] => return Err(fault("the array is empty")),
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        _ => return Err(Error::Data(format!("the array has {} dimensions, not 1 or 2", shape.len()))),
    };
    let held = data.len() / scalar.size();
    if rows.checked_mul(columns) != Some(held) {
        return Err(Error::Data(format!("the header claims {rows}×{columns} numbers, but the file holds {held}")));
    }
    limits::check(rows, limits::POINTS, "rows")?;
    limits::check(held, limits::FILE_BYTES as usize / 8, "numbers")?;
    let (by_columns, big_endian) = (header.contains("'fortran_order':True"), descriptor.starts_with('>'));
    let mut values = Vec::with_capacity(held);
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let index = if by_columns { column * rows + row } else { row * columns + column };
        let value = scalar.read(&data[index * scalar.size()..], big_endian).unwrap_or(f64::NAN);
        values.push(limits::usable(value).map_err(at("column", column + 1)).map_err(at("row", row + 1))?);
    }
    Ok(Coordinates { dimension: columns, values })
}

/// Starts an array of this shape. Little-endian doubles must follow, by rows.
pub(crate) fn write_header(shape: &[usize], out: &mut dyn Write) -> io::Result<()> {
    let shape: String = shape.iter().map(|side| format!("{side},")).collect();
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    // The data starts at a multiple of 64 bytes.
    let length = (header.len() + 11).next_multiple_of(64) - 10;
    out.write_all(&[MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{header:0$}", length - 1)
}
