//! Geomview's Object File Format, as text.

use std::io::{self, Write};

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::exported::Exported;
use crate::io::limits;
use crate::io::polygons::{self, Polygons};
use crate::io::text::{self, at, quoted};
use crate::model::Content;

/// What the keyword `[ST][C][N][4][n]OFF` and the counts say.
struct Header {
    textured: bool,
    homogeneous: bool,
    vertices: usize,
    faces: usize,
}

pub(crate) fn read(bytes: &[u8], cancel: &Cancel) -> Result<Content> {
    if memchr::memmem::find(&bytes[..bytes.len().min(20)], b"OFF BINARY").is_some() {
        return Err(Error::Data("binary OFF cannot be read: save it as text OFF, or as PLY".into()));
    }
    let text = text::decode(bytes)?;
    let mut lines = text::statements(&text);
    let header = header(&mut lines)?;
    let Header { vertices, faces, .. } = header;
    // A vertex takes six characters at least, and a face two.
    if vertices.saturating_mul(6).saturating_add(faces.saturating_mul(2)) > text.len() {
        let cause = format!("the header claims {vertices} vertices and {faces} faces, more than the file holds");
        return Err(Error::Data(cause));
    }
    limits::check(vertices, limits::POINTS, "vertices")?;
    let mut next = |done: usize, count: usize, what: &str| {
        cancel.check()?;
        lines.next().ok_or_else(|| Error::Data(format!("the file is cut off after {done} of its {count} {what}")))
    };
    let (mut positions, mut uvs) = (Vec::with_capacity(vertices), Vec::new());
    for done in 0..vertices {
        let (number, line) = next(done, vertices, "vertices")?;
        positions.push(vertex(line, &header, &mut uvs).map_err(at("line", number))?);
    }
    let (mut polygons, mut ring) = (Polygons::default(), Vec::new());
    for done in 0..faces {
        let (number, line) = next(done, faces, "faces")?;
        face(line, vertices, &mut ring).and_then(|()| polygons.push(&ring, &[])).map_err(at("line", number))?;
    }
    // Some programs list the edges last, two numbers to a line.
    if let Some((number, _)) = lines.find(|(_, line)| line.split_ascii_whitespace().count() > 2) {
        let cause = format!("there is more than the {vertices} vertices and {faces} faces that the header counts");
        return Err(at("line", number)(Error::Data(cause)));
    }
    polygons.texture_by_vertex(&uvs);
    polygons.finish(positions, cancel)
}

fn header<'a>(lines: &mut impl Iterator<Item = (usize, &'a str)>) -> Result<Header> {
    let (mut number, first) = lines.next().ok_or_else(|| Error::Data("there is no data in it".into()))?;
    let (prefix, rest) = match first.to_ascii_uppercase().find("OFF") {
        Some(start) => (&first[..start], &first[start + 3..]),
        None => ("", first),
    };
    if !prefix.chars().all(|c| "STCN4nc".contains(c)) || rest.trim_start().starts_with(char::is_alphabetic) {
        return Err(Error::Data(format!("line {number}: an OFF file starts with `OFF`, not {}", quoted(first))));
    }
    let has_dimension = prefix.contains('n');
    let mut words: Vec<&str> = rest.split_ascii_whitespace().collect();
    while words.len() < 2 + usize::from(has_dimension) {
        let line;
        (number, line) = lines.next().ok_or_else(|| Error::Data("the file is cut off in its header".into()))?;
        words.extend(line.split_ascii_whitespace());
    }
    let count = |word: usize| text::whole_number(words[word]).map_err(at("line", number));
    if has_dimension && count(0)? != 3 {
        return Err(Error::Data(format!("its vertices have {} dimensions, and a mesh needs 3", count(0)?)));
    }
    let first = usize::from(has_dimension);
    let (textured, homogeneous) = (prefix.contains("ST"), prefix.contains('4'));
    Ok(Header { textured, homogeneous, vertices: count(first)?, faces: count(first + 1)? })
}

fn vertex(line: &str, header: &Header, uvs: &mut Vec<[f32; 2]>) -> Result<[f64; 3]> {
    let mut words = line.split_ascii_whitespace();
    let mut position = text::point(&mut words)?;
    if header.homogeneous {
        let weight = text::number(words.next().unwrap_or_default())?;
        for x in &mut position {
            *x = limits::usable(*x / weight)?;
        }
    }
    if header.textured {
        let mut last = || text::number(words.next_back().unwrap_or_default());
        let (v, u) = (last()?, last()?);
        uvs.push([u as f32, v as f32]);
    }
    Ok(position)
}

/// Reads the corners. A colour may follow them.
fn face(line: &str, vertices: usize, ring: &mut Vec<u32>) -> Result<()> {
    let mut words = line.split_ascii_whitespace();
    let size = text::whole_number(words.next().unwrap_or_default())?;
    ring.clear();
    for word in words.take(size) {
        ring.push(polygons::vertex(text::whole_number(word)?, vertices)?);
    }
    if ring.len() < size {
        return Err(Error::Data(format!("the face has {} of its {size} corners; is the file cut off?", ring.len())));
    }
    Ok(())
}

pub(crate) fn write(shape: &Exported, out: &mut dyn Write) -> io::Result<()> {
    let keyword = if shape.colours.is_empty() { "OFF" } else { "COFF" };
    writeln!(out, "{keyword}\n{} {} 0", shape.positions.len(), shape.triangles.len())?;
    let digits = shape.digits();
    for (vertex, position) in shape.positions.iter().enumerate() {
        match shape.colours.get(vertex) {
            Some([r, g, b]) => writeln!(out, "{} {r} {g} {b} 255", digits.of(position))?,
            None => writeln!(out, "{}", digits.of(position))?,
        }
    }
    shape.triangles.iter().try_for_each(|[a, b, c]| writeln!(out, "3 {a} {b} {c}"))
}
