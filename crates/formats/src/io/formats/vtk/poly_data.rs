//! VTP: XML whose arrays are text, base64 or appended bytes, and may be compressed in blocks.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use roxmltree::Node;

use super::{POLYGON, STRIP, Surface, scalar};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::scalar::Scalar;
use crate::io::text::{self, quoted};
use crate::io::xml::{self, attribute, children, required};
use crate::io::{limits, unpack};

/// How a file keeps its binary arrays.
struct Storage<'a> {
    big_endian: bool,
    /// The type of the sizes before each array.
    size: Scalar,
    compressor: Option<&'a str>,
    appended: &'a [u8],
    is_raw: bool,
}

pub(super) fn read(bytes: &[u8], surface: &mut Surface, cancel: &Cancel) -> Result<()> {
    // Appended bytes are no XML, so the document is closed before them.
    let mark =
        memchr::memmem::find(bytes, b"<AppendedData").and_then(|tag| Some(tag + memchr::memchr(b'_', &bytes[tag..])?));
    let text = match mark {
        Some(mark) => format!("{}</AppendedData></VTKFile>", text::decode(&bytes[..mark])?).into(),
        None => text::decode(bytes)?,
    };
    let document = xml::parse(&text)?;
    let root = document.root_element();
    let storage = Storage {
        big_endian: attribute(root, "byte_order") == Some("BigEndian"),
        size: if attribute(root, "header_type") == Some("UInt64") { Scalar::U64 } else { Scalar::U32 },
        compressor: attribute(root, "compressor").filter(|name| !name.is_empty()),
        appended: mark.map_or(&[], |mark| &bytes[mark + 1..]),
        is_raw: children(root, "AppendedData").any(|data| attribute(data, "encoding") == Some("raw")),
    };
    let data = children(root, "PolyData").next();
    for piece in children(
        data.ok_or_else(|| {
            xml::fault(root, "this is not VTK's PolyData: save the result of ParaView's Extract Surface")
        })?,
        "Piece",
    ) {
        cancel.check()?;
        let array = |section: &'static str, name: Option<&str>| {
            let mut arrays = children(piece, section).flat_map(|section| children(section, "DataArray"));
            let array = arrays.find(|&array| name.is_none() || attribute(array, "Name") == name);
            array.map_or(Ok(Vec::new()), |array| storage.numbers(array).map_err(|cause| xml::fault(array, cause)))
        };
        let points = required(piece, "NumberOfPoints", text::whole_number)?;
        limits::check(points, limits::POINTS, "vertices")?;
        let values = array("Points", None)?;
        if values.len() != 3 * points {
            return Err(xml::fault(piece, format!("it claims {points} points, but has {} coordinates", values.len())));
        }
        surface.add_points(&values)?;
        for (section, count, kind) in [("Polys", "NumberOfPolys", POLYGON), ("Strips", "NumberOfStrips", STRIP)] {
            let count = attribute(piece, count).map_or(Ok(0), |_| required(piece, count, text::whole_number))?;
            if count > 0 {
                let ends = array(section, Some("offsets"))?;
                if ends.len() != count {
                    return Err(xml::fault(piece, format!("it claims {count} {section}, but has {}", ends.len())));
                }
                surface.add_cells(&array(section, Some("connectivity"))?, &ends, |_| kind)?;
            }
        }
    }
    Ok(())
}

/// The bytes of an array, taken from its start.
struct Source<'a> {
    rest: &'a [u8],
    is_raw: bool,
    decoded: Vec<u8>,
}

impl Source<'_> {
    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        let cut_off = || Error::Data("the array is cut off or damaged".into());
        if self.is_raw {
            return self.rest.split_off(..count).map(<[u8]>::to_vec).ok_or_else(cut_off);
        }
        // The sizes and the data may each be padded, so groups are decoded one by one.
        while self.decoded.len() < count {
            let mut letter = || {
                self.rest = self.rest.trim_ascii_start();
                self.rest.split_off_first().copied().ok_or_else(cut_off)
            };
            let group = [letter()?, letter()?, letter()?, letter()?];
            BASE64_STANDARD.decode_vec(group, &mut self.decoded).map_err(|_| cut_off())?;
        }
        let rest = self.decoded.split_off(count);
        Ok(std::mem::replace(&mut self.decoded, rest))
    }
}

impl Storage<'_> {
    fn numbers(&self, array: Node) -> Result<Vec<f64>> {
        let inline = || {
            array
                .children()
                .filter(Node::is_text)
                .filter_map(|node| node.text())
                .find(|text| !text.trim().is_empty())
                .unwrap_or_default()
        };
        let (rest, is_raw) = match attribute(array, "format") {
            Some("binary") => (inline().as_bytes(), false),
            Some("appended") => (
                self.appended
                    .get(text::whole_number(attribute(array, "offset").unwrap_or_default())?..)
                    .unwrap_or_default(),
                self.is_raw,
            ),
            _ => return inline().split_ascii_whitespace().map(text::coordinate).collect(),
        };
        let kind = scalar(attribute(array, "type").unwrap_or_default())?;
        let bytes = self.unpacked(&mut Source { rest, is_raw, decoded: Vec::new() }, kind)?;
        Ok(bytes.chunks(kind.size()).filter_map(|number| kind.read(number, self.big_endian)).collect())
    }

    fn unpacked(&self, source: &mut Source, kind: Scalar) -> Result<Vec<u8>> {
        let size = |source: &mut Source| -> Result<usize> {
            Ok(self.size.read(&source.take(self.size.size())?, self.big_endian).unwrap_or(0.0) as usize)
        };
        match self.compressor {
            None => return size(source).and_then(|size| source.take(size)),
            Some("vtkZLibDataCompressor") => {}
            Some(other) => {
                return Err(Error::Data(format!(
                    "{} cannot be read: save it with zlib or without compression",
                    quoted(other)
                )));
            }
        }
        let (blocks, whole, last) = (size(source)?, size(source)?, size(source)?);
        let length = |block: usize| if block + 1 == blocks && last > 0 { last } else { whole };
        let total = blocks.saturating_sub(1).saturating_mul(whole).saturating_add(length(blocks.saturating_sub(1)));
        limits::check(total / kind.size(), 3 * limits::TRIANGLES, "numbers")?;
        let mut bytes = Vec::new();
        for (block, packed) in (0..blocks).map(|_| size(source)).collect::<Result<Vec<_>>>()?.into_iter().enumerate() {
            bytes.extend(unpack::exactly(
                flate2::read::ZlibDecoder::new(&source.take(packed)?[..]),
                length(block) as u64,
            )?);
        }
        Ok(bytes)
    }
}
