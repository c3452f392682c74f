//! Rectangles of numbers, and whether they are points or a gauge.

use super::columns::{self, Guess};
use super::table::{Row, Table, is_number};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::parsed::Parsed;
use crate::io::text;
use crate::model::{Content, Coordinates, Notice};

/// What a file holds, where its format does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Kind {
    /// Points, one to a row. Of a mesh, only the vertices.
    Cloud,
    /// A square gauge matrix.
    Matrix,
    /// An edge list.
    Graph,
}

/// The numbers of a table, without the titles, header and row names around them.
pub struct Grid {
    /// A name for each column, or empty.
    pub header: Vec<String>,
    /// A name for each row, or empty.
    pub row_names: Vec<String>,
    /// The other columns that hold text and were left out, counted from 0.
    words: Vec<usize>,
    /// Where each column of numbers stands in the file, counted from 0.
    places: Vec<usize>,
    pub numbers: Coordinates,
}

impl Grid {
    /// Every number must be finite.
    pub fn of(table: &Table, cancel: &Cancel) -> Result<Self> {
        Self::read(table, Table::number, cancel)
    }

    /// NaN stands where a cell says that there is no number.
    pub fn with_gaps(table: &Table, cancel: &Cancel) -> Result<Self> {
        Self::read(table, Table::number_or_gap, cancel)
    }

    fn read(table: &Table, number: fn(&Table, &Row, usize) -> Result<f64>, cancel: &Cancel) -> Result<Self> {
        let no_numbers = || Error::Data("there are no rows of numbers in it".into());
        let is_data = |row: &Row| row.cells.iter().any(is_number);
        let mut first = table.rows.iter().position(is_data).ok_or_else(no_numbers)?;
        let mut body = &table.rows[first..];
        // A count of the points leads PTS and chemists' XYZ, the latter with a line of comment.
        if let [count, .., last] = body
            && count.cells.len() == 1
            && last.cells.len() > 1
            && let Ok(count) = text::whole_number(count.cell(0))
            && (count.saturating_add(1)..=count.saturating_add(2)).contains(&body.len())
        {
            first = table.rows.len() - count;
        } else if let [head, rest @ ..] = body
            && head.cell(0).is_empty()
            && head.cells.iter().all(|name| !is_number(name) || name.parse::<u64>().is_ok())
            && (head.cells.iter().skip(1).eq(rest.iter().map(|row| row.cell(0)))
                || head.cells.iter().skip(1).zip(0..).all(|(name, number)| name == number.to_string()))
        {
            // Whole numbers as the names of columns, beside an empty corner.
            first += 1;
        }
        body = &table.rows[first..];
        let width = body.first().ok_or_else(no_numbers)?.cells.len();
        let above = table.rows[..first].last();
        if let Some(head) = above.filter(|head| head.cells.len() > width && !table.is_spaced) {
            return Err(body[0].fault(format!("this row has {width} values for {} columns", head.cells.len())));
        }
        // R leaves out the corner above its rows' numbers.
        let is_numbered = || {
            body.iter().all(|row| row.cell(0).parse::<u64>().is_ok())
                && body.is_sorted_by(|a, b| (a.cell(0).len(), a.cell(0)) < (b.cell(0).len(), b.cell(0)))
        };
        let cornered = above.is_some_and(|head| {
            head.cells.len() == width && head.cell(0).is_empty()
                || width > 2 && head.cells.len() + 1 == width && is_numbered()
        });
        let worded = 2 * body.iter().filter(|row| !is_number(row.cell(0)) && !text::is_undefined(row.cell(0))).count()
            > body.len();
        let skipped = usize::from(width > 1 && (cornered || worded));
        let is_word = |cell: &str| !is_number(cell) && !cell.is_empty() && !text::is_undefined(cell);
        let (words, columns): (Vec<usize>, Vec<usize>) =
            (skipped..width).partition(|&column| body.len() > 2 && body.iter().all(|row| is_word(row.cell(column))));
        let mut values = Vec::new();
        for row in body {
            cancel.check()?;
            if row.cells.len() != width {
                let (count, line) = (row.cells.len(), body[0].line);
                return Err(row.fault(format!("this row has {count} values, but line {line} has {width}")));
            }
            for &column in &columns {
                values.push(number(table, row, column)?);
            }
        }
        if values.is_empty() {
            return Err(no_numbers());
        }
        // The columns of text may have no heading, not even an empty one.
        let header = match above {
            Some(head) if head.cells.len() == width => columns.iter().map(|&column| head.cell(column).into()).collect(),
            Some(head) if head.cells.len() == columns.len() => head.cells.iter().map(String::from).collect(),
            _ => Vec::new(),
        };
        let naming = if skipped == 1 { Some(0) } else { words.first().copied() };
        Ok(Self {
            header,
            row_names: naming.iter().flat_map(|&column| body.iter().map(move |row| row.cell(column).into())).collect(),
            words,
            numbers: Coordinates { dimension: columns.len(), values },
            places: columns,
        })
    }

    pub fn bare(numbers: Coordinates) -> Self {
        Self {
            header: Vec::new(),
            row_names: Vec::new(),
            words: Vec::new(),
            places: (0..numbers.dimension).collect(),
            numbers,
        }
    }

    /// A square is a gauge and anything else points, unless `kind` says otherwise or the file leaves a doubt.
    /// `chosen` are the coordinates that the user names, and `is_scan` says that the format is one of points.
    pub fn into_content(self, kind: Option<Kind>, chosen: &[String], is_scan: bool) -> Result<Parsed> {
        let mut notices = Vec::new();
        let (rows, columns) = (self.numbers.len(), self.numbers.dimension);
        notices.extend(self.words.iter().map(|&column| Notice::TextColumn { column }));
        let entry = |i: usize, j: usize| self.numbers.point(i)[j];
        let side = rows.min(columns);
        let symmetric = || (0..side).all(|i| (0..i).all(|j| entry(i, j) == entry(j, i)));
        let hollow = || (0..side).all(|i| entry(i, i) == 0.0);
        let has_axes = is_scan
            || !chosen.is_empty()
            || self.header.iter().any(|name| columns::axis(name).is_some_and(|axis| axis.1 == 0));
        let matrix = match kind {
            Some(kind) => kind == Kind::Matrix,
            None if has_axes => false,
            None if rows == columns && side <= 3 && !symmetric() && !hollow() => {
                return Err(Error::Data(format!(
                    "this may be {rows} points or a {rows}×{rows} gauge: say which with --as cloud or --as matrix"
                )));
            }
            // Part of a distance matrix is no cloud.
            None => rows == columns || (side >= 3 && hollow() && symmetric() && entry(0, 1) > 0.0),
        };
        if matrix {
            return symmetrised(self.numbers, &mut notices).map(|gauge| Parsed::plain(Content::Matrix(gauge), notices));
        }
        if kind.is_none() && !has_axes && columns > rows {
            notices.push(Notice::NotSquare { points: rows, dimension: columns });
        }
        let guess = match kind {
            Some(_) => Guess::Never,
            None if is_scan => Guess::Scan,
            None => Guess::Table,
        };
        let kept = columns::coordinates(&self.header, &self.places, &self.numbers, chosen, guess, &mut notices)?;
        Parsed::cloud(columns_of(&self.numbers, &kept), notices)
    }
}

pub fn columns_of(points: &Coordinates, kept: &[usize]) -> Coordinates {
    let values = points.values.chunks(points.dimension).flat_map(|point| kept.iter().map(|&k| point[k])).collect();
    Coordinates { dimension: kept.len(), values }
}

/// The mean of a square matrix and its transpose, with a notice if they differ by more than rounding.
pub fn symmetrised(mut matrix: Coordinates, notices: &mut Vec<Notice>) -> Result<Coordinates> {
    let (rows, side) = (matrix.len(), matrix.dimension);
    if rows != side {
        return Err(Error::Data(format!(
            "a matrix must be square, and this has {rows} rows of {side} numbers; points need --as cloud"
        )));
    }
    if let Some(entry) = matrix.values.iter().position(|x| !x.is_finite()) {
        return Err(Error::Data(format!(
            "row {}, column {}: it is not a finite number",
            entry / side + 1,
            entry % side + 1
        )));
    }
    let largest = matrix.values.iter().fold(0.0, |largest, x| x.abs().max(largest));
    let mut worst = (1e-12 * largest, None);
    // In tiles, so that the entries above the diagonal are read from the cache too.
    let tiles = (0..side).step_by(32).flat_map(|first| (first + 1..side).map(move |i| (i, first..i.min(first + 32))));
    for (i, j) in tiles.flat_map(|(i, columns)| columns.map(move |j| (i, j))) {
        let (below, above) = (matrix.values[i * side + j], matrix.values[j * side + i]);
        if (below - above).abs() > worst.0 {
            worst = ((below - above).abs(), Some((i + 1, j + 1)));
        }
        matrix.values[i * side + j] = below.midpoint(above);
        matrix.values[j * side + i] = below.midpoint(above);
    }
    if let (gap, Some((row, column))) = worst {
        notices.push(Notice::Symmetrised { gap, row, column });
    }
    Ok(matrix)
}
