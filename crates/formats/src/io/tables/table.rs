//! CSV as spreadsheets save it.

use std::borrow::Cow;
use std::path::Path;

use csv::StringRecord;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::disk::{self, extension, named, write_atomically};
use crate::io::formats::npy;
use crate::io::limits;
use crate::io::text::{self, quoted};
use crate::model::Notice;

/// The rows of a file that are not blank or comments, with their cells trimmed.
pub struct Table {
    pub rows: Vec<Row>,
    /// Whether spaces alone set the cells apart, so that the words of a title look like cells.
    pub is_spaced: bool,
    /// What to tell the user if the table's names matter.
    pub encoding_notice: Option<Notice>,
    /// The decimal mark, unless the file leaves it open.
    decimal: Option<char>,
}

pub struct Row {
    /// From 1.
    pub line: usize,
    /// Without empty cells at the end.
    pub cells: StringRecord,
}

impl Row {
    /// A cell's text, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::Data(format!("line {}: {cause}", self.line))
    }
}

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        let cancel = Cancel::default();
        Self::parse(&disk::read(path, limits::FILE_BYTES, &cancel)?, &cancel).map_err(named(path))
    }

    /// Finds out the encoding, the delimiter and the decimal mark.
    pub fn parse(bytes: &[u8], cancel: &Cancel) -> Result<Self> {
        Self::parse_among(bytes, b"\t;|,", cancel)
    }

    /// Cells are set apart by the first of `delimiters` that most lines have, or else by spaces.
    pub fn parse_among(bytes: &[u8], delimiters: &[u8], cancel: &Cancel) -> Result<Self> {
        let mut text = text::decode(bytes)?;
        if text.contains(['#', '`']) {
            text = records(&text).map(|line| if is_comment(line) { "\n" } else { line }).collect();
        }
        // Excel's way to name the delimiter.
        let declared = text.lines().next().and_then(|line| match line.trim_matches('"').as_bytes() {
            [b's', b'e', b'p', b'=', delimiter] => Some(*delimiter),
            _ => None,
        });
        let delimiter = declared.or_else(|| delimiters.iter().copied().find(|&d| sets_apart(&text, d)));
        if delimiter.is_none() && text.contains('\t') {
            text = text.replace('\t', " ").into();
        }
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter.unwrap_or(b' '))
            .from_reader(text.as_bytes());
        let (mut rows, mut record) = (Vec::new(), StringRecord::new());
        let (mut line, mut counted) = (1, 0);
        while reader.read_record(&mut record).map_err(|error| Error::Data(error.to_string()))? {
            cancel.check()?;
            // The line on which the record ends.
            let end = (reader.position().byte() as usize).saturating_sub(1).max(counted);
            line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..end]).count();
            counted = end;
            let mut cells = StringRecord::with_capacity(record.as_slice().len(), record.len());
            let kept = record.iter().map(unguarded).filter(|cell| delimiter.is_some() || !cell.is_empty());
            cells.extend(kept.take_while(|cell| delimiter.is_some() || *cell != "#"));
            cells.truncate(cells.len() - cells.iter().rev().take_while(|cell| cell.is_empty()).count());
            if !cells.is_empty() && (declared.is_none() || line > 1) {
                rows.push(Row { line, cells });
                limits::check(rows.len(), limits::POINTS, "rows")?;
            }
        }
        let shown = rows.iter().flat_map(|row| &row.cells).find_map(decimal_mark);
        let commas = || rows.iter().any(|row| row.cells.as_slice().contains(','));
        let decimal = shown.or_else(|| match delimiter {
            _ if !commas() => Some('.'),
            Some(b',') => None,
            _ => Some(','),
        });
        let encoding_notice = text::is_guessed(bytes).then_some(Notice::GuessedEncoding);
        Ok(Self { rows, is_spaced: delimiter.is_none(), encoding_notice, decimal })
    }

    /// A cell as a number, which is NaN where the cell says that there is none.
    pub fn number_or_gap(&self, row: &Row, column: usize) -> Result<f64> {
        let cell = row.cell(column);
        self.number(row, column).or_else(|fault| {
            match text::is_undefined(cell) || cell.parse::<f64>().is_ok_and(|x| !x.is_finite()) {
                true => Ok(f64::NAN),
                false => Err(fault),
            }
        })
    }

    /// A cell as a finite number.
    pub fn number(&self, row: &Row, column: usize) -> Result<f64> {
        let cell = row.cell(column);
        let fault = |cause: String| Error::Data(format!("line {}, column {}: {cause}", row.line, column + 1));
        let value = match self.decimal {
            _ if cell.is_empty() => return Err(fault("a number is missing".into())),
            None if cell.contains(',') && is_number(cell) => {
                return Err(fault(format!("the comma in {} may mark decimals or thousands", quoted(cell))));
            }
            // A point that cannot stand between thousands is a decimal point in any file.
            decimal => spelled(cell, decimal.unwrap_or('.')).or_else(|| spelled(cell, decimal_mark(cell)?)),
        };
        let value = value.ok_or_else(|| fault(format!("{} is not a number", quoted(cell))))?;
        limits::usable(value).map_err(|error| fault(error.to_string()))
    }
}

/// The lines with their ends. A quoted cell of a delimited file may run over several.
fn records(mut rest: &str) -> impl Iterator<Item = &str> {
    /// No name is longer, in bytes.
    const LONGEST: usize = 4096;
    let borders = |byte: Option<&u8>| byte.is_none_or(|byte| b",;|\t\r\n".contains(byte));
    std::iter::from_fn(move || {
        let (bytes, mut end) = (rest.as_bytes(), 0);
        while let Some(step) = memchr::memchr2(b'"', b'\n', &bytes[end..]) {
            end += step + 1;
            if bytes[end - 1] == b'\n' {
                return Some(split_off(&mut rest, end));
            }
            if !rest.starts_with('#') && (end == 1 || borders(bytes.get(end - 2))) {
                let quotes = memchr::memchr_iter(b'"', &bytes[end..bytes.len().min(end + LONGEST)]);
                let mut closing =
                    quotes.step_by(2).map(|at| end + at + 1).filter(|&after| bytes.get(after) != Some(&b'"'));
                end = closing.next().filter(|&after| borders(bytes.get(after))).unwrap_or(end);
            }
        }
        Some(std::mem::take(&mut rest)).filter(|last| !last.is_empty())
    })
}

fn split_off<'a>(rest: &mut &'a str, length: usize) -> &'a str {
    let first;
    (first, *rest) = rest.split_at(length);
    first
}

/// A line led by `#`, unless that is a spreadsheet's error such as `#N/A`; or the fence around a pasted table.
fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let first = line.split([',', ';', '|', '\t', ' ', '\r', '\n']).next().unwrap_or_default();
    let is_error = first.ends_with(['!', '?']) || first.starts_with("#N/") || first == "#NV";
    let overflows = first.starts_with("###") && line[first.len()..].starts_with([',', ';', '\t']);
    line.starts_with('#') && !is_error && !overflows || line.starts_with("```")
}

/// Whether a cell is a number in some spelling, be it NaN.
pub fn is_number(cell: &str) -> bool {
    spelled(cell, '.').or_else(|| spelled(cell, ',')).is_some()
}

/// Reads a number with this decimal mark, and any other mark between its thousands.
fn spelled(cell: &str, decimal: char) -> Option<f64> {
    let marks = [if decimal == '.' { ',' } else { '.' }, ' ', '\'', '’'];
    if !cell.contains(marks) {
        return text::any_number(cell);
    }
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    let mut groups = whole.trim_start_matches(['-', '+', '−']).split(marks);
    let led = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
    let grouped = led && groups.all(|group| group.len() == 3) && !fraction.contains(marks);
    grouped.then(|| text::any_number(&cell.replace(marks, ""))).flatten()
}

/// The decimal mark of a number that can be read in one way only.
fn decimal_mark(cell: &str) -> Option<char> {
    match (spelled(cell, '.'), spelled(cell, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// Whether at least half of the first lines have the delimiter outside quotes.
fn sets_apart(text: &str, delimiter: u8) -> bool {
    let has = |line: &str| {
        // What follows a brace is the attributes of an edge, as NetworkX writes them.
        let bare: String = line.split('{').next().unwrap_or_default().split('"').step_by(2).collect();
        let words = || bare.split_ascii_whitespace();
        match delimiter {
            // In `1,5 2,5` the commas mark decimals.
            b',' if words().count() > 1 => words()
                .any(|word| word.contains(',') && (word.starts_with(',') || word.ends_with(',') || !is_number(word))),
            // Tabs that only pad or indent are spaces.
            b'\t' if bare.contains([';', ',']) && !words().all(is_number) => {
                bare.trim().contains('\t') && !bare.contains(",\t") && !bare.contains(";\t")
            }
            b'\t' if bare.contains("\t\t") && bare.contains(' ') => false,
            _ => bare.contains(char::from(delimiter)),
        }
    };
    let lines: Vec<&str> = records(text).filter(|line| !line.trim().is_empty()).take(50).collect();
    2 * lines.iter().filter(|line| has(line)).count() >= lines.len().max(1)
}

/// Whether a spreadsheet would run the cell as a formula, or we would read it as a comment or as guarded.
fn needs_guard(cell: &str) -> bool {
    cell.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r', '#']) && cell.parse::<f64>().is_err()
}

fn unguarded(cell: &str) -> &str {
    let cell = cell.trim();
    // Quotes after a space are left by the parser.
    let cell = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).filter(|c| is_number(c)).unwrap_or(cell);
    cell.strip_prefix('\'').filter(|cell| needs_guard(cell)).unwrap_or(cell)
}

/// Text that stays text: an apostrophe leads what would be a formula, and quotes enclose any delimiter.
pub fn cell(text: &str) -> Cow<'_, str> {
    let guarded = if needs_guard(text) { format!("'{text}").into() } else { Cow::Borrowed(text) };
    if guarded.contains([',', ';', '|', '\t', '"', '\n', '\r']) {
        format!("\"{}\"", guarded.replace('"', "\"\"")).into()
    } else {
        guarded
    }
}

/// Writes comma-separated UTF-8.
pub fn write(path: &Path, rows: &[Vec<String>]) -> Result<()> {
    write_atomically(path, |out| {
        rows.iter().try_for_each(|row| writeln!(out, "{}", row.iter().map(|c| cell(c)).collect::<Vec<_>>().join(",")))
    })
}

/// Writes rows of numbers: as NPY, as XYZ or TXT with spaces, and under any other extension as CSV.
pub fn write_numbers(path: &Path, columns: usize, values: &[f64]) -> Result<()> {
    let extension = extension(path);
    let delimiter = if matches!(&*extension, "xyz" | "txt") { " " } else { "," };
    write_atomically(path, |out| {
        if extension == "npy" {
            return npy::write(columns, values, out);
        }
        let line = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(delimiter);
        values.chunks(columns).try_for_each(|row| writeln!(out, "{}", line(row)))
    })
}
