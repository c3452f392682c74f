//! What a glTF scene shows, and where, posed as a viewer would first show it.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3};
use rustc_hash::FxHashSet;
use serde_json::Value;

use super::document::Gltf;
use super::json::{Json, index};
use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::text::at;

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";

/// One showing of a mesh.
pub(super) struct Shown {
    /// A file of meshes alone shows each once, without a node.
    pub node: Option<usize>,
    pub mesh: usize,
    pub place: Matrix4<f64>,
}

pub(super) struct Scene<'a> {
    pub gltf: &'a Gltf,
    /// By node, depth first, and then by instance.
    pub shown: Vec<Shown>,
    /// Each node's transform to the scene's coordinates.
    pub places: Vec<Matrix4<f64>>,
}

impl<'a> Scene<'a> {
    pub fn of(gltf: &'a Gltf) -> Result<Self> {
        let root = &gltf.root;
        let (visible, places) = place_nodes(root)?;
        let (mut shown, mut size) = (Vec::new(), [0_usize; 2]);
        let sizes: Vec<[usize; 2]> = root.list("meshes").iter().map(|mesh| size_of(root, mesh)).collect();
        // A small file can show one mesh a great many times, so the total is checked before any is read.
        let mut count = |mesh: usize, times: usize| {
            root.item("meshes", mesh)?;
            size = [0, 1].map(|k| size[k].saturating_add(sizes[mesh][k].max(1).saturating_mul(times)));
            limits::check(size[0], limits::POINTS, "vertices")?;
            limits::check(size[1], limits::TRIANGLES, "triangles")
        };
        for node in visible {
            let mut show = || {
                let Some(mesh) = root["nodes"][node].whole("mesh")? else { return Ok(()) };
                let instances = instances(gltf, &root["nodes"][node].extension(INSTANCING)["attributes"], |times| {
                    count(mesh, times)
                })?;
                shown.extend(instances.iter().map(|instance| Shown {
                    node: Some(node),
                    mesh,
                    place: places[node] * instance,
                }));
                Ok(())
            };
            show().map_err(at("node", node))?;
        }
        for mesh in (0..sizes.len()).filter(|_| places.is_empty()) {
            count(mesh, 1)?;
            shown.push(Shown { node: None, mesh, place: Matrix4::identity() });
        }
        Ok(Self { gltf, shown, places })
    }

    pub fn node(&self, shown: &Shown) -> &'a Value {
        shown.node.map_or(&Value::Null, |node| &self.gltf.root["nodes"][node])
    }

    /// The primitives that have positions, each with whether its vertices are its own: those that differ from the one
    /// before only in their material share them.
    pub fn primitives(&self, shown: &Shown) -> impl Iterator<Item = (usize, &'a Value, bool)> + use<'a> {
        let all = self.gltf.root["meshes"][shown.mesh].list("primitives").iter().enumerate();
        all.filter(|(_, primitive)| !primitive["attributes"]["POSITION"].is_null()).scan(
            None,
            |last, (number, primitive)| {
                let positions = &primitive["attributes"]["POSITION"];
                Some((number, primitive, last.replace(positions) != Some(positions)))
            },
        )
    }

    /// The weights that the morph targets start at.
    pub fn weights(&self, shown: &Shown) -> impl Iterator<Item = f64> + use<'a> {
        let holder = Some(self.node(shown)).filter(|node| node.get("weights").is_some());
        holder
            .unwrap_or(&self.gltf.root["meshes"][shown.mesh])
            .list("weights")
            .iter()
            .map(|weight| weight.as_f64().unwrap_or(0.0))
    }

    /// A primitive's positions or normals in its own coordinates, with its morph targets at their first weights.
    pub fn morphed(
        &self,
        shown: &Shown,
        primitive: &Value,
        name: &str,
        count: Option<usize>,
    ) -> Result<Option<Vec<[f64; 3]>>> {
        let Some(mut values) = self.gltf.elements::<3>(&primitive["attributes"], name, count)? else { return Ok(None) };
        for (target, weight) in
            primitive.list("targets").iter().zip(self.weights(shown)).filter(|(_, weight)| *weight != 0.0)
        {
            let shifts = self.gltf.elements::<3>(target, name, Some(values.len()))?.unwrap_or_default();
            values.as_flattened_mut().iter_mut().zip(shifts.as_flattened()).for_each(|(x, shift)| *x += weight * shift);
        }
        Ok(Some(values))
    }

    /// The skin that moves a primitive, if one does.
    pub fn skin(&self, shown: &Shown, primitive: &Value) -> Result<Option<usize>> {
        Ok(self.node(shown).whole("skin")?.filter(|_| !primitive["attributes"]["JOINTS_0"].is_null()))
    }

    /// Each joint of a skin: its node, and the inverse of its transform when the mesh was bound to it.
    pub fn joints(&self, skin: usize) -> Result<Vec<(usize, Matrix4<f64>)>> {
        let skin = self.gltf.root.item("skins", skin)?;
        let mut unbind = self.gltf.elements::<16>(skin, "inverseBindMatrices", None)?.into_iter().flatten();
        let mut joint = |node: &Value| {
            let node = index(node, "joints")?;
            self.gltf.root.item("nodes", node)?;
            Ok((node, unbind.next().map_or_else(Matrix4::identity, |matrix| Matrix4::from_column_slice(&matrix))))
        };
        skin.list("joints").iter().map(&mut joint).collect()
    }

    /// The vertex, the joint and the weight of every influence on a primitive's `count` vertices.
    pub fn influences(&self, primitive: &Value, count: usize, joints: usize) -> Result<Vec<(usize, usize, f64)>> {
        let mut all = Vec::new();
        for set in 0.. {
            let [numbers, weights] = ["JOINTS", "WEIGHTS"]
                .map(|name| self.gltf.elements::<4>(&primitive["attributes"], &format!("{name}_{set}"), Some(count)));
            let Some((numbers, weights)) = numbers?.zip(weights?) else { break };
            for (slot, (&joint, &weight)) in numbers.as_flattened().iter().zip(weights.as_flattened()).enumerate() {
                if weight > 0.0 {
                    if joint as usize >= joints {
                        return Err(Error::Data(format!("there is no joint {joint}")));
                    }
                    all.push((slot / 4, joint as usize, weight));
                }
            }
        }
        Ok(all)
    }

    /// What takes each of a primitive's `count` vertices into the scene.
    pub fn pose(&self, shown: &Shown, primitive: &Value, count: usize) -> Result<Pose> {
        let Some(skin) = self.skin(shown, primitive)? else { return Ok(Pose::Rigid(shown.place)) };
        let joints: Vec<_> = self.joints(skin)?.iter().map(|(node, unbind)| self.places[*node] * unbind).collect();
        let mut sums = vec![(Matrix4::zeros(), 0.0); count];
        for (vertex, joint, weight) in self.influences(primitive, count, joints.len())? {
            sums[vertex] = (sums[vertex].0 + joints[joint] * weight, sums[vertex].1 + weight);
        }
        Ok(Pose::Skinned(
            sums.iter().map(|&(sum, weight)| if weight > 0.0 { sum / weight } else { Matrix4::identity() }).collect(),
        ))
    }
}

pub(super) enum Pose {
    Rigid(Matrix4<f64>),
    /// Linear blend skinning: each vertex has the weighted mean of its joints' transforms.
    Skinned(Vec<Matrix4<f64>>),
}

impl Pose {
    pub fn of(&self, vertex: usize) -> &Matrix4<f64> {
        match self {
            Self::Rigid(place) => place,
            Self::Skinned(each) => &each[vertex],
        }
    }
}

/// How many vertices and triangles a mesh claims.
fn size_of(root: &Value, mesh: &Value) -> [usize; 2] {
    let count = |index: &Value| Some(root["accessors"][index.as_u64()? as usize]["count"].as_u64()? as usize);
    let (mut vertices, mut corners, mut last) = (0_usize, 0_usize, None);
    for primitive in mesh.list("primitives") {
        let positions = &primitive["attributes"]["POSITION"];
        if last.replace(positions) != Some(positions) {
            vertices = vertices.saturating_add(count(positions).unwrap_or(0));
        }
        corners = corners.saturating_add(count(&primitive["indices"]).or(count(positions)).unwrap_or(0));
    }
    [vertices, corners / 3]
}

/// The transforms of a node's instances, once `count` has passed their number. A plain node has one.
fn instances(gltf: &Gltf, attributes: &Value, count: impl FnOnce(usize) -> Result<()>) -> Result<Vec<Matrix4<f64>>> {
    let moves = gltf.elements::<3>(attributes, "TRANSLATION", None)?.unwrap_or_default();
    let turns = gltf.elements::<4>(attributes, "ROTATION", None)?.unwrap_or_default();
    let scales = gltf.elements::<3>(attributes, "SCALE", None)?.unwrap_or_default();
    let times = moves.len().max(turns.len()).max(scales.len()).max(1);
    count(times)?;
    let instance = |k: usize| {
        transform(
            *moves.get(k).unwrap_or(&[0.0; 3]),
            *turns.get(k).unwrap_or(&NO_TURN),
            *scales.get(k).unwrap_or(&[1.0; 3]),
        )
    };
    Ok((0..times).map(instance).collect())
}

/// The nodes that the default scene starts from.
pub(super) fn top_nodes(root: &Value) -> Result<Vec<usize>> {
    let has_nodes = |scene: &&Value| !scene.list("nodes").is_empty();
    let scene = root.whole("scene")?.map(|scene| root.item("scenes", scene)).transpose()?;
    if let Some(scene) = scene.filter(has_nodes).or(root.list("scenes").iter().find(has_nodes)) {
        return scene.list("nodes").iter().map(|node| index(node, "nodes")).collect();
    }
    let children: FxHashSet<u64> =
        root.list("nodes").iter().flat_map(|node| node.list("children")).filter_map(Value::as_u64).collect();
    Ok((0..root.list("nodes").len()).filter(|&node| !children.contains(&(node as u64))).collect())
}

/// The visible nodes of the default scene in order, and every node's transform to the scene's coordinates.
fn place_nodes(root: &Value) -> Result<(Vec<usize>, Vec<Matrix4<f64>>)> {
    let origin = Matrix4::new_translation(&root.extension("CESIUM_RTC").numbers("center", [0.0; 3])?.into());
    let mut places = vec![None; root.list("nodes").len()];
    let mut open: Vec<_> = top_nodes(root)?.into_iter().rev().map(|node| (node, origin, true)).collect();
    let mut visible = Vec::new();
    while let Some((number, parent, shows)) = open.pop() {
        let node = root.item("nodes", number)?;
        let place = parent * local_transform(node).map_err(at("node", number))?;
        if places[number].replace(place).is_some() {
            return Err(Error::Data(format!("node {number} has two parents, or is its own ancestor")));
        }
        let shows = shows && node.extension("KHR_node_visibility")["visible"] != false;
        visible.extend(shows.then_some(number));
        for child in node.list("children").iter().rev() {
            open.push((index(child, "children").map_err(at("node", number))?, place, shows));
        }
    }
    Ok((visible, places.into_iter().map(|place| place.unwrap_or_else(Matrix4::identity)).collect()))
}

const NO_TURN: [f64; 4] = [0.0, 0.0, 0.0, 1.0];

fn local_transform(node: &Value) -> Result<Matrix4<f64>> {
    if node.get("matrix").is_some() {
        return Ok(Matrix4::from_column_slice(&node.numbers("matrix", [0.0; 16])?));
    }
    Ok(transform(
        node.numbers("translation", [0.0; 3])?,
        node.numbers("rotation", NO_TURN)?,
        node.numbers("scale", [1.0; 3])?,
    ))
}

fn transform(translation: [f64; 3], [x, y, z, w]: [f64; 4], scale: [f64; 3]) -> Matrix4<f64> {
    let rotation = UnitQuaternion::try_new(Quaternion::new(w, x, y, z), 0.0).unwrap_or_default();
    Matrix4::new_translation(&translation.into())
        * rotation.to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&Vector3::from(scale))
}
