//! Geomview's Object File Format, as text.

use std::io::{self, Write};

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::parsed::Parsed;
use crate::io::polygons::Attributes;
use crate::io::polygons::{self, Polygons};
use crate::io::text::{self, at, quoted};
use crate::io::vertices::{Digits, vertex_colours};
use crate::model::{Geometry, Notice};

/// What the keyword `[ST][C][N][4][n]OFF` and the counts say.
struct Header {
    textured: bool,
    has_normals: bool,
    coloured: bool,
    homogeneous: bool,
    vertices: usize,
    faces: usize,
}

pub fn read(bytes: &[u8], cancel: &Cancel) -> Result<Parsed> {
    if memchr::memmem::find(&bytes[..bytes.len().min(20)], b"OFF BINARY").is_some() {
        return Err(Error::Data("binary OFF cannot be read: save it as text OFF, or as PLY".into()));
    }
    let text = text::decode(bytes)?;
    let mut lines = text::statements(&text);
    let (header, rest) = header(&mut lines)?;
    let Header { vertices, faces, .. } = header;
    // A vertex takes six characters at least, and a face two.
    if vertices.saturating_mul(6).saturating_add(faces.saturating_mul(2)) > text.len() {
        let cause = format!("the header claims {vertices} vertices and {faces} faces, more than the file holds");
        return Err(Error::Data(cause));
    }
    limits::check(vertices, limits::POINTS, "vertices")?;
    let by_lines = records(&header, lines, cancel);
    if !matches!(by_lines, Err(Error::Data(_))) {
        return by_lines;
    }
    let mut lines = text::statements(&text);
    self::header(&mut lines)?;
    let words: Vec<&str> = rest.into_iter().chain(lines.flat_map(|(_, line)| line.split_ascii_whitespace())).collect();
    let Some(lines) = broken_into_lines(&header, &words) else { return by_lines };
    let mut parsed = records(&header, lines.iter().map(|line| (0, &**line)), cancel).or(by_lines)?;
    parsed.notices.push(Notice::ReadByCounts);
    Ok(parsed)
}

/// The lines that the words should have had, if the counts account for every word.
fn broken_into_lines(header: &Header, words: &[&str]) -> Option<Vec<String>> {
    let least =
        3 + usize::from(header.homogeneous) + 3 * usize::from(header.has_normals) + 2 * usize::from(header.textured);
    // The count of edges may be missing, and a vertex's colour has three or four numbers.
    let mut layouts = [0, 4, 3].into_iter().flat_map(|colour| [(least + colour, 1), (least + colour, 0)]);
    layouts.find_map(|(width, skipped)| {
        let (vertices, mut rest) = words.get(skipped..)?.split_at_checked(width * header.vertices)?;
        let mut faces = Vec::new();
        for _ in 0..header.faces {
            let face;
            (face, rest) = rest.split_at_checked(rest.first()?.parse::<usize>().ok()?.checked_add(1)?)?;
            faces.push(face);
        }
        rest.is_empty().then(|| vertices.chunks(width).chain(faces).map(|words| words.join(" ")).collect())
    })
}

fn records<'a>(header: &Header, mut lines: impl Iterator<Item = (usize, &'a str)>, cancel: &Cancel) -> Result<Parsed> {
    let &Header { vertices, faces, .. } = header;
    let mut next = |done: usize, count: usize, what: &str| {
        cancel.check()?;
        lines.next().ok_or_else(|| Error::Data(format!("the file is cut off after {done} of its {count} {what}")))
    };
    let (mut positions, mut attributes, mut colours) =
        (Vec::with_capacity(vertices), Attributes::default(), Vec::new());
    for done in 0..vertices {
        let (number, line) = next(done, vertices, "vertices")?;
        positions.push(vertex(line, header, &mut attributes, &mut colours).map_err(at("line", number))?);
    }
    if header.coloured && colours.len() == vertices {
        attributes.colours = polygons::colours(&colours);
    }
    let (mut polygons, mut ring, mut of_face) = (Polygons::default(), Vec::new(), Attributes::default());
    for done in 0..faces {
        let (number, line) = next(done, faces, "faces")?;
        let colour = face(line, vertices, &mut ring).map_err(at("line", number))?;
        of_face.colours = colour.map_or(Vec::new(), |colour| polygons::colours(&[colour]).repeat(ring.len()));
        polygons.push(&ring, &of_face).map_err(at("line", number))?;
    }
    // Some programs list the edges last, two numbers to a line.
    if let Some((number, _)) = lines.find(|(_, line)| line.split_ascii_whitespace().count() > 2) {
        let cause = format!("there is more than the {vertices} vertices and {faces} faces that the header counts");
        return Err(at("line", number)(Error::Data(cause)));
    }
    polygons.take_from_vertices(attributes);
    polygons.finish(positions, cancel)
}

fn triple<'a>(words: &mut impl Iterator<Item = &'a str>) -> Option<[f64; 3]> {
    let mut next = || text::any_number(words.next()?);
    Some([next()?, next()?, next()?])
}

/// The header, and the words that follow the counts of vertices and faces on their line.
fn header<'a>(lines: &mut impl Iterator<Item = (usize, &'a str)>) -> Result<(Header, Vec<&'a str>)> {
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
    let (has_normals, coloured) = (prefix.contains('N'), prefix.contains(['C', 'c']));
    Ok((
        Header { textured, has_normals, coloured, homogeneous, vertices: count(first)?, faces: count(first + 1)? },
        words[first + 2..].to_vec(),
    ))
}

fn vertex(line: &str, header: &Header, attributes: &mut Attributes, colours: &mut Vec<[f32; 3]>) -> Result<[f64; 3]> {
    let mut words = line.split_ascii_whitespace();
    let mut position = text::point(&mut words)?;
    if header.homogeneous {
        let weight = text::number(words.next().unwrap_or_default())?;
        for x in &mut position {
            *x = limits::coordinate(*x / weight)?;
        }
    }
    if header.textured {
        let mut last = || text::number(words.next_back().unwrap_or_default());
        let (v, u) = (last()?, last()?);
        attributes.uvs.push([u as f32, v as f32]);
    }
    if header.has_normals {
        attributes.normals.push(polygons::normal(triple(&mut words).unwrap_or_default()));
    }
    colours.extend(triple(&mut words).map(|colour| colour.map(|x| x as f32)));
    Ok(position)
}

/// Reads the corners, and returns the colour that may follow them.
fn face(line: &str, vertices: usize, ring: &mut Vec<u32>) -> Result<Option<[f32; 3]>> {
    let mut words = line.split_ascii_whitespace();
    let size = text::whole_number(words.next().unwrap_or_default())?;
    ring.clear();
    for word in words.by_ref().take(size) {
        ring.push(polygons::vertex(text::whole_number(word)?, vertices)?);
    }
    if ring.len() < size {
        return Err(Error::Data(format!("the face has {} of its {size} corners; is the file cut off?", ring.len())));
    }
    Ok(triple(&mut words).map(|colour| colour.map(|x| x as f32)))
}

pub fn write(flat: &Geometry, out: &mut dyn Write) -> io::Result<()> {
    let colours = vertex_colours(flat);
    let keyword = if colours.is_empty() { "OFF" } else { "COFF" };
    writeln!(out, "{keyword}\n{} {} 0", flat.mesh.positions.len(), flat.polygons().count())?;
    let digits = Digits::needed(&flat.mesh.positions);
    for (vertex, position) in flat.mesh.positions.iter().enumerate() {
        match colours.get(vertex) {
            Some([r, g, b]) => writeln!(out, "{} {r} {g} {b} 255", digits.of(position))?,
            None => writeln!(out, "{}", digits.of(position))?,
        }
    }
    flat.polygons().try_for_each(|(_, corners)| {
        write!(out, "{}", corners.len())?;
        corners.iter().try_for_each(|corner| write!(out, " {corner}"))?;
        writeln!(out)
    })
}
