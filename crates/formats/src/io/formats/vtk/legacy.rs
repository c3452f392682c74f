//! VTK's legacy format: lines of keywords, each followed by numbers as text or in big-endian binary.

use super::{POLYGON, STRIP, Surface, scalar};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::scalar::Scalar;
use crate::io::text::{self, quoted};

struct Reader<'a> {
    rest: &'a [u8],
    is_binary: bool,
}

impl<'a> Reader<'a> {
    fn raw_line(&mut self) -> &'a [u8] {
        let line;
        (line, self.rest) = self.rest.split_at(memchr::memchr(b'\n', self.rest).map_or(self.rest.len(), |end| end + 1));
        line.trim_ascii()
    }

    /// The words of the next line that has any, in upper case.
    fn line(&mut self) -> Vec<String> {
        self.rest = self.rest.trim_ascii_start();
        String::from_utf8_lossy(self.raw_line()).split_ascii_whitespace().take(8).map(str::to_ascii_uppercase).collect()
    }

    fn starts_with(&self, keyword: &str) -> bool {
        self.rest
            .trim_ascii_start()
            .get(..keyword.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
    }

    fn numbers(&mut self, count: usize, scalar: Scalar) -> Result<Vec<f64>> {
        let cut_off = || Error::Data(format!("the file is cut off within these {count} numbers"));
        let numbers = if self.is_binary {
            let bytes;
            (bytes, self.rest) = self.rest.split_at_checked(count.saturating_mul(scalar.size())).ok_or_else(cut_off)?;
            bytes.chunks(scalar.size()).filter_map(|number| scalar.read(number, true)).collect()
        } else {
            let next = |_| {
                let (start, word);
                start = self.rest.trim_ascii_start();
                (word, self.rest) =
                    start.split_at(start.iter().position(u8::is_ascii_whitespace).unwrap_or(start.len()));
                if word.is_empty() { Err(cut_off()) } else { text::coordinate(&String::from_utf8_lossy(word)) }
            };
            (0..count).map(next).collect::<Result<_>>()?
        };
        self.skip_metadata();
        Ok(numbers)
    }

    fn skip_metadata(&mut self) {
        if self.starts_with("METADATA") {
            self.line();
            while !self.raw_line().is_empty() {}
        }
    }

    /// In binary, a string follows its length, whose first two bits say whether that has 8, 4, 2 or 1 bytes.
    fn skip_strings(&mut self, count: usize) -> Result<()> {
        let cut_off = || Error::Data(format!("the file is cut off within these {count} strings"));
        for _ in 0..count {
            let first = *self.rest.first().ok_or_else(cut_off)?;
            if !self.is_binary {
                self.raw_line();
                continue;
            }
            let (head, rest) = self.rest.split_at_checked(8 >> (first >> 6)).ok_or_else(cut_off)?;
            let length = head[1..].iter().fold(u64::from(first & 63), |length, &byte| length << 8 | u64::from(byte));
            self.rest = usize::try_from(length).ok().and_then(|length| rest.get(length..)).ok_or_else(cut_off)?;
        }
        self.skip_metadata();
        Ok(())
    }

    /// The corners of a list of cells, and where each cell ends among them.
    fn cells(&mut self, count: usize, size: usize) -> Result<(Vec<f64>, Vec<f64>)> {
        if self.starts_with("OFFSETS") {
            let mut array = |count| {
                let kind = scalar(self.line().get(1).map_or("", |kind| kind))?;
                self.numbers(count, kind)
            };
            let ends = array(count)?.into_iter().skip(1).collect();
            return Ok((array(size)?, ends));
        }
        let (numbers, mut corners, mut ends) = (self.numbers(size, Scalar::I32)?, Vec::new(), Vec::new());
        let mut rest = &numbers[..];
        for _ in 0..count {
            let cell = rest.split_first().and_then(|(&size, rest)| rest.split_at_checked(size as usize));
            let cell =
                cell.ok_or_else(|| Error::Data(format!("{size} numbers are too few for these {count} cells")))?;
            corners.extend(cell.0);
            ends.push(corners.len() as f64);
            rest = cell.1;
        }
        Ok((corners, ends))
    }
}

pub(super) fn read(bytes: &[u8], surface: &mut Surface, cancel: &Cancel) -> Result<()> {
    let mut reader = Reader { rest: bytes, is_binary: false };
    if !reader.raw_line().to_ascii_lowercase().starts_with(b"# vtk") {
        return Err(Error::Data("line 1: a VTK file starts with `# vtk DataFile`".into()));
    }
    let _title = reader.raw_line();
    reader.is_binary = reader.line() == ["BINARY"];
    let mut untyped = None;
    loop {
        cancel.check()?;
        let line = reader.line();
        let word = |k: usize| line.get(k).map_or("", String::as_str);
        let count = |k: usize| text::whole_number(word(k));
        if matches!(word(0), "" | "POINT_DATA" | "CELL_DATA") {
            return untyped.map_or(Ok(()), |_| Err(Error::Data("the file is cut off before `CELL_TYPES`".into())));
        }
        let mut section = || match word(0) {
            "DATASET" if matches!(word(1), "POLYDATA" | "UNSTRUCTURED_GRID") => Ok(()),
            "DATASET" => Err(Error::Data(
                "this is a grid, not a surface: save the result of ParaView's Contour or Extract Surface".into(),
            )),
            "POINTS" => surface.add_points(&reader.numbers(count(1)?.saturating_mul(3), scalar(word(2))?)?),
            "VERTICES" | "LINES" => reader.cells(count(1)?, count(2)?).map(drop),
            "POLYGONS" | "TRIANGLE_STRIPS" => {
                let (corners, ends) = reader.cells(count(1)?, count(2)?)?;
                surface.add_cells(&corners, &ends, |_| if word(0) == "POLYGONS" { POLYGON } else { STRIP })
            }
            "CELLS" => reader.cells(count(1)?, count(2)?).map(|cells| untyped = Some(cells)),
            "CELL_TYPES" => {
                let (kinds, (corners, ends)) =
                    (reader.numbers(count(1)?, Scalar::I32)?, untyped.take().unwrap_or_default());
                if kinds.len() != ends.len() {
                    return Err(Error::Data(format!("there are {} cells", ends.len())));
                }
                surface.add_cells(&corners, &ends, |cell| kinds[cell] as usize)
            }
            "FIELD" => (0..count(2)?).try_for_each(|_| match &reader.line()[..] {
                [name] if name == "NULL_ARRAY" => Ok(()),
                [_, width, count, kind] => {
                    let count = text::whole_number(width)?.saturating_mul(text::whole_number(count)?);
                    match &**kind {
                        "STRING" | "UTF8_STRING" => reader.skip_strings(count),
                        "BIT" => reader
                            .numbers(if reader.is_binary { count.div_ceil(8) } else { count }, Scalar::U8)
                            .map(drop),
                        _ => reader.numbers(count, scalar(kind)?).map(drop),
                    }
                }
                _ => Err(Error::Data("an array is `name components tuples type`".into())),
            }),
            _ => Err(Error::Data("this is not a keyword of VTK's surfaces".into())),
        };
        section().map_err(|cause| Error::Data(format!("{}: {cause}", quoted(&line.join(" ")))))?;
    }
}
