//! The Stanford polygon format: text, and binary in both byte orders.

mod header;

use std::io::{self, Write};
use std::path::Path;
use std::str::{Lines, SplitAsciiWhitespace};

use self::header::{Element, Encoding, Header, Property};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::companions::Companions;
use crate::io::limits;
use crate::io::parsed::Parsed;
use crate::io::polygons::Attributes;
use crate::io::polygons::{self, Polygons};
use crate::io::scalar::Scalar;
use crate::io::text::{self, at, quoted};
use crate::io::vertices::{Digits, vertex_colours};
use crate::model::{Channel, Geometry, Material, Sampler};

pub fn read(bytes: &[u8], path: &Path, cancel: &Cancel) -> Result<Parsed> {
    if let Ok((header @ Header { encoding: Encoding::Binary { big_endian }, .. }, body)) = Header::read(bytes) {
        header.check_room(body.len())?;
        return read_body(&header, Body::Binary { rest: body, big_endian }, path, cancel);
    }
    let text = text::decode(bytes).map_err(|error| Header::read(bytes).err().unwrap_or(error))?;
    let (header, body) = Header::read(text.as_bytes())?;
    if header.encoding != Encoding::Text {
        return Err(Error::Data("this binary PLY was saved again as text, which damaged it".into()));
    }
    header.check_room(body.len())?;
    let lines = text[text.len() - body.len()..].lines();
    read_body(&header, Body::Text { lines, words: "".split_ascii_whitespace(), line: header.lines }, path, cancel)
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
                    return text::any_number(word).map_or_else(|| text::coordinate(word), Ok).map(Some);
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
    Vertex {
        x: usize,
        y: usize,
        z: Option<usize>,
        uv: Option<(usize, usize)>,
        normal: Option<[usize; 3]>,
        colour: Option<Colour>,
    },
    Face {
        corners: usize,
        uvs: Option<usize>,
        colour: Option<Colour>,
        texture: Option<usize>,
    },
    Strips {
        corners: usize,
    },
    Other,
}

/// The places of red, green and blue, and what brings their type to the range of a byte, unless it is a float.
#[derive(Clone, Copy)]
struct Colour {
    places: [usize; 3],
    scale: Option<f64>,
}

impl Colour {
    fn of(self, values: &[Vec<f64>]) -> [u8; 3] {
        let colour = self.places.map(|place| values[place][0]);
        let scale = self.scale.unwrap_or(if colour.iter().any(|&x| x > 1.5) { 1.0 } else { 255.0 });
        colour.map(|x| (x * scale).round() as u8)
    }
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
        let triple = |[a, b, c]: [&[&str]; 3]| Some([find(a, false)?, find(b, false)?, find(c, false)?]);
        let colour =
            triple([&["red", "diffuse_red", "r"], &["green", "diffuse_green", "g"], &["blue", "diffuse_blue", "b"]])
                .map(|places| {
                    let scale = match element.properties[places[0]].value {
                        Scalar::F32 | Scalar::F64 => None,
                        Scalar::U16 => Some(1.0 / 257.0),
                        _ => Some(1.0),
                    };
                    Colour { places, scale }
                });
        Ok(match &*element.name {
            "vertex" => Self::Vertex {
                x: need(&["x"], false)?,
                y: need(&["y"], false)?,
                z: find(&["z"], false),
                uv: find(&["s", "u", "texture_u"], false).zip(find(&["t", "v", "texture_v"], false)),
                normal: triple([&["nx"], &["ny"], &["nz"]]),
                colour,
            },
            "face" => Self::Face {
                corners: corners()?,
                uvs: find(&["texcoord"], true),
                colour,
                texture: find(&["texnumber"], false),
            },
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
    of_vertices: Attributes,
    of_face: Attributes,
    /// How many textures the header names.
    textures: u32,
    polygons: Polygons,
    ring: Vec<u32>,
}

impl Gathered {
    fn add(&mut self, role: &Role, values: &[Vec<f64>]) -> Result<()> {
        match *role {
            Role::Vertex { x, y, z, uv, normal, colour } => {
                let coordinate = |property: usize| limits::coordinate(values[property][0]);
                self.positions.push([coordinate(x)?, coordinate(y)?, z.map_or(Ok(0.0), coordinate)?]);
                self.of_vertices.uvs.extend(uv.map(|(u, v)| polygons::uv([values[u][0], values[v][0]])));
                self.of_vertices
                    .normals
                    .extend(normal.map(|places| polygons::normal(places.map(|place| values[place][0]))));
                self.of_vertices.colours.extend(colour.map(|colour| colour.of(values)));
            }
            Role::Face { corners, uvs, colour, texture } => {
                self.set_ring(&values[corners])?;
                self.of_face.clear();
                self.of_face
                    .uvs
                    .extend(uvs.iter().flat_map(|&uvs| values[uvs].as_chunks().0).copied().map(polygons::uv));
                if let Some(colour) = colour {
                    self.of_face.colours.resize(self.ring.len(), colour.of(values));
                }
                if self.textures > 0 {
                    let number = texture.map_or(0, |texture| values[texture][0] as u32);
                    self.polygons.label(|run| run.material = Some(number.min(self.textures - 1)));
                }
                self.polygons.push(&self.ring, &self.of_face)?;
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

fn read_body(header: &Header, mut body: Body, path: &Path, cancel: &Cancel) -> Result<Parsed> {
    let counts = header.elements.iter().filter(|element| element.name == "vertex").map(|element| element.count);
    let mut gathered = Gathered {
        vertices: counts.fold(0, usize::saturating_add),
        textures: header.textures.len() as u32,
        ..Gathered::default()
    };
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
    gathered.polygons.take_from_vertices(gathered.of_vertices);
    let (mut draft, mut companions) = (gathered.polygons.draft(gathered.positions, cancel)?, Companions::of(path));
    for name in &header.textures {
        let map = companions.map((name, None), Channel::BaseColour, Sampler::default(), &mut draft.model);
        draft.model.materials.push(Material { maps: map.into_iter().collect(), ..Material::named(name) });
    }
    if !draft.model.textures.is_empty() {
        // Where MeshLab has both, the colours repeat the texture.
        draft.model.geometries_mut().for_each(|geometry| geometry.colours.clear());
    }
    Ok(companions.add_to(draft.parsed(cancel)?))
}

/// Writes binary PLY, with texture coordinates on the faces as MeshLab has them.
pub fn write(flat: &Geometry, name: &str, out: &mut dyn Write) -> io::Result<()> {
    // Many readers take the header as ASCII, and look for its keywords anywhere in a line.
    const ESCAPED: &percent_encoding::AsciiSet = &percent_encoding::CONTROLS.add(b'%').add(b'_');
    let name = percent_encoding::utf8_percent_encode(name, ESCAPED);
    writeln!(out, "ply\nformat binary_little_endian 1.0\ncomment Written by Barymorph: {name}")?;
    let digits = Digits::needed(&flat.mesh.positions);
    let scalar = if digits == Digits::Single { "float" } else { "double" };
    writeln!(out, "element vertex {}", flat.mesh.positions.len())?;
    writeln!(out, "property {scalar} x\nproperty {scalar} y\nproperty {scalar} z")?;
    let colours = vertex_colours(flat);
    // A byte counts the two texture coordinates of each of up to 127 corners.
    let (length, length_bytes) =
        if flat.polygons().all(|(_, corners)| corners.len() < 128) { ("uchar", 1) } else { ("ushort", 2) };
    if !colours.is_empty() {
        writeln!(out, "property uchar red\nproperty uchar green\nproperty uchar blue")?;
    }
    if !flat.mesh.triangles.is_empty() {
        writeln!(out, "element face {}\nproperty list {length} int vertex_indices", flat.polygons().count())?;
    }
    if !flat.mesh.uvs.is_empty() {
        writeln!(out, "property list {length} float texcoord")?;
    }
    writeln!(out, "end_header")?;
    for (vertex, position) in flat.mesh.positions.iter().enumerate() {
        match digits {
            Digits::Single => out.write_all(position.map(|x| (x as f32).to_le_bytes()).as_flattened())?,
            Digits::Double => out.write_all(position.map(f64::to_le_bytes).as_flattened())?,
        }
        out.write_all(colours.get(vertex).map_or(&[], |colour| colour))?;
    }
    for (triangles, corners) in flat.polygons() {
        out.write_all(&corners.len().to_le_bytes()[..length_bytes])?;
        corners.iter().try_for_each(|corner| out.write_all(&corner.to_le_bytes()))?;
        if !flat.mesh.uvs.is_empty() {
            out.write_all(&(2 * corners.len()).to_le_bytes()[..length_bytes])?;
            corners.iter().try_for_each(|&vertex| {
                out.write_all(
                    flat.mesh.uvs.as_flattened()[flat.corner(&triangles, vertex)].map(f32::to_le_bytes).as_flattened(),
                )
            })?;
        }
    }
    Ok(())
}
