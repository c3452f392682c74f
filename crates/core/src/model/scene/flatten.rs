//! All that a model shows, as one mesh.
//!
//! Pins, maps and sessions count that mesh's vertices and triangles, so their order never changes: by node, then by
//! instance, then by geometry.

use std::sync::Arc;

use nalgebra::{Matrix4, Vector3};

use super::geometry::{Attribute, Geometry, Run};
use super::pose::{Pose, Showing, Transforms};
use super::{Foreign, Model};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::placement::{mirrors, turned};
use crate::geometry::{Mesh, Triangle};
use crate::limits;

impl Model {
    /// The parts that are seen, in the order in which their vertices count. Fails past the limits.
    pub fn showings(&self, pose: &Pose) -> Result<Vec<Showing>> {
        let mut shown = pose.nodes_with_parts();
        shown.retain(|&(node, _)| pose.is_shown[node]);
        // A small file can show one part a great many times, so the total is checked before any is copied.
        let total = |size: fn(&Geometry) -> usize| {
            let sizes: Vec<usize> =
                self.parts.iter().map(|part| part.geometries.iter().map(|one| size(one)).sum()).collect();
            let of_node = |&(node, part): &(usize, usize)| sizes[part].max(1) * self.nodes[node].instances.len().max(1);
            shown.iter().map(of_node).fold(0, usize::saturating_add)
        };
        limits::check(total(|geometry| geometry.mesh.positions.len()), limits::POINTS, "vertices")?;
        limits::check(total(|geometry| geometry.mesh.triangles.len()), limits::TRIANGLES, "triangles")?;
        Ok(shown.into_iter().flat_map(|node| pose.showings(node)).collect())
    }

    pub fn flattened(&self, cancel: &Cancel) -> Result<Arc<Geometry>> {
        let pose = Pose::of(self)?;
        let showings = self.showings(&pose)?;
        if let [showing] = &showings[..]
            && let [geometry] = &self.parts[showing.part].geometries[..]
            && showing.place == Matrix4::identity()
            && self.object_name(showing).is_empty()
            && geometry.offsets.is_empty()
            && geometry.influences.width == 0
        {
            return Ok(geometry.clone());
        }
        let mut flat = Geometry::default();
        for showing in &showings {
            let named = |cause| Error::Data(format!("mesh {}: {cause}", showing.part));
            for geometry in &self.parts[showing.part].geometries {
                cancel.check()?;
                flat.append(placed(&pose, showing, geometry).map_err(named)?);
            }
        }
        Ok(Arc::new(flat))
    }

    fn object_name(&self, showing: &Showing) -> &str {
        let own = &self.nodes[showing.node].name;
        if own.is_empty() { &self.parts[showing.part].name } else { own }
    }
}

/// What is seen of a geometry, in the scene's coordinates.
fn placed(pose: &Pose, showing: &Showing, geometry: &Geometry) -> Result<Geometry> {
    let transforms = pose.transforms(showing, geometry)?;
    let positions = pose.positions(showing, geometry, &transforms);
    for (index, &x) in positions.as_flattened().iter().enumerate() {
        limits::usable(x).map_err(|cause| Error::Data(format!("vertex {}: {cause}", index / 3)))?;
    }
    let mut normals: Vec<[f64; 3]> = geometry.normals.values.iter().map(|normal| normal.map(f64::from)).collect();
    pose.apply_keys((showing, geometry), |offsets| &offsets.normals, &mut normals);
    let normal = |(normal, vertex): ([f64; 3], u32)| {
        let unit = Vector3::from(turned(transforms.of(vertex as usize), normal)).try_normalize(0.0);
        unit.filter(|unit| unit.sum().is_finite()).unwrap_or_default().cast::<f32>().into()
    };
    let name: Arc<str> = pose.model.object_name(showing).into();
    let run = |(run, _): (&Run, _)| Run {
        object: if run.object.is_empty() { &name } else { &run.object }.clone(),
        group: run.group.clone(),
        foreign: Foreign::None,
        ..*run
    };
    let mut placed = Geometry {
        mesh: Mesh { positions, triangles: geometry.mesh.triangles.clone(), uvs: geometry.mesh.uvs.clone() },
        further_uvs: geometry.further_uvs.clone(),
        polygon_sizes: geometry.polygon_sizes.clone(),
        polygon_corners: geometry.polygon_corners.clone(),
        runs: geometry.spans().map(run).collect(),
        normals: Attribute {
            values: normals.into_iter().zip(geometry.normals.owners(&geometry.mesh)).map(normal).collect(),
            corners: geometry.normals.corners.clone(),
        },
        colours: geometry.colours.iter().take(1).cloned().collect(),
        invalid: geometry.invalid.clone(),
        ..Geometry::default()
    };
    if matches!(&transforms, Transforms::Rigid(place) if mirrors(place)) {
        placed.turn_over();
    }
    Ok(placed)
}

fn shifted(triangles: &[Triangle], by: usize) -> impl Iterator<Item = Triangle> {
    triangles.iter().map(move |triangle| triangle.map(|corner| corner + by as u32))
}

impl<T: Copy + Default + PartialEq> Attribute<T> {
    /// For when `other_mesh` is about to be appended to `mesh`. The one that has no values gets blanks.
    fn append(&mut self, mut other: Self, [mesh, other_mesh]: [&Mesh; 2], blank: T) {
        if self.is_empty() && other.is_empty() {
            return;
        }
        for (attribute, mesh) in
            [(&mut *self, mesh), (&mut other, other_mesh)].into_iter().filter(|one| one.0.is_empty())
        {
            attribute.values = vec![blank; mesh.positions.len()];
        }
        if !self.corners.is_empty() || !other.corners.is_empty() {
            if self.corners.is_empty() {
                self.corners = mesh.triangles.clone();
            }
            self.corners.extend(shifted(other.numbers(other_mesh), self.values.len()));
        }
        self.values.extend(other.values);
    }
}

impl Geometry {
    /// Adds what [`placed`] gives.
    fn append(&mut self, mut other: Self) {
        let (vertices, triangles) = (self.mesh.positions.len() as u32, self.mesh.triangles.len());
        let total = triangles + other.mesh.triangles.len();
        let meshes = [&self.mesh, &other.mesh];
        self.normals.append(std::mem::take(&mut other.normals), meshes, [0.0; 3]);
        if !self.colours.is_empty() || !other.colours.is_empty() {
            self.colours.resize(1, Attribute::default());
            self.colours[0].append(other.colours.pop().unwrap_or_default(), meshes, [1.0; 4]);
        }
        let sets = self.uv_sets().count().max(other.uv_sets().count());
        self.further_uvs.resize(sets.saturating_sub(1), Vec::new());
        let mut added = other.uv_sets();
        for set in std::iter::once(&mut self.mesh.uvs).chain(&mut self.further_uvs).take(sets) {
            set.resize(triangles, [[0.0; 2]; 3]);
            set.extend(added.next().into_iter().flatten());
            set.resize(total, [[0.0; 2]; 3]);
        }
        drop(added);
        if !self.polygon_sizes.is_empty() || !other.polygon_sizes.is_empty() {
            if self.polygon_sizes.is_empty() {
                (self.polygon_sizes, self.polygon_corners) = (vec![3; triangles], self.mesh.triangles.concat());
            }
            for (_, corners) in other.polygons() {
                self.polygon_sizes.push(corners.len() as u32);
                self.polygon_corners.extend(corners.iter().map(|corner| corner + vertices));
            }
        }
        for run in other.runs {
            if self.runs.last().is_none_or(|last| Run { first: run.first, ..last.clone() } != run) {
                self.runs.push(Run { first: run.first + triangles as u32, ..run });
            }
        }
        self.invalid.extend(other.invalid.iter().map(|vertex| vertex + vertices));
        self.mesh.triangles.extend(shifted(&other.mesh.triangles, vertices as usize));
        self.mesh.positions.extend(other.mesh.positions);
    }
}
