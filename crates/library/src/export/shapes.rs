//! The shapes of a morph on the common mesh.

use std::path::Path;
use std::sync::Arc;

use super::forms::{Forms, stem};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::{CornerUvs, Vector};
use crate::io::formats::gltf::{self, Animation, Target};
use crate::io::tables::table;
use crate::io::{self, Exported};
use crate::model::{Asset, Colouring, Embedding, Image, Material, Notice, Run, Session, Texture, Weights, Wrap, png};
use crate::picture::colours::Paint;
use crate::picture::shading::Shaded;

/// A session's morph, painted as its view says.
pub(super) struct Shapes<'a> {
    session: &'a Session,
    shaded: Shaded,
    paint: Paint,
}

/// What a file's colours are: those at some weights, or on each layer those of its own input.
enum Look<'a> {
    At(&'a Weights),
    ByLayer,
}

impl<'a> Shapes<'a> {
    pub fn new(session: &'a Session) -> Result<Self> {
        let shaded = Shaded::new(session, session.view.frame)?;
        Ok(Self {
            session,
            paint: Paint::new(session, &shaded.morph, session.view.colouring, &Cancel::default())?,
            shaded,
        })
    }

    fn form(&self, name: String, weights: &Weights, embedding: Embedding) -> Result<Target> {
        let (shape, origin) = (self.shaded.shape(weights, embedding)?, self.shaded.origin());
        let points = shape.positions[..self.paint.colours.len()].iter();
        let positions = points.map(|&point| (Vector::from(point).cast::<f64>() + origin).into()).collect();
        Ok(Target { name, positions, normals: if self.shaded.has_own_normals() { shape.normals } else { Vec::new() } })
    }

    /// The materials as one texture, for a format that can hold it.
    fn baked(&self, look: &Look, path: &Path) -> Result<Option<(Asset, &[CornerUvs])>> {
        let Some(atlas) = self.paint.atlas.as_deref().filter(|_| matches!(&*io::extension(path), "glb" | "obj")) else {
            return Ok(None);
        };
        let (common, count) = (&self.session.solution.common, self.session.inputs.len());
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
        let bytes = png(&if is_masked { image } else { image.into_rgb8().into() })?;
        let texture = Texture { wrap: [Wrap::Clamp; 2], ..Texture::new(Arc::new(Image::new(bytes.into()))) };
        let material =
            Material { texture: Some(texture), cutoff: is_masked.then_some(0.5), ..Material::white("morph") };
        Ok(Some((
            Asset {
                runs: vec![Run { material: Some(0), ..Run::default() }],
                materials: vec![material],
                ..Asset::default()
            },
            &atlas.uvs,
        )))
    }

    /// Hands a form to `write`, with its faces and colours.
    fn dressed<T>(
        &self,
        form: &Target,
        look: Look,
        path: &Path,
        write: impl FnOnce(&Exported) -> Result<T>,
    ) -> Result<T> {
        let (common, baked) = (&self.session.solution.common, self.baked(&look, path)?);
        let colours = match look {
            _ if baked.is_some() || self.paint.colouring == Colouring::None => Some(Vec::new()),
            Look::At(weights) => self.paint.colours_at(&self.shaded.morph, weights)?,
            Look::ByLayer => None,
        };
        write(&Exported {
            name: &form.name,
            positions: &form.positions,
            triangles: &common.triangles,
            colours: colours.as_deref().unwrap_or(&self.paint.colours),
            uvs: baked.as_ref().map_or(&common.uvs, |baked| baked.1),
            normals: &form.normals,
            normal_corners: if form.normals.is_empty() { &[] } else { self.shaded.triangles() },
            asset: baked.as_ref().map(|baked| &baked.0),
        })
    }

    fn save_with_targets(
        &self,
        basis: &Target,
        targets: &[Target],
        animation: Option<Animation>,
        path: &Path,
    ) -> Result<Vec<Notice>> {
        self.dressed(basis, Look::ByLayer, path, |shape| {
            io::write_atomically(path, |out| gltf::write(shape, targets, animation, out))
        })?;
        Ok(Vec::new())
    }
}

impl Forms for Shapes<'_> {
    fn vertices(&self) -> usize {
        self.paint.colours.len()
    }

    fn save(&self, weights: &Weights, embedding: Embedding, path: &Path) -> Result<Vec<Notice>> {
        self.dressed(&self.form(stem(path), weights, embedding)?, Look::At(weights), path, |shape| {
            shape.save(path).map(Vec::from_iter)
        })
    }

    fn save_registered(&self, input: usize, path: &Path) -> Result<Vec<Notice>> {
        let points = self.session.coordinates(input)?;
        if self.shaded.triangles().is_empty() && matches!(&*io::extension(path), "csv" | "xyz" | "npy") {
            return table::write_numbers(path, points.dimension, &points.values).map(|()| Vec::new());
        }
        if points.dimension > 3 {
            let dimension = points.dimension;
            return Err(Error::Usage(format!("points in {dimension} dimensions need a .csv, .xyz or .npy file")));
        }
        let (corner, motion) = (Weights::corner(self.session.inputs.len(), input), self.shaded.morph.motion(input));
        let back = (motion.linear().transpose() / motion.scale).cast::<f32>();
        let normals = if self.shaded.has_own_normals() {
            self.shaded.unplaced(&corner, Embedding::Pca)?.normals
        } else {
            Vec::new()
        };
        let padded = |point: &[f64]| [0, 1, 2].map(|axis| point.get(axis).copied().unwrap_or(0.0));
        let form = Target {
            name: stem(Path::new(&self.session.inputs[input].name)),
            positions: points.values.chunks(points.dimension).map(padded).collect(),
            normals: normals.into_iter().map(|normal| (back * Vector::from(normal)).into()).collect(),
        };
        // At an input's own corner there is no loss to show.
        let look = if self.paint.colouring == Colouring::Material { Look::At(&corner) } else { Look::ByLayer };
        self.dressed(&form, look, path, |shape| {
            if !motion.mirrored {
                return shape.save(path).map(Vec::from_iter);
            }
            let (triangles, uvs, normal_corners) =
                (&turned_over(shape.triangles), &turned_over(shape.uvs), &turned_over(shape.normal_corners));
            Exported { triangles, uvs, normal_corners, ..*shape }.save(path).map(Vec::from_iter)
        })
    }

    /// The basis is the barycenter at equal weights. Keys that sum to one leave nothing of it.
    fn save_keys(&self, names: Vec<String>, path: &Path) -> Result<Vec<Notice>> {
        let count = names.len();
        let targets = names
            .into_iter()
            .enumerate()
            .map(|(input, name)| self.form(name, &Weights::corner(count, input), Embedding::Pca));
        self.save_with_targets(
            &self.form(stem(path), &Weights::centre(count), Embedding::Pca)?,
            &targets.collect::<Result<Vec<_>>>()?,
            None,
            path,
        )
    }

    fn save_tour(
        &self,
        stops: &[Weights],
        embedding: Embedding,
        animation: Animation,
        path: &Path,
    ) -> Result<Vec<Notice>> {
        let targets = stops
            .iter()
            .enumerate()
            .skip(1)
            .map(|(step, weights)| self.form(format!("step {step}"), weights, embedding));
        self.save_with_targets(
            &self.form(stem(path), &stops[0], embedding)?,
            &targets.collect::<Result<Vec<_>>>()?,
            Some(animation),
            path,
        )
    }
}

fn turned_over<T: Copy>(triangles: &[[T; 3]]) -> Vec<[T; 3]> {
    triangles.iter().map(|&[a, b, c]| [a, c, b]).collect()
}
