//! The parts of a model: vertices, faces, and all that is given on them.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;
use serde::{Deserialize, Serialize};

use super::Foreign;
use crate::geometry::{CornerUvs, Mesh, Triangle, Vector};
use crate::packed;

/// What a node can show.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Part {
    pub name: String,
    #[serde(with = "packed::shared")]
    pub geometries: Vec<Arc<Geometry>>,
    pub keys: Vec<ShapeKey>,
    pub foreign: Foreign,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ShapeKey {
    pub name: String,
    /// Where neither a node nor a clip sets it.
    pub weight: f64,
}

/// One list of vertices, and the faces on it. Any list but the positions may be empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Geometry {
    /// With the first set of texture coordinates.
    pub mesh: Mesh,
    #[serde(with = "packed::lists")]
    pub further_uvs: Vec<Vec<CornerUvs>>,
    /// How many corners each polygon has, unless all are triangles. One of n corners is n − 2 triangles in a row.
    #[serde(with = "packed::list")]
    pub polygon_sizes: Vec<u32>,
    /// The vertices of these polygons, one after another.
    #[serde(with = "packed::list")]
    pub polygon_corners: Vec<u32>,
    /// What the triangles belong to, by rising `first`, which starts at 0.
    pub runs: Vec<Run>,
    pub strands: Vec<Strand>,
    /// Zero where there is none.
    pub normals: Attribute<[f32; 3]>,
    /// With the side that the bitangent is on.
    pub tangents: Attribute<[f32; 4]>,
    /// In linear light, with alpha. The first set multiplies the base colour.
    pub colours: Vec<Attribute<[f32; 4]>>,
    pub influences: Influences,
    /// One for each shape key of the part.
    pub offsets: Vec<Offsets>,
    pub others: Vec<OtherAttribute>,
    /// The vertices that had no finite place, rising. They keep their numbers and lie on another, without faces.
    #[serde(with = "packed::list")]
    pub invalid: Vec<u32>,
    pub foreign: Foreign,
}

/// The triangles from `first` to the next run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Run {
    pub first: u32,
    /// The name that a file with one list of vertices gives these faces. Like the group, it may be empty.
    #[serde(with = "packed::text")]
    pub object: Arc<str>,
    #[serde(with = "packed::text")]
    pub group: Arc<str>,
    pub material: Option<u32>,
    pub foreign: Foreign,
}

/// Points or lines, which are kept but not matched.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Strand {
    /// Each a point, unless `foreign` says how they are joined.
    #[serde(with = "packed::list")]
    pub vertices: Vec<u32>,
    pub material: Option<u32>,
    pub foreign: Foreign,
}

/// Values on the vertices, of which one may have several: on either side of a hard edge, say.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(bound = "T: Pod + Default", default)]
pub struct Attribute<T> {
    #[serde(with = "packed::list")]
    pub values: Vec<T>,
    /// For each triangle, its corners' values. Empty if each vertex has the value of its own number.
    #[serde(with = "packed::list")]
    pub corners: Vec<Triangle>,
}

/// The skin weights: `width` joints of the node's skin for each vertex. Their weights need not sum to one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Influences {
    pub width: usize,
    #[serde(with = "packed::list")]
    pub joints: Vec<u16>,
    #[serde(with = "packed::list")]
    pub weights: Vec<f32>,
}

/// What a shape key adds at full weight.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Offsets {
    pub positions: Sparse,
    /// To the values of the normals, and likewise of the tangents.
    pub normals: Sparse,
    pub tangents: Sparse,
    pub others: Vec<OtherAttribute>,
}

/// A list of steps without its zeros.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sparse {
    /// Rising.
    #[serde(with = "packed::list")]
    pub at: Vec<u32>,
    #[serde(with = "packed::list")]
    pub steps: Vec<[f32; 3]>,
}

/// Numbers on the vertices that mean nothing to us, equally many on each.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct OtherAttribute {
    pub name: String,
    #[serde(with = "packed::list")]
    pub values: Vec<f32>,
}

impl Part {
    /// A key without a name is called by its number.
    pub fn key_names(&self) -> impl Iterator<Item = String> {
        let name = |(number, key): (u32, &ShapeKey)| {
            if key.name.is_empty() { format!("Key {number}") } else { key.name.clone() }
        };
        (1..).zip(&self.keys).map(name)
    }
}

impl From<Mesh> for Geometry {
    fn from(mesh: Mesh) -> Self {
        Self { mesh, ..Self::default() }
    }
}

impl Geometry {
    /// Each run with its triangles. Where the file says nothing of them, all are one plain run.
    pub fn spans(&self) -> impl Iterator<Item = (&Run, Range<usize>)> {
        static PLAIN: std::sync::LazyLock<[Run; 1]> = std::sync::LazyLock::new(Default::default);
        let count = self.mesh.triangles.len();
        let runs = if self.runs.is_empty() && count > 0 { &PLAIN[..] } else { &self.runs };
        let ends = runs.iter().skip(1).map(|run| run.first as usize).chain([count]);
        runs.iter().zip(ends).map(|(run, end)| (run, run.first as usize..end))
    }

    pub fn material_of(&self, triangle: u32) -> Option<u32> {
        self.runs[self.runs.partition_point(|run| run.first <= triangle).checked_sub(1)?].material
    }

    /// Each face: its triangles, and its corners.
    pub fn polygons(&self) -> impl Iterator<Item = (Range<usize>, &[u32])> {
        let (mut corners, mut end) = (&self.polygon_corners[..], 0);
        let polygons = self.polygon_sizes.iter().map(move |&size| {
            end += size as usize - 2;
            (end + 2 - size as usize..end, corners.split_off(..size as usize).unwrap_or_default())
        });
        let triangles = if self.polygon_sizes.is_empty() { &self.mesh.triangles[..] } else { &[] };
        polygons.chain(triangles.iter().enumerate().map(|(number, triangle)| (number..number + 1, &triangle[..])))
    }

    /// Where a vertex of a polygon is among the corners of all triangles.
    pub fn corner(&self, triangles: &Range<usize>, vertex: u32) -> usize {
        let corners = self.mesh.triangles[triangles.clone()].as_flattened();
        3 * triangles.start + corners.iter().position(|&corner| corner == vertex).unwrap_or(0)
    }

    pub fn uv_sets(&self) -> impl Iterator<Item = &Vec<CornerUvs>> {
        std::iter::once(&self.mesh.uvs).chain(&self.further_uvs).take_while(|set| !set.is_empty())
    }

    pub fn set_uvs(&mut self, sets: impl IntoIterator<Item = Vec<CornerUvs>>) {
        let mut sets = sets.into_iter();
        (self.mesh.uvs, self.further_uvs) = (sets.next().unwrap_or_default(), sets.collect());
    }

    /// Winds every face the other way.
    pub fn turn_over(&mut self) {
        let colours = self.colours.iter_mut().map(|set| &mut set.corners);
        let lists = [&mut self.mesh.triangles, &mut self.normals.corners, &mut self.tangents.corners];
        lists.into_iter().chain(colours).flatten().for_each(|corners| corners.swap(1, 2));
        self.further_uvs.iter_mut().chain([&mut self.mesh.uvs]).flatten().for_each(|corners| corners.swap(1, 2));
        let mut rest = &mut self.polygon_corners[..];
        for &size in &self.polygon_sizes {
            rest.split_off_mut(..size as usize).unwrap_or_default()[1..].reverse();
        }
    }
}

impl<T: Copy + Default + PartialEq> Attribute<T> {
    pub fn on_vertices(values: Vec<T>) -> Self {
        Self { values, corners: Vec::new() }
    }

    /// From a value for each corner of some triangles on `count` vertices. One without faces gets `blank`.
    pub fn on_corners(count: usize, triangles: &[Triangle], blank: T, of_corners: impl Iterator<Item = T>) -> Self {
        /// How many of a vertex's values a corner is compared with. The tip of a cone has thousands.
        const COMPARED: usize = 32;
        const NONE: u32 = u32::MAX;
        let mut attribute = Self { values: vec![blank; count], corners: triangles.to_vec() };
        // The values of each vertex form a chain.
        let (mut next, mut is_used, values) = (vec![NONE; count], vec![false; count], &mut attribute.values);
        for (corner, value) in attribute.corners.as_flattened_mut().iter_mut().zip(of_corners) {
            let vertex = *corner as usize;
            if !std::mem::replace(&mut is_used[vertex], true) {
                values[vertex] = value;
                continue;
            }
            let chain = std::iter::successors(Some(*corner), |&at| Some(next[at as usize]).filter(|&at| at != NONE));
            let same = chain.take(COMPARED).find(|&at| values[at as usize] == value);
            *corner = same.unwrap_or_else(|| {
                let rest = std::mem::replace(&mut next[vertex], values.len() as u32);
                next.push(rest);
                values.push(value);
                next[vertex]
            });
        }
        if attribute.values.len() == count {
            attribute.corners = Vec::new();
        }
        attribute
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// For each triangle of its mesh, the numbers of its corners' values.
    pub fn numbers<'a>(&'a self, mesh: &'a Mesh) -> &'a [Triangle] {
        if self.corners.is_empty() { &mesh.triangles } else { &self.corners }
    }

    /// The values at the corners of a triangle, if there are any.
    pub fn at(&self, mesh: &Mesh, triangle: usize) -> Option<[T; 3]> {
        (!self.is_empty()).then(|| self.numbers(mesh)[triangle].map(|number| self.values[number as usize]))
    }

    /// For each value, its vertex.
    pub fn owners(&self, mesh: &Mesh) -> Vec<u32> {
        let last = mesh.positions.len().saturating_sub(1);
        let mut owners: Vec<u32> = (0..self.values.len()).map(|number| number.min(last) as u32).collect();
        for (&number, &vertex) in self.corners.as_flattened().iter().zip(mesh.triangles.as_flattened()) {
            owners[number as usize] = vertex;
        }
        owners
    }
}

impl Influences {
    /// The joints that move a vertex, with their weights.
    pub fn of(&self, vertex: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let slots = vertex * self.width..(vertex + 1) * self.width;
        let all = slots.map(|slot| (usize::from(self.joints[slot]), f64::from(self.weights[slot])));
        all.filter(|influence| influence.1 > 0.0)
    }
}

impl Sparse {
    pub fn iter(&self) -> impl Iterator<Item = (usize, [f32; 3])> {
        self.at.iter().map(|&at| at as usize).zip(self.steps.iter().copied())
    }

    /// The step at a place, which may be zero.
    pub fn of(&self, at: u32) -> Vector {
        self.at.binary_search(&at).map_or(Vector::zeros(), |found| self.steps[found].into())
    }

    /// The length of the longest step.
    pub fn largest(&self) -> f32 {
        self.steps.iter().map(|&step| Vector::from(step).norm()).fold(0.0, f32::max)
    }

    pub fn dense(&self, count: usize) -> Vec<[f32; 3]> {
        let mut steps = vec![[0.0; 3]; count];
        self.iter().for_each(|(at, step)| steps[at] = step);
        steps
    }
}

/// From steps in rising order.
impl FromIterator<(usize, [f32; 3])> for Sparse {
    fn from_iter<I: IntoIterator<Item = (usize, [f32; 3])>>(steps: I) -> Self {
        let (at, steps) =
            steps.into_iter().filter(|step| step.1 != [0.0; 3]).map(|(at, step)| (at as u32, step)).unzip();
        Self { at, steps }
    }
}
