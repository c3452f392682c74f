//! Giving faces other materials, and taking them from one model to another.

use std::ops::Range;
use std::sync::Arc;

use super::geometry::{Geometry, Part, Run};
use super::material::{Map, Material};
use super::{Foreign, Model};

impl Geometry {
    /// Gives each face the material that `material` names for its first triangle, or removes it if that gives nothing.
    /// Within each run, the faces of one material come together. The vertices stay as they are.
    pub fn regroup(&mut self, material: impl Fn(usize) -> Option<Option<u32>>) {
        let spans: Vec<(Run, Range<usize>)> = self.spans().map(|(run, span)| (run.clone(), span)).collect();
        let run_of = |triangle: usize| spans.partition_point(|span| span.1.end <= triangle);
        let keyed = self.polygons().filter_map(|face| Some(((run_of(face.0.start), material(face.0.start)?), face)));
        let mut faces: Vec<_> = keyed.collect();
        faces.sort_by_key(|face| face.0);
        let (mut order, mut runs) = (Vec::new(), Vec::new());
        for alike in faces.chunk_by(|a, b| a.0 == b.0) {
            let (run, material) = alike[0].0;
            runs.push(Run { first: order.len() as u32, material, ..spans[run].0.clone() });
            order.extend(alike.iter().flat_map(|face| face.1.0.clone()));
        }
        if !self.polygon_sizes.is_empty() {
            let corners = || faces.iter().map(|face| face.1.1);
            (self.polygon_sizes, self.polygon_corners) =
                (corners().map(|corners| corners.len() as u32).collect(), corners().flatten().copied().collect());
        }
        fn reorder<T: Copy>(list: &mut Vec<T>, order: &[usize]) {
            *list = order.iter().map_while(|&triangle| list.get(triangle).copied()).collect();
        }
        let colours = self.colours.iter_mut().map(|set| &mut set.corners);
        let lists = [&mut self.mesh.triangles, &mut self.normals.corners, &mut self.tangents.corners];
        lists.into_iter().chain(colours).for_each(|list| reorder(list, &order));
        self.further_uvs.iter_mut().chain([&mut self.mesh.uvs]).for_each(|list| reorder(list, &order));
        self.runs = runs;
    }
}

impl Model {
    /// A material of another model, with its maps added to this one. What only its own format knows of it is left behind.
    pub fn adopted(&mut self, other: &Model, material: &Material) -> Material {
        let mut adopt = |map: &Map| {
            let texture = &other.textures[map.texture as usize];
            let name = &other.pictures[texture.picture? as usize].name;
            let texture = self.add_map(name, other.image_of(map)?.clone(), texture.sampler).texture;
            Some(Map { texture, foreign: Foreign::None, ..map.clone() })
        };
        let maps = material.maps.iter().filter_map(|(&channel, map)| Some((channel, adopt(map)?))).collect();
        Material { maps, foreign: Foreign::None, ..material.clone() }
    }

    /// Adds the first part of another model with its materials, and gives its number.
    pub fn adopt_part(&mut self, other: &Model) -> u32 {
        let mut part: Part = other.parts[0].clone();
        for run in part.geometries.iter_mut().flat_map(|geometry| &mut Arc::make_mut(geometry).runs) {
            run.material = run.material.map(|own| {
                let material = self.adopted(other, &other.materials[own as usize]);
                self.materials.iter().position(|known| *known == material).unwrap_or_else(|| {
                    self.materials.push(material);
                    self.materials.len() - 1
                }) as u32
            });
        }
        self.parts.push(part);
        self.parts.len() as u32 - 1
    }
}
