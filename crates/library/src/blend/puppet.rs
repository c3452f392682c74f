//! An in-between's rig and shape keys, as they move the points of its morph.
//!
//! Making a puppet takes as long as the rig of an export does, since it is that rig. Posing one is quick, and it can
//! pose the shapes at other weights near its own, as it has to while those are dragged.

use nalgebra::{Matrix3x4, Matrix4, Vector3};
use rustc_hash::FxHashMap;

use super::loan::Loan;
use super::reshaping::{reshaped, skeleton_for};
use super::stage::Stage;
use crate::error::Result;
use crate::geometry::placement::linear_part;
use crate::geometry::vector::unit;
use crate::geometry::{Lists, Vector};
use crate::interpolation::{Shape, Template};
use crate::model::{Embedding, Model, Pose, Posed, Topology, Weights};

type Affine = Matrix3x4<f32>;

pub struct Puppet {
    /// The in-between's nodes, and the clip that is played, if any.
    tree: Model,
    /// From the host's file to the morph's frame.
    out_of_file: Matrix4<f64>,
    /// What moves vertices: a node, and what takes those to its own coordinates.
    bones: Vec<(usize, Matrix4<f64>)>,
    /// For each point: its bones, with weights that sum to one, and the inverse of what those do to it at rest.
    influences: Lists<(u32, f32)>,
    unposes: Vec<Option<Matrix4<f32>>>,
    keys: Vec<Key>,
}

/// A shape key of one geometry.
struct Key {
    name: String,
    /// The node that shows it, its number there, and its weight at rest.
    node: usize,
    number: usize,
    weight: f32,
    steps: Vec<(u32, Vector)>,
}

/// What a puppet does to a shape at one moment. By default, nothing.
#[derive(Default)]
pub struct Stance {
    steps: Vec<(u32, Vector)>,
    /// For each point, or empty.
    skinning: Vec<Affine>,
}

impl Puppet {
    /// That of the host, with its clip of this number if one is given. The common mesh has the rig of the heaviest input,
    /// and no keys.
    pub fn new(stage: &Stage, weights: &Weights, embedding: Embedding, clip: Option<usize>) -> Result<Self> {
        let input = stage.host.as_ref().map_or_else(|| Topology::Heaviest.chosen(weights), |host| host.input);
        if let Some((host, posed)) = stage.host.as_ref().zip(stage.session.inputs[input].posed()) {
            return Self::of_host(
                host,
                reshaped(&with_clips(posed, |it| Some(it) == clip), host.at(weights, embedding)?)?,
            );
        }
        let (out_of_file, count) = (stage.morph.motion(input).matrix(), stage.morph.common.masses.len());
        let Some(loan) = stage.loan(input)? else {
            let (tree, influences) = (Model::default(), Lists::new(count, std::iter::empty()));
            return Ok(Self {
                tree,
                out_of_file,
                bones: Vec::new(),
                influences,
                unposes: Vec::new(),
                keys: Vec::new(),
            });
        };
        let tree = loan.skeleton((weights, embedding), Vector3::zeros(), |it| Some(it) == clip)?;
        let unbinds = Pose::of(&tree)?.places.into_iter().map(|place| place.try_inverse().unwrap_or_default());
        let (bones, unposes) = (unbinds.enumerate().collect(), vec![Some(Matrix4::identity()); count]);
        let influences =
            Lists::from_fn(count, |point, own| own.extend(loan.bones[point].iter().filter(|it| it.1 > 0.0)));
        Ok(Self { tree, out_of_file, bones, influences, unposes, keys: Vec::new() })
    }

    fn of_host(host: &Template, model: Model) -> Result<Self> {
        let (pose, count) = (Pose::of(&model)?, host.morph.common.masses.len());
        let out_of_file = host.morph.motion(host.input).matrix();

        let mut points = host.spread(&Vec::from_iter(0..count as u32)).into_iter();
        let (mut bones, mut skins, mut keys) = (Vec::new(), FxHashMap::default(), Vec::new());
        let (mut influences, mut is_taken) = (Vec::new(), vec![false; count]);
        for showing in model.showings(&pose)? {
            let part = &model.parts[showing.part];
            for geometry in &part.geometries {
                // Of the vertices at one point, the first speaks for it.
                let first = |point: u32| (!std::mem::replace(&mut is_taken[point as usize], true)).then_some(point);
                let own: Vec<Option<u32>> = points.by_ref().take(geometry.mesh.positions.len()).map(first).collect();
                let each = own.iter().enumerate().filter_map(|(vertex, point)| Some((vertex, (*point)?)));
                if let Some(skin) = pose.skin(&showing, geometry) {
                    let first = *skins.entry(model.nodes[showing.node].skin).or_insert_with(|| {
                        let joints = skin.joints.iter().zip(&skin.unbinds);
                        bones.extend(joints.map(|(&node, unbind)| (node as usize, Matrix4::from_column_slice(unbind))));
                        bones.len() - skin.joints.len()
                    });
                    for (vertex, point) in each {
                        let total: f64 = geometry.influences.of(vertex).map(|share| share.1).sum();
                        let share = |(joint, weight)| (point, ((first + joint) as u32, (weight / total) as f32));
                        influences.extend(geometry.influences.of(vertex).map(share));
                    }
                } else {
                    influences.extend(each.map(|(_, point)| (point, (bones.len() as u32, 1.0))));
                    bones.push((showing.node, Matrix4::identity()));
                }
                let (transforms, weights) = (pose.transforms(&showing, geometry)?, pose.key_weights(&showing));
                let step = |(vertex, step): (usize, [f32; 3])| {
                    let in_scene = linear_part(transforms.of(vertex)) * Vector3::from(step).cast::<f64>();
                    Some((own[vertex]?, (linear_part(&out_of_file) * in_scene).cast()))
                };
                for (number, (name, offsets)) in part.key_names().zip(&geometry.offsets).enumerate() {
                    let steps = offsets.positions.iter().filter_map(step).collect();
                    keys.push(Key { name, node: showing.node, number, weight: weights[number] as f32, steps });
                }
            }
        }
        influences.extend(hung(host, &Lists::new(count, influences.iter().copied())));
        let (influences, places) = (Lists::new(count, influences.iter().copied()), pose.places);
        let Model { nodes, scenes, scene, clips, .. } = model;
        let tree = Model { nodes, scenes, scene, clips, ..Model::default() };
        let mut puppet = Self { tree, out_of_file, bones, influences, unposes: Vec::new(), keys };
        let unpose = |at_rest: Affine| {
            let mut whole = at_rest.insert_row(3, 0.0).cast::<f64>();
            whole[(3, 3)] = 1.0;
            whole.try_inverse().map(Matrix4::cast).filter(|back: &Matrix4<f32>| back.sum().is_finite())
        };
        puppet.unposes = puppet.skinning(&places).map(unpose).collect();
        Ok(puppet)
    }

    /// For each point, what takes it from its own coordinates to the morph's frame, with the nodes at these places.
    fn skinning(&self, places: &[Matrix4<f64>]) -> impl Iterator<Item = Affine> + use<'_> {
        let into_file = self.out_of_file.try_inverse().unwrap_or_else(Matrix4::identity);
        let bone = |(node, unbind): &(usize, Matrix4<f64>)| {
            (self.out_of_file * places[*node] * unbind * into_file).fixed_rows::<3>(0).into_owned().cast()
        };
        let bones: Vec<Affine> = self.bones.iter().map(bone).collect();
        (0..self.influences.len()).map(move |point| {
            self.influences.of(point).iter().map(|&(bone, weight)| bones[bone as usize] * weight).sum()
        })
    }

    /// The stance at a share of its clip, with some keys set by their names.
    pub fn stance(&self, share: f32, set: &[(String, f32)]) -> Result<Stance> {
        let Model { nodes, scenes, scene, clips, .. } = &self.tree;
        let mut tree = Model { nodes: nodes.clone(), scenes: scenes.clone(), scene: *scene, ..Model::default() };
        let mut stance = Stance::default();
        if let Some(clip) = clips.first() {
            let [start, end] = clip.span();
            clip.set(&mut tree.nodes, start + share * (end - start));
            let posed = self.skinning(&Pose::of(&tree)?.places).zip(&self.unposes);
            stance.skinning = posed.map(|(now, back)| back.map_or_else(Affine::identity, |back| now * back)).collect();
        }
        for key in &self.keys {
            let played = || Some(*tree.nodes[key.node].key_weights.as_ref()?.get(key.number)? as f32);
            let weight = set.iter().find(|one| one.0 == key.name).map(|one| one.1).or_else(played);
            if let Some(change) = weight.map(|weight| weight - key.weight).filter(|&change| change != 0.0) {
                stance.steps.extend(key.steps.iter().map(|&(point, step)| (point, step * change)));
            }
        }
        Ok(stance)
    }
}

impl Loan {
    /// The skeleton of the shape at some weights, in the lender's file's frame and shifted there, with some of its clips.
    pub fn skeleton(
        &self,
        (weights, embedding): (&Weights, Embedding),
        shift: Vector3<f64>,
        is_kept: impl Fn(usize) -> bool,
    ) -> Result<Model> {
        let positions =
            self.lender.at(weights, embedding)?.into_iter().map(|point| (Vector3::from(point) + shift).into());
        skeleton_for(&with_clips(self.posed(), is_kept), positions.collect())
    }
}

/// A model with only the clips of some numbers.
fn with_clips(posed: &Posed, is_kept: impl Fn(usize) -> bool) -> Posed {
    let (mut posed, mut numbers) = (posed.clone(), 0..);
    posed.model.clips.retain(|_| numbers.next().is_some_and(&is_kept));
    posed
}

/// The influences of the borrowed parts, each of which hangs on the strongest bone of the host's nearest point.
fn hung(host: &Template, own: &Lists<(u32, f32)>) -> Vec<(u32, (u32, f32))> {
    let (places, mut influences) = (host.morph.corner(host.input), Vec::new());
    for (_, span) in &host.borrowed {
        let mut points = host.morph.triangles()[span.clone()].concat();
        points.sort_unstable();
        points.dedup();
        let middle = points.iter().map(|&point| places[point as usize]).sum::<Vector>() / points.len() as f32;
        let moved = (0..own.len()).filter(|&point| !own.of(point).is_empty());
        let nearest = moved.min_by_key(|&point| (places[point] - middle).norm().to_bits());
        let bone = nearest.and_then(|point| own.of(point).iter().max_by_key(|share| share.1.to_bits()));
        influences.extend(points.into_iter().filter_map(|point| Some((point, (bone?.0, 1.0)))));
    }
    influences
}

impl Stance {
    pub(super) fn add_keys(&self, points: &mut [[f32; 3]]) {
        for &(point, step) in &self.steps {
            points[point as usize] = (Vector::from(points[point as usize]) + step).into();
        }
    }

    pub(super) fn bend(&self, shape: &mut Shape, point_of: impl Fn(u32) -> u32) {
        for (vertex, (position, normal)) in (0..).zip(shape.positions.iter_mut().zip(&mut shape.normals)) {
            let Some(map) = self.skinning.get(point_of(vertex) as usize) else { return };
            *position = (map * Vector::from(*position).push(1.0)).into();
            *normal = unit(map * Vector::from(*normal).push(0.0)).into();
        }
    }
}
