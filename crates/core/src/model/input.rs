//! One of the things to be matched.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::axis::Axis;
use super::cure::Voice;
use super::features::KeptFeatures;
use super::notice::Notice;
use super::scene::Posed;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::{limits, packed};

/// A named mesh, point cloud, graph or gauge matrix, as its file has it. Clones share the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub name: String,
    /// Where it was read from, so that an export does not overwrite it.
    pub path: Option<PathBuf>,
    /// The other files that were read for it, such as its textures and its pins. They are not overwritten either.
    pub companions: Vec<Companion>,
    pub content: Arc<Content>,
    /// The points that had no finite place, rising. They keep their numbers and lie on another point, without mass.
    pub invalid: Vec<u32>,
    /// The user's own measure: a mass for each point.
    pub masses: Option<Vec<f64>>,
    /// What the user should know about how the file was read.
    pub notices: Vec<Notice>,
    pub features: KeptFeatures,
}

/// A file that was read for an input. After a move it is known by its name and its CRC-32.
#[derive(Clone, Debug, PartialEq)]
pub struct Companion {
    pub path: Option<PathBuf>,
    pub name: String,
    pub checksum: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    Mesh(Box<Posed>),
    Cloud(Coordinates),
    Graph(Graph),
    /// A symmetric, finite gauge: as many coordinates as points.
    Matrix(Coordinates),
}

/// Points of any dimension, one after another.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Coordinates {
    /// At least 1.
    pub dimension: usize,
    #[serde(with = "packed::list")]
    pub values: Vec<f64>,
}

impl Coordinates {
    /// Fails unless the values are usable and make whole rows.
    pub fn new(columns: usize, values: Vec<f64>) -> Result<Self> {
        if values.is_empty() || !values.len().is_multiple_of(columns) {
            return Err(Error::Data(format!("{} numbers do not make rows of {columns}", values.len())));
        }
        limits::check(values.len() / columns, limits::POINTS, "rows")?;
        for (index, &value) in values.iter().enumerate() {
            limits::usable(value).map_err(|cause| Error::Data(format!("row {}: {cause}", index / columns)))?;
        }
        Ok(Self { dimension: columns, values })
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.dimension
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn point(&self, index: usize) -> &[f64] {
        &self.values[index * self.dimension..][..self.dimension]
    }
}

/// An undirected graph. Nodes are numbered in order of first appearance, and each edge is listed once.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Graph {
    pub names: Vec<String>,
    pub edges: Vec<(u32, u32, f64)>,
}

impl Input {
    pub fn new(name: impl Into<String>, content: Content) -> Self {
        Self {
            name: name.into(),
            path: None,
            companions: Vec::new(),
            invalid: if let Content::Mesh(posed) = &content { posed.flat.invalid.clone() } else { Vec::new() },
            content: Arc::new(content),
            masses: None,
            notices: Vec::new(),
            features: KeptFeatures::default(),
        }
    }

    /// A mesh under a name.
    pub fn from_mesh(name: impl Into<String>, mesh: Mesh) -> Self {
        Self::new(name, Content::Mesh(Box::new(mesh.into())))
    }

    pub fn from_points(name: impl Into<String>, dimension: usize, coordinates: Vec<f64>) -> Result<Self> {
        Ok(Self::new(name, Content::Cloud(Coordinates::new(dimension, coordinates)?)))
    }

    pub fn with_masses(self, masses: Vec<f64>) -> Result<Self> {
        self.check_masses(&masses)?;
        Ok(Self { masses: Some(masses), ..self })
    }

    /// Fails unless these are a measure on its points.
    pub fn check_masses(&self, masses: &[f64]) -> Result<()> {
        let count = self.point_count();
        if masses.len() != count {
            return Err(Error::Data(format!(
                "there are {} masses for the {count} points of {}",
                masses.len(),
                self.name
            )));
        }
        for (point, &mass) in masses.iter().enumerate() {
            if limits::usable(mass).map_err(|cause| Error::Data(format!("point {point}: {cause}")))? < 0.0 {
                return Err(Error::Data(format!("the mass {mass} of point {point} is negative")));
            }
        }
        if masses.iter().all(|&mass| mass == 0.0) {
            return Err(Error::Data("every mass is zero".into()));
        }
        Ok(())
    }

    /// The name shown to the user: for a file, its name without the folder.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the user should know about how it was read.
    pub fn warnings(&self, voice: Voice) -> Vec<String> {
        self.notices.iter().map(|notice| notice.worded(voice)).collect()
    }

    /// The model, if this input is one.
    pub fn posed(&self) -> Option<&Posed> {
        match &*self.content {
            Content::Mesh(posed) => Some(posed),
            _ => None,
        }
    }

    /// All that the model shows, as one mesh.
    #[inline]
    pub fn mesh(&self) -> Option<&Mesh> {
        self.posed().map(|posed| &posed.flat.mesh)
    }

    /// The up that its format declares.
    pub fn up(&self) -> Option<Axis> {
        self.posed()?.model.up
    }

    /// Whether it is a model of which this holds.
    pub fn is(&self, holds: fn(&Posed) -> bool) -> bool {
        self.posed().is_some_and(holds)
    }

    /// How many vertices, points or nodes the file has.
    pub fn point_count(&self) -> usize {
        match &*self.content {
            Content::Mesh(posed) => posed.flat.mesh.positions.len(),
            Content::Cloud(points) | Content::Matrix(points) => points.len(),
            Content::Graph(graph) => graph.names.len(),
        }
    }
}
