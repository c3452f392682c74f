//! The records of assets in format 2. Their fields and their order never change.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::records::List;
use crate::model::{Asset, Axis, Blob, Document, Image, Material, Run, Texture, Wrap};

/// The images and buffers of all inputs, each once.
#[derive(Default)]
pub(super) struct Blobs<'a> {
    pub all: Vec<&'a [u8]>,
    numbers: FxHashMap<&'a [u8], u32>,
}

impl<'a> Blobs<'a> {
    fn number(&mut self, blob: &'a Blob) -> u32 {
        *self.numbers.entry(blob).or_insert_with(|| {
            self.all.push(blob);
            self.all.len() as u32 - 1
        })
    }
}

/// The first triangle, the object, the group and the material.
type RunRecord<'a> = (u32, Cow<'a, str>, Cow<'a, str>, Option<u32>);

#[derive(Serialize, Deserialize)]
pub(super) struct AssetRecord<'a> {
    runs: Vec<RunRecord<'a>>,
    materials: Vec<MaterialRecord>,
    colours: List<'a, [[u8; 3]; 3]>,
    normals: List<'a, [[i8; 3]; 3]>,
    polygon_sizes: List<'a, u32>,
    polygon_corners: List<'a, u32>,
    up: Option<Axis>,
    invalid: List<'a, u32>,
    /// The JSON, and the blob of each view.
    document: Option<(Cow<'a, str>, Vec<u32>)>,
}

#[derive(Serialize, Deserialize)]
struct MaterialRecord {
    name: String,
    factor: [f32; 4],
    /// The blob, the wrapping, and whether it is blocky.
    texture: Option<(u32, [Wrap; 2], bool)>,
    cutoff: Option<f32>,
}

impl<'a> AssetRecord<'a> {
    pub fn of(asset: &'a Asset, blobs: &mut Blobs<'a>) -> Self {
        let Asset { runs, materials, colours, normals, polygon_sizes, polygon_corners, up, invalid, document } = asset;
        let material = |Material { name, factor, texture, cutoff }: &'a Material| MaterialRecord {
            name: name.clone(),
            factor: *factor,
            texture: texture
                .as_ref()
                .map(|Texture { image, wrap, blocky }| (blobs.number(&image.bytes), *wrap, *blocky)),
            cutoff: *cutoff,
        };
        Self {
            runs: runs
                .iter()
                .map(|Run { first, object, group, material }| {
                    (*first, Cow::from(&**object), Cow::from(&**group), *material)
                })
                .collect(),
            materials: materials.iter().map(material).collect(),
            colours: colours.into(),
            normals: normals.into(),
            polygon_sizes: polygon_sizes.into(),
            polygon_corners: polygon_corners.into(),
            up: *up,
            invalid: invalid.into(),
            document: document
                .as_ref()
                .map(|Document { json, views }| (json.into(), views.iter().map(|view| blobs.number(view)).collect())),
        }
    }

    /// `blobs` are wrapped as images, which costs nothing until one is drawn.
    pub fn restore(self, blobs: &[Arc<Image>]) -> Result<Asset, String> {
        let blob = |number: u32| blobs.get(number as usize).ok_or_else(|| format!("it has no blob {number}"));
        let material = |MaterialRecord { name, factor, texture, cutoff }| {
            let texture = texture
                .map(|(image, wrap, blocky)| blob(image).map(|image| Texture { image: image.clone(), wrap, blocky }));
            Ok(Material { name, factor, texture: texture.transpose()?, cutoff })
        };
        let document = self.document.map(|(json, views)| {
            let views = views.into_iter().map(|view| blob(view).map(|blob| blob.bytes.clone()));
            views.collect::<Result<_, _>>().map(|views| Document { json: json.into(), views })
        });
        Ok(Asset {
            runs: self
                .runs
                .into_iter()
                .map(|(first, object, group, material)| Run {
                    first,
                    object: object.into(),
                    group: group.into(),
                    material,
                })
                .collect(),
            materials: self.materials.into_iter().map(material).collect::<Result<_, String>>()?,
            colours: self.colours.into(),
            normals: self.normals.into(),
            polygon_sizes: self.polygon_sizes.into(),
            polygon_corners: self.polygon_corners.into(),
            up: self.up,
            invalid: self.invalid.into(),
            document: document.transpose()?,
        })
    }
}
