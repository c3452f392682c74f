//! Faces of any number of corners, as the mesh formats list them, and their triangles.

use super::limits;
use super::parsed::{Parsed, set_aside};
use super::triangulation::Cutter;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::model::{Asset, Content, Coordinates, Notice, Run};

/// One value for each corner up to the last face that has any.
#[derive(Default)]
struct PerCorner<T>(Vec<T>);

impl<T: Copy> PerCorner<T> {
    fn put(&mut self, start: usize, blank: T, values: impl IntoIterator<Item = T>) {
        self.0.resize(start, blank);
        self.0.extend(values);
    }

    fn append(&mut self, start: usize, blank: T, other: Self) {
        if !other.0.is_empty() {
            self.put(start, blank, other.0);
        }
    }

    /// Takes the values of the vertices, unless there are none or the faces have their own.
    fn by_vertex(&mut self, corners: &[u32], blank: T, values: &[T]) {
        if self.0.is_empty() && !values.is_empty() {
            self.0 = corners.iter().map(|&vertex| values.get(vertex as usize).copied().unwrap_or(blank)).collect();
        }
    }

    fn add_to(&self, triangles: &mut Vec<[T; 3]>, blank: T, corners: [usize; 3]) {
        if !self.0.is_empty() {
            triangles.push(corners.map(|corner| self.0.get(corner).copied().unwrap_or(blank)));
        }
    }
}

pub(super) const WHITE: [u8; 3] = [255; 3];

/// What vertices, or the corners of a face, have beside their places. Each list may be empty.
#[derive(Default)]
pub(super) struct Attributes {
    pub uvs: Vec<[f32; 2]>,
    pub normals: Vec<[i8; 3]>,
    pub colours: Vec<[u8; 3]>,
}

impl Attributes {
    pub const NONE: &Self = &Self { uvs: Vec::new(), normals: Vec::new(), colours: Vec::new() };

    pub fn clear(&mut self) {
        self.uvs.clear();
        self.normals.clear();
        self.colours.clear();
    }
}

/// Exporters write NaN where a face has no texture, which is no reason to refuse the shape.
pub(super) fn uv(pair: [f64; 2]) -> [f32; 2] {
    pair.map(|x| limits::usable(x).unwrap_or(0.0) as f32)
}

/// A normal of any length, as an [`Asset`] keeps it.
pub(super) fn normal(direction: [f64; 3]) -> [i8; 3] {
    let length = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
    direction.map(|x| (127.0 * x / length).round() as i8)
}

/// Colours that run to 255 if any is past 1, and otherwise to 1.
pub(super) fn colours(values: &[[f32; 3]]) -> Vec<[u8; 3]> {
    let scale = if values.as_flattened().iter().any(|&x| x > 1.5) { 1.0 } else { 255.0 };
    values.iter().map(|colour| colour.map(|x| if x < 0.0 { 255 } else { (x * scale).round() as u8 })).collect()
}

/// Faces whose vertices may not have been read yet.
#[derive(Default)]
pub(super) struct Polygons {
    sizes: Vec<u32>,
    corners: Vec<u32>,
    uvs: PerCorner<[f32; 2]>,
    normals: PerCorner<[i8; 3]>,
    colours: PerCorner<[u8; 3]>,
    /// Here `first` counts polygons.
    runs: Vec<Run>,
    /// How many faces had fewer than three corners.
    short: usize,
}

/// Passes the number of a vertex, counted from 0, if the file has it.
pub(super) fn vertex(index: usize, count: usize) -> Result<u32> {
    if index >= count {
        return Err(Error::Data(format!("vertex {index} is out of range: there are {count}, counted from 0")));
    }
    Ok(index as u32)
}

impl Polygons {
    /// Adds a face, with those attributes that it has for every corner.
    pub fn push(&mut self, corners: &[u32], attributes: &Attributes) -> Result<()> {
        let (start, size) = (self.corners.len(), corners.len());
        if size < 3 {
            self.short += 1;
            return Ok(());
        }
        limits::check(size, limits::CORNERS, "corners of one face")?;
        if attributes.uvs.len() == size {
            self.uvs.put(start, [0.0; 2], attributes.uvs.iter().copied());
        }
        if attributes.normals.len() == size {
            self.normals.put(start, [0; 3], attributes.normals.iter().copied());
        }
        if attributes.colours.len() == size {
            self.colours.put(start, WHITE, attributes.colours.iter().copied());
        }
        self.sizes.push(size as u32);
        self.corners.extend_from_slice(corners);
        limits::check(self.triangle_count(), limits::TRIANGLES, "triangles")
    }

    /// Adds a triangle strip.
    pub fn push_strip(&mut self, strip: &[u32]) -> Result<()> {
        strip_triangles(strip).try_for_each(|triangle| self.push(&triangle, Attributes::NONE))
    }

    /// Changes what the faces from here on belong to.
    pub fn label(&mut self, change: impl FnOnce(&mut Run)) {
        self.label_from(self.len(), change);
    }

    /// Changes what the faces belong to from this one on, which comes no earlier than the last change.
    pub fn label_from(&mut self, face: usize, change: impl FnOnce(&mut Run)) {
        let last = self.runs.last().cloned().unwrap_or_default();
        let mut run = last.clone();
        change(&mut run);
        if run != last {
            self.runs.pop_if(|last| last.first as usize == face);
            self.runs.push(Run { first: face as u32, ..run });
        }
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    /// Adds faces that have no labels of their own.
    pub fn append(&mut self, other: Self) -> Result<()> {
        limits::check(self.triangle_count() + other.triangle_count(), limits::TRIANGLES, "triangles")?;
        let start = self.corners.len();
        self.uvs.append(start, [0.0; 2], other.uvs);
        self.normals.append(start, [0; 3], other.normals);
        self.colours.append(start, WHITE, other.colours);
        self.sizes.extend(other.sizes);
        self.corners.extend(other.corners);
        self.short += other.short;
        Ok(())
    }

    /// Takes the attributes of the vertices, but for those that the faces have themselves.
    pub fn take_from_vertices(&mut self, attributes: &Attributes) {
        self.uvs.by_vertex(&self.corners, [0.0; 2], &attributes.uvs);
        self.normals.by_vertex(&self.corners, [0; 3], &attributes.normals);
        self.colours.by_vertex(&self.corners, WHITE, &attributes.colours);
    }

    fn triangle_count(&self) -> usize {
        self.corners.len() - 2 * self.sizes.len()
    }

    /// The mesh of these faces, or a point cloud if there are none. Every corner must be among `positions`.
    pub fn finish(self, mut positions: Vec<[f64; 3]>, cancel: &Cancel) -> Result<Parsed> {
        if positions.is_empty() {
            return Err(Error::Data("there are no vertices in it".into()));
        }
        let mut notices = Vec::new();
        if self.short > 0 {
            notices.push(Notice::ShortFaces { count: self.short });
        }
        if self.sizes.is_empty() {
            return Parsed::cloud(Coordinates { dimension: 3, values: positions.into_flattened() }, notices);
        }
        let mut asset = Asset { invalid: set_aside(positions.as_flattened_mut(), 3)?, ..Asset::default() };
        let mut mesh = Mesh { positions, triangles: Vec::with_capacity(self.triangle_count()), uvs: Vec::new() };
        let (mut end, mut lost, mut cutter, mut runs) = (0, 0, Cutter::default(), self.runs.iter().peekable());
        let has_polygons = self.sizes.iter().any(|&size| size > 3);
        for (face, &size) in (0..).zip(&self.sizes) {
            cancel.check()?;
            let start = end;
            end += size as usize;
            let (ring, first) = (&self.corners[start..end], mesh.triangles.len() as u32);
            if ring.iter().any(|vertex| asset.invalid.binary_search(vertex).is_ok()) {
                lost += 1;
                continue;
            }
            if let Some(run) = std::iter::from_fn(|| runs.next_if(|run| run.first <= face)).last() {
                if asset.runs.is_empty() && first > 0 {
                    asset.runs.push(Run::default());
                }
                asset.runs.push(Run { first, ..run.clone() });
            }
            if has_polygons {
                asset.polygon_sizes.push(size);
                asset.polygon_corners.extend_from_slice(ring);
            }
            for piece in cutter.cut(ring, &mesh.positions) {
                let corners = piece.map(|corner| start + corner);
                mesh.triangles.push(corners.map(|corner| self.corners[corner]));
                self.uvs.add_to(&mut mesh.uvs, [0.0; 2], corners);
                self.normals.add_to(&mut asset.normals, [0; 3], corners);
                self.colours.add_to(&mut asset.colours, WHITE, corners);
            }
        }
        if let Some(&first) = asset.invalid.first() {
            let count = asset.invalid.len();
            if mesh.triangles.is_empty() {
                return Err(Error::Data(format!(
                    "every face has one of the vertices that are not finite: {count}, from vertex {first} on"
                )));
            }
            notices.push(Notice::InvalidVertices { count, first, faces: lost });
        }
        Ok(Parsed { content: Content::Mesh(mesh), asset, notices })
    }
}

/// The triangles of a strip. Its steps that repeat a vertex only turn a corner, and make none.
pub(super) fn strip_triangles(strip: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    let steps = strip.array_windows().enumerate().filter(|(_, [a, b, c])| a != b && b != c && a != c);
    steps.map(|(step, &[a, b, c])| if step % 2 == 0 { [a, b, c] } else { [b, a, c] })
}
