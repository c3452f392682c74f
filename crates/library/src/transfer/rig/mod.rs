//! One model's skeleton, skin weights and clips on another.

mod binding;
mod retargeting;
mod weights;

use nalgebra::{Matrix3, Matrix4};

pub(crate) use self::binding::bind;
use self::retargeting::retargeted;
use super::figure::{Figure, aligned};
use crate::blend::{reshaped, unlike};
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::placement::moved;
use crate::geometry::surface::similarity::moved_as_one;
use crate::model::{Clip, Model, Property, Skinning, Track};

/// Figures are taken to stand upright, and then to face along an axis, above these cosines: of 40° and 20°.
const ALIGNED: [f32; 2] = [0.766, 0.94];

/// The rotation that takes the source's floor and heading to the target's. Builds and poses differ, so the one that fits
/// their surfaces best would have the target walk uphill.
fn stance(source: &Figure, wrapped: &[Vector]) -> Matrix3<f32> {
    let bound = source.posed.bound_positions();
    let point = |vertex: usize| bound.as_ref().map_or(source.points[vertex], |all| source.units.of(all[vertex]));
    let terms = (0..wrapped.len()).map(|vertex| (point(vertex), wrapped[vertex], source.areas[vertex]));
    let (turn, up) = (moved_as_one(terms).map, source.posed.model.upwards().cast::<f32>());
    let across = Vector::new(up.y, up.z, up.x);
    let new_up = aligned(turn * up, ALIGNED[0]);
    let new_across = aligned(new_up.cross(&(turn * across)), ALIGNED[1]).cross(&new_up).try_normalize(0.0);
    let axes = |up: Vector, across: Vector| Matrix3::from_columns(&[up, across, up.cross(&across)]);
    new_across.map_or_else(Matrix3::identity, |new| axes(new_up, new) * axes(up, across).transpose())
}

/// The source's model with its skeleton inside the target, in that one's coordinates.
fn fitted([source, target]: [&Figure; 2], wrapped: &[Vector]) -> Result<Model> {
    let placement = stance(source, wrapped).cast::<f64>().to_homogeneous();
    let back = placement.try_inverse().unwrap_or_else(Matrix4::identity);
    let mut model =
        reshaped(source.posed, wrapped.iter().map(|&point| moved(&back, target.units.in_file(point))).collect())?;
    if placement != Matrix4::identity() {
        model.place("Placement", placement);
    }
    Ok(model)
}

/// Gives the target's `model` the source's rig, or its clips if it has one. `keys` has the name of each key that
/// was carried, and the name that it has there.
pub(super) fn give(
    model: &mut Model,
    figures @ [source, target]: [&Figure; 2],
    (wrapped, skinning): (&[Vector], &Skinning),
    keys: &[(String, String)],
) -> Result<()> {
    let (fitted, weights) = (fitted(figures, wrapped)?, weights::weights(figures, wrapped, &skinning.weights)?);
    let mut clips = match target.posed.skinning() {
        Some(own) => retargeted((model, target, &own), &fitted, (&weights, &skinning.segments))?,
        None => bind(model, &target.posed.flat.mesh, &fitted, &weights)?,
    };
    let own = &source.posed.model;
    clips
        .iter_mut()
        .zip(&own.clips)
        .for_each(|(clip, played)| clip.tracks.extend(key_tracks(model, (own, played), keys)));
    clips.retain(|clip| !clip.tracks.is_empty());
    let names = unlike(
        clips.iter().map(|clip| clip.name.clone()).collect(),
        model.clips.iter().map(|clip| clip.name.clone()).collect(),
    );
    let named = |(clip, name): (Clip, String)| if clip.name.is_empty() { clip } else { Clip { name, ..clip } };
    model.clips.extend(clips.into_iter().zip(names).map(named));
    Ok(())
}

/// The tracks that play a model's new keys as a clip of the source plays its own.
fn key_tracks(model: &Model, (source, clip): (&Model, &Clip), keys: &[(String, String)]) -> Vec<Track> {
    let times = clip.times();
    let mut played = std::collections::BTreeMap::new();
    for track in &clip.tracks {
        let Property::KeyWeights(node) = track.property else { continue };
        let frames: Vec<Vec<f32>> = times.iter().map(|&time| track.at(time)).collect();
        let names =
            source.nodes[node as usize].part.into_iter().flat_map(|part| source.parts[part as usize].key_names());
        for (key, name) in
            names.enumerate().filter_map(|(key, name)| Some((key, &keys.iter().find(|it| it.0 == name)?.1)))
        {
            played.entry(name).or_insert_with(|| frames.iter().map(|frame| frame[key]).collect::<Vec<f32>>());
        }
    }
    let track = |(number, node): (u32, &crate::model::Node)| {
        let own = &model.parts[node.part? as usize].keys;
        own.iter().find(|key| played.contains_key(&key.name))?;
        let at_rest = |key: usize| node.key_weights.as_ref().map_or(own[key].weight, |weights| weights[key]) as f32;
        let weight = |entry: usize| {
            let (frame, key) = (entry / own.len(), entry % own.len());
            played.get(&own[key].name).map_or_else(|| at_rest(key), |weights| weights[frame])
        };
        Some(Track::linear(
            Property::KeyWeights(number),
            times.clone(),
            (0..times.len() * own.len()).map(weight).collect(),
        ))
    };
    (0..).zip(&model.nodes).filter_map(track).collect()
}
