//! Faces of any number of corners, as the mesh formats list them, and their triangles.

use super::limits;
use super::parsed::{Draft, Parsed, set_aside};
use super::triangulation::Cutter;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Attribute, Geometry, Model, Run, linear_light};

/// One value for each corner up to the last face that has any.
#[derive(Clone, Default)]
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
    pub further_uvs: Vec<Vec<[f32; 2]>>,
    pub normals: Vec<[f32; 3]>,
    pub colours: Vec<[u8; 3]>,
}

impl Attributes {
    pub const NONE: &Self =
        &Self { uvs: Vec::new(), further_uvs: Vec::new(), normals: Vec::new(), colours: Vec::new() };

    pub fn clear(&mut self) {
        self.uvs.clear();
        self.further_uvs.iter_mut().for_each(Vec::clear);
        self.normals.clear();
        self.colours.clear();
    }
}

/// Exporters write NaN where a face has no texture, which is no reason to refuse the shape.
pub(super) fn uv(pair: [f64; 2]) -> [f32; 2] {
    pair.map(|x| limits::usable(x).unwrap_or(0.0) as f32)
}

/// The unit normal in a direction, or zero.
pub(super) fn normal(direction: [f64; 3]) -> [f32; 3] {
    let length = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
    direction.map(|x| Some(x / length).filter(|x| x.is_finite()).unwrap_or(0.0) as f32)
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
    further_uvs: Vec<PerCorner<[f32; 2]>>,
    normals: PerCorner<[f32; 3]>,
    colours: PerCorner<[u8; 3]>,
    /// What the vertices have, for where the faces have nothing of their own.
    of_vertices: Attributes,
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
        self.further_uvs.resize(self.further_uvs.len().max(attributes.further_uvs.len()), PerCorner::default());
        for (set, uvs) in self.further_uvs.iter_mut().zip(&attributes.further_uvs).filter(|set| set.1.len() == size) {
            set.put(start, [0.0; 2], uvs.iter().copied());
        }
        if attributes.normals.len() == size {
            self.normals.put(start, [0.0; 3], attributes.normals.iter().copied());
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
        self.normals.append(start, [0.0; 3], other.normals);
        self.colours.append(start, WHITE, other.colours);
        self.sizes.extend(other.sizes);
        self.corners.extend(other.corners);
        self.short += other.short;
        Ok(())
    }

    /// Takes the attributes of the vertices, but for those that the faces have themselves.
    pub fn take_from_vertices(&mut self, attributes: Attributes) {
        self.uvs.by_vertex(&self.corners, [0.0; 2], &attributes.uvs);
        self.of_vertices = attributes;
    }

    fn triangle_count(&self) -> usize {
        self.corners.len() - 2 * self.sizes.len()
    }

    /// The model of these faces alone, or a point cloud if there are none. Every corner must be among `positions`.
    pub fn finish(self, positions: Vec<[f64; 3]>, cancel: &Cancel) -> Result<Parsed> {
        self.draft(positions, cancel)?.parsed(cancel)
    }

    /// As [`finish`](Self::finish), for a reader that has more to add.
    pub fn draft(self, positions: Vec<[f64; 3]>, cancel: &Cancel) -> Result<Draft> {
        if positions.is_empty() {
            return Err(Error::Data("there are no vertices in it".into()));
        }
        let mut draft = Draft::default();
        draft.model = Model::of(self.geometry(positions, &mut draft, cancel)?);
        Ok(draft)
    }

    /// The faces that are set aside are counted in `draft`.
    pub fn geometry(self, mut positions: Vec<[f64; 3]>, draft: &mut Draft, cancel: &Cancel) -> Result<Geometry> {
        draft.short_faces += self.short;
        let mut geometry = Geometry { invalid: set_aside(positions.as_flattened_mut(), 3)?, ..Geometry::default() };
        geometry.further_uvs = vec![Vec::new(); self.further_uvs.len()];
        let (mut triangles, mut normals, mut colours) =
            (Vec::with_capacity(self.triangle_count()), Vec::new(), Vec::new());
        let (mut end, mut cutter, mut runs) = (0, Cutter::default(), self.runs.iter().peekable());
        let has_polygons = self.sizes.iter().any(|&size| size > 3);
        for (face, &size) in (0..).zip(&self.sizes) {
            cancel.check()?;
            let start = end;
            end += size as usize;
            let (ring, first) = (&self.corners[start..end], triangles.len() as u32);
            if ring.iter().any(|vertex| geometry.invalid.binary_search(vertex).is_ok()) {
                draft.lost_faces += 1;
                continue;
            }
            if let Some(run) = std::iter::from_fn(|| runs.next_if(|run| run.first <= face)).last() {
                if geometry.runs.is_empty() && first > 0 {
                    geometry.runs.push(Run::default());
                }
                geometry.runs.push(Run { first, ..run.clone() });
            }
            if has_polygons {
                geometry.polygon_sizes.push(size);
                geometry.polygon_corners.extend_from_slice(ring);
            }
            for piece in cutter.cut(ring, &positions) {
                let corners = piece.map(|corner| start + corner);
                triangles.push(corners.map(|corner| self.corners[corner]));
                self.uvs.add_to(&mut geometry.mesh.uvs, [0.0; 2], corners);
                self.further_uvs
                    .iter()
                    .zip(&mut geometry.further_uvs)
                    .for_each(|(set, uvs)| set.add_to(uvs, [0.0; 2], corners));
                self.normals.add_to(&mut normals, [0.0; 3], corners);
                self.colours.add_to(&mut colours, WHITE, corners);
            }
        }
        geometry.further_uvs.retain(|set| !set.is_empty());
        geometry.normals = attribute((positions.len(), &triangles), [0.0; 3], normals, self.of_vertices.normals);
        geometry.colours.extend(colour_set(attribute(
            (positions.len(), &triangles),
            WHITE,
            colours,
            self.of_vertices.colours,
        )));
        (geometry.mesh.positions, geometry.mesh.triangles) = (positions, triangles);
        Ok(geometry)
    }
}

/// The values of the corners of some triangles on so many vertices, or else those of the vertices.
pub(super) fn attribute<T: Copy + Default + PartialEq>(
    (count, triangles): (usize, &[[u32; 3]]),
    blank: T,
    of_corners: Vec<[T; 3]>,
    mut of_vertices: Vec<T>,
) -> Attribute<T> {
    if !of_corners.is_empty() {
        return Attribute::on_corners(count, triangles, blank, of_corners.into_iter().flatten());
    }
    of_vertices.resize(if of_vertices.is_empty() { 0 } else { count }, blank);
    Attribute::on_vertices(of_vertices)
}

/// Opaque colours in linear light, if there are any.
pub(super) fn colour_set(Attribute { values, corners }: Attribute<[u8; 3]>) -> Option<Attribute<[f32; 4]>> {
    let values: Vec<[f32; 4]> =
        values.into_iter().map(|[red, green, blue]| [red, green, blue, 255].map(linear_light)).collect();
    (!values.is_empty()).then_some(Attribute { values, corners })
}

/// The triangles of a strip. Its steps that repeat a vertex only turn a corner, and make none.
pub(super) fn strip_triangles(strip: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    let steps = strip.array_windows().enumerate().filter(|(_, [a, b, c])| a != b && b != c && a != c);
    steps.map(|(step, &[a, b, c])| if step % 2 == 0 { [a, b, c] } else { [b, a, c] })
}
