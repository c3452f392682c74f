//! Faces of any number of corners, as the mesh formats list them, and their triangles.

use nalgebra::Vector3;

use super::limits;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::model::{Content, Coordinates};

/// Faces whose vertices may not have been read yet.
#[derive(Default)]
pub(super) struct Polygons {
    sizes: Vec<u32>,
    corners: Vec<u32>,
    /// Empty, or one for each corner up to the last face that has any.
    uvs: Vec<[f32; 2]>,
}

/// Passes the number of a vertex, counted from 0, if the file has it.
pub(super) fn vertex(index: usize, count: usize) -> Result<u32> {
    if index >= count {
        return Err(Error::Data(format!("vertex {index} is out of range: there are {count}, counted from 0")));
    }
    Ok(index as u32)
}

impl Polygons {
    /// Adds a face, with texture coordinates if there is a pair for each corner. Points and lines are passed over.
    pub fn push(&mut self, corners: &[u32], uvs: &[[f32; 2]]) -> Result<()> {
        if corners.len() < 3 {
            return Ok(());
        }
        limits::check(corners.len(), limits::CORNERS, "corners of one face")?;
        if uvs.len() == corners.len() {
            self.uvs.resize(self.corners.len(), [0.0; 2]);
            self.uvs.extend_from_slice(uvs);
        }
        self.sizes.push(corners.len() as u32);
        self.corners.extend_from_slice(corners);
        limits::check(self.triangle_count(), limits::TRIANGLES, "triangles")
    }

    /// Adds a triangle strip. Its steps that repeat a vertex only turn a corner, and make no face.
    pub fn push_strip(&mut self, strip: &[u32]) -> Result<()> {
        for (step, &[a, b, c]) in strip.array_windows().enumerate() {
            if a != b && b != c && a != c {
                self.push(&if step % 2 == 0 { [a, b, c] } else { [b, a, c] }, &[])?;
            }
        }
        Ok(())
    }

    /// Reverses the winding of faces that are all triangles without texture coordinates.
    pub fn turn_triangles_over(&mut self) {
        self.corners.chunks_mut(3).for_each(|triangle| triangle.swap(1, 2));
    }

    pub fn append(&mut self, other: Self) -> Result<()> {
        limits::check(self.triangle_count() + other.triangle_count(), limits::TRIANGLES, "triangles")?;
        if !other.uvs.is_empty() {
            self.uvs.resize(self.corners.len(), [0.0; 2]);
        }
        self.uvs.extend(other.uvs);
        self.sizes.extend(other.sizes);
        self.corners.extend(other.corners);
        Ok(())
    }

    /// Takes the texture coordinates of the vertices, unless there are none or the faces have their own.
    pub fn texture_by_vertex(&mut self, uvs: &[[f32; 2]]) {
        if self.uvs.is_empty() && !uvs.is_empty() {
            self.uvs = self.corners.iter().map(|&v| uvs.get(v as usize).copied().unwrap_or_default()).collect();
        }
    }

    fn triangle_count(&self) -> usize {
        self.corners.len() - 2 * self.sizes.len()
    }

    /// The mesh of these faces, or a point cloud if there are none. Every corner must be among `positions`.
    pub fn finish(mut self, positions: Vec<[f64; 3]>, cancel: &Cancel) -> Result<Content> {
        if positions.is_empty() {
            return Err(Error::Data("there are no vertices in it".into()));
        }
        if self.sizes.is_empty() {
            return Ok(Content::Cloud(Coordinates { dimension: 3, values: positions.into_flattened() }));
        }
        if !self.uvs.is_empty() {
            self.uvs.resize(self.corners.len(), [0.0; 2]);
        }
        let mut mesh = Mesh { positions, triangles: Vec::with_capacity(self.triangle_count()), uvs: Vec::new() };
        let (mut start, mut points, mut pieces) = (0, Vec::new(), Vec::new());
        for &size in &self.sizes {
            let ring = &self.corners[start..][..size as usize];
            pieces.clear();
            if size == 3 {
                pieces.push([0, 1, 2]);
            } else {
                cancel.check()?;
                let point = |v: u32| Vector3::from(mesh.positions[v as usize]);
                points.clear();
                points.extend(ring.iter().map(|&v| point(v) - point(ring[0])));
                triangulate(&points, &mut pieces);
            }
            mesh.triangles.extend(pieces.iter().map(|piece| piece.map(|corner| ring[corner])));
            if !self.uvs.is_empty() {
                mesh.uvs.extend(pieces.iter().map(|piece| piece.map(|corner| self.uvs[start + corner])));
            }
            start += size as usize;
        }
        Ok(Content::Mesh(mesh))
    }
}

/// Cuts up a polygon whose first corner is the origin.
///
/// The fan from that corner is taken wherever it lies flat, so that two poses of one quad mesh get the same
/// triangles. Otherwise ears are clipped in the plane across Newell's normal Σ pᵢ × pᵢ₊₁.
fn triangulate(points: &[Vector3<f64>], pieces: &mut Vec<[usize; 3]>) {
    let blades = || points[1..].array_windows().map(|[b, c]| b.cross(c));
    let normal: Vector3<f64> = blades().sum();
    if blades().any(|blade| blade.dot(&normal) <= 0.0) && normal != Vector3::zeros() {
        let axis = normal.iamax();
        let flat: Vec<f64> = points.iter().flat_map(|p| [p[(axis + 1) % 3], p[(axis + 2) % 3]]).collect();
        for &[a, b, c] in earcutr::earcut(&flat, &[], 2).unwrap_or_default().as_chunks().0 {
            let turn = (points[b] - points[a]).cross(&(points[c] - points[a]))[axis] * normal[axis];
            pieces.push(if turn < 0.0 { [a, c, b] } else { [a, b, c] });
        }
    }
    if pieces.is_empty() {
        pieces.extend((2..points.len()).map(|corner| [0, corner - 1, corner]));
    }
}
