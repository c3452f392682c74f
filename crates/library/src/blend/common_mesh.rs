//! The common mesh as a model.

use std::sync::Arc;

use super::colours::Paint;
use super::request::{Colours, steps};
use super::reshaping::{Tour, colour_set};
use super::shading::Shaded;
use crate::error::{Error, Result};
use crate::geometry::{Mesh, Vector};
use crate::model::{
    Alpha, Attribute, Channel, Colouring, Embedding, Geometry, Image, Material, Model, Offsets, Run, Sampler, ShapeKey,
    Weights, Wrap, png,
};

pub(super) struct CommonMesh<'a> {
    pub shaded: &'a Shaded,
    pub paint: &'a Paint,
    pub colours: Colours,
}

/// A position for each point, and a normal for each vertex of the shaded mesh if those are not the plain ones.
struct Form {
    positions: Vec<[f64; 3]>,
    normals: Vec<[f32; 3]>,
}

/// What a model's colours are: those at some weights, or on each layer those of its own input.
enum Look<'a> {
    At(&'a Weights),
    ByLayer,
}

impl CommonMesh<'_> {
    pub fn at(&self, weights: &Weights, embedding: Embedding) -> Result<Model> {
        self.dressed(self.form(weights, embedding)?, Look::At(weights))
    }

    pub fn registered(&self, input: usize) -> Result<Model> {
        let shaded = self.shaded;
        let (morph, points) = (&shaded.stage.morph, shaded.stage.morph.common.coordinates(input)?);
        if points.dimension > 3 {
            let dimension = points.dimension;
            return Err(Error::Usage(format!("points in {dimension} dimensions need a .csv, .xyz or .npy file")));
        }
        let (corner, motion) = (Weights::corner(morph.input_count(), input), morph.motion(input));
        let back = (motion.linear().transpose() / motion.scale).cast::<f32>();
        let normals =
            if shaded.has_own_normals() { shaded.unplaced(&corner, Embedding::Pca)?.normals } else { Vec::new() };
        let padded = |point: &[f64]| [0, 1, 2].map(|axis| point.get(axis).copied().unwrap_or(0.0));
        let form = Form {
            positions: points.values.chunks(points.dimension).map(padded).collect(),
            normals: normals.into_iter().map(|normal| (back * Vector::from(normal)).into()).collect(),
        };
        // At an input's own corner there is no loss to show.
        let look = if self.paint.colouring == Colouring::Material { Look::At(&corner) } else { Look::ByLayer };
        let mut model = self.dressed(form, look)?;
        model.geometries_mut().filter(|_| motion.mirrored).for_each(Geometry::turn_over);
        Ok(model)
    }

    /// The basis is the barycenter at equal weights. Keys that sum to one leave nothing of it.
    pub fn with_inputs(&self, names: &[String]) -> Result<Model> {
        let corners: Vec<Weights> = (0..names.len()).map(|input| Weights::corner(names.len(), input)).collect();
        self.with_keys(&Weights::centre(names.len()), names.iter().cloned().zip(&corners), Embedding::Pca)
    }

    pub fn with_tour(&self, stops: &[Weights], embedding: Embedding, tour: Tour) -> Result<Model> {
        let mut model = self.with_keys(&stops[0], steps(stops), embedding)?;
        tour.add_to(&mut model, &[0], stops.len() - 1);
        Ok(model)
    }

    fn with_keys<'a>(
        &self,
        basis: &Weights,
        keys: impl Iterator<Item = (String, &'a Weights)>,
        embedding: Embedding,
    ) -> Result<Model> {
        let mut model = self.dressed(self.form(basis, embedding)?, Look::ByLayer)?;
        let part = &mut model.parts[0];
        let geometry = Arc::make_mut(&mut part.geometries[0]);
        for (name, weights) in keys {
            let Form { positions, normals } = self.form(weights, embedding)?;
            let moves = positions
                .iter()
                .zip(&geometry.mesh.positions)
                .map(|(to, from)| [0, 1, 2].map(|k| (to[k] - from[k]) as f32));
            let turns =
                normals.iter().zip(&geometry.normals.values).map(|(to, from)| [0, 1, 2].map(|k| to[k] - from[k]));
            let (positions, normals) = (moves.enumerate().collect(), turns.enumerate().collect());
            geometry.offsets.push(Offsets { positions, normals, ..Offsets::default() });
            part.keys.push(ShapeKey { name, weight: 0.0 });
        }
        Ok(model)
    }

    fn form(&self, weights: &Weights, embedding: Embedding) -> Result<Form> {
        let shaded = self.shaded;
        let (shape, origin) = (shaded.shape(weights, embedding)?, shaded.origin());
        let points = shape.positions[..shaded.stage.morph.common.masses.len()].iter();
        let positions = points.map(|&point| (Vector::from(point).cast::<f64>() + origin).into()).collect();
        Ok(Form { positions, normals: if shaded.has_own_normals() { shape.normals } else { Vec::new() } })
    }

    /// A form with its faces and colours.
    fn dressed(&self, Form { positions, normals }: Form, look: Look) -> Result<Model> {
        let Self { shaded, paint, .. } = self;
        let (morph, atlas) =
            (&shaded.stage.morph, paint.atlas.as_deref().filter(|_| self.colours == Colours::Textured));
        let uvs = atlas.map_or(&morph.common.uvs, |atlas| &atlas.uvs).clone();
        let mut geometry = Geometry::from(Mesh { positions, triangles: morph.triangles().to_vec(), uvs });
        if !normals.is_empty() {
            geometry.normals = Attribute { values: normals, corners: shaded.triangles().to_vec() };
        }
        let Some(atlas) = atlas else {
            if paint.colouring != Colouring::None {
                let changed = if let Look::At(weights) = look { paint.colours_at(morph, weights)? } else { None };
                geometry.colours.push(colour_set(changed.as_ref().unwrap_or(&paint.colours)));
            }
            return Ok(Model::of(geometry));
        };
        let (common, count) = (&morph.common, morph.input_count());
        let (centre, corners): (_, Vec<Weights>) =
            (Weights::centre(count), (0..count).map(|input| Weights::corner(count, input)).collect());
        let is_layered = common.masses.contains(&0.0) && common.layer_count() == count;
        let texels = atlas.blended(|triangle| match look {
            Look::At(weights) => weights,
            Look::ByLayer if is_layered => &corners[common.origins[triangle][0] as usize],
            Look::ByLayer => &centre,
        });
        let image = image::RgbaImage::from_raw(atlas.width as u32, atlas.height() as u32, texels.into_flattened())
            .expect("the atlas has this size");
        let (image, is_masked) = (image::DynamicImage::from(image), atlas.is_masked());
        let image = Arc::new(Image::new(png(&if is_masked { image } else { image.into_rgb8().into() })?.into()));
        let mut model = Model::of(Geometry { runs: vec![Run { material: Some(0), ..Run::default() }], ..geometry });
        let map = model.add_map("", image, Sampler { wrap: [Wrap::Clamp; 2], is_blocky: false });
        let alpha = if is_masked { Alpha::Mask(0.5) } else { Alpha::Opaque };
        model.materials.push(Material { maps: [(Channel::BaseColour, map)].into(), alpha, ..Material::named("morph") });
        Ok(model)
    }
}
