//! A model with the one mesh that is matched.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Model;
use super::geometry::{Geometry, Run};
use super::material::{Channel, Map, Material, UvTransform};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::{CornerUvs, Mesh};

/// A model, and what it shows.
#[derive(Clone, Debug, PartialEq)]
pub struct Posed {
    pub model: Model,
    /// In the scene's coordinates, with each run named after its object. A plain mesh shares it with its model.
    ///
    /// Its mesh's texture coordinates are those at which the base colour is looked up, so they hold without a material.
    pub flat: Arc<Geometry>,
    /// The file's first set, where that is another.
    first_uvs: Option<Vec<CornerUvs>>,
}

impl From<Mesh> for Posed {
    fn from(mesh: Mesh) -> Self {
        let model = Model::of(mesh.into());
        Self { flat: model.parts[0].geometries[0].clone(), model, first_uvs: None }
    }
}

impl Posed {
    pub fn new(model: Model, cancel: &Cancel) -> Result<Self> {
        let (mut flat, mut first_uvs) = (model.flattened(cancel)?, None);
        let base_map = |run: &Run| model.materials[run.material? as usize].maps.get(&Channel::BaseColour);
        let is_plain = |map: &Map| map.uv_set == 0 && map.transform == UvTransform::IDENTITY;
        if !flat.runs.iter().filter_map(base_map).all(is_plain) {
            let mut uvs = flat.mesh.uvs.clone();
            for (map, span) in flat.spans().filter_map(|(run, span)| Some((base_map(run)?, span))) {
                let Some(set) = flat.uv_sets().nth(map.uv_set as usize) else { continue };
                span.for_each(|triangle| uvs[triangle] = set[triangle].map(|uv| map.transform.apply(uv)));
            }
            if !uvs.as_flattened().as_flattened().iter().all(|x| x.is_finite()) {
                return Err(Error::Data("a texture's scale or offset is too large".into()));
            }
            first_uvs = Some(std::mem::replace(&mut Arc::make_mut(&mut flat).mesh.uvs, uvs));
        }
        Ok(Self { model, flat, first_uvs })
    }

    /// A triangle's texture coordinates in one of the file's sets, to which a map applies its own transform.
    pub fn file_uvs(&self, set: u32, triangle: u32) -> Option<CornerUvs> {
        let first = self.first_uvs.as_ref().filter(|_| set == 0);
        first.or_else(|| self.flat.uv_sets().nth(set as usize))?.get(triangle as usize).copied()
    }

    pub fn material_of(&self, triangle: u32) -> Option<&Material> {
        Some(&self.model.materials[self.flat.material_of(triangle)? as usize])
    }

    /// The materials that are seen, each once.
    pub fn materials(&self) -> impl Iterator<Item = &Material> {
        let used: FxHashSet<u32> = self.flat.runs.iter().filter_map(|run| run.material).collect();
        (0..).zip(&self.model.materials).filter(move |(number, _)| used.contains(number)).map(|material| material.1)
    }

    /// Whether the file gives its surface any colour.
    pub fn is_coloured(&self) -> bool {
        !self.flat.colours.is_empty() || self.has_materials()
    }

    /// Whether any of that colour is a material's.
    pub fn has_materials(&self) -> bool {
        let is_textured = |material: &Material| {
            material.maps.get(&Channel::BaseColour).is_some_and(|map| self.model.image_of(map).is_some())
        };
        self.materials().any(|material| material.base_colour != [1.0; 4] || is_textured(material))
    }

    /// Whether the model was made to be looked at, and is no bare scan.
    pub fn is_dressed(&self) -> bool {
        self.has_materials() || !self.flat.normals.is_empty()
    }

    /// Whether most triangles are shaded flat, to half a degree, so that the model's edges are part of its look.
    pub fn is_faceted(&self) -> bool {
        let count = self.flat.mesh.triangles.len();
        let normals = (0..count).map_while(|triangle| self.flat.normals.at(&self.flat.mesh, triangle));
        let rounded = normals.map(|corners| corners.map(|normal| normal.map(|x| (127.0 * x).round() as i8)));
        2 * rounded.filter(|[a, b, c]| a == b && b == c).count() > count
    }

    /// The triangles whose object, group or material has this name, in any case.
    pub fn faces_named(&self, name: &str) -> impl Iterator<Item = usize> {
        let name = name.to_lowercase();
        let has = move |run: &Run| {
            let material = run.material.map_or("", |material| &self.model.materials[material as usize].name);
            !name.is_empty() && [&*run.object, &*run.group, material].iter().any(|own| own.to_lowercase() == name)
        };
        self.flat.spans().filter(move |(run, _)| has(run)).flat_map(|(_, span)| span)
    }

    /// For each triangle, whether it has one of these names.
    pub fn named(&self, names: &[String]) -> Result<Vec<bool>> {
        if let Some(name) = names.iter().find(|name| self.faces_named(name).next().is_none()) {
            return Err(Error::Data(format!(
                "it has no object, group or material `{name}`; `barymorph info` lists them"
            )));
        }
        let mut named = vec![false; self.flat.mesh.triangles.len()];
        names.iter().flat_map(|name| self.faces_named(name)).for_each(|face| named[face] = true);
        if !named.contains(&false) {
            return Err(Error::Data("nothing of it is left to match".into()));
        }
        Ok(named)
    }

    /// The names of the objects and groups, each once, in the order of the file.
    pub fn part_names(&self) -> Vec<&str> {
        let mut seen = FxHashSet::default();
        let names = self.flat.runs.iter().flat_map(|run| [&*run.object, &*run.group]);
        names.filter(|name| !name.is_empty() && seen.insert(*name)).collect()
    }
}
