//! Polygons, gauges and graphs that a program already holds, checked as their files would be.

use rustc_hash::FxHashMap;

use super::limits;
use super::polygons::{self, Attributes, Polygons};
use super::tables::grid;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Content, Coordinates, Graph, Input};

/// A mesh of faces with any number of corners, which count from 0. Without faces it is a point cloud. Vertices that
/// are not finite are set aside, with a warning.
pub fn from_polygons<'a>(
    name: impl Into<String>,
    positions: Vec<[f64; 3]>,
    faces: impl IntoIterator<Item = &'a [u32]>,
) -> Result<Input> {
    limits::check(positions.len(), limits::POINTS, "vertices")?;
    for (index, &value) in positions.as_flattened().iter().enumerate() {
        limits::coordinate(value).map_err(|cause| Error::Data(format!("vertex {}: {cause}", index / 3)))?;
    }
    let mut all = Polygons::default();
    for (index, face) in faces.into_iter().enumerate() {
        face.iter()
            .try_for_each(|&corner| polygons::vertex(corner as usize, positions.len()).map(drop))
            .and_then(|()| all.push(face, Attributes::NONE))
            .map_err(|cause| Error::Data(format!("face {index}: {cause}")))?;
    }
    Ok(all.finish(positions, &Cancel::default())?.named(name))
}

/// A gauge matrix of `points` rows, one after another. An asymmetric one is symmetrised, with a warning.
pub fn from_gauge(name: impl Into<String>, points: usize, entries: Vec<f64>) -> Result<Input> {
    let mut notices = Vec::new();
    let gauge = grid::symmetrised(Coordinates::new(points, entries)?, &mut notices)?;
    Ok(Input { notices, ..Input::new(name, Content::Matrix(gauge)) })
}

/// An undirected graph, from its nodes' names and its edges: two nodes, counted from 0, and a weight.
pub fn from_graph(name: impl Into<String>, nodes: Vec<String>, edges: Vec<(u32, u32, f64)>) -> Result<Input> {
    limits::check(nodes.len(), limits::POINTS, "nodes")?;
    let (mut names, mut listed) = (FxHashMap::default(), FxHashMap::default());
    if let Some(node) = nodes.iter().find(|&node| names.insert(node, ()).is_some()) {
        return Err(Error::Data(format!("two nodes are named {node}")));
    }
    for (index, &(a, b, weight)) in edges.iter().enumerate() {
        let fault = |cause: String| Err(Error::Data(format!("edge {index}: {cause}")));
        if a == b || a.max(b) as usize >= nodes.len() {
            return fault(format!("{a} and {b} are not two of the {} nodes", nodes.len()));
        }
        if !(0.0..=limits::MAGNITUDE).contains(&weight) {
            return fault(format!("the weight {weight} is not between 0 and {:e}", limits::MAGNITUDE));
        }
        if let Some(earlier) = listed.insert((a.min(b), a.max(b)), index) {
            return fault(format!("it repeats edge {earlier}"));
        }
    }
    if edges.is_empty() {
        return Err(Error::Data("a graph needs at least one edge".into()));
    }
    Ok(Input::new(name, Content::Graph(Graph { names: nodes, edges })))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph(edges: &[(u32, u32, f64)]) -> Result<Input> {
        from_graph("a.edges", ["x", "y", "z"].map(String::from).to_vec(), edges.to_vec())
    }

    #[test]
    fn data_in_memory_is_the_same_input_as_its_file() {
        let file = |name: &str, text: &str| crate::io::read_bytes(name.as_ref(), text.as_bytes()).unwrap();
        assert_eq!(
            Input::from_points("a.xyz", 2, vec![0.5, 1.0, 2.0, 3.0, 4.0, 5.0]).unwrap(),
            file("a.xyz", "0.5 1\n2 3\n4 5")
        );
        assert_eq!(from_gauge("a.csv", 2, vec![0.0, 1.0, 3.0, 0.0]).unwrap(), file("a.csv", "0,1\n3,0"));
        assert_eq!(graph(&[(0, 1, 1.0), (1, 2, 2.5)]).unwrap(), file("a.edges", "x y\ny z 2.5"));
    }

    #[test]
    fn bad_data_in_memory_is_refused() {
        let cause = |result: Result<Input>| result.unwrap_err().to_string();
        assert!(cause(Input::from_points("a", 0, vec![1.0])).contains("rows of 0"));
        assert!(cause(Input::from_points("a", 1, vec![1.0, f64::NAN])).starts_with("row 1"));
        assert!(cause(from_gauge("a", 2, vec![0.0; 6])).contains("square"));
        assert!(cause(graph(&[(0, 3, 1.0)])).contains("not two of the 3 nodes"));
        assert!(cause(graph(&[(0, 1, -1.0)])).contains("weight -1"));
        assert!(cause(graph(&[(0, 1, 1.0), (1, 0, 1.0)])).contains("repeats edge 0"));
    }
}
