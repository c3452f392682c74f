//! A model in another shape, with more shape keys or in other colours, and otherwise as its file has it.

use std::sync::Arc;

use nalgebra::{Matrix4, Vector3};
use rustc_hash::FxHashSet;

use super::carrying::{Carried, Piece};
use super::outfit::Outfit;
use super::rig;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::box_tree::BoxTree;
use crate::geometry::deformation::Deformation;
use crate::geometry::parallel::chained;
use crate::geometry::{Mesh, SurfacePoint, Vector};
use crate::limits;
use crate::model::{
    Attribute, Clip, Foreign, Geometry, Model, Node, Pose, Posed, Property, ShapeKey, Showing, Track, linear_light,
};

/// Positions are of the flattened mesh, in the model's own frame.
#[derive(Default)]
pub(super) struct Changes<'a> {
    /// The new basis. The rig and the shape keys that it has follow.
    pub positions: Option<Vec<[f64; 3]>>,
    /// Where the whole model then goes.
    pub placement: Option<Matrix4<f64>>,
    pub keys: Vec<(String, Vec<[f64; 3]>)>,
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
        let (pose, mut model, is_reshaped) = (Pose::of(&source)?, source.clone(), self.positions.is_some());
        let basis = Deformation::new(mesh, self.positions.unwrap_or_else(|| mesh.positions.clone()));
        let (names, keys): (Vec<String>, Vec<_>) = self.keys.into_iter().unzip();
        let (names, keys): (_, Vec<Deformation>) =
            (unlike(names, source.key_names()), keys.into_iter().map(|key| Deformation::new(mesh, key)).collect());
        let shown = &showings[..showings.partition_point(|showing| pose.is_shown[showing.node])];
        let places =
            if is_reshaped { rig::follow(&pose, shown, (mesh, &basis), &mut model) } else { pose.places.clone() };
        if self.colours.is_some() {
            strip(&mut model);
        }

        let (mut first, finder) = (0, (shown.len() < showings.len()).then(|| Finder::new(mesh)).transpose()?);
        for showing in &showings {
            let part = &mut model.parts[showing.part];
            for (old, new) in source.parts[showing.part].geometries.iter().zip(&mut part.geometries) {
                let transforms = pose.transforms(showing, old)?;
                let anchors = match finder.as_ref().filter(|_| !pose.is_shown[showing.node]) {
                    Some(finder) => finder.anchors(pose.positions(showing, old, &transforms))?,
                    None => Anchors::Own(first..first + old.mesh.positions.len()),
                };
                first += old.mesh.positions.len();
                let (piece, from) =
                    (Piece { geometry: new, transforms, place: places[showing.node] }, anchors.carried(mesh, &basis));
                let mut geometry =
                    if is_reshaped { piece.reshaped(&from, &pose.key_weights(showing)) } else { Geometry::clone(new) };
                geometry.offsets.extend(keys.iter().map(|key| piece.key(&from, &anchors.carried(mesh, key))));
                if let Some(colours) = self.colours.as_ref().filter(|colours| !colours.is_empty()) {
                    geometry.colours =
                        vec![colour_set(&from.vertices.iter().map(|vertex| colours[vertex.1]).collect::<Vec<_>>())];
                }
                *new = Arc::new(geometry);
            }
        }
        add_keys(&mut model, &showings, &names);
        if let Some(tour) = self.tour {
            tour.add_to(&mut model, &showings.iter().map(|showing| showing.node).collect::<Vec<_>>(), names.len());
        }
        self.outfit.put_on(&mut model, shown, mesh)?;
        if !self.outfit.borrowed.is_empty() {
            self.outfit.hang_borrowed(&mut model, (&basis.positions, &rig::movers(&pose, shown)), &places);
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
fn set_apart(source: &Model) -> Result<(Model, Vec<Showing>)> {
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

/// Where the vertices of a geometry are on the flattened mesh.
enum Anchors {
    Own(std::ops::Range<usize>),
    /// For one that is not seen: the closest place to each, and the way from there to it.
    Near(Vec<(SurfacePoint, Vector3<f64>)>),
}

impl Anchors {
    fn carried<'a>(&self, mesh: &Mesh, shape: &'a Deformation) -> Carried<'a> {
        let near = |(spot, offset): &(SurfacePoint, Vector3<f64>)| {
            let corners =
                mesh.triangles[spot.triangle as usize].map(|corner| Vector3::from(shape.positions[corner as usize]));
            let [_, second, third] = spot.weights.map(f64::from);
            let (place, vertex) = (
                corners[0] + (corners[1] - corners[0]) * second + (corners[2] - corners[0]) * third,
                spot.heaviest_corner(&mesh.triangles) as usize,
            );
            ((place + shape.maps[vertex].cast() * offset).into(), vertex)
        };
        let vertices = match self {
            Self::Own(span) => span.clone().map(|vertex| (shape.positions[vertex], vertex)).collect(),
            Self::Near(spots) => spots.iter().map(near).collect(),
        };
        Carried { shape, vertices }
    }
}

/// Finds closest places on the flattened mesh.
struct Finder<'a> {
    mesh: &'a Mesh,
    size: f64,
    points: Vec<Vector>,
    tree: BoxTree,
}

impl<'a> Finder<'a> {
    fn new(mesh: &'a Mesh) -> Result<Self> {
        let size = mesh.area().sqrt().max(f64::MIN_POSITIVE);
        let points: Vec<Vector> = mesh.positions.iter().map(|&point| Self::scaled(mesh, size, point)).collect();
        Ok(Self { mesh, size, tree: BoxTree::new(&points, &mesh.triangles, &Cancel::default())?, points })
    }

    fn scaled(mesh: &Mesh, size: f64, point: [f64; 3]) -> Vector {
        ((Vector3::from(point) - Vector3::from(mesh.positions[0])) / size).map(|x| x.clamp(-1e9, 1e9)).cast()
    }

    fn anchors(&self, points: Vec<[f64; 3]>) -> Result<Anchors> {
        let spots = chained(points.len(), &Cancel::default(), |vertex, before: Option<SurfacePoint>| {
            let (point, guess) =
                (Self::scaled(self.mesh, self.size, points[vertex]), before.map_or(0, |spot| spot.triangle));
            self.tree.closest((&self.points, &self.mesh.triangles), point, guess, |_| 0.0)
        })?;
        let anchor = |(spot, point): (SurfacePoint, [f64; 3])| (spot, Vector3::from(point) - self.mesh.point_at(&spot));
        Ok(Anchors::Near(spots.into_iter().zip(points).map(anchor).collect()))
    }
}

/// Takes the materials and the colours off.
fn strip(model: &mut Model) {
    for geometry in model.geometries_mut() {
        geometry.colours.clear();
        geometry.offsets.iter_mut().for_each(|offsets| offsets.others.retain(|other| !other.name.starts_with("COLOR")));
        geometry.runs.iter_mut().for_each(|run| (run.material, run.foreign) = (None, Foreign::None));
    }
}

/// Engines find keys by name, so a new one gets a name that the model does not have.
fn unlike(names: Vec<String>, mut taken: Vec<String>) -> Vec<String> {
    let old = taken.len();
    for name in names {
        let mut numbered = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name} {number}")));
        let free = numbered.find(|name| !taken.contains(name));
        taken.extend(free);
    }
    taken.split_off(old)
}

/// Names the new keys of these showings' parts. Wherever weights are listed for such a part, the new ones get zeros.
fn add_keys(model: &mut Model, showings: &[Showing], names: &[String]) {
    let parts: FxHashSet<u32> =
        showings.iter().filter(|_| !names.is_empty()).map(|showing| showing.part as u32).collect();
    let has_new = |node: &Node| node.part.is_some_and(|part| parts.contains(&part));
    for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
        if matches!(track.property, Property::KeyWeights(node) if has_new(&model.nodes[node as usize])) {
            let entries = track.values.chunks(track.values.len() / track.entries());
            track.values = entries.flat_map(|entry| entry.iter().copied().chain(names.iter().map(|_| 0.0))).collect();
        }
    }
    let listed = model.nodes.iter_mut().filter(|node| has_new(node)).filter_map(|node| node.key_weights.as_mut());
    listed.for_each(|weights| weights.extend(names.iter().map(|_| 0.0)));
    for &part in &parts {
        model.parts[part as usize].keys.extend(names.iter().map(|name| ShapeKey { name: name.clone(), weight: 0.0 }));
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
