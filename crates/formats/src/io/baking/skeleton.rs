//! One skeleton for all that moves, and the pose that it is bound in.

use nalgebra::Matrix4;

use crate::error::Result;
use crate::model::{Model, Pose, Property, Track, Transform};

/// A translation, a quaternion with its real part last, and a scale.
pub type Parts = ([f64; 3], [f64; 4], [f64; 3]);

pub fn parts(matrix: Matrix4<f64>) -> Parts {
    Transform::from(matrix).parts()
}

/// Without its scale, shear and reflection.
pub(super) fn rigid(matrix: Matrix4<f64>) -> Matrix4<f64> {
    let (translation, rotation, _) = parts(matrix);
    Transform::Parts { translation, rotation, scale: [1.0; 3] }.matrix()
}

pub struct Bone {
    pub name: String,
    pub parent: Option<usize>,
    /// To the scene's coordinates, in the bind pose.
    pub bind: Matrix4<f64>,
    /// To its parent's, in the pose that the model is saved in.
    pub saved: Parts,
}

pub(super) struct Skeleton<'a> {
    /// With each node where it is in the bind pose.
    pub pose: Pose<'a>,
    /// For each node, the nearest bone that it is or hangs on.
    pub bone_of: Vec<Option<usize>>,
    /// For each bone, its node, its parent, and what takes its own coordinates to its node's.
    frames: Vec<(usize, Option<usize>, Matrix4<f64>)>,
}

/// The model with a scale of 1 wherever it has none.
pub(super) fn unfolded(model: &Model) -> Model {
    let mut model = model.clone();
    for node in model.nodes.iter_mut().filter(|node| !node.transform.matrix().is_invertible()) {
        let (translation, rotation, _) = node.transform.parts();
        node.transform = Transform::Parts { translation, rotation, scale: [1.0; 3] };
    }
    model
}

/// The node that a track takes out of its saved pose, if it does.
fn moved_by(model: &Model, track: &Track) -> Option<usize> {
    let saved = |node: u32| model.nodes[node as usize].transform.parts();
    let (node, saved) = match track.property {
        Property::Translation(node) => (node, saved(node).0.to_vec()),
        Property::Rotation(node) => (node, saved(node).1.to_vec()),
        Property::Scale(node) => (node, saved(node).2.to_vec()),
        _ => return None,
    };
    let differs = |(&x, &own): (&f32, &f64)| (f64::from(x) - own).abs() > 1e-5 * own.abs().max(1.0);
    track.values.iter().zip(saved.iter().cycle()).any(differs).then_some(node as usize)
}

impl<'a> Skeleton<'a> {
    /// Its bones are the joints, the sockets, and the nodes of those parts that move without a skin.
    pub fn of(model: &Model, unfolded: &'a Model) -> Result<Self> {
        let (mut pose, mut is_bone) = (Pose::of(unfolded)?, model.skeleton());
        model.sockets().into_iter().for_each(|socket| is_bone[socket as usize] = true);
        // Whether each node moves against the bone that it hangs on.
        let mut is_loose: Vec<bool> =
            model.nodes.iter().zip(&unfolded.nodes).map(|(a, b)| a.transform != b.transform).collect();
        let tracks = model.clips.iter().flat_map(|clip| &clip.tracks);
        tracks.filter_map(|track| moved_by(model, track)).for_each(|node| is_loose[node] = true);
        let (binds, mut bone_of, mut frames) = (binds(&pose), vec![None; is_bone.len()], Vec::new());
        for (node, parent) in pose.tree.clone() {
            let own = &unfolded.nodes[node];
            let above = parent.map_or(Matrix4::identity(), |parent| pose.places[parent]);
            pose.places[node] = binds[node].unwrap_or(above * own.transform.matrix());
            is_loose[node] |= parent.is_some_and(|parent| is_loose[parent] && !is_bone[parent]);
            is_bone[node] |= is_loose[node] && own.part.is_some() && own.skin.is_none();
            bone_of[node] = parent.and_then(|parent| bone_of[parent]);
            if is_bone[node] {
                let inward = pose.places[node].try_inverse().unwrap_or_else(Matrix4::identity);
                frames.push((node, bone_of[node].replace(frames.len()), inward * rigid(pose.places[node])));
            }
        }
        Ok(Self { pose, bone_of, frames })
    }

    pub fn len(&self) -> usize {
        self.frames.len()
    }

    /// Each bone's transform to its parent's coordinates, when the nodes have these to the scene's.
    pub fn posed(&self, places: &[Matrix4<f64>]) -> Vec<Parts> {
        let within = |places: &[Matrix4<f64>], bone: usize| {
            let place = |bone: usize| places[self.frames[bone].0] * self.frames[bone].2;
            let above = self.frames[bone].1.map_or(Some(Matrix4::identity()), |parent| place(parent).try_inverse())?;
            Some(above * place(bone)).filter(|matrix| matrix.amax() < 1e30 && matrix.sum().is_finite())
        };
        let local = |bone| within(places, bone).or_else(|| within(&self.pose.places, bone));
        (0..self.len()).map(|bone| parts(local(bone).unwrap_or_else(Matrix4::identity))).collect()
    }

    pub fn bones(&self, model: &Model) -> Result<Vec<Bone>> {
        let bone = |(&(node, parent, _), saved): (&(usize, _, _), Parts)| Bone {
            name: model.nodes[node].name.clone(),
            parent,
            bind: rigid(self.pose.places[node]),
            saved,
        };
        Ok(self.frames.iter().zip(self.posed(&Pose::of(model)?.places)).map(bone).collect())
    }
}

/// Where each joint that moves anything is in the bind pose. The first skin that has it decides, and stands so that its
/// heaviest joint stays where it is, or where an earlier skin has put one.
fn binds(pose: &Pose) -> Vec<Option<Matrix4<f64>>> {
    let (model, mut binds) = (pose.model, vec![None; pose.places.len()]);
    for (node, part) in pose.nodes_with_parts() {
        let Some(skin) = model.nodes[node].skin.map(|skin| &model.skins[skin as usize]) else { continue };
        let mut loads = vec![0.0; skin.joints.len()];
        for influences in model.parts[part].geometries.iter().map(|geometry| &geometry.influences) {
            for (&joint, &weight) in influences.joints.iter().zip(&influences.weights) {
                loads.get_mut(usize::from(joint)).into_iter().for_each(|load| *load += weight);
            }
        }
        let (node, unbind) = (
            |joint: usize| skin.joints[joint] as usize,
            |joint: usize| Matrix4::from_column_slice(&skin.unbinds[joint]),
        );
        let mut used: Vec<usize> = (0..loads.len()).filter(|&joint| loads[joint] > 0.0).collect();
        used.sort_by(|&a, &b| loads[b].total_cmp(&loads[a]));
        let known = used.iter().find_map(|&joint| Some(binds[node(joint)]? * unbind(joint)));
        let Some(stand) = known.or_else(|| used.first().map(|&joint| pose.places[node(joint)] * unbind(joint))) else {
            continue;
        };
        for joint in used {
            let bind =
                unbind(joint).try_inverse().map(|bind| stand * bind).filter(|bind: &Matrix4<f64>| bind.is_invertible());
            binds[node(joint)] = binds[node(joint)].or(bind);
        }
    }
    binds
}
