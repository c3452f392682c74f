//! One model's shape keys on another's mesh.
//!
//! The source is wrapped on the target, with the rims of its lids and lips on the target's own. Its steps turn and grow
//! with that wrap, as in Noh and Neumann's *Expression Cloning* (2001), and the target's vertices read theirs from it.

mod faces;
mod followers;
mod openings;
mod pinning;
mod roles;
mod sampling;

use std::collections::BTreeMap;

use rayon::prelude::*;

use self::faces::Face;
use self::followers::Followers;
use self::roles::roles;
use self::sampling::{BATCH, Sampling, Steps};
use super::figure::Figure;
use crate::blend::step_maps;
use crate::error::Result;
use crate::geometry::surface::deformation::Deformation;
use crate::geometry::{Mesh, Vector};
use crate::model::{FlatKey, Notice, Shortfall, Sparse};

/// Steps below this share of a key's largest are dropped.
const FAINT: f32 = 0.004;
/// A key that keeps less than this share of its largest step has lost what it moves.
const LOST: f32 = 0.3;
/// Lids are shut if less than this share of their gap is left.
const SHUT: f32 = 0.25;
/// Lips are parted by this many half widths.
const PARTED: f32 = 0.1;

/// The `chosen` of the source's keys as the target's, and what to say of them. All its keys help to find its face.
pub(super) fn carried(
    figures @ [source, target]: [&Figure; 2],
    mut wrapped: Vec<Vector>,
    all: &[FlatKey],
    chosen: &[usize],
) -> Result<(Vec<FlatKey>, Vec<Notice>)> {
    let in_units = |key: &FlatKey| {
        let step = |step: [f32; 3]| step.map(|x| (f64::from(x) / source.units.size).clamp(-1e6, 1e6) as f32);
        key.steps.iter().map(|(vertex, own)| (vertex, step(own))).collect()
    };
    let keys: Vec<Sparse> = all.iter().map(in_units).collect();
    let own = Face::of_source(source, &keys)?;
    let theirs = own.as_ref().map(|own| own.on_target(figures, &wrapped)).transpose()?;
    let faces = own.as_ref().zip(theirs.as_ref()).map(<[&Face; 2]>::from);
    if let Some([own, theirs]) = faces {
        own.lay_on(theirs, figures, &mut wrapped)?;
    }
    // Without a face of the target's, its pieces have no roles, and any piece of the source may be their partner.
    let paired = faces.filter(|faces| faces[1].found().next().is_some());
    let roles = [0, 1].map(|side| roles(figures[side], paired.map(|faces| faces[side])));
    let roles = [&roles[0][..], &roles[1]];

    let double = |points: &[Vector]| points.iter().map(|point| point.cast().into()).collect();
    let mesh = Mesh { positions: double(&source.points), triangles: source.triangles.clone(), uvs: Vec::new() };
    let shape = Deformation::new(&mesh, &source.firsts, double(&wrapped));
    let maps = step_maps(&mesh, &source.firsts, &keys.iter().collect::<Vec<_>>(), &shape)?;
    let mut is_moved = vec![false; wrapped.len()];
    keys.iter().flat_map(|key| &key.at).for_each(|&vertex| is_moved[vertex as usize] = true);
    let sampling = Sampling::new(figures, (&wrapped, &is_moved), paired, roles)?;
    let followers =
        Followers::new(figures, paired.map(|faces| (faces, faces[0].motion(source, &wrapped))), roles, &keys);

    let of_batch = |batch: &[usize]| {
        let dense = |&key: &usize| {
            let own: Vec<Vector> = keys[key].dense(wrapped.len()).into_iter().map(Vector::from).collect();
            Steps { mapped: own.iter().zip(&maps).map(|(step, map)| map * step).collect(), own }
        };
        let dense: Vec<Steps> = batch.iter().map(dense).collect();
        let finish = |((&key, Steps { own, mapped }), mut steps): ((&usize, &Steps), Vec<Vector>)| {
            followers.follow(&keys[key], &mut steps);
            let gaps = |faces| shortfall(figures, faces, [own, &steps]);
            let lost = (largest(&steps) < LOST * largest(mapped)).then_some(Shortfall::NoPartner);
            let least = FAINT * largest(&steps).max(largest(mapped));
            let kept =
                target.firsts.iter().map(|&first| steps[first as usize]).enumerate().filter(|it| it.1.norm() > least);
            let steps = kept.map(|(vertex, step)| (vertex, (step * target.units.size as f32).into())).collect();
            (FlatKey { name: all[key].name.clone(), steps }, faces.and_then(gaps).or(lost))
        };
        batch.iter().zip(&dense).zip(sampling.steps(&dense)).map(finish).collect::<Vec<_>>()
    };
    let (carried, causes): (Vec<FlatKey>, Vec<_>) = chosen.par_chunks(BATCH).flat_map_iter(of_batch).unzip();
    let mut names: BTreeMap<Shortfall, Vec<String>> = BTreeMap::new();
    for (key, cause) in carried.iter().zip(causes) {
        cause.into_iter().for_each(|cause| names.entry(cause).or_default().push(key.name.clone()));
    }
    Ok((carried, names.into_iter().map(|(cause, names)| Notice::KeysFallShort { names, cause }).collect()))
}

fn largest(steps: &[Vector]) -> f32 {
    steps.iter().map(Vector::norm_squared).fold(0.0, f32::max).sqrt()
}

/// What the steps of the source do to its lids or lips, and those of the target fail to.
fn shortfall(figures: [&Figure; 2], [own, theirs]: [&Face; 2], steps: [&[Vector]; 2]) -> Option<Shortfall> {
    own.found().find_map(|(number, opening)| {
        let gaps = |opening: &openings::Opening, side: usize| {
            [opening.gap(figures[side], None), opening.gap(figures[side], Some(steps[side]))]
        };
        let ([before, after], partner) = (gaps(opening, 0), theirs.openings[number].as_ref());
        match (&opening.eye, partner) {
            (None, _) => {
                (after > before + PARTED && partner.is_none_or(|it| it.is_sealed)).then_some(Shortfall::SealedLips)
            }
            _ if after > SHUT * before => None,
            (_, None) => Some(Shortfall::NoEye),
            (_, Some(partner)) => {
                let [open, left] = gaps(partner, 1);
                (left > (SHUT / 2.0 + after.max(0.0) / before) * open).then_some(Shortfall::LidsStayOpen)
            }
        }
    })
}
