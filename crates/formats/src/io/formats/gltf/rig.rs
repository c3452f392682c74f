//! Moving a model's joints along with its surface, so that its animations play on the new shape.
//!
//! Only the joints' places change. Their rotations stay, so every keyframe means what it did.

use nalgebra::{Matrix3, Matrix4, Vector3};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::document::Gltf;
use super::json::{Json, index};
use super::scene::Scene;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::geometry::deformation::Deformation;
use crate::io::placement::linear_part;

/// How many vertices a joint's new place is read from, at most.
const WITNESSES: usize = 20_000;
/// What a vertex counts for that neither the joint nor its parent moves, as one on the other leg.
const STRANGER: f64 = 0.02;

/// Rewrites the values of every animation of one property of a node. `change` hears whether they are cubic splines.
pub(super) fn rewrite_keyframes<const N: usize>(
    source: &Gltf,
    gltf: &mut Gltf,
    node: usize,
    path: &str,
    change: impl Fn(Vec<[f64; N]>, bool) -> Vec<[f64; N]>,
) -> Result<()> {
    for (number, animation) in source.root.list("animations").iter().enumerate() {
        for (place, channel) in animation.list("channels").iter().enumerate() {
            if channel["target"]["node"] == node && channel["target"]["path"] == path {
                let mut sampler = animation.item("samplers", channel.required("sampler")?)?.clone();
                let values = change(
                    source.elements::<N>(&sampler, "output", None)?.unwrap_or_default(),
                    sampler["interpolation"] == "CUBICSPLINE",
                );
                sampler["output"] = gltf.add_numbers(values.iter().map(|value| value.map(|x| x as f32)));
                // Other channels may share the old sampler.
                let animation = &mut gltf.root["animations"][number];
                animation["channels"][place]["sampler"] = super::json::append(animation, "samplers", sampler).into();
            }
        }
    }
    Ok(())
}

/// For each vertex of the flattened mesh, the node that moves it most.
fn movers(scene: &Scene) -> Result<Vec<Option<usize>>> {
    let mut movers = Vec::new();
    for shown in &scene.shown {
        for (_, primitive, _) in scene.primitives(shown).filter(|primitive| primitive.2) {
            let count =
                scene.gltf.elements::<3>(&primitive["attributes"], "POSITION", None)?.map_or(0, |points| points.len());
            let mut strongest = vec![(shown.node, 0.0); count];
            if let Some(skin) = scene.skin(shown, primitive)? {
                let joints = scene.joints(skin)?;
                for (vertex, joint, weight) in scene.influences(primitive, count, joints.len())? {
                    if weight > strongest[vertex].1 {
                        strongest[vertex] = (Some(joints[joint].0), weight);
                    }
                }
            }
            movers.extend(strongest.iter().map(|strongest| strongest.0));
        }
    }
    Ok(movers)
}

/// Moves the joints and the animated nodes of `gltf`, and rebinds its skins. Returns each node's new transform.
pub(super) fn follow(scene: &Scene, mesh: &Mesh, shape: &Deformation, gltf: &mut Gltf) -> Result<Vec<Matrix4<f64>>> {
    let (root, movers, size) = (&scene.gltf.root, movers(scene)?, mesh.area().sqrt());
    let channels = root.list("animations").iter().flat_map(|animation| animation.list("channels"));
    let animated =
        channels.filter(|channel| channel["target"]["path"] != "weights").map(|channel| &channel["target"]["node"]);
    let moving: FxHashSet<u64> = root
        .list("skins")
        .iter()
        .flat_map(|skin| skin.list("joints"))
        .chain(animated)
        .filter_map(Value::as_u64)
        .collect();

    let mut places = scene.places.clone();
    let mut open: Vec<(usize, Option<usize>)> =
        super::scene::top_nodes(root)?.into_iter().map(|node| (node, None)).collect();
    while let Some((node, parent)) = open.pop() {
        let origin = |places: &[Matrix4<f64>], node: usize| places[node].column(3).xyz();
        let inherited =
            parent.map_or(Vector3::zeros(), |parent| origin(&places, parent) - origin(&scene.places, parent));
        let (old, mut shift) = (origin(&scene.places, node), inherited);
        let unturn = parent.map_or(Some(Matrix3::identity()), |parent| linear_part(&places[parent]).try_inverse());
        if let Some(unturn) = unturn.filter(|_| moving.contains(&(node as u64))) {
            // Each vertex carries the joint as a point of its own surroundings, and the near ones count.
            let (mut sum, mut total) = (Vector3::zeros(), 0.0);
            for (vertex, &mover) in
                movers.iter().enumerate().take(mesh.positions.len()).step_by(1 + movers.len() / WITNESSES)
            {
                let offset = old - Vector3::from(mesh.positions[vertex]);
                let kin = if mover == Some(node) || mover == parent { 1.0 } else { STRANGER };
                let weight = kin / ((offset / size).norm_squared() + 1e-3).powi(2);
                (sum, total) = (
                    sum + (Vector3::from(shape.positions[vertex]) + shape.maps[vertex].cast() * offset) * weight,
                    total + weight,
                );
            }
            shift = if total > 0.0 { sum / total - old } else { inherited };
            let (step, value) = (unturn * (shift - inherited), &mut gltf.root["nodes"][node]);
            if value.get("matrix").is_some() {
                let mut matrix = value.numbers("matrix", [0.0; 16])?;
                (0..3).for_each(|axis| matrix[12 + axis] += step[axis]);
                value["matrix"] = json!(matrix);
            } else {
                value["translation"] =
                    json!((Vector3::from(value.numbers("translation", [0.0; 3])?) + step).as_slice());
            }
            rewrite_keyframes::<3>(scene.gltf, gltf, node, "translation", |mut values, is_cubic| {
                // A spline has a tangent before and after each value.
                values
                    .iter_mut()
                    .skip(usize::from(is_cubic))
                    .step_by(if is_cubic { 3 } else { 1 })
                    .for_each(|value| *value = (Vector3::from(*value) + step).into());
                values
            })?;
        }
        places[node] = Matrix4::new_translation(&shift) * scene.places[node];
        for child in root["nodes"][node].list("children") {
            open.push((index(child, "children")?, Some(node)));
        }
    }
    for skin in 0..root.list("skins").len() {
        let rebound = |(node, unbind): (usize, Matrix4<f64>)| {
            let mut matrix = places[node]
                .try_inverse()
                .map_or(unbind, |inverse| inverse * scene.places[node] * unbind)
                .cast::<f32>();
            matrix.set_row(3, &[0.0, 0.0, 0.0, 1.0].into());
            std::array::from_fn::<f32, 16, _>(|entry| matrix[entry])
        };
        gltf.root["skins"][skin]["inverseBindMatrices"] =
            gltf.add_numbers(scene.joints(skin)?.into_iter().map(rebound));
    }
    Ok(places)
}
