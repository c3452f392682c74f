//! A rigged model in the pose that its skin was bound in, stood where its saved pose stands.

use nalgebra::{Matrix3, Matrix4, Rotation3, Vector3};

use super::contact::Contact;
use super::posed::Posed;
use super::rig::Rig;
use crate::cancel::Cancel;
use crate::geometry::placement::linear_part;
use crate::geometry::vector::best_rotation;

/// Two places of a joint are the same if their axes differ by less than this, and their origins by this share of the
/// skeleton's size.
const SAME: f64 = 1e-3;
/// A joint whose volume is saved so many times smaller or larger than it was bound stays so: it hides a part.
const RESIZED: f64 = 1e3;
/// The cosine of the angle, 42°, by which a pose may lean or turn from the axes of what its skeleton hangs on.
const LEANING: f64 = 0.74;

/// A model in its bind pose. Its vertices and faces are those of the saved one.
pub(crate) struct Bound {
    pub posed: Posed,
    pub contact: Contact,
    /// For each vertex, what takes a step at it from the bind pose to the saved one.
    pub turns: Vec<Matrix3<f32>>,
}

fn is_usable(matrix: &Matrix4<f64>) -> bool {
    matrix.iter().all(|x| x.is_finite())
}

fn inverse(place: &Matrix4<f64>) -> Option<Matrix4<f64>> {
    place.try_inverse().filter(is_usable)
}

impl Rig<'_> {
    /// Each node's place in the bind pose, and for each skin what takes its vertices there. Skins have coordinates of
    /// their own, so the first joint of each stays as it hangs, and fixes the others.
    fn bind_places(&self) -> (Vec<Matrix4<f64>>, Vec<Option<Matrix4<f64>>>) {
        let model = self.pose.model;
        let mut unbinds = vec![Vec::new(); model.nodes.len()];
        for (number, skin) in model.skins.iter().enumerate() {
            for (&joint, unbind) in skin.joints.iter().zip(&skin.unbinds) {
                unbinds[joint as usize].push((number, Matrix4::from_column_slice(unbind)));
            }
        }
        let (mut places, mut frames) = (self.pose.places.clone(), vec![None::<Matrix4<f64>>; model.skins.len()]);
        for &(node, parent) in &self.pose.tree {
            let hanging = parent.map_or(Matrix4::identity(), |up| places[up]) * model.nodes[node].transform.matrix();
            let bound = unbinds[node].iter().find_map(|(skin, unbind)| Some(frames[*skin]? * inverse(unbind)?));
            let keeps_size = |place: &Matrix4<f64>| {
                (1.0 / RESIZED..RESIZED).contains(&(place.determinant() / hanging.determinant()))
            };
            places[node] = bound.filter(keeps_size).unwrap_or(hanging);
            for (skin, unbind) in &unbinds[node] {
                frames[*skin] = frames[*skin].or(Some(places[node] * unbind).filter(|frame| inverse(frame).is_some()));
            }
        }
        (places, frames)
    }

    /// Whether the joints have these places as they are saved.
    fn stands_at(&self, places: &[Matrix4<f64>]) -> bool {
        let joints = || self.pose.tree.iter().map(|node| node.0).filter(|&node| self.is_joint[node]);
        let origin = |place: &Matrix4<f64>| place.column(3).xyz();
        let first = joints().next().map_or(Vector3::zeros(), |joint| origin(&places[joint]));
        let size = joints().map(|joint| (origin(&places[joint]) - first).norm()).fold(0.0, f64::max);
        joints().all(|joint| {
            let (saved, gap) = (&self.pose.places[joint], places[joint] - self.pose.places[joint]);
            linear_part(&gap).norm() <= SAME * linear_part(saved).norm() && origin(&gap).norm() <= SAME * size
        })
    }

    /// The model with its joints at these places, and then moved as one.
    fn reposed(&self, places: &[Matrix4<f64>], motion: &Matrix4<f64>, cancel: &Cancel) -> Option<Posed> {
        let mut model = self.pose.model.clone();
        model.clips.clear();
        for &(node, parent) in self.pose.tree.iter().filter(|node| self.is_joint[node.0]) {
            let moved = |node: usize| if self.bone_of(node).is_some() { motion * places[node] } else { places[node] };
            let within = inverse(&parent.map_or(Matrix4::identity(), moved)).map(|back| back * moved(node));
            if let Some(within) = within.filter(is_usable) {
                model.nodes[node].transform = within.into();
            }
        }
        Posed::new(model, cancel).ok()
    }

    /// The place of the node that a joint's skeleton hangs on.
    fn stage_of(&self, joint: usize) -> Matrix4<f64> {
        let up = |node: usize, &(child, parent): &(usize, Option<usize>)| {
            if child == node && self.bone_of(node).is_some() { parent } else { Some(node) }
        };
        self.pose.tree.iter().rev().try_fold(joint, up).map_or(Matrix4::identity(), |node| self.pose.places[node])
    }

    /// For each node, what takes a step at it from these places to the saved ones.
    fn turns(&self, places: &[Matrix4<f64>]) -> Vec<Matrix3<f64>> {
        let turn = |(saved, bound)| inverse(bound).map_or(Matrix3::identity(), |back| linear_part(&(saved * back)));
        self.pose.places.iter().zip(places).map(turn).collect()
    }
}

/// The rotation and scale that these turns have on average, less what a pose adds: the `axes` that the figure was bound
/// along come to lie along those of its `stage`, if they are near.
fn standing(turns: &[Matrix3<f64>], areas: &[f64], [axes, stage]: [Matrix3<f64>; 2]) -> Matrix3<f64> {
    let (mut sum, mut growth, mut total) = (Matrix3::zeros(), 0.0, f64::MIN_POSITIVE);
    for (turn, area) in turns.iter().zip(areas) {
        let scale = turn.determinant().cbrt();
        if scale.is_normal() && scale > 0.0 {
            (sum, growth, total) = (sum + turn * (area / scale), growth + area * scale.ln(), total + area);
        }
    }
    let mut rotation = best_rotation(&(sum / total).cast()).cast::<f64>();
    rotation.renormalize();
    let mut rotation = rotation.to_rotation_matrix();
    let mut goals: Vec<Vector3<f64>> = stage.column_iter().map(|goal| goal.normalize()).collect();
    for _ in 0..2 {
        let either_way = axes.column_iter().flat_map(|axis| [1.0, -1.0].map(|sign| rotation * axis.normalize() * sign));
        let pairs =
            either_way.flat_map(|axis| goals.iter().enumerate().map(move |(k, goal)| (axis.dot(goal), axis, k)));
        let nearest = pairs.filter(|pair| pair.0 > LEANING).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, axis, goal)) = nearest else { break };
        rotation = Rotation3::rotation_between(&axis, &goals.remove(goal)).unwrap_or_default() * rotation;
    }
    rotation.into_inner() * (growth / total).exp()
}

impl Posed {
    /// The model in its bind pose: upright, facing and as large as it is saved, and on the same spot of the ground.
    /// There is none if that is the saved pose, or if it is broken.
    pub(crate) fn bound(&self, cancel: &Cancel) -> Option<Bound> {
        let rig = Rig::of(self)?;
        let (places, frames) = rig.bind_places();
        if rig.stands_at(&places) {
            return None;
        }
        let (mut areas, mut of_nodes, up) = (self.vertex_areas(), vec![0.0; places.len()], self.model.upwards());
        for (vertex, area) in areas.iter_mut().enumerate() {
            rig.bones_at(vertex).for_each(|(bone, weight)| of_nodes[bone] += *area * weight);
            *area *= f64::from(rig.bones_at(vertex).next().is_some());
        }
        let largest = rig.pieces().filter_map(|(_, showing, geometry)| {
            Some((geometry.mesh.triangles.len(), frames[self.model.nodes[showing.node].skin? as usize]?))
        });
        let axes = largest.max_by_key(|piece| piece.0).map_or(Matrix3::identity(), |piece| linear_part(&piece.1));
        let top = rig.pose.tree.iter().find(|node| rig.is_joint[node.0] && of_nodes[node.0] > 0.0)?.0;
        let stage = linear_part(&rig.stage_of(top));
        let turn = standing(&rig.turns(&places), &of_nodes, [axes, stage]).to_homogeneous();
        // The point under the middle of what is rigged, level with the lowest of that.
        let spot = |posed: &Posed| {
            let points = || posed.flat.mesh.positions.iter().map(|&point| Vector3::from(point)).zip(&areas);
            let middle = points().map(|(point, area)| point * *area).sum::<Vector3<f64>>() / areas.iter().sum::<f64>();
            let heights = points().filter(|point| *point.1 > 0.0).map(|point| (point.0 - middle).dot(&up));
            middle + up * heights.fold(0.0, f64::min)
        };
        let motion = turn.append_translation(&(spot(self) - spot(&rig.reposed(&places, &turn, cancel)?)));
        let posed = rig.reposed(&places, &motion, cancel).filter(|_| is_usable(&motion))?;
        let contact = Contact::between([&self.flat.mesh, &posed.flat.mesh], |vertex| areas[vertex as usize] > 0.0)?;
        let turns = rig.turns(&Rig::of(&posed)?.pose.places);
        let still = Matrix3::identity();
        let at = |vertex| rig.bones_at(vertex).fold(still, |sum, (bone, weight)| sum + (turns[bone] - still) * weight);
        Some(Bound { posed, contact, turns: (0..areas.len()).map(|vertex| at(vertex).cast()).collect() })
    }
}
