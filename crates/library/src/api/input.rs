//! The things to be matched.

use std::path::Path;

use ref_cast::{RefCastCustom, ref_cast_custom};

use crate::error::Result;
use crate::flags::flags;
use crate::io::{self, Kind, in_memory};
use crate::{geometry, model};

/// A triangle mesh with finite coordinates and indices in range. It may have any other fault.
#[derive(Clone, Debug, Default, PartialEq, RefCastCustom)]
#[repr(transparent)]
pub struct Mesh(geometry::Mesh);

impl Mesh {
    #[ref_cast_custom]
    fn around(mesh: &geometry::Mesh) -> &Self;

    /// Makes a mesh. Fails on a coordinate that is not finite or an index out of range.
    pub fn new(positions: Vec<[f64; 3]>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        geometry::Mesh::new(positions, triangles).map(Self)
    }

    /// The vertices, in the order given.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.0.positions
    }

    /// The triangles, as numbers into [`positions`](Self::positions).
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.0.triangles
    }

    /// The summed area of the triangles.
    pub fn area(&self) -> f64 {
        self.0.area()
    }

    /// Writes the mesh as OBJ, PLY, OFF, STL or GLB, by the extension. An old file is replaced whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        io::save_mesh(&self.0, path)
    }
}

/// A named mesh, point cloud, graph or gauge matrix, as its file has it. Clones share the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Input(pub(super) model::Input, Vec<String>);

pub(super) fn unwrapped(inputs: &[Input]) -> Vec<model::Input> {
    inputs.iter().map(|input| input.0.clone()).collect()
}

impl Input {
    pub(super) fn around(inner: model::Input) -> Self {
        let warnings = inner.warnings(&flags);
        Self(inner, warnings)
    }

    /// Reads a mesh (OBJ, OFF, PLY, STL, glTF, GLB, VRM, FBX, 3MF, VTK, VTP), a point cloud (XYZ, CSV, NPY, or a mesh
    /// format without faces), a gauge matrix (CSV, NPY) or an edge list. The extension names the format, and any may be gzipped.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        io::read_file(path).map(Self::around)
    }

    /// Reads a file that could be taken for another kind, such as a square table of points.
    pub fn read_as(path: impl AsRef<Path>, kind: Kind) -> Result<Self> {
        io::read(path.as_ref(), &kind.into(), &Default::default()).map(Self::around)
    }

    /// A mesh under a name.
    pub fn from_mesh(name: impl Into<String>, mesh: Mesh) -> Self {
        Self::around(model::Input::from_mesh(name, mesh.0))
    }

    /// A mesh of faces with any number of corners, which count from 0. Without faces it is a point cloud. Vertices that
    /// are not finite are set aside, with a warning.
    pub fn from_polygons<'a>(
        name: impl Into<String>,
        positions: Vec<[f64; 3]>,
        faces: impl IntoIterator<Item = &'a [u32]>,
    ) -> Result<Self> {
        in_memory::from_polygons(name, positions, faces).map(Self::around)
    }

    /// A point cloud, from its coordinates, one point after another.
    pub fn from_points(name: impl Into<String>, dimension: usize, coordinates: Vec<f64>) -> Result<Self> {
        model::Input::from_points(name, dimension, coordinates).map(Self::around)
    }

    /// A gauge matrix of `points` rows, one after another. An asymmetric one is symmetrised, with a warning.
    pub fn from_gauge(name: impl Into<String>, points: usize, entries: Vec<f64>) -> Result<Self> {
        in_memory::from_gauge(name, points, entries).map(Self::around)
    }

    /// An undirected graph, from its nodes' names and its edges: two nodes, counted from 0, and a weight.
    pub fn from_graph(name: impl Into<String>, nodes: Vec<String>, edges: Vec<(u32, u32, f64)>) -> Result<Self> {
        in_memory::from_graph(name, nodes, edges).map(Self::around)
    }

    /// Gives the input a measure of its own: a mass for each point, in any unit. None may be negative.
    pub fn with_masses(self, masses: Vec<f64>) -> Result<Self> {
        self.0.with_masses(masses).map(Self::around)
    }

    /// The name shown to the user: for a file, its name without the folder.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// What the user should know about how it was read.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.1.iter().map(String::as_str)
    }

    /// The [`warnings`](Self::warnings) in another front end's words.
    #[doc(hidden)]
    pub fn warnings_in(&self, voice: model::Voice) -> Vec<String> {
        self.0.warnings(voice)
    }

    /// The mesh, if this input is one.
    pub fn mesh(&self) -> Option<&Mesh> {
        self.0.mesh().map(Mesh::around)
    }

    /// How many vertices, points or nodes the file has.
    pub fn point_count(&self) -> usize {
        self.0.point_count()
    }

    /// Reads a file of landmarks on it: for each its name and, unless it is missing, its position in this input's
    /// coordinates. Fails if one lies far off the shape.
    pub fn read_landmarks(&self, path: impl AsRef<Path>) -> Result<Vec<(String, Option<[f64; 3]>)>> {
        let found = io::tables::landmarks::read_on(path.as_ref(), &self.0, &mut drop)?;
        Ok(found.all.into_iter().map(|own| (own.name, own.position)).collect())
    }

    /// The vertices nearest to some positions, for [`Pin`](super::Pin)s. Fails if one lies far off the shape.
    pub fn vertices_near(&self, positions: &[[f64; 3]]) -> Result<Vec<u32>> {
        io::tables::landmarks::vertices_near(&self.0, positions)
    }
}
