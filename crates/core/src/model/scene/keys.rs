//! The shape keys of a model as they move its flat mesh, and the vertices that they part.

use nalgebra::Vector3;
use rustc_hash::FxHashMap;

use super::geometry::Sparse;
use super::pose::Pose;
use super::posed::Posed;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::placement::linear_part;
use crate::geometry::surface::copies::firsts;
use crate::geometry::{Lists, Repaired, Vector};

/// A key parts two vertices if their steps differ by this share of its largest, and by this many √area.
const PARTING: [f32; 2] = [0.1, 5e-4];
/// More vertices than these at one place are the tip of a cone, or points that are missing.
const MOST_COPIES: usize = 16;

/// A shape key of all the parts that have one of its name.
#[derive(Clone, Debug, Default)]
pub struct FlatKey {
    pub name: String,
    /// In the scene's coordinates.
    pub steps: Sparse,
}

impl Posed {
    /// The keys of what is shown, in the order in which they first appear.
    pub fn keys(&self) -> Vec<FlatKey> {
        let has_keys = self.model.parts.iter().any(|part| !part.keys.is_empty());
        let Some(pose) = has_keys.then(|| Pose::of(&self.model).ok()).flatten() else { return Vec::new() };
        let (mut keys, mut numbers, mut first) = (Vec::<FlatKey>::new(), FxHashMap::default(), 0);
        for showing in self.model.showings(&pose).unwrap_or_default() {
            let part = &self.model.parts[showing.part];
            for geometry in &part.geometries {
                let transforms = (!part.keys.is_empty()).then(|| pose.transforms(&showing, geometry).ok()).flatten();
                for (name, offsets) in part.key_names().zip(&geometry.offsets) {
                    let number = *numbers.entry(name.clone()).or_insert(keys.len());
                    keys.extend((number == keys.len()).then(|| FlatKey { name, steps: Sparse::default() }));
                    let steps = &mut keys[number].steps;
                    // Of two keys of one name in one part, the first counts.
                    let is_new = steps.at.last().is_none_or(|&last| last < first);
                    let Some(transforms) = transforms.as_ref().filter(|_| is_new) else { continue };
                    for (vertex, step) in offsets.positions.iter() {
                        let step = linear_part(transforms.of(vertex)) * Vector3::from(step).cast::<f64>();
                        if step.amax() < 1e30 {
                            steps.at.push(first + vertex as u32);
                            steps.steps.push(step.cast::<f32>().into());
                        }
                    }
                }
                first += geometry.mesh.positions.len() as u32;
            }
        }
        keys
    }

    /// A number for each vertex of the flat mesh, which differs between those at one place that a key parts, as it does
    /// closed lips. It is empty if there are none.
    fn sides(&self) -> Vec<u32> {
        let (keys, mesh) = (self.keys(), &self.flat.mesh);
        if keys.is_empty() {
            return Vec::new();
        }
        let at_place = firsts(mesh.positions.iter().map(|point| point.map(f64::to_bits)));
        let copies = Lists::new(at_place.len(), at_place.iter().copied().zip(0_u32..));
        let (mut like, least) = (at_place.clone(), PARTING[1] * mesh.area().sqrt() as f32);
        for FlatKey { steps, .. } in &keys {
            let parting = least.max(PARTING[0] * steps.largest());
            for group in steps.at.iter().map(|&vertex| copies.of(at_place[vertex as usize] as usize)) {
                if (2..=MOST_COPIES).contains(&group.len()) {
                    let before: Vec<(u32, Vector)> =
                        group.iter().map(|&vertex| (like[vertex as usize], steps.of(vertex))).collect();
                    for (&vertex, own) in group.iter().zip(&before) {
                        let stays = before.iter().position(|it| it.0 == own.0 && (it.1 - own.1).norm() <= parting);
                        like[vertex as usize] = stays.map_or(vertex, |first| group[first]);
                    }
                }
            }
        }
        if like == at_place {
            return Vec::new();
        }
        like.iter().zip(at_place).map(|(&like, first)| if like == first { 0 } else { like }).collect()
    }

    /// For each vertex of the flat mesh, the first that it is a copy of: at its place, and not parted from it by a key.
    pub fn originals(&self) -> Vec<u32> {
        let (sides, points) = (self.sides(), self.flat.mesh.positions.iter().enumerate());
        firsts(points.map(|(vertex, point)| (point.map(f64::to_bits), sides.get(vertex).copied())))
    }

    /// The flat mesh, [`sorted`](Repaired::sorted). What a key parts is no seam, and stays open.
    pub fn repaired(&self, left_out: &[bool], cancel: &Cancel) -> Result<Repaired> {
        Repaired::sorted_with(&self.flat.mesh, left_out, &self.sides(), cancel)
    }
}
