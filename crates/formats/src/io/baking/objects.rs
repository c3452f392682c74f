//! Meshes in the bind pose, each with one list of vertices and values on the corners of its polygons.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::{Matrix4, Vector3};

use super::names::Names;
use super::skeleton::{Skeleton, rigid};
use crate::error::Result;
use crate::geometry::placement::{linear_part, mirrors, moved, turned};
use crate::io::limits;
use crate::model::{Geometry, Showing, Sparse, Transforms};

#[derive(Default)]
pub struct Object {
    pub name: String,
    /// The node of the model that it is of.
    pub node: usize,
    pub is_hidden: bool,
    /// To the scene's coordinates. It has no scale, and with a skin it moves nothing.
    pub place: Matrix4<f64>,
    pub points: Vec<[f64; 3]>,
    /// For each point its bones, with weights that sum to one. It is empty if the object stays where it is.
    pub influences: Vec<Vec<(usize, f32)>>,
    pub keys: Vec<Key>,
    /// For each polygon, how many corners it has, and its material.
    pub polygons: Vec<(u32, Option<u32>)>,
    /// For each corner its point, and likewise what follows.
    pub corners: Vec<u32>,
    pub normals: Vec<[f32; 3]>,
    pub uv_sets: Vec<Vec<[f32; 2]>>,
    /// In linear light, with alpha. It is empty if there are none.
    pub colours: Vec<[f32; 4]>,
}

pub struct Key {
    pub name: String,
    pub weight: f64,
    pub steps: Sparse,
}

impl Key {
    /// Its points and their steps. Readers fail on a key that has none, so that gets one which stays.
    pub fn some_steps(&self) -> (&[u32], &[[f32; 3]]) {
        if self.steps.at.is_empty() { (&[0], &[[0.0; 3]]) } else { (&self.steps.at, &self.steps.steps) }
    }
}

/// One for each showing of a part and each name of an object within that. Coarser levels of detail are left out.
pub(super) fn all(skeleton: &Skeleton) -> Result<Vec<Object>> {
    let (pose, model, mut objects) = (&skeleton.pose, skeleton.pose.model, Vec::new());
    let mut is_level = vec![false; model.nodes.len()];
    model.nodes.iter().flat_map(|node| &node.levels).for_each(|&level| is_level[level as usize] = true);
    pose.tree.iter().for_each(|&(node, parent)| is_level[node] |= parent.is_some_and(|parent| is_level[parent]));
    let (nodes, mut corners) = (pose.nodes_with_parts().into_iter().filter(|node| !is_level[node.0]), 0);
    for showing in nodes.flat_map(|node| pose.showings(node)) {
        let (part, mut named) = (&model.parts[showing.part], Vec::<Object>::new());
        let own = [&model.nodes[showing.node].name, &part.name].into_iter().find(|name| !name.is_empty());
        for geometry in part.geometries.iter().filter(|geometry| !geometry.mesh.triangles.is_empty()) {
            corners += 3 * geometry.mesh.triangles.len() + geometry.mesh.positions.len();
            limits::check(corners / 4, limits::TRIANGLES, "triangles")?;
            let (mut geometry, transforms) = (Geometry::clone(geometry), pose.transforms(&showing, geometry)?);
            geometry.fill_normals();
            if matches!(&transforms, Transforms::Rigid(place) if mirrors(place)) {
                geometry.turn_over();
            }
            let piece = Piece { skeleton, showing: &showing, geometry: &geometry, transforms };
            for (name, faces) in faces_by_object(&geometry) {
                let name = if name.is_empty() { own.map_or("", |own| own) } else { name };
                if named.last().is_none_or(|last| last.name != name) {
                    named.push(piece.empty_object(name));
                }
                named.last_mut().into_iter().for_each(|object| piece.add_to(object, &faces));
            }
        }
        objects.extend(named);
    }
    objects.iter().flat_map(|object| object.points.as_flattened()).try_for_each(|&x| limits::usable(x).map(drop))?;
    Ok(objects)
}

/// Its triangles, and its corners.
type Face<'a> = (Range<usize>, &'a [u32]);

fn faces_by_object(geometry: &Geometry) -> Vec<(&str, Vec<Face<'_>>)> {
    let (mut numbers, mut objects) = (BTreeMap::new(), Vec::new());
    let mut faces = geometry.polygons().peekable();
    for (run, span) in geometry.spans() {
        let number = *numbers.entry(&*run.object).or_insert_with(|| {
            objects.push((&*run.object, Vec::new()));
            objects.len() - 1
        });
        objects[number].1.extend(std::iter::from_fn(|| faces.next_if(|face| face.0.start < span.end)));
    }
    objects.retain(|object| !object.1.is_empty());
    objects
}

/// A geometry as one node shows it.
struct Piece<'a> {
    skeleton: &'a Skeleton<'a>,
    showing: &'a Showing,
    geometry: &'a Geometry,
    transforms: Transforms,
}

impl Piece<'_> {
    fn is_moving(&self) -> bool {
        let node = self.showing.node;
        self.skeleton.len() > 0 && self.skeleton.pose.model.nodes[node].skin.is_some()
            || self.skeleton.bone_of[node].is_some()
    }

    fn empty_object(&self, name: &str) -> Object {
        let (pose, mut names) = (&self.skeleton.pose, Names::default());
        let keys = pose.model.parts[self.showing.part].key_names().zip(pose.key_weights(self.showing));
        let mut place = if self.is_moving() { Matrix4::identity() } else { rigid(self.showing.place) };
        // Single precision would ruin a mesh that lies far from its origin.
        let first = Vector3::from(moved(&self.showing.place, self.geometry.mesh.positions[0]));
        let size = self.geometry.mesh.area().sqrt() * linear_part(&self.showing.place).norm();
        if !self.is_moving() && (first - place.column(3).xyz()).norm() > 100.0 * size {
            place.set_column(3, &first.push(1.0));
        }
        Object {
            name: name.into(),
            node: self.showing.node,
            is_hidden: !pose.is_shown[self.showing.node],
            place,
            keys: keys
                .map(|(name, weight)| Key { name: names.unique(&name, ""), weight, steps: Sparse::default() })
                .collect(),
            ..Object::default()
        }
    }

    fn influences(&self, vertex: usize) -> Vec<(usize, f32)> {
        let (bone_of, mut sums) = (&self.skeleton.bone_of, BTreeMap::new());
        if let Some(skin) = self.skeleton.pose.skin(self.showing, self.geometry) {
            for (joint, weight) in self.geometry.influences.of(vertex) {
                *sums.entry(bone_of[skin.joints[joint] as usize].unwrap_or(0)).or_insert(0.0) += weight;
            }
        }
        let total: f64 = sums.values().sum();
        let mut all: Vec<(usize, f32)> = sums.into_iter().map(|(bone, sum)| (bone, (sum / total) as f32)).collect();
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        if all.is_empty() { vec![(bone_of[self.showing.node].unwrap_or(0), 1.0)] } else { all }
    }

    /// If these are all its faces, every vertex is kept, so that they have the file's numbers.
    fn add_to(&self, object: &mut Object, faces: &[Face]) {
        let (geometry, mesh, first) = (self.geometry, &self.geometry.mesh, object.points.len() as u32);
        let mut used: Vec<u32> = match faces.iter().map(|face| face.0.len()).sum::<usize>() == mesh.triangles.len() {
            true => (0..mesh.positions.len() as u32).collect(),
            false => faces.iter().flat_map(|face| face.1).copied().collect(),
        };
        used.sort_unstable();
        used.dedup();
        let inward = object.place.try_inverse().unwrap_or_else(Matrix4::identity);
        let transform = |vertex: u32| inward * self.transforms.of(vertex as usize);
        object.points.extend(used.iter().map(|&vertex| moved(&transform(vertex), mesh.positions[vertex as usize])));
        object
            .influences
            .extend(used.iter().filter(|_| self.is_moving()).map(|&vertex| self.influences(vertex as usize)));
        for (key, offsets) in object.keys.iter_mut().zip(&geometry.offsets) {
            for (vertex, step) in offsets.positions.iter() {
                let Ok(number) = used.binary_search(&(vertex as u32)) else { continue };
                key.steps.at.push(first + number as u32);
                key.steps.steps.push((linear_part(&transform(vertex as u32)).cast() * Vector3::from(step)).into());
            }
        }
        let sets: Vec<_> = geometry.uv_sets().collect();
        object.uv_sets.resize(object.uv_sets.len().max(sets.len()), vec![[0.0; 2]; object.corners.len()]);
        let is_coloured = !object.colours.is_empty() || !geometry.colours.is_empty();
        object.colours.resize(if is_coloured { object.corners.len() } else { 0 }, [1.0; 4]);
        for (triangles, corners) in faces {
            object.polygons.push((corners.len() as u32, geometry.material_of(triangles.start as u32)));
            for &vertex in *corners {
                let corner = geometry.corner(triangles, vertex);
                let (triangle, within) = (corner / 3, corner % 3);
                object.corners.push(first + used.partition_point(|&other| other < vertex) as u32);
                let normal = geometry.normals.at(mesh, triangle).map_or([0.0; 3], |all| all[within].map(f64::from));
                object.normals.push(crate::io::polygons::normal(turned(&transform(vertex), normal)));
                for (number, set) in object.uv_sets.iter_mut().enumerate() {
                    set.push(sets.get(number).map_or([0.0; 2], |own| own[triangle][within]));
                }
                let colour = geometry.colours.first().and_then(|set| set.at(mesh, triangle));
                object.colours.extend(is_coloured.then(|| colour.map_or([1.0; 4], |all| all[within])));
            }
        }
    }
}

impl Object {
    /// The materials of its polygons, each once.
    pub fn materials(&self) -> Vec<Option<u32>> {
        let all: std::collections::BTreeSet<Option<u32>> = self.polygons.iter().map(|polygon| polygon.1).collect();
        all.into_iter().collect()
    }

    /// The distinct ones of some values on its corners, and each corner's number among those. Corners share a value only
    /// at one point, as programs that tell seams by that expect.
    pub fn indexed<const N: usize>(&self, of_corners: &[[f32; N]]) -> (Vec<[f32; N]>, Vec<u32>) {
        let (mut numbers, mut values) = (rustc_hash::FxHashMap::default(), Vec::new());
        let number = |(&value, &point): (&[f32; N], &u32)| {
            *numbers.entry((point, value.map(f32::to_bits))).or_insert_with(|| {
                values.push(value);
                values.len() as u32 - 1
            })
        };
        let indices = of_corners.iter().zip(&self.corners).map(number).collect();
        (values, indices)
    }
}
