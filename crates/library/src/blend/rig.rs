//! Moving a model's joints along with its surface, so that its clips play on the new shape.
//!
//! Only the joints' places change. Their rotations stay, so every keyframe means what it did.

use nalgebra::{Matrix3, Matrix4, Vector3};
use rustc_hash::FxHashMap;

use crate::geometry::Mesh;
use crate::geometry::deformation::Deformation;
use crate::geometry::placement::linear_part;
use crate::model::{Model, Pose, Property, Showing};

/// How many vertices a joint's new place is read from, at most.
const WITNESSES: usize = 20_000;
/// What a vertex counts for that neither the joint nor its parent moves, as one on the other leg.
const STRANGER: f64 = 0.02;

/// For each vertex of the flattened mesh, the node that moves it most.
pub(super) fn movers(pose: &Pose, shown: &[Showing]) -> Vec<usize> {
    let mut movers = Vec::new();
    for showing in shown {
        for geometry in &pose.model.parts[showing.part].geometries {
            let mover = |vertex: usize| {
                let skin = pose.skin(showing, geometry)?;
                let strongest = geometry.influences.of(vertex).reduce(|a, b| if b.1 > a.1 { b } else { a })?;
                Some(*skin.joints.get(strongest.0)? as usize)
            };
            movers.extend((0..geometry.mesh.positions.len()).map(|vertex| mover(vertex).unwrap_or(showing.node)));
        }
    }
    movers
}

/// For each node, whether it stands for a place in the body: a joint, a socket, or what a clip moves.
fn followers(model: &Model) -> Vec<bool> {
    let mut follows = model.skeleton();
    let animated = model.clips.iter().flat_map(|clip| &clip.tracks).filter_map(|track| match track.property {
        Property::Translation(node) | Property::Rotation(node) | Property::Scale(node) => Some(node),
        _ => None,
    });
    animated.chain(model.sockets()).for_each(|node| follows[node as usize] = true);
    follows
}

/// Moves those nodes of `model`, which has this pose, and rebinds its skins. Returns each node's new transform.
pub(super) fn follow(
    pose: &Pose,
    shown: &[Showing],
    (mesh, shape): (&Mesh, &Deformation),
    model: &mut Model,
) -> Vec<Matrix4<f64>> {
    let (follows, mut places, mut steps) = (followers(model), pose.places.clone(), FxHashMap::default());
    if !follows.contains(&true) {
        return places;
    }
    let (movers, size) = (movers(pose, shown), mesh.area().sqrt());
    for &(node, parent) in &pose.tree {
        let origin = |places: &[Matrix4<f64>], node: usize| places[node].column(3).xyz();
        let inherited =
            parent.map_or(Vector3::zeros(), |parent| origin(&places, parent) - origin(&pose.places, parent));
        let (old, mut shift) = (origin(&pose.places, node), inherited);
        let unturn = parent.map_or(Some(Matrix3::identity()), |parent| linear_part(&places[parent]).try_inverse());
        if let Some(unturn) = unturn.filter(|_| follows[node]) {
            // Each vertex carries the joint as a point of its own surroundings, and the near ones count.
            let (mut sum, mut total) = (Vector3::zeros(), 0.0);
            for (vertex, &mover) in movers.iter().enumerate().step_by(1 + movers.len() / WITNESSES) {
                let (offset, map) = (old - Vector3::from(mesh.positions[vertex]), shape.maps[vertex].cast::<f64>());
                let kin = if mover == node || Some(mover) == parent { 1.0 } else { STRANGER };
                // A vertex without faces has no surroundings.
                let weight =
                    if map == Matrix3::zeros() { 0.0 } else { kin / ((offset / size).norm_squared() + 1e-3).powi(2) };
                (sum, total) = (sum + (Vector3::from(shape.positions[vertex]) + map * offset) * weight, total + weight);
            }
            let step = unturn * (sum / total - old - inherited);
            if step.iter().all(|x| (*x as f32).is_finite()) {
                shift = sum / total - old;
                model.nodes[node].transform.shift(step);
                steps.insert(Property::Translation(node as u32), step);
            }
        }
        places[node] = Matrix4::new_translation(&shift) * pose.places[node];
    }
    for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
        let Some(step) = steps.get(&track.property) else { continue };
        for value in track.keyframes_mut() {
            value.iter_mut().zip(step).for_each(|(x, step)| *x = (f64::from(*x) + step) as f32);
        }
    }
    for (&joint, unbind) in model.skins.iter_mut().flat_map(|skin| skin.joints.iter().zip(&mut skin.unbinds)) {
        if let Some(inverse) = places[joint as usize].try_inverse() {
            let rebound = inverse * pose.places[joint as usize] * Matrix4::from_column_slice(unbind);
            unbind.copy_from_slice(rebound.as_slice());
        }
    }
    places
}
