//! Wavefront OBJ.
//!
//! The file is cut into pieces that are read in parallel. tobj reads the vertices and texture coordinates of each,
//! once their lines are in the plain form that it accepts. It renumbers vertices by first use and names no line in
//! its errors, so the corners of faces, which must keep the file's numbers, are resolved and checked here.

mod materials;
mod write;

use std::borrow::Cow;
use std::fmt::Write as _;
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::io::companions::Companions;
use crate::io::limits;
use crate::io::parsed::Parsed;
use crate::io::polygons::Polygons;
use crate::io::polygons::{self, Attributes};
use crate::io::text::{self, at, quoted};

pub use self::materials::{can_hold, exercise as exercise_materials};
pub(in crate::io) use self::write::output;

/// Small enough for tobj's tables to stay in the cache and for a cancel to be seen soon.
const PIECE_BYTES: usize = 1 << 17;

/// Whole lines of the file.
struct Piece<'a> {
    text: &'a str,
    first_line: usize,
}

/// How many `v`, `vt` and `vn` lines there are up to some place.
#[derive(Clone, Copy, Default)]
struct Counts {
    vertices: usize,
    uvs: usize,
    normals: usize,
}

/// The faces of a piece, and the statements that name things, each after so many of them.
struct Faces {
    polygons: Polygons,
    names: Vec<(usize, Name, String)>,
}

pub fn read(bytes: &[u8], path: &Path, cancel: &Cancel) -> Result<Parsed> {
    let text = text::decode(bytes)?;
    let pieces = cut(&text);
    let coordinates = in_batches(&pieces, |_, piece| cancel.check().and_then(|()| piece.points()));
    let (mut positions, mut listed, mut colours, mut before) =
        (Vec::new(), Attributes::default(), Vec::new(), Vec::new());
    for piece in coordinates {
        let (piece, painted) = piece?;
        before.push(Counts { vertices: positions.len(), uvs: listed.uvs.len(), normals: listed.normals.len() });
        if !painted.is_empty() {
            colours.resize(positions.len(), UNPAINTED);
            colours.extend(painted);
        }
        positions.extend_from_slice(piece.positions.as_chunks().0);
        listed.uvs.extend(piece.texcoords.as_chunks().0.iter().copied().map(polygons::uv));
        listed.normals.extend(piece.normals.as_chunks().0.iter().copied().map(polygons::normal));
        limits::check(positions.len(), limits::POINTS, "vertices")?;
    }
    if positions.is_empty() {
        return Err(Error::Data("there is no `v` line in it, so it is not an OBJ mesh".into()));
    }
    let faces_of = |number: usize, piece: &Piece| {
        cancel.check().and_then(|()| piece.faces(before[number], positions.len(), &listed))
    };
    let (mut polygons, mut libraries, mut used) = (Polygons::default(), Vec::new(), FxHashMap::default());
    for faces in in_batches(&pieces, faces_of) {
        let faces = faces?;
        for (face, kind, name) in faces.names {
            polygons.label_from(polygons.len() + face, |run| match kind {
                Name::Object => (run.object, run.group) = (name.into(), "".into()),
                Name::Group => run.group = name.into(),
                Name::Material => {
                    let next = used.len() as u32;
                    run.material = Some(*used.entry(name).or_insert(next));
                }
                Name::Library => libraries.push(name),
            });
        }
        polygons.append(faces.polygons)?;
    }
    if ends_within_a_face(&text) {
        let cause = Error::Data("a face needs three corners; is the file cut off?".into());
        return Err(at("line", text.lines().count())(cause));
    }
    polygons.take_from_vertices(Attributes { colours: polygons::colours(&colours), ..Attributes::default() });
    let (mut draft, mut companions) = (polygons.draft(positions, cancel)?, Companions::of(path));
    materials::attach(&mut draft.model, &used, (&libraries, path), &mut companions);
    Ok(companions.add_to(draft.parsed(cancel)?))
}

/// `read` of each piece and its number, in order. Only a few are read ahead, so that the next use the same memory.
fn in_batches<T: Send>(pieces: &[Piece], read: impl Fn(usize, &Piece) -> T + Sync) -> impl Iterator<Item = T> {
    const BATCH: usize = 64;
    (0..pieces.len()).step_by(BATCH).flat_map(move |first| {
        let numbers = first..pieces.len().min(first + BATCH);
        numbers.into_par_iter().map(|number| read(number, &pieces[number])).collect::<Vec<T>>()
    })
}

/// A short face is a flaw, but on a last line without an end it shows that the rest is missing.
fn ends_within_a_face(text: &str) -> bool {
    let mut words = text.rsplit('\n').next().unwrap_or_default().split_ascii_whitespace();
    words.next() == Some("f") && words.count() < 3
}

/// The colour of a vertex without one, among others that have one.
const UNPAINTED: [f32; 3] = [-1.0; 3];

/// Whether the file stops within a line of numbers, before every vertex has been used.
pub fn seems_cut_off(bytes: &[u8], mesh: &Mesh) -> bool {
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
    Normal,
    Face,
    Name(Name),
}

#[derive(Clone, Copy, PartialEq)]
enum Name {
    Object,
    Group,
    Material,
    Library,
}

impl Piece<'_> {
    /// Most pieces of a large file have only points or only faces, and this tells at once.
    fn has_any_of(&self, letters: &[u8]) -> bool {
        letters.iter().any(|&letter| memchr::memchr(letter, self.text.as_bytes()).is_some())
    }

    /// Visits the statements that are read, with continued lines joined and comments left out.
    fn visit(&self, visit: &mut dyn FnMut(Keyword, &str) -> Result<()>) -> Result<()> {
        let mut lines = (self.first_line..).zip(text::lines(self.text));
        let has_comments = self.has_any_of(b"#");
        while let Some((number, whole)) = lines.next() {
            let line = if has_comments { text::without_comment(whole) } else { whole.trim_ascii() };
            let (word, rest) = line.split_at(line.bytes().position(|b| b.is_ascii_whitespace()).unwrap_or(line.len()));
            let keyword = match word {
                "v" | "V" => Keyword::Vertex,
                "vt" | "VT" => Keyword::Uv,
                "vn" | "VN" => Keyword::Normal,
                "f" | "F" | "fo" => Keyword::Face,
                "o" => Keyword::Name(Name::Object),
                "g" => Keyword::Name(Name::Group),
                "usemtl" => Keyword::Name(Name::Material),
                "mtllib" => Keyword::Name(Name::Library),
                "surf" => {
                    let cause = "free-form surfaces cannot be read: export the model as polygons";
                    return Err(at("line", number)(Error::Data(cause.into())));
                }
                // Their backslash is more often the end of a Windows folder, and what it continues is ignored anyway.
                _ => continue,
            };
            // 3ds Max has names such as `Material #25`.
            let mut rest = Cow::Borrowed(if let Keyword::Name(_) = keyword {
                whole.trim_ascii()[word.len()..].trim_ascii()
            } else {
                rest
            });
            while rest.ends_with('\\') && !matches!(keyword, Keyword::Name(_)) {
                let joined = rest.to_mut();
                joined.pop();
                joined.extend([" ", lines.next().map_or("", |(_, line)| text::without_comment(line))]);
            }
            visit(keyword, &rest).map_err(at("line", number))?;
        }
        Ok(())
    }

    /// The piece's vertices, texture coordinates and normals, all of them and in order, and its vertices' colours.
    fn points(&self) -> Result<(tobj::Mesh, Vec<[f32; 3]>)> {
        if !self.has_any_of(b"vV") {
            return Ok(Default::default());
        }
        let (mut plain, mut counts, mut colours) =
            (String::with_capacity(self.text.len()), Counts::default(), Vec::new());
        self.visit(&mut |keyword, rest| {
            let (lead, wanted, count) = match keyword {
                Keyword::Vertex => ("v", 3, &mut counts.vertices),
                Keyword::Uv => ("vt", 2, &mut counts.uvs),
                Keyword::Normal => ("vn", 3, &mut counts.normals),
                Keyword::Face | Keyword::Name(_) => return Ok(()),
            };
            *count += 1;
            plain.push_str(lead);
            let mut words = rest.split_ascii_whitespace();
            for word in words.by_ref().take(wanted) {
                let usual = word.bytes().all(|b| matches!(b, b'0'..=b'9' | b'.' | b'-' | b'e'));
                let word = match word {
                    _ if keyword == Keyword::Normal && text::any_number(word).is_none() => "0".into(),
                    _ if usual => Cow::Borrowed(word),
                    _ if text::is_undefined(word) => "nan".into(),
                    _ => text::respelled(word).into(),
                };
                plain.extend([" ", &word]);
            }
            plain.push_str(match keyword {
                Keyword::Uv => " 0\n",
                Keyword::Normal => " 0 0 0\n",
                _ => "\n",
            });
            // One more number would be a weight for curves.
            let mut next = || Some(text::any_number(words.next()?)? as f32);
            if keyword == Keyword::Vertex
                && let [Some(r), Some(g), Some(b)] = [next(), next(), next()]
            {
                colours.resize(counts.vertices - 1, UNPAINTED);
                colours.push([r, g, b]);
            }
            Ok(())
        })?;

        // tobj keeps only what a face uses, so one polygon names everything, after a spare one of each to fill its corners.
        plain.push_str("v 0 0 0\nvt 0 0\nvn 0 0 0\nf");
        let Counts { vertices, uvs, normals } = counts;
        for corner in 1..=vertices.max(uvs).max(normals).max(3) {
            let _ = write!(plain, " {}", corner.min(vertices + 1));
            if uvs + normals > 0 {
                let _ = write!(plain, "/{}/{}", corner.min(uvs + 1), corner.min(normals + 1));
            }
        }
        let no_materials = |_: &Path| Err(tobj::LoadError::OpenFileFailed);
        let loaded = tobj::load_obj_buf(&mut plain.as_bytes(), &tobj::LoadOptions::default(), no_materials);
        let usable = |mesh: &tobj::Mesh| mesh.positions.iter().all(|&x| limits::coordinate(x).is_ok());
        let mut mesh = match loaded.ok().and_then(|(mut models, _)| models.pop()).map(|model| model.mesh) {
            Some(mesh) if usable(&mesh) => mesh,
            _ => return Err(self.first_fault()),
        };
        mesh.positions.truncate(3 * vertices);
        mesh.texcoords.truncate(2 * uvs);
        mesh.normals.truncate(3 * normals);
        Ok((mesh, colours))
    }

    /// Finds the line that tobj stumbled on.
    fn first_fault(&self) -> Error {
        let checked = self.visit(&mut |keyword, rest| {
            let mut words = rest.split_ascii_whitespace();
            match keyword {
                Keyword::Vertex => text::point(&mut words).map(drop),
                Keyword::Uv if rest.is_empty() => Err(Error::Data("`vt` needs a coordinate".into())),
                Keyword::Uv => {
                    match words.take(2).find(|word| text::any_number(word).is_none() && !text::is_undefined(word)) {
                        Some(word) => text::number(word).map(drop),
                        None => Ok(()),
                    }
                }
                Keyword::Normal | Keyword::Face | Keyword::Name(_) => Ok(()),
            }
        });
        checked.err().unwrap_or_else(|| Error::Data(format!("a vertex after line {} is malformed", self.first_line)))
    }

    fn faces(&self, mut seen: Counts, vertices: usize, listed: &Attributes) -> Result<Faces> {
        let (mut polygons, mut ring, mut attributes) = (Polygons::default(), Vec::new(), Attributes::default());
        let mut names = Vec::new();
        // Every statement but those of points has one of these letters.
        if !self.has_any_of(b"fFogl") {
            return Ok(Faces { polygons, names });
        }
        self.visit(&mut |keyword, rest| {
            match keyword {
                Keyword::Vertex => seen.vertices += 1,
                Keyword::Uv => seen.uvs += 1,
                Keyword::Normal => seen.normals += 1,
                Keyword::Name(kind) => names.push((polygons.len(), kind, rest.into())),
                Keyword::Face => {
                    ring.clear();
                    attributes.clear();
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
                        let mut next = |seen, total| {
                            numbers.next().and_then(integer).and_then(|number| resolve(number, seen, total))
                        };
                        attributes.uvs.extend(next(seen.uvs, listed.uvs.len()).map(|uv| listed.uvs[uv]));
                        attributes
                            .normals
                            .extend(next(seen.normals, listed.normals.len()).map(|normal| listed.normals[normal]));
                    }
                    polygons.push(&ring, &attributes)?;
                }
            }
            Ok(())
        })?;
        Ok(Faces { polygons, names })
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
