//! What format 2 kept of a model beside its mesh, and the model that is made of that. The records never change.

use std::sync::Arc;

use serde::Deserialize;

use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::io::formats::gltf;
use crate::io::polygons::{WHITE, attribute, colour_set, normal};
use crate::model::{Alpha, Axis, Channel, Geometry, Image, Material, Model, Posed, Run, Sampler, Wrap};

#[derive(Deserialize)]
pub(super) struct AssetRecord {
    /// The first triangle, the object, the group and the material.
    runs: Vec<(u32, String, String, Option<u32>)>,
    materials: Vec<MaterialRecord>,
    colours: Vec<[[u8; 3]; 3]>,
    normals: Vec<[[i8; 3]; 3]>,
    polygon_sizes: Vec<u32>,
    polygon_corners: Vec<u32>,
    up: Option<Axis>,
    pub invalid: Vec<u32>,
    /// Of a glTF file: its JSON, and the blob of each view.
    document: Option<(String, Vec<u32>)>,
}

#[derive(Deserialize)]
struct MaterialRecord {
    name: String,
    factor: [f32; 4],
    /// The blob, the wrapping, and whether it is blocky.
    texture: Option<(u32, [Wrap; 2], bool)>,
    cutoff: Option<f32>,
}

impl AssetRecord {
    /// `blobs` are wrapped as images, which costs nothing until one is drawn.
    pub fn restore(self, mesh: Mesh, blobs: &[Arc<Image>]) -> Option<Posed> {
        let of_document = |(json, views): &(String, Vec<u32>)| {
            let views =
                views.iter().map(|&view| Some(blobs.get(view as usize)?.bytes.clone())).collect::<Option<_>>()?;
            Posed::new(gltf::read_unpacked(json, views).ok()?, &Cancel::default()).ok()
        };
        // The match counts the vertices and faces of the mesh.
        let is_same = |posed: &Posed| {
            posed.flat.mesh.triangles == mesh.triangles && posed.flat.mesh.positions.len() == mesh.positions.len()
        };
        match self.document.as_ref().and_then(of_document).filter(is_same) {
            Some(whole) => Some(whole),
            None => Posed::new(self.model(mesh, blobs)?, &Cancel::default()).ok(),
        }
    }

    fn model(self, mesh: Mesh, blobs: &[Arc<Image>]) -> Option<Model> {
        let run = |(first, object, group, material): (u32, String, String, _)| Run {
            first,
            object: object.into(),
            group: group.into(),
            material,
            ..Run::default()
        };
        let Self { polygon_sizes, polygon_corners, invalid, up, .. } = self;
        let (runs, triangles) = (self.runs.into_iter().map(run).collect(), mesh.triangles.len());
        let mut model =
            Model { up, ..Model::of(Geometry { runs, polygon_sizes, polygon_corners, invalid, ..mesh.into() }) };
        for MaterialRecord { name, factor, texture, cutoff } in self.materials {
            let alpha = cutoff.map_or(Alpha::Opaque, Alpha::Mask);
            let mut material = Material { name, base_colour: factor, alpha, ..Material::default() };
            if let Some((image, wrap, is_blocky)) = texture {
                let map = model.add_map("", blobs.get(image as usize)?.clone(), Sampler { wrap, is_blocky });
                material.maps.insert(Channel::BaseColour, map);
            }
            model.materials.push(material);
        }
        if !model.is_sound()
            || ![self.colours.len(), self.normals.len()].iter().all(|count| [0, triangles].contains(count))
        {
            return None;
        }
        let geometry = model.geometries_mut().next()?;
        let faces = (geometry.mesh.positions.len(), &geometry.mesh.triangles[..]);
        let normals = self.normals.iter().map(|corners| corners.map(|one| normal(one.map(f64::from)))).collect();
        geometry.normals = attribute(faces, [0.0; 3], normals, Vec::new());
        geometry.colours.extend(colour_set(attribute(faces, WHITE, self.colours, Vec::new())));
        Some(model)
    }
}
