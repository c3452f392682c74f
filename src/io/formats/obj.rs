//! Wavefront OBJ.
//!
//! The file is cut into pieces that are read in parallel. tobj reads the vertices and texture coordinates of each,
//! once their lines are in the plain form that it accepts. It renumbers vertices by first use and names no line in
//! its errors, so the corners of faces, which must keep the file's numbers, are resolved and checked here.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, Write};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::io::exported::Exported;
use crate::io::limits;
use crate::io::polygons::Polygons;
use crate::io::text::{self, at, quoted};
use crate::model::Content;

/// Small enough for tobj's tables to stay in the cache and for a cancel to be seen soon.
const PIECE_BYTES: usize = 1 << 17;

/// Whole lines of the file.
struct Piece<'a> {
    text: &'a str,
    first_line: usize,
}

/// How many `v` and `vt` lines there are up to some place.
#[derive(Clone, Copy, Default)]
struct Counts {
    vertices: usize,
    uvs: usize,
}

pub(crate) fn read(bytes: &[u8], cancel: &Cancel) -> Result<Content> {
    let text = text::decode(bytes)?;
    let pieces = cut(&text);
    let coordinates: Vec<_> = pieces.par_iter().map(|piece| cancel.check().and_then(|()| piece.points())).collect();
    let (mut positions, mut uvs, mut before) = (Vec::new(), Vec::new(), Vec::new());
    for piece in coordinates {
        let piece = piece?;
        before.push(Counts { vertices: positions.len(), uvs: uvs.len() });
        positions.extend_from_slice(piece.positions.as_chunks().0);
        uvs.extend(piece.texcoords.as_chunks::<2>().0.iter().map(|uv| uv.map(|x| x as f32)));
        limits::check(positions.len(), limits::POINTS, "vertices")?;
    }
    if positions.is_empty() {
        return Err(Error::Data("there is no `v` line in it, so it is not an OBJ mesh".into()));
    }
    let faces_of = |(piece, before): (&Piece, Counts)| {
        cancel.check()?;
        piece.faces(before, positions.len(), &uvs)
    };
    let mut polygons = Polygons::default();
    for faces in pieces.par_iter().zip(before).map(faces_of).collect::<Vec<_>>() {
        polygons.append(faces?)?;
    }
    polygons.finish(positions, cancel)
}

/// Whether the file stops within a line of numbers, before every vertex has been used.
pub(crate) fn seems_cut_off(bytes: &[u8], mesh: &Mesh) -> bool {
    bytes.last().is_some_and(|byte| byte.is_ascii_digit() || b"/ ".contains(byte)) && {
        let mut used = vec![false; mesh.positions.len()];
        mesh.triangles.as_flattened().iter().for_each(|&vertex| used[vertex as usize] = true);
        used.contains(&false)
    }
}

/// Cuts at line ends that no backslash continues.
fn cut(mut text: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut first_line) = (Vec::new(), 1);
    while !text.is_empty() {
        let (bytes, from) = (text.as_bytes(), PIECE_BYTES.min(text.len()));
        let mut ends = memchr::memchr_iter(b'\n', &bytes[from..]).map(|end| from + end + 1);
        let continued = |end: usize| bytes[end.saturating_sub(PIECE_BYTES)..end].trim_ascii_end().ends_with(b"\\");
        let (piece, rest) = text.split_at(ends.find(|&end| !continued(end)).unwrap_or(text.len()));
        pieces.push(Piece { text: piece, first_line });
        first_line += memchr::memchr_iter(b'\n', piece.as_bytes()).count();
        text = rest;
    }
    pieces
}

#[derive(Clone, Copy, PartialEq)]
enum Keyword {
    Vertex,
    Uv,
    Face,
}

impl Piece<'_> {
    /// Visits the `v`, `vt` and `f` statements, with continued lines joined and comments left out.
    fn visit(&self, visit: &mut dyn FnMut(Keyword, &str) -> Result<()>) -> Result<()> {
        let mut lines = (self.first_line..).zip(self.text.lines().map(text::without_comment));
        while let Some((number, line)) = lines.next() {
            let (word, rest) = line.split_at(line.bytes().position(|b| b.is_ascii_whitespace()).unwrap_or(line.len()));
            let keyword = match word {
                "v" | "V" => Keyword::Vertex,
                "vt" | "VT" => Keyword::Uv,
                "f" | "F" | "fo" => Keyword::Face,
                "surf" => {
                    let cause = "free-form surfaces cannot be read: export the model as polygons";
                    return Err(at("line", number)(Error::Data(cause.into())));
                }
                // Their backslash is more often the end of a Windows folder, and what it continues is ignored anyway.
                _ => continue,
            };
            let mut rest = Cow::Borrowed(rest);
            while rest.ends_with('\\') {
                let joined = rest.to_mut();
                joined.pop();
                joined.extend([" ", lines.next().map_or("", |(_, line)| line)]);
            }
            visit(keyword, &rest).map_err(at("line", number))?;
        }
        Ok(())
    }

    /// The piece's vertices and texture coordinates, all of them and in order.
    fn points(&self) -> Result<tobj::Mesh> {
        let (mut plain, mut counts) = (String::with_capacity(self.text.len()), Counts::default());
        self.visit(&mut |keyword, rest| {
            // What follows is a weight for curves, or a colour.
            let (lead, wanted, count) = match keyword {
                Keyword::Vertex => ("v", 3, &mut counts.vertices),
                Keyword::Uv => ("vt", 2, &mut counts.uvs),
                Keyword::Face => return Ok(()),
            };
            *count += 1;
            plain.push_str(lead);
            for word in rest.split_ascii_whitespace().take(wanted) {
                let usual = word.bytes().all(|b| matches!(b, b'0'..=b'9' | b'.' | b'-' | b'e'));
                plain.extend([" ", &if usual { Cow::Borrowed(word) } else { text::respelled(word).into() }]);
            }
            plain.push_str(if keyword == Keyword::Uv { " 0\n" } else { "\n" });
            Ok(())
        })?;
        // tobj keeps only what a face uses, so one polygon names everything, after a spare vertex to hang the
        // texture coordinates on.
        plain.push_str("v 0 0 0\nf");
        for corner in 1..=(counts.vertices + 1).max(counts.uvs) {
            let _ = write!(plain, " {}", corner.min(counts.vertices + 1));
            if corner <= counts.uvs {
                let _ = write!(plain, "/{corner}");
            }
        }
        let no_materials = |_: &std::path::Path| Err(tobj::LoadError::OpenFileFailed);
        let loaded = tobj::load_obj_buf(&mut plain.as_bytes(), &tobj::LoadOptions::default(), no_materials);
        let usable = |mesh: &tobj::Mesh| mesh.positions.iter().all(|x| x.abs() <= limits::MAGNITUDE);
        let mut mesh = match loaded.ok().and_then(|(mut models, _)| models.pop()).map(|model| model.mesh) {
            Some(mesh) if usable(&mesh) => mesh,
            _ => return Err(self.first_fault()),
        };
        mesh.positions.truncate(3 * counts.vertices);
        // Exporters write NaN where a face has no texture, which is no reason to refuse the shape.
        mesh.texcoords.iter_mut().filter(|x| limits::usable(**x).is_err()).for_each(|x| *x = 0.0);
        Ok(mesh)
    }

    /// Finds the line that tobj stumbled on.
    fn first_fault(&self) -> Error {
        let checked = self.visit(&mut |keyword, rest| {
            let mut words = rest.split_ascii_whitespace();
            match keyword {
                Keyword::Vertex => text::point(&mut words).map(drop),
                Keyword::Uv if rest.is_empty() => Err(Error::Data("`vt` needs a coordinate".into())),
                Keyword::Uv => match words.take(2).find(|word| text::any_number(word).is_none()) {
                    Some(word) => text::number(word).map(drop),
                    None => Ok(()),
                },
                Keyword::Face => Ok(()),
            }
        });
        checked.err().unwrap_or_else(|| Error::Data(format!("a vertex after line {} is malformed", self.first_line)))
    }

    fn faces(&self, mut seen: Counts, vertices: usize, uvs: &[[f32; 2]]) -> Result<Polygons> {
        let (mut polygons, mut ring, mut ring_uvs) = (Polygons::default(), Vec::new(), Vec::new());
        self.visit(&mut |keyword, rest| {
            match keyword {
                Keyword::Vertex => seen.vertices += 1,
                Keyword::Uv => seen.uvs += 1,
                Keyword::Face => {
                    ring.clear();
                    ring_uvs.clear();
                    for corner in rest.split_ascii_whitespace() {
                        let mut numbers = corner.as_bytes().split(|&b| b == b'/');
                        let vertex = numbers.next().and_then(integer);
                        let vertex =
                            vertex.ok_or_else(|| Error::Data(format!("{} is not a corner", quoted(corner))))?;
                        ring.push(resolve(vertex, seen.vertices, vertices).ok_or_else(|| {
                            Error::Data(format!(
                                "vertex {vertex} is out of range: there are {vertices}, counted from 1"
                            ))
                        })? as u32);
                        let uv = numbers.next().and_then(integer).and_then(|uv| resolve(uv, seen.uvs, uvs.len()));
                        ring_uvs.extend(uv.map(|uv| uvs[uv]));
                    }
                    if ring.len() < 3 {
                        return Err(Error::Data("a face needs three corners; is the file cut off?".into()));
                    }
                    polygons.push(&ring, &ring_uvs)?;
                }
            }
            Ok(())
        })?;
        Ok(polygons)
    }
}

/// Works on the bytes, which the standard parser would first have to check as text.
fn integer(word: &[u8]) -> Option<i64> {
    let digits = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(word);
    let size = || digits.iter().fold(0, |size, digit| 10 * size + i64::from(digit - b'0'));
    let is_number = (1..=18).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit);
    is_number.then(|| if word[0] == b'-' { -size() } else { size() })
}

/// A number counts from 1, or if negative back from the last of those `seen` so far.
fn resolve(number: i64, seen: usize, total: usize) -> Option<usize> {
    let index = if number < 0 { seen as i64 + number } else { number - 1 };
    usize::try_from(index).ok().filter(|&index| index < total)
}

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
