//! Skin weights for the target, from the source's.
//!
//! A vertex whose partner fits takes its weights, and the others are filled in along the target's own surface, as in
//! Abdrashitov et al., *Robust Skin Weights Transfer via Weight Inpainting* (2023). So none cross to a limb that only touches.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::blend::{Bones, WIDTH};
use crate::error::Result;
use crate::geometry::graph::smoothing::{Smoothing, pull};
use crate::geometry::{Lists, Vector};
use crate::transfer::figure::Figure;
use crate::transfer::wrap::{Partner, Wrap};

/// How many bones are smoothed at once.
const BATCH: usize = 16;
/// What normals at a right angle count for, and a partner on a far limb. All lengths here are in √area.
const SLACK: f32 = 0.012;
const STRANGER: f32 = 0.08;
/// Even the best partners' weights are smoothed over this.
const SMOOTH: f32 = 0.002;
/// A weight fades out below this.
const FAINT: f32 = 0.01;
/// Pieces below the first area are rigid, and closed ones below the second, if one bone has this share of them.
const RIGID: [f32; 2] = [0.002, 0.02];
const LEADING: f32 = 0.6;

fn alone(bone: u32) -> Bones {
    std::array::from_fn(|slot| if slot == 0 { (bone, 1.0) } else { (0, 0.0) })
}

/// The bones of each vertex of the target.
pub(super) fn weights(
    [source, target]: [&Figure; 2],
    wrapped: &[Vector],
    own: &Lists<(u32, f32)>,
) -> Result<Vec<Bones>> {
    let is_rigged = |piece: usize| source.members(&[piece]).any(|vertex| !own.of(vertex).is_empty());
    let is_rigged: Vec<bool> = (0..source.pieces.len()).map(is_rigged).collect();
    let [of_source, of_target] = [source, target].map(|figure| {
        let mut is_eye = vec![false; figure.pieces.len()];
        figure.eyes.iter().flat_map(|eye| &eye.pieces).for_each(|&piece| is_eye[piece] = true);
        is_eye
    });
    let penalty = |vertex: usize, face: u32| {
        let regions = target.region(vertex as u32).zip(source.region(source.triangles[face as usize][0]));
        // A lid must not turn with the eye.
        let is_unlike = of_target[target.piece_of[vertex] as usize] != of_source[source.piece_at(face)];
        if regions.is_some_and(|(a, b)| !a.adjoins(b)) { STRANGER } else { f32::from(is_unlike) * STRANGER / 4.0 }
            .powi(2)
    };
    let vertices = target.pieces.items();
    let partners =
        Wrap::new(source, wrapped, |piece| is_rigged[piece])?.partners((target, vertices), SLACK, penalty)?;
    // A partner that lies far from its neighbours' on the source is on something that the wrap has only brought near.
    let mut origins = target.points.clone();
    vertices.iter().zip(&partners).for_each(|(&vertex, partner)| origins[vertex as usize] = source.at(&partner.spot));
    let pull = |(&vertex, partner): (&u32, &Partner)| {
        let (own, links) = (origins[vertex as usize], target.network.of(vertex as usize));
        let tears =
            links.iter().map(|&(other, length)| ((origins[other as usize] - own).norm() - 2.0 * length).max(0.0));
        let tear = tears.sum::<f32>() / links.len().max(1) as f32;
        pull(target.areas[vertex as usize], SMOOTH + (partner.misfit + tear) / 2.0)
    };
    let smoothing = Smoothing::new(&target.network, vertices, vertices.iter().zip(&partners).map(pull).collect())?;

    let used: Vec<u32> = own.items().iter().map(|share| share.0).collect::<BTreeSet<_>>().into_iter().collect();
    let mut found = vec![[(used[0], 0.0); WIDTH]; vertices.len()];
    for batch in used.chunks(BATCH) {
        let mut values = vec![[0.0; BATCH]; vertices.len()];
        values.par_iter_mut().zip(&partners).for_each(|(value, partner)| {
            for (corner, share) in source.corners(&partner.spot) {
                let lanes = own
                    .of(corner)
                    .iter()
                    .filter_map(|&(bone, weight)| Some((batch.binary_search(&bone).ok()?, weight)));
                lanes.for_each(|(lane, weight)| value[lane] += share * weight);
            }
        });
        smoothing.apply(&mut values);
        for (bones, value) in found.iter_mut().zip(values) {
            for share in batch.iter().copied().zip(value) {
                if share.1 > bones[WIDTH - 1].1 {
                    bones[WIDTH - 1] = share;
                    bones.sort_by(|a, b| b.1.total_cmp(&a.1));
                }
            }
        }
    }
    let mut all = vec![alone(used[0]); target.points.len()];
    for (&vertex, bones) in vertices.iter().zip(found) {
        let kept = bones.map(|(bone, weight)| (bone, (weight - FAINT).max(0.0)));
        let total: f32 = kept.iter().map(|share| share.1).sum();
        all[vertex as usize] =
            if total > 0.0 { kept.map(|(bone, weight)| (bone, weight / total)) } else { alone(bones[0].0) };
    }
    stiffen(target, &mut all);
    Ok(target.firsts.iter().map(|&first| all[first as usize]).collect())
}

/// Has each loose rigid piece follow one bone, and each prop the hand that holds it.
fn stiffen(target: &Figure, all: &mut [Bones]) {
    let mut is_lone = vec![false; all.len()];
    let lone = target.findings.lone_parts.iter().flat_map(|part| &part.vertices);
    lone.for_each(|&vertex| is_lone[target.firsts[vertex as usize] as usize] = true);
    let mut faces = vec![0; all.len()];
    target.triangles.as_flattened().iter().for_each(|&corner| faces[corner as usize] += 1);
    for piece in target.surfaces() {
        let own = [piece];
        // On a border, a vertex has more neighbours than faces.
        let is_closed = || target.members(&own).all(|vertex| faces[vertex] >= target.network.of(vertex).len());
        let area = target.area(piece);
        if area < RIGID[0] || area < RIGID[1] && is_closed() || target.members(&own).all(|vertex| is_lone[vertex]) {
            let share = |bone: u32| {
                target.mean(piece, |it| all[it].iter().filter(|it| it.0 == bone).map(|it| it.1).sum::<f32>())
            };
            let leaders: BTreeSet<u32> = target.members(&own).map(|vertex| all[vertex][0].0).collect();
            if let Some(bone) = leaders.into_iter().find(|&bone| share(bone) > LEADING) {
                target.members(&own).for_each(|vertex| all[vertex] = alone(bone));
            }
        }
    }
    for (part, grip) in target.findings.lone_parts.iter().filter_map(|part| Some((part, part.grip?))) {
        let hand = alone(all[target.firsts[grip as usize] as usize][0].0);
        part.vertices.iter().for_each(|&vertex| all[target.firsts[vertex as usize] as usize] = hand);
    }
}
