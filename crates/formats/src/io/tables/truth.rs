//! Which nodes of some graphs are known to belong together.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::side_tables::file_called;
use super::table::{Row, Table};
use crate::error::{Error, Result};
use crate::io::disk::named;
use crate::io::text::{composed, quoted};
use crate::model::{Content, Input, Notice};

/// For each, its node in each graph.
type Tuples = Vec<Vec<Option<String>>>;

/// Each node's name as its graph spells it, under its composed form.
fn nodes(input: &Input) -> FxHashMap<Cow<'_, str>, &String> {
    match &*input.content {
        Content::Graph(graph) => graph.names.iter().map(|name| (composed(name), name)).collect(),
        _ => FxHashMap::default(),
    }
}

/// Nodes of the same name.
pub fn by_names(inputs: &[Input]) -> Tuples {
    let graphs: Vec<_> = inputs.iter().map(nodes).collect();
    let all: BTreeSet<&str> = graphs.iter().flat_map(FxHashMap::keys).map(|name| &**name).collect();
    all.into_iter().map(|name| graphs.iter().map(|nodes| nodes.get(name).map(|&own| own.clone())).collect()).collect()
}

/// `files` has the path of each graph.
pub fn read(path: &Path, inputs: &[Input], files: &[String], note: &mut dyn FnMut(Notice)) -> Result<Tuples> {
    tuples(&Table::read(path)?, inputs, files, note).map_err(named(path))
}

/// Leading rows that name no node are titles. One that names a graph's file says which column is whose; without one the
/// columns are in the order of the graphs.
pub fn tuples(table: &Table, inputs: &[Input], files: &[String], note: &mut dyn FnMut(Notice)) -> Result<Tuples> {
    let mut unused: Vec<_> = inputs.iter().map(nodes).collect();
    let is_node = |cell: &str| unused.iter().any(|nodes| nodes.contains_key(&*composed(cell)));
    let (titles, rows) =
        table.rows.split_at(table.rows.iter().take_while(|row| !row.cells.iter().any(is_node)).count());
    let column = |row: &Row, graph: usize| row.cells.iter().position(|cell| file_called(cell, files) == Some(graph));
    let count = |row: &&Row| (0..files.len()).filter_map(|graph| column(row, graph)).count();
    let header = titles.iter().max_by_key(count).filter(|row| row.cells.len() > 1 && count(row) > 0);
    let columns: Vec<usize> = match header {
        Some(row) => {
            let lack = |graph: usize| row.fault(format!("the header has no column for {}", files[graph]));
            (0..files.len()).map(|graph| column(row, graph).ok_or_else(|| lack(graph))).collect::<Result<_>>()?
        }
        None => (0..inputs.len()).collect(),
    };
    if header.is_none() && titles.iter().any(|row| row.cells.len() == inputs.len()) {
        note(Notice::ColumnsInOrder);
    }
    let mut tuples: Tuples = Vec::new();
    for row in rows {
        if header.is_none() && row.cells.len() > inputs.len() {
            return Err(row.fault(format!("there are {} columns for {} graphs", row.cells.len(), inputs.len())));
        }
        let node = |(graph, input): (usize, &Input)| {
            let Some(name) = Some(row.cell(columns[graph])).filter(|name| !name.is_empty()) else { return Ok(None) };
            let fault =
                || row.fault(format!("{} is no node of {}, or is on an earlier line too", quoted(name), input.name));
            unused[graph].remove(&*composed(name)).map(|own| Some(own.clone())).ok_or_else(fault)
        };
        tuples.push(inputs.iter().enumerate().map(node).collect::<Result<_>>()?);
    }
    if tuples.iter().all(|tuple| tuple.iter().flatten().count() < 2) {
        return Err(Error::Data("no row names nodes of two graphs".into()));
    }
    Ok(tuples)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Graph;
    use crate::testing::assert_fails;

    #[test]
    fn the_truth_is_read_by_its_header_or_in_order() {
        let graph = Content::Graph(Graph { names: ["0", "1", "\u{e9}"].map(String::from).into(), edges: Vec::new() });
        let files = ["/data/old/net.edges", "/data/new/net.edges"].map(String::from);
        let inputs = files.clone().map(|name| Input::new(name, graph.clone()));
        let read = |text: &str| {
            let (table, mut notes) = (Table::parse(text.as_bytes(), &Default::default()).unwrap(), 0);
            tuples(&table, &inputs, &files, &mut |_| notes += 1).map(|tuples| (tuples, notes))
        };
        let truth =
            [["0", "1"], ["1", "\u{e9}"]].map(|tuple| tuple.map(|name| Some(name.to_owned())).to_vec()).to_vec();
        for (text, notes) in [
            ("0,1\n1,e\u{301}\n", 0),
            ("Known pairs,\na,b\n0,1\n1,\u{e9}\n", 1),
            ("new/net;note;old\\net.edges\n1;x;0\n\u{e9};y;1\n", 0),
        ] {
            assert_eq!(read(text).unwrap(), (truth.clone(), notes), "{text}");
        }
        assert_fails(read("new/net,other\n0,1\n"), "line 1: the header has no column for /data/old/net.edges");
        assert_fails(read("0,\n1,\n"), "no row names nodes of two graphs");
        assert_fails(read("0,1\n0,0\n"), "line 2: `0` is no node of /data/old/net.edges, or is on an earlier line too");
    }
}
