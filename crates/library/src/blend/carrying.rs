//! One geometry of a model in another shape, in its own coordinates.

use nalgebra::{Matrix3, Matrix4, Vector3};

use super::anchors::Anchors;
use crate::geometry::placement::{linear_part, moved, turned};
use crate::geometry::surface::deformation::Deformation;
use crate::geometry::{Mesh, Vector};
use crate::model::{Geometry, Sparse, Transforms};

/// A geometry as a node shows it.
pub(super) struct Piece<'a> {
    pub anchors: &'a Anchors,
    /// For each vertex, the vertex of the flat mesh whose surroundings it shares.
    pub hosts: Vec<usize>,
    /// What takes its vertices into the scene, once the rig has followed the new shape.
    pub transforms: Transforms,
    unposes: Vec<Option<Matrix4<f64>>>,
}

/// A new shape of the flat mesh.
pub(super) struct Basis<'a> {
    pub mesh: &'a Mesh,
    pub shape: &'a Deformation,
    /// For each vertex, what becomes of a shape key's step.
    pub step_maps: Vec<Matrix3<f32>>,
}

pub(super) fn single(vector: Vector3<f64>) -> [f32; 3] {
    vector.map(|x| if x.abs() < 1e30 { x as f32 } else { 0.0 }).into()
}

impl<'a> Piece<'a> {
    pub fn new(anchors: &'a Anchors, mesh: &Mesh, transforms: Transforms) -> Self {
        let unposes = match &transforms {
            Transforms::Rigid(place) => vec![place.try_inverse()],
            Transforms::Skinned(each) => each.iter().map(|one| one.try_inverse()).collect(),
        };
        Self { anchors, hosts: anchors.hosts(mesh), transforms, unposes }
    }

    /// The way from the scene back to a vertex's own coordinates. At a scale of 0 there is none, and it stays as it is
    /// until a clip brings it in.
    pub fn unpose(&self, vertex: usize) -> Option<&Matrix4<f64>> {
        self.unposes[vertex.min(self.unposes.len() - 1)].as_ref()
    }

    /// A normal at a vertex, after it has been turned in the scene. A missing one stays so.
    pub fn normal(
        &self,
        (vertex, before): (usize, &Transforms),
        normal: [f32; 3],
        turn: impl Fn(Vector) -> Vector,
    ) -> Option<Vector3<f64>> {
        let posed = Vector3::from(turned(before.of(vertex), normal.map(f64::from))).try_normalize(0.0)?;
        Vector3::from(turned(self.unpose(vertex)?, turn(posed.cast()).cast().into())).try_normalize(0.0)
    }

    /// The geometry, which these transforms took into the scene, with a new basis. Its shape keys follow, and those that
    /// are on at `weights` stay on.
    pub fn reshaped(&self, (old, before): (&Geometry, &Transforms), basis: &Basis, weights: &[f64]) -> Geometry {
        let (mut new, shape) = (old.clone(), basis.shape);
        let map = |vertex: usize| {
            let in_scene = Some(basis.step_maps[self.hosts[vertex]].cast()).filter(|map| *map != Matrix3::zeros());
            Some(linear_part(self.unpose(vertex)?) * in_scene? * linear_part(before.of(vertex)))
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
        let places =
            self.anchors.values(basis.mesh, |at| shape.positions[at].into(), |host, way| shape.maps[host].cast() * way);
        for (vertex, (point, place)) in new.mesh.positions.iter_mut().zip(places).enumerate() {
            *point = self.unpose(vertex).map_or(*point, |unpose| moved(unpose, place.into()));
        }
        for (offsets, &weight) in new.offsets.iter_mut().zip(weights) {
            offsets.positions =
                offsets.positions.iter().map(|(vertex, step)| (vertex, single(carry(vertex, step)))).collect();
            (offsets.normals, offsets.tangents) =
                (turn(&offsets.normals, &of_normals), turn(&offsets.tangents, &of_tangents));
            for (vertex, step) in offsets.positions.iter().filter(|step| weight != 0.0 && self.unpose(step.0).is_some())
            {
                (0..3).for_each(|axis| new.mesh.positions[vertex][axis] -= weight * f64::from(step[axis]));
            }
        }
        for (normal, vertex) in new.normals.values.iter_mut().zip(of_normals.iter().map(|&vertex| vertex as usize)) {
            let turned = self.normal((vertex, before), *normal, |posed| shape.turned(self.hosts[vertex], posed));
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
}
