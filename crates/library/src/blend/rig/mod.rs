//! Moving and turning a model's joints along with its surface, so that its clips play on the new shape.
//!
//! A joint turns as what it moves has turned, and the skin is bound to it there. So a keyframe's rotation puts a limb where
//! it did, whatever pose the new shape has.

mod body;
mod clips;

use nalgebra::{Matrix3, Matrix4, UnitQuaternion, Vector3};

pub(super) use self::body::movers;
use self::body::{Body, origin};
use crate::geometry::Mesh;
use crate::geometry::placement::{linear_part, moved};
use crate::geometry::surface::deformation::Deformation;
use crate::model::{Model, Pose, Property, Showing, Skin, Transform};

/// A joint turns against its parent not at all below the first of these angles, and wholly above the second, in radians.
/// A slight turn is another build, and no other pose.
const TURNS: [f64; 2] = [0.1, 0.25];
/// Likewise for the tilt of a back, since those slope in many ways.
const TILTS: [f64; 2] = [0.6, 0.9];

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

/// The turn of a joint in its parent's coordinates that makes up this turn in the scene, unless those are stretched.
fn own_turn(turn: UnitQuaternion<f64>, [old, new]: [Matrix3<f64>; 2]) -> Option<UnitQuaternion<f64>> {
    let local = new.try_inverse()? * turn.to_rotation_matrix() * old;
    let is_rotation = (local.tr_mul(&local) - Matrix3::identity()).amax() < 1e-3;
    let turn = is_rotation
        .then(|| UnitQuaternion::from_rotation_matrix(&nalgebra::Rotation3::from_matrix_unchecked(local)))?;
    marked(turn, TURNS)
}

/// None of a turn below the first angle, and all of one above the second.
fn marked(turn: UnitQuaternion<f64>, [least, most]: [f64; 2]) -> Option<UnitQuaternion<f64>> {
    let share = ((turn.angle() - least) / (most - least)).min(1.0);
    (share > 0.0).then(|| turn.powf(share))
}

/// A turn of a back without a slight tilt.
fn level(turn: UnitQuaternion<f64>, up: Vector3<f64>) -> UnitQuaternion<f64> {
    let Some(tilt) = UnitQuaternion::rotation_between(&up, &(turn * up)) else { return turn };
    marked(tilt, TILTS).unwrap_or_default() * tilt.inverse() * turn
}

/// A transform after a turn about its own origin, in its parent's coordinates.
fn turned(transform: &Transform, turn: UnitQuaternion<f64>) -> Transform {
    match *transform {
        Transform::Parts { translation, rotation, scale } => {
            let own = UnitQuaternion::try_new(rotation.into(), 0.0).unwrap_or_default();
            Transform::Parts { translation, rotation: (turn * own).coords.into(), scale }
        }
        Transform::Matrix(_) => {
            let (old, mut new) = (transform.matrix(), turn.to_homogeneous() * transform.matrix());
            new.set_column(3, &old.column(3));
            new.into()
        }
    }
}

/// Moves those nodes of `model`, which has this pose, with its marks, and rebinds its skins. Returns each node's new transform.
pub(super) fn follow(
    pose: &Pose,
    shown: &[Showing],
    surface: (&Mesh, &Deformation),
    model: &mut Model,
) -> Vec<Matrix4<f64>> {
    let (follows, mut places) = (followers(model), pose.places.clone());
    if !follows.contains(&true) && model.marks.is_empty() {
        return places;
    }
    let (body, mut parents) = (Body::new(pose, shown, surface), vec![None; places.len()]);
    let (mut origins, up): (Vec<Vector3<f64>>, _) = (places.iter().map(origin).collect(), model.upwards());
    for &(node, parent) in pose.tree.iter().filter(|node| follows[node.0]) {
        origins[node] = body.place(origins[node], node, parent);
    }
    for &(node, parent) in &pose.tree {
        let [old, new] = [&pose.places, &places].map(|all| parent.map_or(Matrix4::identity(), |parent| all[parent]));
        let transform = &mut model.nodes[node].transform;
        if let Some(back) = new.try_inverse().filter(|_| follows[node]) {
            let step = (back * origins[node].push(1.0)).xyz() - origin(&transform.matrix());
            if step.iter().all(|x| (*x as f32).is_finite()) {
                transform.shift(step);
            }
            let turn = body.turn(node, &origins).map(|turn| if body.is_back(node) { level(turn, up) } else { turn });
            let turn = turn.and_then(|turn| own_turn(turn, [old, new].map(|place| linear_part(&place))));
            turn.into_iter().for_each(|turn| *transform = turned(transform, turn));
        }
        (places[node], parents[node]) = (new * transform.matrix(), parent);
    }
    clips::retarget(model, pose, &body, (&places, &parents));
    for mark in &mut model.marks {
        let node = mark.node as usize;
        let place = body.place(moved(&pose.places[node], mark.place).into(), node, parents[node]);
        let place = places[node].try_inverse().map(|back| moved(&back, place.into()));
        mark.place = place.filter(|place| place.iter().all(|x| x.is_finite())).unwrap_or(mark.place);
        mark.radius *= body.growth(node);
    }
    model.skins.iter_mut().for_each(|skin| rebind(skin, pose, &places));
    places
}

/// Binds a skin to joints at new places. Each bone turns its vertices as it did, about its new joint: in a model that was
/// saved in mid-pose, neighbouring bones must agree on where that joint lies in the bind pose.
fn rebind(skin: &mut Skin, pose: &Pose, places: &[Matrix4<f64>]) {
    let mut slots = vec![Vec::new(); places.len()];
    skin.joints.iter().enumerate().for_each(|(slot, &joint)| slots[joint as usize].push(slot));
    // For each node, the ways back to the bind pose of the nearest joint at or above it, before and after.
    let mut backs: Vec<Option<[Matrix4<f64>; 2]>> = vec![None; places.len()];
    for &(node, parent) in &pose.tree {
        let (above, [old, new]) = (parent.and_then(|up| backs[up]), [pose.places[node], places[node]]);
        backs[node] = above;
        for &slot in &slots[node] {
            let mut skinning = old * Matrix4::from_column_slice(&skin.unbinds[slot]);
            let (Some(back), Some(into_joint)) = (skinning.try_inverse(), new.try_inverse()) else { continue };
            if let Some([before, after]) = above {
                let bound = after * new.column(3) + (back - before) * old.column(3);
                skinning.append_translation_mut(&(new.column(3) - skinning * bound).xyz());
            }
            let unbind = into_joint * skinning;
            if unbind.iter().all(|&x| (x as f32).is_finite()) {
                skin.unbinds[slot].copy_from_slice(unbind.as_slice());
                backs[node] = skinning.try_inverse().map(|after| [back, after]);
            }
        }
    }
}
