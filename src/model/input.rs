//! One of the things to be matched.

use std::path::PathBuf;
use std::sync::Arc;

use super::asset::Asset;
use crate::geometry::Mesh;

/// A named mesh, point cloud, graph or gauge matrix, as its file has it. Clones share the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub(crate) name: String,
    /// Where it was read from, so that an export does not overwrite it.
    pub(crate) path: Option<PathBuf>,
    pub(crate) content: Arc<Content>,
    pub(crate) asset: Arc<Asset>,
    /// The user's own measure: a mass for each point.
    pub(crate) masses: Option<Vec<f64>>,
    /// What the user should know about how the file was read, a line each.
    pub(crate) notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    Mesh(Mesh),
    Cloud(Coordinates),
    Graph(Graph),
    /// A symmetric, finite gauge: as many coordinates as points.
    Matrix(Coordinates),
}

/// Points of any dimension, one after another.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Coordinates {
    /// At least 1.
    pub dimension: usize,
    pub values: Vec<f64>,
}

impl Coordinates {
    pub fn len(&self) -> usize {
        self.values.len() / self.dimension
    }

    pub fn point(&self, index: usize) -> &[f64] {
        &self.values[index * self.dimension..][..self.dimension]
    }
}

/// An undirected graph. Nodes are numbered in order of first appearance, and each edge is listed once.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Graph {
    pub names: Vec<String>,
    pub edges: Vec<(u32, u32, f64)>,
}

impl Input {
    pub(crate) fn new(name: impl Into<String>, content: Content) -> Self {
        Self {
            name: name.into(),
            path: None,
            content: Arc::new(content),
            asset: Arc::default(),
            masses: None,
            notes: Vec::new(),
        }
    }

    /// A mesh under a name.
    pub fn from_mesh(name: impl Into<String>, mesh: Mesh) -> Self {
        Self::new(name, Content::Mesh(mesh))
    }

    /// The name shown to the user: for a file, its name without the folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the user should know about how it was read.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// The mesh, if this input is one.
    pub fn mesh(&self) -> Option<&Mesh> {
        match &*self.content {
            Content::Mesh(mesh) => Some(mesh),
            _ => None,
        }
    }

    /// How many vertices, points or nodes the file has.
    pub fn point_count(&self) -> usize {
        match &*self.content {
            Content::Mesh(mesh) => mesh.positions.len(),
            Content::Cloud(points) | Content::Matrix(points) => points.len(),
            Content::Graph(graph) => graph.names.len(),
        }
    }
}
