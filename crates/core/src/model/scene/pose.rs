//! Where the nodes and the vertices of a model stand, as a viewer first shows it.

use nalgebra::Matrix4;

use super::geometry::{Geometry, Offsets, Sparse};
use super::{Clip, Model, Numbering};
use crate::error::{Error, Result};

pub struct Pose<'a> {
    pub model: &'a Model,
    /// Each node's transform to the scene's coordinates.
    pub places: Vec<Matrix4<f64>>,
    /// The nodes of the scene, each with its parent and after it. The coarser levels of detail come last.
    pub tree: Vec<(usize, Option<usize>)>,
    /// For each node, whether it is seen from close by.
    pub is_shown: Vec<bool>,
}

/// One showing of a part.
pub struct Showing {
    pub node: usize,
    pub part: usize,
    pub place: Matrix4<f64>,
}

/// What takes each vertex of a geometry into the scene.
pub enum Transforms {
    Rigid(Matrix4<f64>),
    /// Linear blend skinning: each vertex has the weighted mean of its joints' transforms.
    Skinned(Vec<Matrix4<f64>>),
}

impl Transforms {
    pub fn of(&self, vertex: usize) -> &Matrix4<f64> {
        match self {
            Self::Rigid(place) => place,
            Self::Skinned(each) => &each[vertex],
        }
    }
}

impl Model {
    /// For each of some times of a clip, each node's transform to the scene's coordinates.
    pub fn play(&self, clip: &Clip, times: &[f32]) -> Vec<Vec<Matrix4<f64>>> {
        let mut tree =
            Self { nodes: self.nodes.clone(), scenes: self.scenes.clone(), scene: self.scene, ..Self::default() };
        let at = |&time: &f32| {
            clip.set(&mut tree.nodes, time);
            Pose::of(&tree).ok().map(|pose| pose.places)
        };
        times.iter().filter_map(at).collect()
    }
}

impl<'a> Pose<'a> {
    /// Fails if the nodes of the scene are no tree.
    pub fn of(model: &'a Model) -> Result<Self> {
        let count = model.nodes.len();
        let mut pose =
            Self { model, places: vec![Matrix4::identity(); count], tree: Vec::new(), is_shown: vec![false; count] };
        let (mut is_placed, mut levels) = (vec![false; count], Vec::new());
        let tops = model.scenes.get(model.scene as usize).map_or(&[][..], |scene| &scene.nodes);
        let mut open: Vec<(u32, Option<usize>, bool)> = tops.iter().rev().map(|&node| (node, None, false)).collect();
        while let Some((number, parent, is_level)) = open.pop().or_else(|| levels.pop()) {
            let (number, node) = (number as usize, &model.nodes[number as usize]);
            match std::mem::replace(&mut is_placed[number], true) {
                true if is_level => continue,
                true => return Err(Error::Data(format!("node {number} has two parents, or is its own ancestor"))),
                false => pose.tree.push((number, parent)),
            }
            pose.places[number] =
                parent.map_or(Matrix4::identity(), |parent| pose.places[parent]) * node.transform.matrix();
            pose.is_shown[number] = !is_level && !node.is_hidden && parent.is_none_or(|parent| pose.is_shown[parent]);
            open.extend(node.children.iter().rev().map(|&child| (child, Some(number), is_level)));
            levels.extend(node.levels.iter().map(|&level| (level, parent, true)));
        }
        Ok(pose)
    }

    /// The nodes of the scene that have a part, in the order in which their vertices count.
    pub fn nodes_with_parts(&self) -> Vec<(usize, usize)> {
        let with_part = |&(node, _): &(usize, _)| Some((node, self.model.nodes[node].part? as usize));
        let mut nodes: Vec<_> = self.tree.iter().filter_map(with_part).collect();
        if self.model.numbering == Numbering::AsListed {
            nodes.sort_unstable();
        }
        nodes
    }

    /// A node's part, once for each instance.
    pub fn showings(&self, (node, part): (usize, usize)) -> impl Iterator<Item = Showing> {
        let (instances, place) = (&self.model.nodes[node].instances, self.places[node]);
        let places = instances.iter().map(move |instance| place * instance.matrix());
        places.chain(instances.is_empty().then_some(place)).map(move |place| Showing { node, part, place })
    }

    /// The weights that the shape keys of a showing start at.
    pub fn key_weights(&self, showing: &Showing) -> Vec<f64> {
        let of_part = || self.model.parts[showing.part].keys.iter().map(|key| key.weight).collect();
        self.model.nodes[showing.node].key_weights.clone().unwrap_or_else(of_part)
    }

    /// Adds what the shape keys do at those weights to a geometry's positions or normals.
    pub fn apply_keys(
        &self,
        (showing, geometry): (&Showing, &Geometry),
        pick: fn(&Offsets) -> &Sparse,
        values: &mut [[f64; 3]],
    ) {
        for (offsets, weight) in geometry.offsets.iter().zip(self.key_weights(showing)).filter(|key| key.1 != 0.0) {
            for (at, step) in pick(offsets).iter() {
                (0..3).for_each(|axis| values[at][axis] += weight * f64::from(step[axis]));
            }
        }
    }

    /// The skin that moves a geometry, if one does.
    pub fn skin(&self, showing: &Showing, geometry: &Geometry) -> Option<&'a super::Skin> {
        let skin = self.model.nodes[showing.node].skin.filter(|_| geometry.influences.width > 0)?;
        Some(&self.model.skins[skin as usize])
    }

    /// Fails if a vertex names a joint that the skin does not have.
    pub fn transforms(&self, showing: &Showing, geometry: &Geometry) -> Result<Transforms> {
        let Some(skin) = self.skin(showing, geometry) else { return Ok(Transforms::Rigid(showing.place)) };
        let joint =
            |(&node, unbind): (&u32, &[f64; 16])| self.places[node as usize] * Matrix4::from_column_slice(unbind);
        let joints: Vec<_> = skin.joints.iter().zip(&skin.unbinds).map(joint).collect();
        let mean = |vertex: usize| {
            let (mut sum, mut total) = (Matrix4::zeros(), 0.0);
            for (joint, weight) in geometry.influences.of(vertex) {
                let transform = joints.get(joint).ok_or_else(|| Error::Data(format!("there is no joint {joint}")))?;
                (sum, total) = (sum + transform * weight, total + weight);
            }
            Ok(if total > 0.0 { sum / total } else { Matrix4::identity() })
        };
        (0..geometry.mesh.positions.len()).map(mean).collect::<Result<_>>().map(Transforms::Skinned)
    }

    /// The vertices of a geometry in the scene.
    pub fn positions(&self, showing: &Showing, geometry: &Geometry, transforms: &Transforms) -> Vec<[f64; 3]> {
        let mut points = geometry.mesh.positions.clone();
        self.apply_keys((showing, geometry), |offsets| &offsets.positions, &mut points);
        for (vertex, point) in points.iter_mut().enumerate() {
            *point = crate::geometry::placement::moved(transforms.of(vertex), *point);
        }
        points
    }
}
