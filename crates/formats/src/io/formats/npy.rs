//! NumPy's array files.

use std::io::{self, Write};

use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::scalar::Scalar;
use crate::io::text::{at, quoted};
use crate::model::Coordinates;

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// Reads an array of one or two dimensions, by rows.
pub fn read(bytes: &[u8]) -> Result<Coordinates> {
    let fault = |cause: &str| Error::Data(cause.into());
    let end = match bytes.strip_prefix(MAGIC).ok_or_else(|| fault("this is not a NumPy array file"))? {
        [1, _, a, b, ..] => 10 + u16::from_le_bytes([*a, *b]) as usize,
        [2 | 3, _, a, b, c, d, ..] => 12 + u32::from_le_bytes([*a, *b, *c, *d]) as usize,
        _ => return Err(fault("the header is cut off, or of an unknown version")),
    };
    let (header, data) = bytes.split_at_checked(end).ok_or_else(|| fault("the header is cut off"))?;
    // A plain array's header is short, with one dictionary and one tuple. Deeper nesting can take the parser for ever.
    if end > 4096 || header[10..].iter().filter(|byte| b"{[(".contains(byte)).count() > 2 {
        return Err(fault("the array is not of plain numbers"));
    }
    let header = npyz::NpyHeader::from_reader(header).map_err(|_| fault("the header is damaged"))?;
    let descriptor = header.dtype().descr();
    let descriptor = descriptor.trim_matches('\'');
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
    let shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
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
    let (by_columns, big_endian) = (header.order() == npyz::Order::Fortran, descriptor.starts_with('>'));
    let mut values = Vec::with_capacity(held);
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let index = if by_columns { column * rows + row } else { row * columns + column };
        let value = scalar.read(&data[index * scalar.size()..], big_endian).unwrap_or(f64::NAN);
        values.push(limits::coordinate(value).map_err(at("column", column + 1)).map_err(at("row", row + 1))?);
    }
    Ok(Coordinates { dimension: columns, values })
}

/// Writes doubles, given by rows. One column makes an array of one dimension.
pub fn write(columns: usize, values: &[f64], out: &mut dyn Write) -> io::Result<()> {
    start("f8", &[values.len() / columns, columns][..1 + usize::from(columns > 1)], out)?;
    values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}

/// Writes shapes of equally many points as one array of three dimensions.
pub fn write_shapes(shapes: &[Vec<[f32; 3]>], out: &mut dyn Write) -> io::Result<()> {
    start("f4", &[shapes.len(), shapes.first().map_or(0, Vec::len), 3], out)?;
    shapes
        .iter()
        .try_for_each(|shape| out.write_all(&Vec::from_iter(shape.as_flattened().iter().flat_map(|x| x.to_le_bytes()))))
}

fn start(kind: &str, shape: &[usize], out: &mut dyn Write) -> io::Result<()> {
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let header = format!("{{'descr': '<{kind}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The data starts at a multiple of 64 bytes.
    let length = (header.len() + 11).next_multiple_of(64) - 10;
    out.write_all(&[MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{header:0$}", length - 1)
}
