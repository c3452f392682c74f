//! One geometry of a model in another shape, in its own coordinates.

use nalgebra::{Matrix3, Matrix4, Vector3};

use crate::geometry::Vector;
use crate::geometry::deformation::Deformation;
use crate::geometry::placement::{linear_part, moved, turned};
use crate::model::{Geometry, Offsets, Sparse, Transforms};

/// A geometry as a node shows it.
pub(super) struct Piece<'a> {
    pub geometry: &'a Geometry,
    pub transforms: Transforms,
    /// Its node's new transform. Rebinding leaves a skin's as they were.
    pub place: Matrix4<f64>,
}

/// What a deformation of the flattened mesh does to a piece's vertices.
pub(super) struct Carried<'a> {
    pub shape: &'a Deformation,
    /// For each vertex, its new place in the scene, and the vertex of the flattened mesh whose surroundings it shares.
    pub vertices: Vec<([f64; 3], usize)>,
}

fn single(vector: Vector3<f64>) -> [f32; 3] {
    vector.map(|x| if x.abs() < 1e30 { x as f32 } else { 0.0 }).into()
}

impl Piece<'_> {
    /// For each vertex, the way from the scene back to its own coordinates. At a scale of 0 there is none, and it stays
    /// as it is until a clip brings it in.
    fn unposes(&self) -> impl Fn(usize) -> Option<Matrix4<f64>> {
        let inverses: Vec<_> = match &self.transforms {
            Transforms::Rigid(_) => vec![self.place.try_inverse()],
            Transforms::Skinned(each) => each.iter().map(|one| one.try_inverse()).collect(),
        };
        move |vertex| inverses[vertex.min(inverses.len() - 1)]
    }

    /// A normal after a deformation. A missing one stays so.
    fn normal(&self, to: &Carried, vertex: usize, unpose: &Matrix4<f64>, normal: [f32; 3]) -> Option<Vector3<f64>> {
        let posed = Vector3::from(turned(self.transforms.of(vertex), normal.map(f64::from))).try_normalize(0.0)?;
        let deformed = to.shape.turned(to.vertices[vertex].1, posed.cast());
        Vector3::from(turned(unpose, deformed.cast().into())).try_normalize(0.0)
    }

    /// The geometry with this as its basis. Its shape keys follow, and those that are on at `weights` stay on.
    pub fn reshaped(&self, to: &Carried, weights: &[f64]) -> Geometry {
        let (old, mut new, unpose) = (self.geometry, self.geometry.clone(), self.unposes());
        // What the new shape does to a step at each vertex.
        let map = |vertex: usize| {
            let in_scene =
                Some(to.shape.maps[to.vertices[vertex].1].cast::<f64>()).filter(|map| *map != Matrix3::zeros());
            Some(linear_part(&unpose(vertex)?) * in_scene? * linear_part(self.transforms.of(vertex)))
        };
        let maps: Vec<Matrix3<f64>> =
            (0..old.mesh.positions.len()).map(|vertex| map(vertex).unwrap_or_else(Matrix3::identity)).collect();
        let carry = |vertex: usize, step: [f32; 3]| maps[vertex] * Vector::from(step).cast::<f64>();
        let [of_normals, of_tangents] = [old.normals.owners(&old.mesh), old.tangents.owners(&old.mesh)];
        let turn = |steps: &Sparse, owners: &[u32]| {
            let turn = |(at, step): (usize, [f32; 3])| {
                let direction = carry(owners[at] as usize, step).try_normalize(0.0).unwrap_or_default();
                (at, single(direction * f64::from(Vector::from(step).norm())))
            };
            steps.iter().map(turn).collect()
        };
        for (vertex, point) in new.mesh.positions.iter_mut().enumerate() {
            *point = unpose(vertex).map_or(*point, |unpose| moved(&unpose, to.vertices[vertex].0));
        }
        for (offsets, &weight) in new.offsets.iter_mut().zip(weights) {
            offsets.positions =
                offsets.positions.iter().map(|(vertex, step)| (vertex, single(carry(vertex, step)))).collect();
            (offsets.normals, offsets.tangents) =
                (turn(&offsets.normals, &of_normals), turn(&offsets.tangents, &of_tangents));
            for (vertex, step) in offsets.positions.iter().filter(|step| weight != 0.0 && unpose(step.0).is_some()) {
                (0..3).for_each(|axis| new.mesh.positions[vertex][axis] -= weight * f64::from(step[axis]));
            }
        }
        for (normal, &vertex) in new.normals.values.iter_mut().zip(&of_normals) {
            let turned = unpose(vertex as usize).and_then(|unpose| self.normal(to, vertex as usize, &unpose, *normal));
            *normal = turned.map_or(*normal, single);
        }
        for (tangent, &vertex) in new.tangents.values.iter_mut().zip(&of_tangents) {
            let (along, normal) =
                (carry(vertex as usize, [tangent[0], tangent[1], tangent[2]]), new.normals.values.get(vertex as usize));
            let normal: Vector3<f64> = normal.map_or(Vector::zeros(), |&normal| normal.into()).cast();
            let across = (along - normal * normal.dot(&along)).try_normalize(0.0);
            across.into_iter().for_each(|across| tangent[..3].copy_from_slice(&single(across)));
        }
        new
    }

    /// The shape key that leads from one shape to another.
    pub fn key(&self, from: &Carried, to: &Carried) -> Offsets {
        let (unpose, normals) = (self.unposes(), &self.geometry.normals);
        let step = |vertex: usize| {
            let step = Vector3::from(to.vertices[vertex].0) - Vector3::from(from.vertices[vertex].0);
            Some((vertex, single(linear_part(&unpose(vertex)?) * step)))
        };
        let turn = |(at, (&normal, vertex)): (usize, (&[f32; 3], u32))| {
            let [from, to] =
                [from, to].map(|shape| self.normal(shape, vertex as usize, &unpose(vertex as usize)?, normal));
            Some((at, single(to? - from?)))
        };
        Offsets {
            positions: (0..self.geometry.mesh.positions.len()).filter_map(step).collect(),
            normals: normals
                .values
                .iter()
                .zip(normals.owners(&self.geometry.mesh))
                .enumerate()
                .filter_map(turn)
                .collect(),
            ..Offsets::default()
        }
    }
}
