//! A change that spreads, as a film or as a glTF animation.
//!
//! It is on the common mesh, whose layers bring each input's own model to the surface where that has the weight.

use std::path::PathBuf;
use std::sync::Arc;

use nalgebra::{Matrix4, Vector3};

use super::film::{self, FRAMES_A_SECOND};
use crate::blend::{Cast, Loan, Painted, Puppet, Stance};
use crate::error::{Error, Result};
use crate::geometry::Vector;
use crate::geometry::vector::unit;
use crate::interpolation::Shape;
use crate::model::{Clip, Embedding, Model, Pose, Property, Session, Spread, Track, Weights};
use crate::picture::render::Studio;
use crate::transfer::bind;

/// How long a spread takes.
pub const SECONDS: f32 = 4.0;
pub(super) const FRAMES: usize = SECONDS as usize * FRAMES_A_SECOND as usize + 1;
/// How many shape keys lead through it.
pub(super) const KEYS: usize = 20;
/// How often a clip is sampled in a second.
const SAMPLES: usize = 30;

pub(super) struct Spreading<'a> {
    session: &'a Session,
    spread: &'a Spread,
    embedding: Embedding,
    /// Its number in the input that it goes from, and its first and last time.
    clip: Option<(usize, [f32; 2])>,
}

impl<'a> Spreading<'a> {
    pub fn new(session: &'a Session, spread: &'a Spread, embedding: Embedding, clip: Option<&str>) -> Result<Self> {
        spread.at(session.inputs.len(), 0.0)?;
        let input = &session.inputs[spread.from];
        let model = input.posed().map(|posed| &posed.model).filter(|model| !model.skins.is_empty());
        let find = |name: &str| {
            let found = model.and_then(|model| model.clip_named(name).map(|it| (it, model.clips[it].span())));
            found.ok_or_else(|| {
                let names = model
                    .map(Model::clip_names)
                    .filter(|all| !all.is_empty())
                    .map_or("none".into(), |it| it.join(", "));
                Error::Usage(format!("{} has no clip `{name}` for a skin; it has {names}", input.name))
            })
        };
        Ok(Self { session, spread, embedding, clip: clip.map(find).transpose()? })
    }

    fn stops(&self, steps: usize) -> Result<Vec<Weights>> {
        (0..=steps).map(|step| self.spread.at(self.session.inputs.len(), step as f32 / steps as f32)).collect()
    }

    /// How far the clip has got at a time, from 0 to 1.
    fn share(&self, time: f32) -> f32 {
        self.clip
            .filter(|(_, [start, end])| end > start)
            .map_or(0.0, |(_, [start, end])| (time / (end - start)).fract())
    }

    pub fn film(&self, cast: &Cast, width: u32, files: &[PathBuf]) -> Result<()> {
        let (stops, stage) = (self.stops(FRAMES - 1)?, &cast.member(0)?.shaded.stage);
        let puppet =
            |weights| self.clip.map(|clip| Puppet::new(stage, weights, self.embedding, Some(clip.0))).transpose();
        let stance = |frame: usize| {
            let share = self.share(frame as f32 / FRAMES_A_SECOND as f32);
            puppet(&stops[frame])?.map_or(Ok(Stance::default()), |puppet| puppet.stance(share, &[]))
        };
        // The room has a margin for the frames between these.
        let some =
            (0..FRAMES).step_by(4).map(|frame| Ok((&stops[frame], stance(frame)?))).collect::<Result<Vec<_>>>()?;
        let studio = Studio::for_stances(self.session, (cast, self.embedding), some.into_iter())?;
        film::write((0..FRAMES).map(|frame| studio.frame((&stops[frame], &stance(frame)?), 0, width)), files)
    }

    /// A model with a shape key for each step, and the clip `Spread` that plays them. It has the rig of the input that it
    /// goes from, whose joints that clip moves to where each step has them. The clip that was asked for plays within it, and
    /// otherwise all come after it as they are.
    pub fn animation(&self, painted: &Painted) -> Result<Model> {
        let (shaded, from, stops) = (&painted.shaded, self.spread.from, self.stops(KEYS)?);
        let (motion, loan) = (shaded.stage.morph.motion(from), shaded.stage.loan(from)?);
        let own = self.session.inputs[from].posed().map(|posed| &posed.model);
        let up = own.map_or(Vector3::y(), Model::upwards);
        let rise = unit((motion.linear() * up).cast());
        let (mut floor, mut skeletons) = (None, Vec::new());
        let step = |(step, weights): (usize, &Weights)| {
            let mut shape = shaded.unplaced(weights, self.embedding)?;
            let lowest = shape.positions.iter().map(|&point| rise.dot(&Vector::from(point))).fold(f32::MAX, f32::min);
            let lift = *floor.get_or_insert(lowest) - lowest;
            shape.positions.iter_mut().for_each(|point| *point = (Vector::from(*point) + rise * lift).into());
            if let Some(loan) = loan {
                skeletons.push(loan.skeleton(
                    (weights, self.embedding),
                    up * (f64::from(lift) / motion.scale),
                    |_| false,
                )?);
                let frames = [motion.matrix(), motion.inverse()];
                unpose(&mut shape, loan, [&skeletons[0], &skeletons[step]], frames, |it| shaded.point_of(it))?;
            }
            Ok((format!("Spread {step}"), shape))
        };
        let mut model = painted.in_shapes(from, stops.iter().enumerate().map(step))?;

        let times: Arc<[f32]> = (0..=KEYS).map(|step| SECONDS * step as f32 / KEYS as f32).collect();
        let weights = (0..=KEYS).flat_map(|step| (1..=KEYS).map(move |key| f32::from(key == step))).collect();
        let mut tracks = vec![Track::linear(Property::KeyWeights(0), times.clone(), weights)];
        let mut others = Vec::new();
        if let Some((loan, own)) = loan.zip(own) {
            let moves = |node: u32| {
                let places = skeletons.iter().flat_map(|it| it.nodes[node as usize].transform.parts().0);
                Track::linear(Property::Translation(node), times.clone(), places.map(|x| x as f32).collect())
            };
            let is_moved = |track: &Track| track.values.chunks(3).any(|place| place != &track.values[..3]);
            let joints = (0..skeletons[0].nodes.len() as u32).map(moves).filter(is_moved).collect();
            let (mut skeleton, mesh) = (skeletons.swap_remove(0), model.parts[0].geometries[0].mesh.clone());
            // Only such nodes can be moved.
            skeleton.nodes.iter_mut().for_each(|node| node.transform = node.transform.in_parts());
            skeleton.clips = match self.clip {
                Some((clip, _)) => vec![self.within(&own.clips[clip], joints)],
                None => [&[Clip { tracks: joints, ..Clip::default() }], &own.clips[..]].concat(),
            };
            others = bind(&mut model, &mesh, &skeleton, &loan.bones)?;
            tracks.extend(others.remove(0).tracks);
        }
        others.retain(|clip| !clip.tracks.is_empty());
        model.clips = [vec![Clip { name: "Spread".into(), tracks, ..Clip::default() }], others].concat();
        Ok(model)
    }

    /// A clip over and over for the time of the spread, with the steps that these tracks give the joints meanwhile.
    fn within(&self, clip: &Clip, mut joints: Vec<Track>) -> Clip {
        let times: Arc<[f32]> = (0..=SECONDS as usize * SAMPLES).map(|k| k as f32 / SAMPLES as f32).collect();
        let [start, end] = clip.span();
        let looped = |track: &Track| {
            let steps = joints.extract_if(.., |it| it.property == track.property).next();
            let value = |&time: &f32| {
                let mut value = track.at(start + self.share(time) * (end - start));
                if let Some(steps) = &steps {
                    value
                        .iter_mut()
                        .zip(steps.at(time))
                        .zip(&steps.values)
                        .for_each(|((x, now), first)| *x += now - first);
                }
                value
            };
            Track::linear(track.property, times.clone(), times.iter().flat_map(value).collect())
        };
        let tracks: Vec<Track> =
            clip.tracks.iter().filter(|track| track.property != Property::Other).map(looped).collect();
        Clip { tracks: [tracks, joints].concat(), ..Clip::default() }
    }
}

/// Makes a shape the one that becomes it when the joints go from the first skeleton to its own. `frames` lead from the
/// lender's file to the shape's frame and back.
fn unpose(
    shape: &mut Shape,
    loan: &Loan,
    [first, own]: [&Model; 2],
    [out, back]: [Matrix4<f64>; 2],
    point_of: impl Fn(u32) -> u32,
) -> Result<()> {
    let places = Pose::of(own)?.places.into_iter().zip(Pose::of(first)?.places);
    let moves: Vec<Matrix4<f64>> =
        places.map(|(to, from)| out * to * from.try_inverse().unwrap_or(to) * back).collect();
    for (vertex, (position, normal)) in (0..).zip(shape.positions.iter_mut().zip(&mut shape.normals)) {
        let bones = loan.bones[point_of(vertex) as usize];
        let skinning: Matrix4<f64> = bones.iter().map(|&(bone, weight)| moves[bone as usize] * f64::from(weight)).sum();
        // Between bones that have turned far apart it has hardly an inverse.
        let firm = if skinning.determinant() > 0.3 { skinning } else { moves[bones[0].0 as usize] };
        let undo = firm.try_inverse().unwrap_or_else(Matrix4::identity).cast::<f32>();
        *position = (undo * Vector::from(*position).push(1.0)).xyz().into();
        *normal = unit((undo * Vector::from(*normal).push(0.0)).xyz()).into();
    }
    Ok(())
}
