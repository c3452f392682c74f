//! The header of a PLY file: which elements follow, and of what they are made.

use crate::error::{Error, Result};
use crate::io::scalar::Scalar;
use crate::io::text::{self, at, quoted};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    Binary { big_endian: bool },
}

pub struct Property {
    /// In lower case.
    pub name: String,
    /// The type of the length, if this is a list.
    pub length: Option<Scalar>,
    pub value: Scalar,
}

pub struct Element {
    /// In lower case.
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    pub lines: usize,
    /// The images that MeshLab names in comments.
    pub textures: Vec<String>,
}

impl Header {
    /// Reads the header, and returns it with the bytes after it.
    pub fn read(bytes: &[u8]) -> Result<(Self, &[u8])> {
        // Only the first line can tell a lone carriage return from one before a binary 10.
        let line_end = if bytes.starts_with(b"ply\r") && !bytes.starts_with(b"ply\r\n") { b'\r' } else { b'\n' };
        let (mut encoding, mut elements, mut used, mut begun) = (None, Vec::new(), 0, false);
        let mut textures = Vec::new();
        for (number, line) in (1..).zip(bytes.split_inclusive(|&byte| byte == line_end)) {
            used += line.len();
            let written = String::from_utf8_lossy(line);
            let line = written.to_lowercase();
            let words: Vec<&str> = line.split_whitespace().take(6).collect();
            match words[..] {
                [] => {}
                ["comment", "texturefile", _, ..] => {
                    textures.extend(written.trim().splitn(3, [' ', '\t']).nth(2).map(|name| name.trim().into()))
                }
                ["ply"] => begun = true,
                _ if !begun => break,
                ["end_header"] => {
                    let encoding = encoding.ok_or_else(|| Error::Data("the header has no `format` line".into()))?;
                    return Ok((Self { encoding, elements, lines: number, textures }, &bytes[used..]));
                }
                _ => declare(&words, &mut encoding, &mut elements).map_err(at("line", number))?,
            }
        }
        let cause = if begun { "the file is cut off before `end_header`" } else { "a PLY file starts with `ply`" };
        Err(Error::Data(cause.into()))
    }

    /// Fails if the elements cannot fit in a body of this many bytes.
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        // The last value of a text needs no space after it.
        let mut room = bytes + usize::from(self.encoding == Encoding::Text);
        for Element { name, count, properties } in &self.elements {
            let least =
                |p: &Property| if self.encoding == Encoding::Text { 2 } else { p.length.unwrap_or(p.value).size() };
            room = room.checked_sub(count.saturating_mul(properties.iter().map(least).sum())).ok_or_else(|| {
                let name = quoted(name);
                Error::Data(format!("the header claims {count} of {name}, more than the file holds; is it cut off?"))
            })?;
        }
        Ok(())
    }
}

fn declare(words: &[&str], encoding: &mut Option<Encoding>, elements: &mut Vec<Element>) -> Result<()> {
    let mut property = |name: &str, length: Option<Scalar>, value: Scalar| {
        let element = elements.last_mut().ok_or_else(|| Error::Data("a property comes before any element".into()))?;
        element.properties.push(Property { name: name.into(), length, value });
        Ok(())
    };
    match *words {
        ["format", "ascii", ..] => *encoding = Some(Encoding::Text),
        ["format", "binary_little_endian", ..] => *encoding = Some(Encoding::Binary { big_endian: false }),
        ["format", "binary_big_endian", ..] => *encoding = Some(Encoding::Binary { big_endian: true }),
        ["property", "list", length, value, name, ..] => return property(name, Some(scalar(length)?), scalar(value)?),
        ["property", value, name, ..] => return property(name, None, scalar(value)?),
        ["element", name, count, ..] => {
            elements.push(Element { name: name.into(), count: text::whole_number(count)?, properties: Vec::new() });
        }
        ["format" | "property" | "element", ..] => {
            return Err(Error::Data(format!("{} is not a declaration of PLY", quoted(&words.join(" ")))));
        }
        // Comments, with their keyword or without.
        _ => {}
    }
    Ok(())
}

fn scalar(name: &str) -> Result<Scalar> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "int64" => Scalar::I64,
        "uint64" => Scalar::U64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return Err(Error::Data(format!("{} is not a type of PLY", quoted(name)))),
    })
}
