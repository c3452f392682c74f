//! What a file has beside the triangles that are matched: parts, polygons, materials and a frame.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::axis::Axis;
use super::texture::{Blob, Texture};
use crate::error::{Error, Result};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Asset {
    /// What the triangles belong to, by rising `first`, which starts at 0. Empty if the file says nothing of it.
    pub runs: Vec<Run>,
    pub materials: Vec<Material>,
    /// sRGB at the corners of each triangle, or empty.
    pub colours: Vec<[[u8; 3]; 3]>,
    /// The normals at the corners of each triangle, 127 long or zero where there is none; or empty.
    pub normals: Vec<[[i8; 3]; 3]>,
    /// How many corners each polygon has, or empty if all are triangles. One of n corners is n − 2 triangles in a row.
    pub polygon_sizes: Vec<u32>,
    /// The vertices of these polygons, one after another.
    pub polygon_corners: Vec<u32>,
    /// The up that the format declares.
    pub up: Option<Axis>,
    /// The points that had no finite place, rising. They keep their numbers and lie on another point, without mass.
    pub invalid: Vec<u32>,
    pub document: Option<Document>,
}

/// The triangles from `first` to the next run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub first: u32,
    /// Like the group, empty if it has no name.
    pub object: Arc<str>,
    pub group: Arc<str>,
    pub material: Option<u32>,
}

/// The base colour of a surface: the factor, the texture and the vertex colours, multiplied.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    pub name: String,
    /// In linear light, with alpha.
    pub factor: [f32; 4],
    pub texture: Option<Texture>,
    /// The surface is cut away where its alpha is below this.
    pub cutoff: Option<f32>,
}

impl Material {
    pub fn white(name: &str) -> Self {
        Self { name: name.into(), factor: [1.0; 4], texture: None, cutoff: None }
    }
}

/// A glTF file that needs no other: its JSON, and the unpacked bytes of each buffer view.
#[derive(Clone, Debug, PartialEq)]
pub struct Document {
    pub json: String,
    pub views: Vec<Blob>,
}

impl Asset {
    /// Each run with its share of so many triangles.
    pub fn spans(&self, triangles: usize) -> impl Iterator<Item = (&Run, Range<usize>)> {
        let ends = self.runs.iter().skip(1).map(|run| run.first as usize).chain([triangles]);
        self.runs.iter().zip(ends).map(|(run, end)| (run, run.first as usize..end))
    }

    pub fn material_of(&self, triangle: u32) -> Option<&Material> {
        let run = self.runs.partition_point(|run| run.first <= triangle).checked_sub(1)?;
        Some(&self.materials[self.runs[run].material? as usize])
    }

    /// Whether the file gives its surface any colour.
    pub fn is_coloured(&self) -> bool {
        !self.colours.is_empty() || self.has_materials()
    }

    /// Whether any of that colour is a material's.
    pub fn has_materials(&self) -> bool {
        self.materials.iter().any(|material| material.texture.is_some() || material.factor != [1.0; 4])
    }

    /// Whether the model was made to be looked at, and is no bare scan.
    pub fn is_dressed(&self) -> bool {
        self.has_materials() || !self.normals.is_empty()
    }

    /// Whether most triangles are shaded flat, so that the model's edges are part of its look.
    pub fn is_faceted(&self) -> bool {
        2 * self.normals.iter().filter(|[a, b, c]| a == b && b == c).count() > self.normals.len()
    }

    /// For each of so many triangles, whether its object, group or material has one of these names, in any case.
    pub fn named(&self, names: &[String], triangles: usize) -> Result<Vec<bool>> {
        let has = |run: &Run, name: &String| {
            let material = run.material.map_or("", |material| &self.materials[material as usize].name);
            !name.is_empty()
                && [&*run.object, &*run.group, material].iter().any(|own| own.to_lowercase() == name.to_lowercase())
        };
        if let Some(name) = names.iter().find(|name| !self.runs.iter().any(|run| has(run, name))) {
            return Err(Error::Data(format!(
                "it has no object, group or material `{name}`; `barymorph info` lists them"
            )));
        }
        let mut named = vec![false; triangles];
        self.spans(triangles)
            .filter(|(run, _)| names.iter().any(|name| has(run, name)))
            .for_each(|(_, span)| named[span].fill(true));
        if !named.contains(&false) {
            return Err(Error::Data("nothing of it is left to match".into()));
        }
        Ok(named)
    }

    /// The names of the objects and groups, each once, in the order of the file.
    pub fn part_names(&self) -> Vec<&str> {
        let mut seen = FxHashSet::default();
        let names = self.runs.iter().flat_map(|run| [&*run.object, &*run.group]);
        names.filter(|name| !name.is_empty() && seen.insert(*name)).collect()
    }
}
