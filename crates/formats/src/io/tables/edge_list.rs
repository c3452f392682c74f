//! Graphs as edge lists: `name name [weight]` a line.

use rustc_hash::FxHashMap;

use super::table::{Row, Table, is_number};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::text;
use crate::model::{Graph, Notice};

/// Where a table has an edge's two nodes and its weight.
struct Columns {
    nodes: [usize; 2],
    weight: Option<usize>,
}

/// The columns that a header names, if this row is one.
fn header(row: &Row) -> Option<Columns> {
    const NODES: [[&str; 2]; 8] = [
        ["source", "target"],
        ["from", "to"],
        ["node1", "node2"],
        ["src", "dst"],
        ["node_1", "node_2"],
        ["u", "v"],
        ["source_id", "target_id"],
        ["id_1", "id_2"],
    ];
    let find = |name: &str| row.cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
    let weight = find("weight");
    // `u` and `v` may as well be coordinates.
    let named = NODES
        .iter()
        .filter(|names| names[0] != "u" || weight.is_some())
        .find_map(|names| Some([find(names[0])?, find(names[1])?]));
    let nodes = named.or(Some([0, 1]).filter(|_| weight == Some(2) && find("x").is_none()))?;
    // A lone third column of numbers is the weight, whatever it is called.
    let third =
        (row.cells.len() <= 3 && nodes == [0, 1] && !["type", "id", "label"].map(find).contains(&Some(2))).then_some(2);
    Some(Columns { nodes, weight: weight.or(find("value")).or(third) })
}

fn is_header(row: &Row) -> bool {
    header(row).is_some()
}

/// The weight in the dictionary of attributes that NetworkX writes from the third cell on, if it is there.
fn weight_in_dictionary(row: &Row) -> Result<f64> {
    let dictionary = row.cells.iter().skip(2).collect::<Vec<_>>().join(",");
    if !dictionary.ends_with('}') {
        return Err(row.fault("the edge's attributes have no closing `}`"));
    }
    let Some((_, rest)) = ["'weight':", "\"weight\":"].iter().find_map(|key| dictionary.split_once(key)) else {
        return Ok(1.0);
    };
    let value = rest.split([',', '}']).map(str::trim).find(|word| !word.is_empty()).unwrap_or_default();
    // NumPy's numbers print as `np.float64(2.5)`.
    text::number(value.rsplit('(').next().unwrap_or(value).trim_end_matches(')')).map_err(|cause| row.fault(cause))
}

/// Whether a table of unknown kind can only be an edge list.
pub fn is_evident(table: &Table) -> bool {
    let named = |row: &&Row| (2..=3).contains(&row.cells.len()) && !is_number(row.cell(0)) && !is_number(row.cell(1));
    table.rows.iter().take(3).any(|row| is_header(row) || row.cell(2).starts_with('{'))
        || 2 * table.rows.iter().filter(named).count() > table.rows.len() + 1
}

/// Whether a table could as well be edges between numbered nodes as points.
pub fn is_possible(table: &Table) -> bool {
    let numbered = |row: &Row| (0..2).all(|column| row.cell(column).parse::<u64>().is_ok());
    table.rows.len() > 3
        && table.rows.iter().all(|row| row.cells.len() <= 3 && numbered(row) && !row.cell(2).starts_with('{'))
}

/// A name alone on its line is a node without edges. An edge listed again, either way round, counts once.
pub fn read(table: &Table, notices: &mut Vec<Notice>, cancel: &Cancel) -> Result<Graph> {
    let start = table.rows.iter().take(3).position(is_header).map_or(0, |header| header + 1);
    let columns = start.checked_sub(1).and_then(|row| header(&table.rows[row]));
    let mut graph = Graph { names: Vec::new(), edges: Vec::new() };
    let (mut nodes, mut listed) = (FxHashMap::default(), FxHashMap::default());
    let mut loops = 0;
    for row in table.rows[start..].iter().filter(|row| !row.cell(0).starts_with('%')) {
        cancel.check()?;
        let weight = match (&columns, row.cells.len()) {
(Some(Columns { weight: Some(column), .. }), _) if !row.cell(*column).is_empty() => table.number(row, *column)?,
(Some(_), _) | (None, 1 | 2) => 1.0,
_ if row.cell(2).starts_with('{') => weight_in_dictionary(row)?,
(None, 3) => table.number(row, 2)?,
(None, count) => return Err(row.fault(format!("an edge is `name name [weight]`, not {count} values; a header can name the columns `source`, `target` and `weight`"))),
};
        let ends = if row.cells.len() == 1 { [0, 0] } else { columns.as_ref().map_or([0, 1], |columns| columns.nodes) };
        if weight < 0.0 {
            return Err(row.fault(format!("the weight {weight} is negative")));
        }
        if ends.iter().any(|&column| row.cell(column).is_empty()) {
            return Err(row.fault("a node has no name"));
        }
        let [a, b] = ends.map(|column| {
            *nodes.entry(text::composed(row.cell(column))).or_insert_with(|| {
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
    notices.extend(table.encoding_notice.clone());
    notices.extend(text::alike(&graph.names).map(|names| Notice::AlikeNodes { names }));
    if loops > 0 {
        notices.push(Notice::Loops { count: loops });
    }
    Ok(graph)
}
