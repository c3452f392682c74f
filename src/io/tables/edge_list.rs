//! Graphs as edge lists: `name name [weight]` a line.

use rustc_hash::FxHashMap;

use super::table::{Row, Table, is_number};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::text;
use crate::model::Graph;

fn is_header(row: &Row) -> bool {
    const NAMES: [[&str; 2]; 5] =
        [["source", "target"], ["from", "to"], ["node1", "node2"], ["src", "dst"], ["node_1", "node_2"]];
    NAMES.iter().any(|names| (0..2).all(|column| row.cell(column).eq_ignore_ascii_case(names[column])))
        || row.cell(2).eq_ignore_ascii_case("weight") && !row.cell(0).eq_ignore_ascii_case("x")
}

/// Whether a table of unknown kind can only be an edge list.
pub(crate) fn is_evident(table: &Table) -> bool {
    let named = |row: &&Row| (2..=3).contains(&row.cells.len()) && !is_number(row.cell(0)) && !is_number(row.cell(1));
    table.rows.iter().take(3).any(is_header) || 2 * table.rows.iter().filter(named).count() > table.rows.len() + 1
}

/// Whether a table could as well be edges between numbered nodes as points.
pub(crate) fn is_possible(table: &Table) -> bool {
    let numbered = |row: &Row| (0..2).all(|column| row.cell(column).parse::<u64>().is_ok());
    table.rows.len() > 3 && table.rows.iter().all(|row| row.cells.len() <= 3 && numbered(row))
}

/// A name alone on its line is a node without edges. An edge listed again, either way round, counts once.
pub(crate) fn read(table: &Table, notes: &mut Vec<String>, cancel: &Cancel) -> Result<Graph> {
    let start = table.rows.iter().take(3).position(is_header).map_or(0, |header| header + 1);
    let mut graph = Graph { names: Vec::new(), edges: Vec::new() };
    let (mut nodes, mut listed) = (FxHashMap::default(), FxHashMap::default());
    let mut loops = 0;
    for row in table.rows[start..].iter().filter(|row| !row.cell(0).starts_with('%')) {
        cancel.check()?;
        let weight = match (row.cells.len(), row.cell(2)) {
            // NetworkX writes an edge's attributes as a dictionary.
            (1 | 2, _) | (3, "{}") => 1.0,
            (3, _) => table.number(row, 2)?,
            (4, "{'weight':") => text::number(row.cell(3).trim_end_matches('}')).map_err(|e| row.fault(e))?,
            (count, _) => return Err(row.fault(format!("an edge is `name name [weight]`, not {count} values"))),
        };
        if weight < 0.0 {
            return Err(row.fault(format!("the weight {weight} is negative")));
        }
        if row.cell(0).is_empty() || (row.cells.len() > 1 && row.cell(1).is_empty()) {
            return Err(row.fault("a node has no name"));
        }
        let [a, b] = [0, 1.min(row.cells.len() - 1)].map(|column| {
            *nodes.entry(row.cell(column)).or_insert_with(|| {
                graph.names.push(row.cell(column).into());
                graph.names.len() as u32 - 1
            })
        });
        if a == b {
            loops += usize::from(row.cells.len() > 1);
            continue;
        }
        let (line, earlier) = *listed.entry((a.min(b), a.max(b))).or_insert_with(|| {
            graph.edges.push((a, b, weight));
            (row.line, weight)
        });
        if earlier != weight {
            return Err(row.fault(format!("this edge weighs {weight} here and {earlier} on line {line}")));
        }
    }
    if graph.edges.is_empty() {
        return Err(Error::Data("there are no edges in it; each is a line `name name [weight]`".into()));
    }
    notes.extend(table.encoding_note.clone());
    if loops > 0 {
        notes.push(format!("left out the edges from a node to itself: {loops}"));
    }
    Ok(graph)
}
