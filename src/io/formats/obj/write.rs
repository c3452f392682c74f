//! Writing OBJ.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use crate::io::exported::Exported;
use crate::io::text;

pub(crate) fn write(shape: &Exported, out: &mut dyn Write) -> io::Result<()> {
    // A backslash would continue the line, and a hash end it.
    writeln!(out, "# Written by Barymorph\no {}", text::printable(shape.name).replace(['\\', '#'], "_"))?;
    let digits = shape.digits();
    for (vertex, position) in shape.positions.iter().enumerate() {
        write!(out, "v {}", digits.of(position))?;
        if let Some(colour) = shape.colours.get(vertex) {
            let [r, g, b] = colour.map(|c| (f32::from(c) / 0.0255).round() / 1e4);
            write!(out, " {r} {g} {b}")?;
        }
        writeln!(out)?;
    }
    let (mut numbers, mut corner_uvs) = (FxHashMap::default(), Vec::with_capacity(3 * shape.uvs.len()));
    for [u, v] in shape.uvs.as_flattened() {
        let next = numbers.len() + 1;
        let number = *numbers.entry((u.to_bits(), v.to_bits())).or_insert(next);
        if number == next {
            writeln!(out, "vt {u} {v}")?;
        }
        corner_uvs.push(number);
    }
    for (face, triangle) in shape.triangles.iter().enumerate() {
        let [a, b, c] = triangle.map(|vertex| vertex + 1);
        match corner_uvs.as_chunks().0.get(face) {
            Some([s, t, u]) => writeln!(out, "f {a}/{s} {b}/{t} {c}/{u}")?,
            None => writeln!(out, "f {a} {b} {c}")?,
        }
    }
    Ok(())
}
