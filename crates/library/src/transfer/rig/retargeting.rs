//! The clips of a fitted skeleton, played by the target's own.
//!
//! Both stand in the same body, so each of the target's joints can do in the scene what its partner does.

use std::collections::BTreeMap;

use nalgebra::Matrix4;

use crate::blend::Bones;
use crate::error::Result;
use crate::model::{Clip, Model, Pose, Property, Segment, Skinning, Track, Transform};
use crate::transfer::figure::Figure;

/// What skin counts for that two joints of different segments share.
const UNLIKE: f32 = 0.3;
/// A joint is moved as well as turned if its parent would leave it so far from its place, in √area: a foot on the root.
const ASTRAY: f64 = 0.04;

/// For each node of the target, the joint of the source that moves most of the same skin.
fn partners(target: &Figure, own: &Skinning, (weights, segments): (&[Bones], &[Segment])) -> Vec<Option<usize>> {
    let mut shared = vec![BTreeMap::<usize, f32>::new(); own.segments.len()];
    for (vertex, (bones, area)) in weights.iter().zip(&target.areas).enumerate() {
        for (&(joint, own_weight), &(bone, weight)) in
            own.weights.of(vertex).iter().flat_map(|it| bones.iter().map(move |bone| (it, bone)))
        {
            let likeness = if own.segments[joint as usize] == segments[bone as usize] { 1.0 } else { UNLIKE };
            *shared[joint as usize].entry(bone as usize).or_default() += area * own_weight * weight * likeness;
        }
    }
    let best =
        |shared: BTreeMap<usize, f32>| shared.into_iter().filter(|it| it.1 > 0.0).max_by_key(|it| it.1.to_bits());
    shared.into_iter().map(|shared| Some(best(shared)?.0)).collect()
}

/// The clips of `fitted`, whose bones would have these weights on the target, for a model with the target's joints.
pub(super) fn retargeted(
    (model, target, own): (&mut Model, &Figure, &Skinning),
    fitted: &Model,
    bones: (&[Bones], &[Segment]),
) -> Result<Vec<Clip>> {
    let mut partners = partners(target, own, bones);
    partners.resize(model.nodes.len(), None);
    for (node, _) in model.nodes.iter_mut().zip(&partners).filter(|it| it.1.is_some()) {
        let (translation, rotation, scale) = node.transform.parts();
        node.transform = Transform::Parts { translation, rotation, scale };
    }
    let rest = Pose::of(model)?;
    let backs: Vec<Matrix4<f64>> =
        Pose::of(fitted)?.places.iter().map(|place| place.try_inverse().unwrap_or_else(Matrix4::identity)).collect();
    let retarget = |clip: &Clip| {
        let times = clip.times();
        let frames = fitted.play(clip, &times);
        // For each node, its place in each frame, and whether it or one above it has a partner.
        let (mut places, mut is_led) = (vec![Vec::new(); partners.len()], vec![false; partners.len()]);
        let mut tracks = Vec::new();
        for &(node, parent) in &rest.tree {
            let above = parent.map_or_else(|| vec![Matrix4::identity(); frames.len()], |parent| places[parent].clone());
            let (transform, hangs) = (&rest.model.nodes[node].transform, parent.is_some_and(|parent| is_led[parent]));
            let mut locals = vec![transform.clone(); frames.len()];
            if let Some(partner) = partners[node].filter(|_| !frames.is_empty()) {
                let goals: Vec<Matrix4<f64>> =
                    frames.iter().map(|it| it[partner] * backs[partner] * rest.places[node]).collect();
                let miss = |(goal, above): (&Matrix4<f64>, &Matrix4<f64>)| {
                    (goal - above * transform.matrix()).column(3).norm()
                };
                let is_free = !hangs || goals.iter().zip(&above).any(|it| miss(it) > ASTRAY * target.units.size);
                let (own_place, mut last, scale) = transform.parts();
                for (local, (goal, above)) in locals.iter_mut().zip(goals.iter().zip(&above)) {
                    let unscale = Matrix4::new_nonuniform_scaling(&scale.map(f64::signum).into());
                    let Some(back) = above.try_inverse() else { continue };
                    let (place, turn, _) = Transform::from(back * goal * unscale).parts();
                    let sign = (0..4).map(|k| turn[k] * last[k]).sum::<f64>().signum();
                    last = turn.map(|x| x * sign);
                    *local = Transform::Parts {
                        translation: if is_free { place } else { own_place },
                        rotation: last,
                        scale,
                    };
                }
                let track = |property, values: Vec<f64>| {
                    Track::linear(property, times.clone(), values.into_iter().map(|x| x as f32).collect())
                };
                tracks
                    .push(track(Property::Rotation(node as u32), locals.iter().flat_map(|it| it.parts().1).collect()));
                let places = is_free.then(|| locals.iter().flat_map(|it| it.parts().0).collect());
                tracks.extend(places.map(|places| track(Property::Translation(node as u32), places)));
            }
            is_led[node] = hangs || partners[node].is_some();
            places[node] = above.iter().zip(&locals).map(|(above, local)| above * local.matrix()).collect();
        }
        Clip { name: clip.name.clone(), tracks, ..Clip::default() }
    };
    Ok(fitted.clips.iter().map(retarget).collect())
}
