//! The match itself, as tables. A vertex is given by its number in its file, and a graph's node by its name.

use std::path::Path;

use crate::error::Result;
use crate::io::tables::table;
use crate::io::write_atomically;
use crate::model::{Content, Input, Session, Weights};

fn label(input: &Input, vertex: u32) -> String {
    match &*input.content {
        Content::Graph(graph) => table::cell(&graph.names[vertex as usize]).into(),
        _ => vertex.to_string(),
    }
}

pub(super) fn map(session: &Session, from: usize, to: usize, path: &Path) -> Result<()> {
    let map = session.vertex_map(from, to)?;
    let (source, target) = (&session.inputs[from], &session.inputs[to]);
    // A graph's file does not number its nodes, so each line says which it is about.
    let is_named = matches!(*source.content, Content::Graph(_));
    write_atomically(path, |out| {
        for (vertex, &image) in (0..).zip(&map) {
            let lead = if is_named { label(source, vertex) + "," } else { String::new() };
            writeln!(out, "{lead}{}", label(target, image))?;
        }
        Ok(())
    })
}

pub(super) fn plan(session: &Session, path: &Path) -> Result<()> {
    let support = &session.solution.support;
    write_atomically(path, |out| {
        // A line break in a name would make the header two lines to a simple reader.
        let name = |input: &Input| table::cell(&crate::io::printable(&input.name)).into_owned();
        writeln!(out, "mass,{}", session.inputs.iter().map(name).collect::<Vec<_>>().join(","))?;
        for (tuple, mass) in support.masses.iter().enumerate() {
            write!(out, "{mass}")?;
            for (input, vertices) in session.inputs.iter().zip(&support.vertices) {
                write!(out, ",{}", label(input, vertices[tuple]))?;
            }
            writeln!(out)?;
        }
        Ok(())
    })
}

pub(super) fn gauge(session: &Session, weights: &Weights, path: &Path) -> Result<()> {
    let gauge = session.barycenter_gauge(weights)?;
    table::write_numbers(path, session.solution.support.masses.len(), &gauge)
}

/// Whether the session is of clouds, and the file is a table, which takes points of any dimension.
pub(super) fn holds_points(session: &Session, path: &Path) -> bool {
    session.solution.correspondence.surface.triangles.is_empty()
        && matches!(&*crate::io::extension(path), "csv" | "xyz" | "npy")
}

pub(super) fn registered(session: &Session, input: usize, path: &Path) -> Result<()> {
    let points = session.registered(input)?;
    table::write_numbers(path, points.dimension, &points.values)
}
