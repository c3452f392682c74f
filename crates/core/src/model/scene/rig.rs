//! Which nodes move each vertex of a model's flat mesh.

use super::geometry::Geometry;
use super::pose::{Pose, Showing};
use super::posed::Posed;
use crate::geometry::surface::probes::area_normal;

/// The skeletons of a model, as they hold what it shows.
pub(crate) struct Rig<'a> {
    pub pose: Pose<'a>,
    /// For each node, whether it is a joint of some skin.
    pub is_joint: Vec<bool>,
    showings: Vec<Showing>,
    /// Each geometry that is shown, after the number of its first vertex and of its showing.
    pieces: Vec<(usize, usize, &'a Geometry)>,
    /// For each node, the nearest joint that it is or hangs on.
    bones: Vec<Option<usize>>,
}

impl<'a> Rig<'a> {
    /// There is none without a skin.
    pub fn of(Posed { model, .. }: &'a Posed) -> Option<Self> {
        model.skins.first()?;
        let pose = Pose::of(model).ok()?;
        let (showings, mut pieces, mut first) = (model.showings(&pose).ok()?, Vec::new(), 0);
        for (number, showing) in showings.iter().enumerate() {
            for geometry in &model.parts[showing.part].geometries {
                pieces.push((first, number, &**geometry));
                first += geometry.mesh.positions.len();
            }
        }
        let (mut is_joint, mut bones) = (vec![false; model.nodes.len()], vec![None; model.nodes.len()]);
        model.skins.iter().flat_map(|skin| &skin.joints).for_each(|&joint| is_joint[joint as usize] = true);
        for &(node, parent) in &pose.tree {
            bones[node] = if is_joint[node] { Some(node) } else { parent.and_then(|parent| bones[parent]) };
        }
        Some(Self { pose, is_joint, showings, pieces, bones })
    }

    /// The geometries that are shown, in the order in which their vertices count, each after the number of its first.
    pub fn pieces(&self) -> impl Iterator<Item = (usize, &Showing, &'a Geometry)> {
        self.pieces.iter().map(|&(first, showing, geometry)| (first, &self.showings[showing], geometry))
    }

    /// The joint that a node is or hangs on.
    pub fn bone_of(&self, node: usize) -> Option<usize> {
        self.bones[node]
    }

    /// The joints that move a vertex, with weights that sum to one: those of its skin, or the one that it hangs on.
    pub fn bones_at(&self, vertex: usize) -> impl Iterator<Item = (usize, f64)> {
        let (first, showing, geometry) = self.pieces[self.pieces.partition_point(|piece| piece.0 <= vertex) - 1];
        let showing = &self.showings[showing];
        let moving = self.pose.skin(showing, geometry).into_iter().flat_map(move |skin| {
            geometry.influences.of(vertex - first).map(|(joint, weight)| (skin.joints[joint] as usize, weight))
        });
        let total: f64 = moving.clone().map(|share| share.1).sum();
        let holder = self.bones[showing.node].filter(|_| !total.is_normal());
        let moving = moving.filter(move |_| total.is_normal()).map(move |(joint, weight)| (joint, weight / total));
        moving.chain(holder.map(|joint| (joint, 1.0)))
    }
}

impl Posed {
    /// For each vertex of the flat mesh, a third of the area of its faces.
    pub(crate) fn vertex_areas(&self) -> Vec<f64> {
        let (mesh, mut areas) = (&self.flat.mesh, vec![0.0; self.flat.mesh.positions.len()]);
        for (face, triangle) in mesh.triangles.iter().enumerate() {
            let third = area_normal(mesh, face).norm() / 3.0;
            triangle.iter().for_each(|&corner| areas[corner as usize] += third);
        }
        areas
    }

    /// For each vertex of the flat mesh, whether it is moved mostly by the bone of this name and those below it, if any is.
    /// A name counts in any case, and without what an exporter puts before a colon.
    pub(crate) fn under_bone(&self, name: &str) -> Option<Vec<bool>> {
        let (rig, name) = (Rig::of(self)?, name.to_lowercase());
        let mut is_under = vec![false; self.model.nodes.len()];
        for &(node, parent) in &rig.pose.tree {
            let own = self.model.nodes[node].name.to_lowercase();
            let is_named =
                rig.is_joint[node] && !name.is_empty() && (own == name || own.rsplit(':').next() == Some(&name));
            is_under[node] = is_named || parent.is_some_and(|parent| is_under[parent]);
        }
        let share =
            |vertex: usize| rig.bones_at(vertex).filter(|bone| is_under[bone.0]).map(|bone| bone.1).sum::<f64>();
        let all: Vec<bool> = (0..self.flat.mesh.positions.len()).map(|vertex| share(vertex) >= 0.5).collect();
        all.contains(&true).then_some(all)
    }

    /// For each vertex of the flat mesh, whether a bone moves it. It is empty without a skin.
    pub(crate) fn rigged(&self) -> Vec<bool> {
        let Some(rig) = Rig::of(self) else { return Vec::new() };
        (0..self.flat.mesh.positions.len()).map(|vertex| rig.bones_at(vertex).next().is_some()).collect()
    }
}
