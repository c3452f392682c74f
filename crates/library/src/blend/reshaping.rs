//! A model in another shape, with more shape keys or in other colours, and otherwise as its file has it.

use std::sync::Arc;

use nalgebra::{Matrix4, Vector3};
use rustc_hash::FxHashSet;

use super::anchors::Anchors;
use super::carrying::{Basis, Piece, single};
use super::contacts::step_maps;
use super::keying::add_keys;
use super::outfit::Outfit;
use super::rig;
use crate::analysis::Statistics;
use crate::error::Result;
use crate::geometry::surface::deformation::Deformation;
use crate::limits;
use crate::model::{
    Attribute, Clip, FlatKey, Foreign, Model, Node, Pose, Posed, Property, Showing, Sparse, Track, linear_light,
};

/// Positions are of the flattened mesh, in the model's own frame.
#[derive(Default)]
pub(super) struct Changes<'a> {
    /// The new basis. The rig and the shape keys that it has follow.
    pub positions: Option<Vec<[f64; 3]>>,
    /// Where the whole model then goes.
    pub placement: Option<Matrix4<f64>>,
    /// From the new basis.
    pub keys: Vec<FlatKey>,
    pub tour: Option<Tour>,
    /// Colours that take the place of its materials: one for each vertex, or none at all.
    pub colours: Option<Vec<[u8; 3]>>,
    pub outfit: Outfit<'a>,
}

/// A loop from a shape through each of its new keys in turn and back, in equal steps.
#[derive(Clone, Copy)]
pub(super) struct Tour {
    pub seconds: f32,
}

/// A model with new positions for the vertices that it shows.
pub fn reshaped(posed: &Posed, positions: Vec<[f64; 3]>) -> Result<Model> {
    Changes::shape(positions).applied_to(posed)
}

/// The nodes and the clips that [`reshaped`] gives a model, without its parts.
pub(super) fn skeleton_for(posed: &Posed, positions: Vec<[f64; 3]>) -> Result<Model> {
    let (mesh, (source, showings)) = (&posed.flat.mesh, set_apart(&posed.model)?);
    let (pose, mut model) = (Pose::of(&source)?, source.clone());
    let shown = &showings[..showings.partition_point(|showing| pose.is_shown[showing.node])];
    rig::follow(&pose, shown, (mesh, &Deformation::new(mesh, &posed.originals(), positions)), &mut model);
    let Model { nodes, scenes, scene, skins, clips, .. } = model;
    Ok(Model { nodes, scenes, scene, skins, clips, ..Model::default() })
}

/// A model with more shape keys.
pub(crate) fn keyed(posed: &Posed, keys: Vec<FlatKey>) -> Result<Model> {
    Changes { keys, ..Changes::default() }.applied_to(posed)
}

/// A template in the shape of a population's mean, with a key for one standard deviation of each mode.
pub fn with_modes(posed: &Posed, statistics: &Statistics) -> Result<Model> {
    let key = |(number, mode): (usize, &Vec<[f64; 3]>)| FlatKey {
        name: format!("PC{number}"),
        steps: mode.iter().map(|&step| single(step.into())).enumerate().collect(),
    };
    let keys = (1..).zip(&statistics.modes).map(key).collect();
    Changes { keys, ..Changes::shape(statistics.mean.clone()) }.applied_to(posed)
}

/// The key that leads from one shape of a mesh to another.
pub(crate) fn key_between(name: String, from: &[[f64; 3]], to: &[[f64; 3]]) -> FlatKey {
    let steps = from.iter().zip(to).map(|(&from, &to)| single(Vector3::from(to) - Vector3::from(from)));
    FlatKey { name, steps: steps.enumerate().collect() }
}

pub(super) fn colour_set(colours: &[[u8; 3]]) -> Attribute<[f32; 4]> {
    Attribute::on_vertices(
        colours.iter().map(|&[red, green, blue]| [red, green, blue, 255].map(linear_light)).collect(),
    )
}

impl Changes<'_> {
    pub fn shape(positions: Vec<[f64; 3]>) -> Self {
        Self { positions: Some(positions), ..Self::default() }
    }

    pub fn applied_to(self, posed: &Posed) -> Result<Model> {
        let (mesh, (source, showings)) = (&posed.flat.mesh, set_apart(&posed.model)?);
        let (pose, mut model) = (Pose::of(&source)?, source.clone());
        let (firsts, anchors) = (posed.originals(), Anchors::of(&pose, &showings, mesh)?);
        let basis = self.positions.map(|positions| Deformation::new(mesh, &firsts, positions));
        let shown = &showings[..showings.partition_point(|showing| pose.is_shown[showing.node])];
        let places = match &basis {
            Some(basis) => rig::follow(&pose, shown, (mesh, basis), &mut model),
            None => pose.places.clone(),
        };
        if self.colours.is_some() {
            strip(&mut model);
        }
        let pieces = pieces(&Pose::of(&model)?, &showings, &anchors, posed)?;

        if let Some(shape) = &basis {
            let keys = posed.keys();
            let keys: Vec<&Sparse> = keys.iter().map(|key| &key.steps).collect();
            let basis = Basis { mesh, shape, step_maps: step_maps(mesh, &firsts, &keys, shape)? };
            for (showing, pieces) in showings.iter().zip(&pieces) {
                for (geometry, piece) in model.parts[showing.part].geometries.iter_mut().zip(pieces) {
                    let before = pose.transforms(showing, geometry)?;
                    *geometry = Arc::new(piece.reshaped((geometry, &before), &basis, &pose.key_weights(showing)));
                }
            }
        }
        if let Some(colours) = self.colours.as_ref().filter(|colours| !colours.is_empty()) {
            for (showing, pieces) in showings.iter().zip(&pieces) {
                for (geometry, piece) in model.parts[showing.part].geometries.iter_mut().zip(pieces) {
                    let own: Vec<[u8; 3]> = piece.hosts.iter().map(|&host| colours[host]).collect();
                    Arc::make_mut(geometry).colours = vec![colour_set(&own)];
                }
            }
        }
        let (positions, count) = (basis.as_ref().map_or(&mesh.positions, |basis| &basis.positions), self.keys.len());
        if count > 0 {
            let nodes = add_keys(&mut model, (&showings, &pieces), (mesh, &firsts, positions), self.keys);
            self.tour.into_iter().for_each(|tour| tour.add_to(&mut model, &nodes, count));
        }
        self.outfit.put_on(&mut model, shown, mesh)?;
        if !self.outfit.borrowed.is_empty() {
            self.outfit.hang_borrowed(&mut model, (positions, &rig::movers(&pose, shown)), &places);
        }
        // Less than this is the rounding of the shapes, which are in single precision.
        let is_rounding = |placement: &Matrix4<f64>| {
            let (size, point) = (mesh.area().sqrt(), Vector3::from(mesh.positions[0]).push(1.0));
            let change = placement - Matrix4::identity();
            change.fixed_view::<3, 3>(0, 0).amax() < 1e-6 && (change * point).amax() < 1e-6 * size
        };
        self.placement
            .filter(|placement| !is_rounding(placement))
            .into_iter()
            .for_each(|placement| model.place("Placement", placement));
        Ok(model)
    }
}

/// The model with a node and a part of its own for each showing, which can then take a shape of its own; and those
/// showings. The seen ones come first, in the order of their vertices. Then come hidden ones and coarser levels of detail.
pub(crate) fn set_apart(source: &Model) -> Result<(Model, Vec<Showing>)> {
    let (pose, mut model) = (Pose::of(source)?, source.clone());
    let mut nodes = pose.nodes_with_parts();
    nodes.sort_by_key(|&(node, _)| !pose.is_shown[node]);
    let sizes: Vec<usize> =
        source.parts.iter().map(|part| part.geometries.iter().map(|one| one.mesh.positions.len()).sum()).collect();
    let size =
        |&(node, part): &(usize, usize)| sizes[part].max(1).saturating_mul(source.nodes[node].instances.len().max(1));
    limits::check(
        nodes.iter().map(size).fold(0, usize::saturating_add),
        limits::POINTS,
        "vertices, with the hidden ones,",
    )?;
    let (mut showings, mut taken) = (Vec::new(), FxHashSet::default());
    for (number, part) in nodes {
        let (node, mut holders) = (&source.nodes[number], vec![number as u32]);
        if !node.instances.is_empty() {
            let bare =
                Node { part: node.part, skin: node.skin, key_weights: node.key_weights.clone(), ..Node::default() };
            let instances = node.instances.iter().map(|instance| Node { transform: instance.clone(), ..bare.clone() });
            holders = model.add_twins(number as u32, instances.collect());
            let children = [&holders[..], &node.children].concat();
            model.nodes[number] =
                Node { part: None, skin: None, key_weights: None, instances: Vec::new(), children, ..node.clone() };
            let own = Property::KeyWeights(number as u32);
            model.clips.iter_mut().for_each(|clip| clip.tracks.retain(|track| track.property != own));
        }
        for (holder, showing) in holders.into_iter().zip(pose.showings((number, part))) {
            if !taken.insert(part) {
                model.nodes[holder as usize].part = Some(model.parts.len() as u32);
                model.parts.push(source.parts[part].clone());
            }
            let part = model.nodes[holder as usize].part.map_or(part, |part| part as usize);
            showings.push(Showing { node: holder as usize, part, place: showing.place });
        }
    }
    Ok((model, showings))
}

/// Each geometry of each showing, as this pose has it.
fn pieces<'a>(
    pose: &Pose,
    showings: &[Showing],
    anchors: &'a [Vec<Anchors>],
    posed: &Posed,
) -> Result<Vec<Vec<Piece<'a>>>> {
    let of_showing = |(showing, anchors): (&Showing, &'a Vec<Anchors>)| {
        let showing = Showing { place: pose.places[showing.node], ..*showing };
        let own = pose.model.parts[showing.part].geometries.iter().zip(anchors);
        own.map(|(it, anchors)| Ok(Piece::new(anchors, &posed.flat.mesh, pose.transforms(&showing, it)?))).collect()
    };
    showings.iter().zip(anchors).map(of_showing).collect()
}

/// Takes the materials and the colours off.
fn strip(model: &mut Model) {
    for geometry in model.geometries_mut() {
        geometry.colours.clear();
        geometry.offsets.iter_mut().for_each(|offsets| offsets.others.retain(|other| !other.name.starts_with("COLOR")));
        geometry.runs.iter_mut().for_each(|run| (run.material, run.foreign) = (None, Foreign::None));
    }
}

impl Tour {
    /// Adds the clip that plays the last `count` keys of these nodes. Their other keys stay as they are at rest.
    pub fn add_to(self, model: &mut Model, nodes: &[usize], count: usize) {
        let times: Arc<[f32]> = (0..=count + 1).map(|step| self.seconds * step as f32 / (count + 1) as f32).collect();
        let track = |&number: &usize| {
            let node = &model.nodes[number];
            let keys = &model.parts[node.part? as usize].keys;
            let at_rest = node.key_weights.clone().unwrap_or_else(|| keys.iter().map(|key| key.weight).collect());
            let old = &at_rest[..keys.len() - count];
            let at_step = |step| {
                old.iter().map(|&weight| weight as f32).chain((1..=count).map(move |key| f32::from(key == step)))
            };
            Some(Track::linear(
                Property::KeyWeights(number as u32),
                times.clone(),
                (0..times.len()).flat_map(at_step).collect(),
            ))
        };
        let tracks = nodes.iter().filter_map(track).collect();
        model.clips.push(Clip { name: "Morph".into(), tracks, ..Clip::default() });
    }
}
