//! The small tables that go with inputs: pins, masses, labels and distances.

use std::path::Path;

use super::grid::{self, Grid};
use super::table::{self, Row, Table, is_number};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::disk::{self, named};
use crate::io::formats::npy;
use crate::io::limits;
use crate::io::text::{alike, composed, quoted};
use crate::model::{Input, Notice, Pin};

/// Reads pins for these inputs: a row for each pin, with its vertex in each input or an empty cell.
pub fn read_pins(path: &Path, inputs: &[Input]) -> Result<Vec<Pin>> {
    pins(&Table::read(path)?, inputs).map_err(named(path))
}

pub fn pins(table: &Table, inputs: &[Input]) -> Result<Vec<Pin>> {
    let pin = |row: &Row| {
        // Words may follow, such as what the pin is on.
        if row.cells.iter().skip(inputs.len()).any(is_number) {
            return Err(row.fault(format!("the pin has {} columns, for {} inputs", row.cells.len(), inputs.len())));
        }
        let vertex = |(column, input): (usize, &Input)| {
            if row.cell(column).is_empty() {
                return Ok(None);
            }
            let (vertex, count, name) = (table.number(row, column)?, input.point_count(), input.name());
            if vertex.fract() != 0.0 || !(0.0..count as f64).contains(&vertex) {
                return Err(row.fault(format!("vertex {vertex} is out of range: {name} has {count}, counted from 0")));
            }
            Ok(Some(vertex as u32))
        };
        let vertices = inputs.iter().enumerate().map(vertex).collect::<Result<Vec<_>>>()?;
        if vertices.iter().flatten().count() < 2 {
            return Err(row.fault("a pin needs a vertex in at least two inputs"));
        }
        Ok(Pin::new(vertices))
    };
    let pins: Vec<Pin> =
        table.rows.iter().skip_while(|row| !row.cells.iter().any(is_number)).map(pin).collect::<Result<_>>()?;
    if pins.is_empty() {
        return Err(Error::Data("there are no pins in it; each is a row of vertex numbers".into()));
    }
    Ok(pins)
}

/// Reads a mass for each point of an input: one column or one row, or for a graph rows of `name mass`.
pub fn read_masses(path: &Path, input: &Input) -> Result<Vec<f64>> {
    masses(&disk::read(path, limits::FILE_BYTES, &Cancel::default())?, input).map_err(named(path))
}

pub fn masses(bytes: &[u8], input: &Input) -> Result<Vec<f64>> {
    let (cancel, count) = (Cancel::default(), input.point_count());
    let masses = if bytes.starts_with(npy::MAGIC) {
        npy::read(bytes)?.values
    } else {
        // In one column, a comma marks decimals.
        let column = Table::parse_among(bytes, b"\t;|", &cancel).and_then(|table| Grid::of(&table, &cancel));
        match column.ok().filter(|grid| grid.numbers.values.len() == count && grid.row_names.is_empty()) {
            Some(grid) => grid.numbers.values,
            None => listed_masses(&Table::parse(bytes, &cancel)?, input)?,
        }
    };
    input.check_masses(&masses).map(|()| masses)
}

fn listed_masses(table: &Table, input: &Input) -> Result<Vec<f64>> {
    let rows = &table.rows[table.rows.iter().take_while(|row| !row.cells.iter().any(is_number)).count()..];
    match &*input.content {
        crate::model::Content::Graph(graph) if rows.len() > 1 && rows.iter().all(|row| row.cells.len() == 2) => {
            by_name(rows, 0, &graph.names, "node")?.into_iter().map(|row| table.number(row, 1)).collect()
        }
        _ => Ok(Grid::of(table, &Cancel::default())?.numbers.values),
    }
}

/// Reads a row of features for each point of an input: in their order, or for a graph each after its node's name.
pub fn read_features(path: &Path, input: &Input) -> Result<Vec<f64>> {
    features(&disk::read(path, limits::FILE_BYTES, &Cancel::default())?, input).map_err(named(path))
}

pub fn features(bytes: &[u8], input: &Input) -> Result<Vec<f64>> {
    let (cancel, count) = (Cancel::default(), input.point_count());
    let rows = match &*input.content {
        _ if bytes.starts_with(npy::MAGIC) => npy::read(bytes)?,
        crate::model::Content::Graph(graph) => {
            let table = Table::parse(bytes, &cancel)?;
            let is_header = |row: &&Row| {
                !row.cells.iter().skip(1).any(is_number) || table.rows.len() == count + 1 && row.cell(0).is_empty()
            };
            let rows =
                by_name(&table.rows[table.rows.iter().take(1).filter(is_header).count()..], 0, &graph.names, "node")?;
            let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0).max(2);
            return rows
                .into_iter()
                .flat_map(|row| (1..width).map(move |column| (row, column)))
                .map(|(row, column)| table.number(row, column))
                .collect();
        }
        _ => Grid::of(&Table::parse(bytes, &cancel)?, &cancel)?.numbers,
    };
    if rows.len() != count {
        return Err(Error::Data(format!("it has {} rows, but {} has {count} points", rows.len(), input.name)));
    }
    rows.values.iter().map(|&value| limits::usable(value)).collect()
}

/// For each of `names`, the one row that has it in `column`.
fn by_name<'a>(rows: &'a [Row], column: usize, names: &[String], what: &str) -> Result<Vec<&'a Row>> {
    let places: rustc_hash::FxHashMap<_, usize> = names.iter().map(|name| composed(name)).zip(0..).collect();
    let mut found: Vec<Option<&Row>> = vec![None; names.len()];
    for row in rows {
        let name = row.cell(column);
        let place =
            places.get(&composed(name)).copied().or_else(|| file_called(name, names).filter(|_| what == "file"));
        let place = place.ok_or_else(|| row.fault(format!("{} is an unknown {what}", quoted(name))))?;
        if let Some(earlier) = found[place].replace(row) {
            return Err(row.fault(format!("{} is on line {} too", quoted(name), earlier.line)));
        }
    }
    let missing = |name: &String| Error::Data(format!("there is no row for the {what} {}", quoted(name)));
    found.into_iter().zip(names).map(|(row, name)| row.ok_or_else(|| missing(name))).collect()
}

/// The one file that a name means: the one whose path ends most like it, give or take the extension.
pub(super) fn file_called(name: &str, files: &[String]) -> Option<usize> {
    fn parts(path: &str) -> impl Iterator<Item = &str> {
        path.rsplit(['/', '\\']).filter(|part| !matches!(*part, "" | "."))
    }
    let name = &composed(name);
    let file_name = parts(name).next()?;
    let likeness = |file: &str| {
        let file = &composed(file);
        let own = parts(file).next()?;
        let is_same = own == file_name;
        let shared = parts(name).zip(parts(file)).skip(1).take_while(|(a, b)| a == b).count();
        (is_same || Path::new(own).file_stem() == Some(file_name.as_ref())).then_some((
            shared,
            is_same,
            parts(name).eq(parts(file)),
        ))
    };
    let fitting: Vec<_> = files.iter().enumerate().filter_map(|(index, file)| Some((likeness(file)?, index))).collect();
    let best = fitting.iter().max()?;
    (fitting.iter().filter(|other| other.0 == best.0).count() == 1).then_some(best.1)
}

/// Reads rows of `file, label`, and returns the label of each of `names`. Doubts go into `notices`.
pub fn read_labels(path: &Path, names: &[String], notices: &mut Vec<Notice>) -> Result<Vec<String>> {
    labels(&Table::read(path)?, names, notices).map_err(named(path))
}

pub fn labels(table: &Table, names: &[String], notices: &mut Vec<Notice>) -> Result<Vec<String>> {
    const HEADS: [&str; 7] = ["label", "labels", "class", "category", "group", "type", "kind"];
    let is_file = |cell: &str| names.iter().any(|name| name == cell) || file_called(cell, names).is_some();
    let titles = table.rows.iter().take_while(|row| row.cells.len() == 1 && !is_file(row.cell(0)));
    let (mut rows, mut labels) = (&table.rows[titles.count()..], 1);
    // A first row that names no file is a header, unless it looks like the row of an unknown one.
    if let [first, rest @ ..] = rows
        && !first.cells.iter().any(is_file)
    {
        let headed = first.cells.iter().position(|cell| HEADS.contains(&&*cell.to_lowercase()));
        if headed.is_some() || !first.cell(0).contains('.') && rest.iter().all(|row| row.cell(1) != first.cell(1)) {
            (rows, labels) = (rest, headed.unwrap_or(1));
        }
    }
    let label = |row: &Row| match row.cell(labels) {
        "" => Err(row.fault("the label is missing")),
        label => Ok(label.to_owned()),
    };
    let labels = by_name(rows, usize::from(labels == 0), names, "file")?.into_iter().map(label);
    let labels = labels.collect::<Result<Vec<_>>>()?;
    notices.extend(alike(&labels).map(|labels| Notice::AlikeLabels { labels }));
    notices.extend(table.encoding_notice.clone());
    Ok(labels)
}

/// Reads a table of distances: its names, and its values by rows. What it mends goes into `notices`.
pub fn read_distances(path: &Path, notices: &mut Vec<Notice>) -> Result<(Vec<String>, Vec<f64>)> {
    distances(&Table::read(path)?, notices).map_err(named(path))
}

pub fn distances(table: &Table, notices: &mut Vec<Notice>) -> Result<(Vec<String>, Vec<f64>)> {
    let Grid { header, row_names, mut numbers, .. } = Grid::of(table, &Cancel::default())?;
    let (rows, side) = (numbers.len(), numbers.dimension);
    if rows != side {
        return Err(Error::Data(format!("distances must be square, and this has {rows} rows of {side} numbers")));
    }
    if !header.is_empty() && !row_names.is_empty() && header != row_names {
        // Sorting in a spreadsheet moves the rows, but not the columns.
        let mut unused: Vec<usize> = (0..side).collect();
        let mut column = |name: &String| {
            let among = |same: fn(&str, &str) -> bool| unused.iter().position(|&column| same(&header[column], name));
            let place = among(|a, b| a == b).or_else(|| among(str::eq_ignore_ascii_case)).or_else(|| {
                file_called(name, &header).and_then(|column| unused.iter().position(|&unused| unused == column))
            });
            place
                .map(|place| unused.remove(place))
                .ok_or_else(|| Error::Data(format!("the row {} has no column", quoted(name))))
        };
        numbers = grid::columns_of(&numbers, &row_names.iter().map(&mut column).collect::<Result<Vec<_>>>()?);
    }
    notices.extend(table.encoding_notice.clone());
    let names = if row_names.is_empty() { header } else { row_names };
    if names.is_empty() {
        return Err(Error::Data("the first row and the first column must name the files".into()));
    }
    if let Some(entry) = numbers.values.iter().position(|&distance| distance < 0.0) {
        let (from, to) = (quoted(&names[entry / side]), quoted(&names[entry % side]));
        return Err(Error::Data(format!("the distance from {from} to {to} is negative")));
    }
    Ok((names, grid::symmetrised(numbers, notices)?.values))
}

/// Writes distances, given by rows, with the names as the first row and the first column.
pub fn write_distances(path: &Path, names: &[String], values: &[f64]) -> Result<()> {
    let mut rows = vec![[&[String::new()], names].concat()];
    for (name, distances) in names.iter().zip(values.chunks(names.len().max(1))) {
        rows.push(std::iter::once(name.clone()).chain(distances.iter().map(f64::to_string)).collect());
    }
    table::write(path, &rows)
}
