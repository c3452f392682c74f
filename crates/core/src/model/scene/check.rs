//! What all that takes a model takes for granted of it.

use super::Model;
use super::animation::{Property, Track};
use super::geometry::{Attribute, Geometry, Offsets, OtherAttribute, Part, Sparse};
use super::material::{Alpha, Material};
use super::node::{Node, Transform};
use crate::geometry::Mesh;
use crate::limits::MAGNITUDE;

fn are_below(indices: &[u32], count: usize) -> bool {
    indices.iter().all(|&index| (index as usize) < count)
}

fn are_finite<T: Copy + Into<f64>>(values: &[T]) -> bool {
    values.iter().all(|&x| x.into().is_finite())
}

impl Model {
    /// Whether every index is in range, every list has its length, and every number is finite.
    pub fn is_sound(&self) -> bool {
        let nodes = self.nodes.len();
        (self.scene as usize) < self.scenes.len()
            && self.scenes.iter().all(|scene| are_below(&scene.nodes, nodes))
            && self.nodes.iter().all(|node| self.has_sound_node(node))
            && self.parts.iter().all(|part| self.has_sound_part(part))
            && self.materials.iter().all(|material| self.has_sound_material(material))
            && self.textures.iter().all(|texture| are_below(texture.picture.as_slice(), self.pictures.len()))
            && self.skins.iter().all(|skin| {
                are_below(&skin.joints, nodes)
                    && skin.unbinds.len() == skin.joints.len()
                    && are_finite(skin.unbinds.as_flattened())
            })
            && self
                .marks
                .iter()
                .all(|mark| (mark.node as usize) < nodes && are_finite(&mark.place) && mark.radius.is_finite())
            && self.clips.iter().flat_map(|clip| &clip.tracks).all(|track| self.can_play(track))
    }

    fn has_sound_node(&self, node: &Node) -> bool {
        let is_finite = |transform: &Transform| match transform {
            Transform::Parts { translation, rotation, scale } => {
                are_finite(translation) && are_finite(rotation) && are_finite(scale)
            }
            Transform::Matrix(columns) => are_finite(columns),
        };
        are_below(&node.children, self.nodes.len())
            && are_below(&node.levels, self.nodes.len())
            && are_below(node.part.as_slice(), self.parts.len())
            && are_below(node.skin.as_slice(), self.skins.len())
            && node.instances.iter().chain([&node.transform]).all(is_finite)
            && node
                .key_weights
                .as_ref()
                .is_none_or(|weights| weights.len() == self.key_count(node) && are_finite(weights))
    }

    /// How many shape keys a node's part has.
    pub fn key_count(&self, node: &Node) -> usize {
        node.part.and_then(|part| self.parts.get(part as usize)).map_or(0, |part| part.keys.len())
    }

    fn has_sound_part(&self, part: &Part) -> bool {
        let is_sound = |geometry: &Geometry| {
            let of_runs = geometry.runs.iter().map(|run| run.material);
            let mut materials = of_runs.chain(geometry.strands.iter().map(|strand| strand.material));
            geometry.offsets.len() == part.keys.len()
                && materials.all(|material| are_below(material.as_slice(), self.materials.len()))
                && geometry.has_sound_faces()
                && geometry.has_sound_attributes()
        };
        part.keys.iter().all(|key| key.weight.is_finite()) && part.geometries.iter().all(|geometry| is_sound(geometry))
    }

    fn has_sound_material(&self, material: &Material) -> bool {
        let cutoff = if let Alpha::Mask(cutoff) = material.alpha { cutoff } else { 0.0 };
        let shares = [material.metallic, material.roughness, material.transmission, cutoff];
        material.base_colour.iter().chain(&material.emission).chain(&shares).all(|x| (0.0..=1.0).contains(x))
            && material.maps.values().all(|map| {
                (map.texture as usize) < self.textures.len()
                    && map.strength.is_finite()
                    && are_finite(map.transform.0.as_flattened())
            })
    }

    /// Whether a track has finite keyframes, of the size of what it sets.
    pub fn can_play(&self, track: &Track) -> bool {
        let node = |node: u32| self.nodes.get(node as usize);
        let width = match track.property {
            Property::Translation(number) | Property::Scale(number) => node(number).map(|_| 3),
            Property::Rotation(number) => node(number).map(|_| 4),
            Property::KeyWeights(number) => node(number).map(|node| self.key_count(node)),
            Property::Other => track.values.len().checked_div(track.entries()),
        };
        !track.values.is_empty()
            && width.is_some_and(|width| track.values.len() == width * track.entries())
            && are_finite(&track.times)
            && are_finite(&track.values)
    }
}

impl Geometry {
    fn has_sound_faces(&self) -> bool {
        let (vertices, triangles) = (self.mesh.positions.len(), self.mesh.triangles.len());
        let corners: usize = self.polygon_sizes.iter().map(|&size| size as usize).sum();
        vertices > 0
            && self.mesh.positions.as_flattened().iter().all(|x| x.abs() <= MAGNITUDE)
            && are_below(self.mesh.triangles.as_flattened(), vertices)
            && self.runs.first().is_none_or(|run| run.first == 0)
            && self.runs.is_sorted_by(|a, b| a.first < b.first)
            && self.runs.last().is_none_or(|run| (run.first as usize) < triangles)
            && self.polygon_sizes.iter().all(|&size| size >= 3)
            && corners == self.polygon_corners.len()
            && [0, triangles].contains(&(corners - 2 * self.polygon_sizes.len()))
            && are_below(&self.polygon_corners, vertices)
            && self.strands.iter().all(|strand| are_below(&strand.vertices, vertices))
            && self.invalid.is_sorted()
            && are_below(&self.invalid, vertices)
    }

    fn has_sound_attributes(&self) -> bool {
        let (mesh, vertices, influences) = (&self.mesh, self.mesh.positions.len(), &self.influences);
        let is_other = |other: &OtherAttribute| {
            (1..=4).any(|width| other.values.len() == width * vertices) && are_finite(&other.values)
        };
        let are_offsets = |offsets: &Offsets| {
            offsets.positions.is_sound(vertices)
                && offsets.normals.is_sound(self.normals.values.len())
                && offsets.tangents.is_sound(self.tangents.values.len())
                && offsets.others.iter().all(is_other)
        };
        let sets = usize::from(!mesh.uvs.is_empty()) + self.further_uvs.len();
        self.uv_sets().count() == sets
            && self
                .uv_sets()
                .all(|set| set.len() == mesh.triangles.len() && are_finite(set.as_flattened().as_flattened()))
            && self.normals.is_sound(mesh)
            && self.tangents.is_sound(mesh)
            && self.colours.iter().all(|set| !set.values.is_empty() && set.is_sound(mesh))
            && [influences.joints.len(), influences.weights.len()] == [influences.width.saturating_mul(vertices); 2]
            && are_finite(&influences.weights)
            && self.offsets.iter().all(are_offsets)
            && self.others.iter().all(is_other)
    }
}

impl<const N: usize> Attribute<[f32; N]> {
    fn is_sound(&self, mesh: &Mesh) -> bool {
        let fits = match self.corners.len() {
            0 => [0, mesh.positions.len()].contains(&self.values.len()),
            count => {
                count == mesh.triangles.len()
                    && self.values.len() >= mesh.positions.len()
                    && are_below(self.corners.as_flattened(), self.values.len())
            }
        };
        fits && are_finite(self.values.as_flattened())
    }
}

impl Sparse {
    fn is_sound(&self, count: usize) -> bool {
        self.at.len() == self.steps.len()
            && self.at.is_sorted_by(|a, b| a < b)
            && are_below(&self.at, count)
            && are_finite(self.steps.as_flattened())
    }
}
