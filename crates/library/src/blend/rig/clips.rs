//! The keyframes of places, for joints that have moved with the surface.

use nalgebra::Matrix4;

use super::body::{Body, origin};
use crate::model::{Model, Pose, Property, Track};

/// Scales each track of places about its node's new rest: those of roots and hips as the legs have grown.
/// `model` has its nodes at these `places` by now, and had them at those of `pose`.
pub(super) fn retarget(
    model: &mut Model,
    pose: &Pose,
    body: &Body,
    (places, parents): (&[Matrix4<f64>], &[Option<usize>]),
) {
    if model.clips.is_empty() {
        return;
    }
    let stride = body.stride(places);
    for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
        let Property::Translation(node) = track.property else { continue };
        let node = node as usize;
        let [old, new] = [&pose.model.nodes, &model.nodes].map(|nodes| origin(&nodes[node].transform.matrix()));
        let scale = if parents[node].is_none_or(|parent| body.is_trunk(parent)) { stride } else { body.growth(node) };
        track.values.iter_mut().for_each(|x| *x = (f64::from(*x) * scale) as f32);
        for value in track.keyframes_mut() {
            value.iter_mut().zip(&(new - old * scale)).for_each(|(x, step)| *x = (f64::from(*x) + step) as f32);
        }
    }
    let loose = body.loose_joints(parents);
    for number in (0..model.clips.len()).filter(|_| !loose.is_empty()) {
        for track in held(model, number, pose, (places, parents), &loose, stride) {
            model.clips[number].tracks.retain(|old| old.property != track.property);
            model.clips[number].tracks.push(track);
        }
    }
}

/// The tracks of a clip that keep each loose joint on its holder as it was: a leg of other proportions puts its ankle
/// elsewhere.
fn held(
    model: &Model,
    clip: usize,
    pose: &Pose,
    (places, parents): (&[Matrix4<f64>], &[Option<usize>]),
    loose: &[[usize; 2]],
    stride: f64,
) -> Vec<Track> {
    let times = model.clips[clip].times();
    let [old, new] = [pose.model, model].map(|model| model.play(&model.clips[clip], &times));
    let track = |&[joint, holder]: &[usize; 2]| {
        let from_holder = |rest: &[Matrix4<f64>]| Some(rest[holder].try_inverse()? * rest[joint].column(3));
        let (before, after) = (from_holder(&pose.places)?, from_holder(places)?);
        let mut values = Vec::new();
        for (old, new) in old.iter().zip(&new) {
            let place = new[holder] * after + (old[joint].column(3) - old[holder] * before) * stride;
            let back = parents[joint].map_or(Some(Matrix4::identity()), |parent| new[parent].try_inverse())?;
            values.extend((back * place).xyz().iter().map(|&x| x as f32));
        }
        let property = Property::Translation(joint as u32);
        let is_moved = model.clips[clip].tracks.iter().any(|track| track.property == property);
        (is_moved && values.iter().all(|x| x.is_finite())).then(|| Track::linear(property, times.clone(), values))
    };
    loose.iter().filter_map(track).filter(|track| !track.values.is_empty()).collect()
}
