//! The Stanford polygon format: text, and binary in both byte orders.

mod header;

use std::io::{self, Write};
use std::str::{Lines, SplitAsciiWhitespace};

use self::header::{Element, Encoding, Header, Property};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::exported::{Digits, Exported};
use crate::io::limits;
use crate::io::polygons::{self, Polygons};
use crate::io::scalar::Scalar;
use crate::io::text::{self, at, quoted};
use crate::model::Content;

pub(crate) fn read(bytes: &[u8], cancel: &Cancel) -> Result<Content> {
    if let Ok((header @ Header { encoding: Encoding::Binary { big_endian }, .. }, body)) = Header::read(bytes) {
        header.check_room(body.len())?;
        return read_body(&header, Body::Binary { rest: body, big_endian }, cancel);
    }
    let text = text::decode(bytes).map_err(|error| Header::read(bytes).err().unwrap_or(error))?;
    let (header, body) = Header::read(text.as_bytes())?;
    if header.encoding != Encoding::Text {
        return Err(Error::Data("this binary PLY was saved again as text, which damaged it".into()));
    }
    header.check_room(body.len())?;
    let lines = text[text.len() - body.len()..].lines();
    read_body(&header, Body::Text { lines, words: "".split_ascii_whitespace(), line: header.lines }, cancel)
}

/// The values after the header.
enum Body<'a> {
    Text { lines: Lines<'a>, words: SplitAsciiWhitespace<'a>, line: usize },
    Binary { rest: &'a [u8], big_endian: bool },
}

impl Body<'_> {
    /// The next value, or `None` at the end of the file.
    fn next(&mut self, scalar: Scalar) -> Result<Option<f64>> {
        match self {
            Self::Binary { rest, big_endian } => {
                Ok(scalar.read(rest, *big_endian).inspect(|_| *rest = &rest[scalar.size()..]))
            }
            Self::Text { lines, words, line } => loop {
                if let Some(word) = words.next() {
                    return text::any_number(word).map_or_else(|| text::number(word), Ok).map(Some);
                }
                let Some(next) = lines.next() else { return Ok(None) };
                (*words, *line) = (text::without_comment(next).split_ascii_whitespace(), *line + 1);
            },
        }
    }

    fn value(&mut self, scalar: Scalar) -> Result<f64> {
        self.next(scalar)?.ok_or_else(|| Error::Data("the file is cut off here".into()))
    }

    /// Reads one record: the values of each property.
    fn record(&mut self, element: &Element, values: &mut [Vec<f64>]) -> Result<()> {
        for (property, values) in element.properties.iter().zip(values) {
            values.clear();
            let length = property.length.map_or(Ok(1), |scalar| self.value(scalar).and_then(whole))?;
            for _ in 0..length {
                values.push(self.value(property.value)?);
            }
        }
        if let Self::Text { words, .. } = self
            && words.next().is_some()
        {
            return Err(Error::Data(format!("the values do not match the header's {}", quoted(&element.name))));
        }
        Ok(())
    }

    fn is_spent(&mut self) -> bool {
        match self {
            Self::Binary { rest, .. } => rest.iter().all(|byte| *byte == 0 || byte.is_ascii_whitespace()),
            Self::Text { .. } => matches!(self.next(Scalar::U8), Ok(None)),
        }
    }
}

fn whole(value: f64) -> Result<usize> {
    if value < 0.0 || value != value as usize as f64 {
        return Err(Error::Data(format!("{value} is out of range for an index or a length")));
    }
    Ok(value as usize)
}

/// What an element means, with the places of its properties.
enum Role {
    Vertex { x: usize, y: usize, z: Option<usize>, uv: Option<(usize, usize)> },
    Face { corners: usize, uvs: Option<usize> },
    Strips { corners: usize },
    Other,
}

impl Role {
    fn of(element: &Element) -> Result<Self> {
        let find = |names: &[&str], list: bool| {
            let fits = |property: &Property| names.contains(&&*property.name) && property.length.is_some() == list;
            element.properties.iter().position(fits)
        };
        let need = |names: &[&str], list: bool| {
            let lacks = || Error::Data(format!("the element `{}` has no property `{}`", element.name, names[0]));
            find(names, list).ok_or_else(lacks)
        };
        let corners = || need(&["vertex_indices", "vertex_index"], true);
        Ok(match &*element.name {
            "vertex" => Self::Vertex {
                x: need(&["x"], false)?,
                y: need(&["y"], false)?,
                z: find(&["z"], false),
                uv: find(&["s", "u", "texture_u"], false).zip(find(&["t", "v", "texture_v"], false)),
            },
            "face" => Self::Face { corners: corners()?, uvs: find(&["texcoord"], true) },
            "tristrips" => Self::Strips { corners: corners()? },
            _ => Self::Other,
        })
    }
}

/// The geometry read so far.
#[derive(Default)]
struct Gathered {
    /// How many vertices the header counts. Faces may come first.
    vertices: usize,
    positions: Vec<[f64; 3]>,
    uvs: Vec<[f32; 2]>,
    polygons: Polygons,
    ring: Vec<u32>,
}

impl Gathered {
    fn add(&mut self, role: &Role, values: &[Vec<f64>]) -> Result<()> {
        let pair = |uv: [f64; 2]| uv.map(|x| limits::usable(x).unwrap_or(0.0) as f32);
        match *role {
            Role::Vertex { x, y, z, uv } => {
                let coordinate = |property: usize| limits::usable(values[property][0]);
                self.positions.push([coordinate(x)?, coordinate(y)?, z.map_or(Ok(0.0), coordinate)?]);
                self.uvs.extend(uv.map(|(u, v)| pair([values[u][0], values[v][0]])));
            }
            Role::Face { corners, uvs } => {
                self.set_ring(&values[corners])?;
                let uvs = uvs.map_or(&[][..], |uvs| values[uvs].as_chunks().0);
                self.polygons.push(&self.ring, &uvs.iter().copied().map(pair).collect::<Vec<_>>())?;
            }
            Role::Strips { corners } => {
                for strip in values[corners].split(|&index| index == -1.0 || index == f64::from(u32::MAX)) {
                    self.set_ring(strip)?;
                    self.polygons.push_strip(&self.ring)?;
                }
            }
            Role::Other => {}
        }
        Ok(())
    }

    fn set_ring(&mut self, indices: &[f64]) -> Result<()> {
        self.ring.clear();
        for &index in indices {
            self.ring.push(polygons::vertex(whole(index)?, self.vertices)?);
        }
        Ok(())
    }
}

fn read_body(header: &Header, mut body: Body, cancel: &Cancel) -> Result<Content> {
    let counts = header.elements.iter().filter(|element| element.name == "vertex").map(|element| element.count);
    let mut gathered = Gathered { vertices: counts.fold(0, usize::saturating_add), ..Gathered::default() };
    limits::check(gathered.vertices, limits::POINTS, "vertices")?;
    for element in header.elements.iter().filter(|element| element.count > 0) {
        let role = Role::of(element)?;
        if element.properties.is_empty() {
            continue;
        }
        let mut values = vec![Vec::new(); element.properties.len()];
        for index in 0..element.count {
            cancel.check()?;
            body.record(element, &mut values).and_then(|()| gathered.add(&role, &values)).map_err(
                |error| match body {
                    Body::Text { line, .. } => at("line", line)(error),
                    Body::Binary { .. } => at(&text::printable(&element.name), index)(error),
                },
            )?;
        }
    }
    if !body.is_spent() {
        return Err(Error::Data("there is more data than the header counts".into()));
    }
    gathered.polygons.texture_by_vertex(&gathered.uvs);
    gathered.polygons.finish(gathered.positions, cancel)
}

/// Writes binary PLY, with texture coordinates on the faces as MeshLab has them.
pub(crate) fn write(shape: &Exported, out: &mut dyn Write) -> io::Result<()> {
    // Many readers take the header as ASCII, and look for its keywords anywhere in a line.
    const ESCAPED: &percent_encoding::AsciiSet = &percent_encoding::CONTROLS.add(b'%').add(b'_');
    let name = percent_encoding::utf8_percent_encode(shape.name, ESCAPED);
    writeln!(out, "ply\nformat binary_little_endian 1.0\ncomment Written by Barymorph: {name}")?;
    let digits = shape.digits();
    let scalar = if digits == Digits::Single { "float" } else { "double" };
    writeln!(out, "element vertex {}", shape.positions.len())?;
    writeln!(out, "property {scalar} x\nproperty {scalar} y\nproperty {scalar} z")?;
    if !shape.colours.is_empty() {
        writeln!(out, "property uchar red\nproperty uchar green\nproperty uchar blue")?;
    }
    if !shape.triangles.is_empty() {
        writeln!(out, "element face {}\nproperty list uchar int vertex_indices", shape.triangles.len())?;
    }
    if !shape.uvs.is_empty() {
        writeln!(out, "property list uchar float texcoord")?;
    }
    writeln!(out, "end_header")?;
    for (vertex, position) in shape.positions.iter().enumerate() {
        match digits {
            Digits::Single => out.write_all(position.map(|x| (x as f32).to_le_bytes()).as_flattened())?,
            Digits::Double => out.write_all(position.map(f64::to_le_bytes).as_flattened())?,
        }
        out.write_all(shape.colours.get(vertex).map_or(&[], |colour| colour))?;
    }
    for (face, triangle) in shape.triangles.iter().enumerate() {
        out.write_all(&[3])?;
        out.write_all(triangle.map(u32::to_le_bytes).as_flattened())?;
        if let Some(uvs) = shape.uvs.get(face) {
            out.write_all(&[6])?;
            out.write_all(uvs.map(|uv| uv.map(f32::to_le_bytes)).as_flattened().as_flattened())?;
        }
    }
    Ok(())
}
