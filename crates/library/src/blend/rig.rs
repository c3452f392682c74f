//! Moving and turning a model's joints along with its surface, so that its clips play on the new shape.
//!
//! A joint turns as what it moves has turned, and the skin is bound to it there. So a keyframe's rotation puts a limb where
//! it did, whatever pose the new shape has. Keyframes of places are scaled about the new rest.

use nalgebra::{Matrix3, Matrix4, UnitQuaternion, Vector3};

use crate::geometry::Mesh;
use crate::geometry::deformation::Deformation;
use crate::geometry::placement::{linear_part, moved};
use crate::geometry::vector::{best_rotation, vertex_areas};
use crate::model::{Model, Pose, Property, Showing, Skin, Transform};

/// How many vertices a joint's new place is read from, at most.
const WITNESSES: usize = 20_000;
/// What a vertex counts for that neither the joint nor its parent moves, as one on the other leg.
const STRANGER: f64 = 0.02;
/// A joint turns against its parent not at all below the first of these angles, and wholly above the second, in radians.
/// A slight turn is another build, and no other pose.
const TURNS: [f64; 2] = [0.1, 0.25];
/// A joint that moves less than this share of what hangs on it turns as all of that does.
const LEAST_OWN: f64 = 0.01;
/// Roots and hips have more than this share of the area hanging on them.
const TRUNK: f64 = 0.45;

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

/// Sums over some vertices x and their images y, by area: Σ (y, 1)·(x, 1)ᵀ and Σ |x|².
#[derive(Clone, Copy, Default)]
struct Flesh(Matrix4<f64>, f64);

impl Flesh {
    fn area(&self) -> f64 {
        self.0[(3, 3)]
    }

    /// The rotation and the change of size that take it nearest to its image.
    fn motion(&self) -> Option<(UnitQuaternion<f64>, f64)> {
        let means = self.0 / self.area();
        let (from, to) = (means.row(3).transpose().xyz(), means.column(3).xyz());
        let covariance = (linear_part(&means) - to * from.transpose()) / (self.1 / self.area() - from.norm_squared());
        let turn = covariance.iter().all(|x| x.abs() < 1e9).then(|| best_rotation(&covariance.cast()).cast::<f64>())?;
        Some((turn, turn.to_rotation_matrix().matrix().dot(&covariance)))
    }
}

/// A model's surface in two shapes, and the nodes that move it.
struct Body<'a> {
    pose: &'a Pose<'a>,
    mesh: &'a Mesh,
    shape: &'a Deformation,
    size: f64,
    movers: Vec<usize>,
    /// For each node, what it moves itself, and with all that hangs on it.
    own: Vec<Flesh>,
    all: Vec<Flesh>,
}

fn origin(place: &Matrix4<f64>) -> Vector3<f64> {
    place.column(3).xyz()
}

impl<'a> Body<'a> {
    fn new(pose: &'a Pose<'a>, shown: &[Showing], (mesh, shape): (&'a Mesh, &'a Deformation)) -> Self {
        let (movers, size) = (movers(pose, shown), mesh.area().sqrt());
        let near = |all: &[[f64; 3]], vertex: usize| (Vector3::from(all[vertex]) - Vector3::from(all[0])) / size;
        let areas = vertex_areas(movers.len(), |vertex| near(&mesh.positions, vertex).cast(), &mesh.triangles);
        let mut own = vec![Flesh::default(); pose.places.len()];
        for (vertex, (&mover, area)) in movers.iter().zip(areas.into_iter().map(f64::from)).enumerate() {
            let (x, y) = (near(&mesh.positions, vertex), near(&shape.positions, vertex));
            own[mover].0 += y.push(1.0) * x.push(1.0).transpose() * area;
            own[mover].1 += x.norm_squared() * area;
        }
        let mut all = own.clone();
        for (node, parent) in pose.tree.iter().rev().filter_map(|&(node, parent)| Some((node, parent?))) {
            all[parent] = Flesh(all[parent].0 + all[node].0, all[parent].1 + all[node].1);
        }
        Self { pose, mesh, shape, size, movers, own, all }
    }

    fn motion(&self, node: usize) -> Option<(UnitQuaternion<f64>, f64)> {
        let [own, all] = [self.own[node], self.all[node]];
        if own.area() > LEAST_OWN * all.area() { own } else { all }.motion()
    }

    /// The new place of a point of a node. Each vertex carries it as part of its own surroundings, and the near ones count.
    fn place(&self, old: Vector3<f64>, node: usize, parent: Option<usize>) -> Vector3<f64> {
        let (mut sum, mut total) = (Vector3::zeros(), 0.0);
        for (vertex, &mover) in self.movers.iter().enumerate().step_by(1 + self.movers.len() / WITNESSES) {
            let (offset, map) =
                (old - Vector3::from(self.mesh.positions[vertex]), self.shape.maps[vertex].cast::<f64>());
            let kin = if mover == node || Some(mover) == parent { 1.0 } else { STRANGER };
            // A vertex without faces has no surroundings.
            let weight =
                if map == Matrix3::zeros() { 0.0 } else { kin / ((offset / self.size).norm_squared() + 1e-3).powi(2) };
            (sum, total) =
                (sum + (Vector3::from(self.shape.positions[vertex]) + map * offset) * weight, total + weight);
        }
        sum / total
    }

    fn is_trunk(&self, node: usize) -> bool {
        self.all[node].area() > TRUNK
    }

    /// How many times as long the legs have become: the height over the floor of the limb that the lowest vertex is on.
    fn stride(&self, places: &[Matrix4<f64>]) -> f64 {
        let up = self.pose.model.upwards();
        let heights =
            |points: &[[f64; 3]]| points.iter().map(|&point| up.dot(&Vector3::from(point))).collect::<Vec<_>>();
        let [old, new] = [&self.mesh.positions, &self.shape.positions].map(|points| heights(points));
        let [[floor, top], [new_floor, new_top]] =
            [&old, &new].map(|all| [f64::min, f64::max].map(|pick| all.iter().copied().reduce(pick).unwrap_or(0.0)));
        let mut leg = self.movers[old.iter().position(|&height| height == floor).unwrap_or(0)];
        for &(node, parent) in self.pose.tree.iter().rev() {
            leg = parent.filter(|&parent| node == leg && !self.is_trunk(parent)).unwrap_or(leg);
        }
        let hip = up.dot(&origin(&self.pose.places[leg])) - floor;
        // Some feet hang on the root.
        let ratio = match hip > 0.1 * (top - floor) && !self.is_trunk(leg) {
            true => (up.dot(&origin(&places[leg])) - new_floor) / hip,
            false => (new_top - new_floor) / (top - floor),
        };
        if ratio > 0.0 && ratio.is_finite() { ratio } else { 1.0 }
    }
}

/// The turn of a joint in its parent's coordinates that makes up this turn in the scene, unless those are stretched.
fn own_turn(turn: UnitQuaternion<f64>, [old, new]: [Matrix3<f64>; 2]) -> Option<UnitQuaternion<f64>> {
    let local = new.try_inverse()? * turn.to_rotation_matrix() * old;
    let is_rotation = (local.tr_mul(&local) - Matrix3::identity()).amax() < 1e-3;
    let turn = is_rotation
        .then(|| UnitQuaternion::from_rotation_matrix(&nalgebra::Rotation3::from_matrix_unchecked(local)))?;
    let share = ((turn.angle() - TURNS[0]) / (TURNS[1] - TURNS[0])).min(1.0);
    (share > 0.0).then(|| turn.powf(share))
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
    for &(node, parent) in &pose.tree {
        let [old, new] = [&pose.places, &places].map(|all| parent.map_or(Matrix4::identity(), |parent| all[parent]));
        let transform = &mut model.nodes[node].transform;
        if let Some(back) = new.try_inverse().filter(|_| follows[node]) {
            let place = body.place(origin(&pose.places[node]), node, parent);
            let step = (back * place.push(1.0)).xyz() - origin(&transform.matrix());
            if step.iter().all(|x| (*x as f32).is_finite()) {
                transform.shift(step);
            }
            let turn =
                body.motion(node).and_then(|motion| own_turn(motion.0, [old, new].map(|place| linear_part(&place))));
            turn.into_iter().for_each(|turn| *transform = turned(transform, turn));
        }
        (places[node], parents[node]) = (new * transform.matrix(), parent);
    }
    let stride = body.stride(&places);
    for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
        let Property::Translation(node) = track.property else { continue };
        let node = node as usize;
        let [old, new] = [&pose.model.nodes, &model.nodes].map(|nodes| origin(&nodes[node].transform.matrix()));
        let scale = match parents[node].is_none_or(|parent| body.is_trunk(parent)) {
            true => stride,
            false => body.motion(node).map_or(1.0, |motion| motion.1),
        };
        track.values.iter_mut().for_each(|x| *x = (f64::from(*x) * scale) as f32);
        for value in track.keyframes_mut() {
            value.iter_mut().zip(&(new - old * scale)).for_each(|(x, step)| *x = (f64::from(*x) + step) as f32);
        }
    }
    for mark in &mut model.marks {
        let node = mark.node as usize;
        let place = body.place(moved(&pose.places[node], mark.place).into(), node, parents[node]);
        let place = places[node].try_inverse().map(|back| moved(&back, place.into()));
        mark.place = place.filter(|place| place.iter().all(|x| x.is_finite())).unwrap_or(mark.place);
        mark.radius *= body.motion(node).map_or(1.0, |motion| motion.1);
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
