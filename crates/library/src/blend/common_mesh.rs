//! The mesh of a stage as a model of one part, without a rig.

use std::ops::Range;
use std::sync::Arc;

use super::colours::Paint;
use super::dress::Dress;
use super::request::{Colours, steps};
use super::reshaping::{Tour, colour_set};
use super::shading::Shaded;
use crate::error::{Error, Result};
use crate::geometry::{Mesh, Vector};
use crate::interpolation::Shape;
use crate::model::{
    Attribute, Channel, Colouring, Embedding, Geometry, Material, Model, Offsets, ShapeKey, UvTransform, Weights,
};

/// The longest side of the textures of a page, each of which shows for a moment.
const PAGE_TEXTURES: u32 = 1024;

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
    /// With the longest side of a new texture.
    At(&'a Weights, u32),
    ByLayer,
}

impl CommonMesh<'_> {
    pub fn at(&self, weights: &Weights, embedding: Embedding) -> Result<Model> {
        let is_out = self.shaded.trimmings(weights)?;
        self.dressed_partly(self.form(weights, embedding)?, Look::At(weights, u32::MAX), &|it| {
            is_out.get(it) != Some(&true)
        })
    }

    pub fn registered(&self, input: usize) -> Result<Model> {
        let shaded = self.shaded;
        let (morph, points) = (&shaded.stage.morph, shaded.stage.morph.common.coordinates(input)?);
        if points.dimension > 3 {
            let dimension = points.dimension;
            return Err(Error::Usage(format!("points in {dimension} dimensions need a .csv, .xyz or .npy file")));
        }
        let (corner, motion) = (Weights::corner(morph.input_count(), input), morph.motion(input));
        let normals =
            if shaded.has_own_normals() { shaded.unplaced(&corner, Embedding::Pca)?.normals } else { Vec::new() };
        let padded = |point: &[f64]| [0, 1, 2].map(|axis| point.get(axis).copied().unwrap_or(0.0));
        let form = Form {
            positions: points.values.chunks(points.dimension).map(padded).collect(),
            normals: self.in_file(input, normals),
        };
        // At an input's own corner there is no loss to show.
        let look =
            if self.paint.colouring == Colouring::Material { Look::At(&corner, u32::MAX) } else { Look::ByLayer };
        let mut model = self.dressed(form, look)?;
        model.geometries_mut().filter(|_| motion.mirrored).for_each(Geometry::turn_over);
        Ok(model)
    }

    /// The basis is the barycenter at equal weights. Keys that sum to one leave nothing of it.
    pub fn with_inputs(&self, names: &[String]) -> Result<Model> {
        let corners: Vec<Weights> = (0..names.len()).map(|input| Weights::corner(names.len(), input)).collect();
        self.with_keys(
            (&Weights::centre(names.len()), Look::ByLayer),
            names.iter().cloned().zip(&corners),
            Embedding::Pca,
        )
    }

    pub fn with_shapes(&self, basis: &Weights, keys: &[(String, Weights)], embedding: Embedding) -> Result<Model> {
        self.with_keys((basis, Look::At(basis, u32::MAX)), keys.iter().map(|key| (key.0.clone(), &key.1)), embedding)
    }

    pub fn in_shapes(&self, input: usize, shapes: impl Iterator<Item = Result<(String, Shape)>>) -> Result<Model> {
        let mut forms = shapes.map(|shape| shape.map(|(name, shape)| (name, self.form_in_file(input, shape))));
        let basis = forms.next().ok_or_else(|| Error::Usage("there is no shape".into()))??.1;
        self.keyed((basis, Look::ByLayer), forms)
    }

    pub fn with_tour(&self, stops: &[Weights], embedding: Embedding, tour: Tour) -> Result<Model> {
        let mut model = self.with_keys((&stops[0], Look::ByLayer), steps(stops), embedding)?;
        tour.add_to(&mut model, &[0], stops.len() - 1);
        Ok(model)
    }

    pub fn page(&self, [from, to]: [&Weights; 2], colours: &Weights, embedding: Embedding) -> Result<Model> {
        self.with_keys((from, Look::At(colours, PAGE_TEXTURES)), [("Next".to_owned(), to)].into_iter(), embedding)
    }

    /// Some triangles under a name, in the frame of an input's file.
    pub fn piece(
        &self,
        (name, span): (&str, &Range<usize>),
        input: usize,
        weights: &Weights,
        embedding: Embedding,
    ) -> Result<Model> {
        let form = self.form_in_file(input, self.shaded.unplaced(weights, embedding)?);
        let mut model = self.dressed_partly(form, Look::At(weights, u32::MAX), &|it| span.contains(&it))?;
        model.parts[0].name = name.into();
        Ok(model)
    }

    fn form_in_file(&self, input: usize, shape: Shape) -> Form {
        let morph = &self.shaded.stage.morph;
        let points = shape.positions[..morph.common.masses.len()].iter();
        let positions = points.map(|&point| morph.motion(input).undo(point.into())).collect();
        Form { positions, normals: self.in_file(input, shape.normals) }
    }

    /// Normals of the common frame in that of an input's file.
    fn in_file(&self, input: usize, normals: Vec<[f32; 3]>) -> Vec<[f32; 3]> {
        let motion = self.shaded.stage.morph.motion(input);
        let back = (motion.linear().transpose() / motion.scale).cast::<f32>();
        normals.into_iter().map(|normal| (back * Vector::from(normal)).into()).collect()
    }

    fn with_keys<'a>(
        &self,
        (basis, look): (&Weights, Look),
        keys: impl Iterator<Item = (String, &'a Weights)>,
        embedding: Embedding,
    ) -> Result<Model> {
        let keys = keys.map(|(name, weights)| Ok((name, self.form(weights, embedding)?)));
        self.keyed((self.form(basis, embedding)?, look), keys)
    }

    fn keyed(&self, (basis, look): (Form, Look), keys: impl Iterator<Item = Result<(String, Form)>>) -> Result<Model> {
        let mut model = self.dressed(basis, look)?;
        let part = &mut model.parts[0];
        let geometry = Arc::make_mut(&mut part.geometries[0]);
        for key in keys {
            let (name, Form { positions, normals }) = key?;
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
    fn dressed(&self, form: Form, look: Look) -> Result<Model> {
        self.dressed_partly(form, look, &|_| true)
    }

    /// The same with only some of the triangles. Those of one material come together.
    fn dressed_partly(
        &self,
        Form { positions, normals }: Form,
        look: Look,
        is_kept: &dyn Fn(usize) -> bool,
    ) -> Result<Model> {
        let Self { shaded, paint, .. } = self;
        let kept: Vec<usize> = (0..shaded.triangles().len()).filter(|&triangle| is_kept(triangle)).collect();
        let (morph, dress) =
            (&shaded.stage.morph, paint.dress.as_deref().filter(|_| self.colours == Colours::Textured));
        let mut geometry =
            Geometry::from(Mesh { positions, triangles: morph.triangles().to_vec(), uvs: morph.common.uvs.clone() });
        if !normals.is_empty() {
            geometry.normals = Attribute { values: normals, corners: shaded.triangles().to_vec() };
        }
        let (mut model, mut materials) = (Model::of(Geometry::default()), Vec::new());
        if let Some(dress) = dress {
            materials = self.dress(dress, (&mut model, &mut geometry), &look, &kept)?;
        } else if paint.colouring != Colouring::None {
            let changed = if let Look::At(weights, _) = look { paint.colours_at(morph, weights)? } else { None };
            geometry.colours.push(colour_set(changed.as_ref().unwrap_or(&paint.colours)));
        }
        let material = |triangle: usize| dress.and_then(|dress| materials[dress.coat_of[triangle] as usize]);
        if kept.len() < geometry.mesh.triangles.len() {
            // The rest go first, so that cutting them off leaves only the vertices that are used.
            geometry.regroup(|triangle| Some(is_kept(triangle).then(|| material(triangle).map_or(0, |own| own + 1))));
            geometry = geometry.unwelded(geometry.mesh.triangles.len() - kept.len()..geometry.mesh.triangles.len());
            geometry.runs.iter_mut().for_each(|run| run.material = run.material.and_then(|own| own.checked_sub(1)));
        } else if dress.is_some() {
            geometry.regroup(|triangle| Some(material(triangle)));
        }
        model.parts[0].geometries[0] = Arc::new(geometry);
        Ok(model)
    }

    /// Gives a model the materials that some triangles wear, and their geometry its tints. Returns each coat's material.
    fn dress(
        &self,
        dress: &Dress,
        (model, geometry): (&mut Model, &mut Geometry),
        look: &Look,
        kept: &[usize],
    ) -> Result<Vec<Option<u32>>> {
        let (session, common) = (&self.shaded.stage.session, &self.shaded.stage.morph.common);
        let (count, mut is_worn) = (session.inputs.len(), vec![false; dress.coats.len()]);
        kept.iter().for_each(|&triangle| is_worn[dress.coat_of[triangle] as usize] = true);
        let is_layered = common.masses.contains(&0.0) && common.layer_count() == count;
        let (mut numbers, mut tints) = (vec![None; dress.coats.len()], vec![[[1.0; 4]; 3]; dress.coat_of.len()]);
        for input in 0..count {
            let Some(own) = session.inputs[input].posed().map(|posed| &posed.model) else { continue };
            let coats = dress.coats.iter().enumerate().filter(|coat| is_worn[coat.0] && coat.1.input == input);
            let mut worn: Vec<(usize, Material)> =
                coats.map(|(number, coat)| (number, on_base_coordinates(model.adopted(own, &coat.material)))).collect();
            if worn.is_empty() {
                continue;
            }
            let (weights, longest) = match *look {
                Look::At(weights, longest) => (weights.clone(), longest),
                Look::ByLayer if is_layered => (Weights::corner(count, input), u32::MAX),
                Look::ByLayer => (Weights::centre(count), u32::MAX),
            };
            let dressed = dress.on(&self.shaded.stage.morph, &weights)?;
            dressed.tone(model, &mut worn, longest)?;
            for (coat, material) in worn {
                numbers[coat] = Some(model.materials.len() as u32);
                model.materials.push(material);
            }
            let triangles = kept.iter().copied().filter(|&triangle| common.origins[triangle][0] as usize == input);
            triangles.for_each(|triangle| tints[triangle] = dressed.tints_of(triangle));
        }
        if tints.as_flattened().iter().any(|&tint| tint != [1.0; 4]) {
            let Mesh { positions, triangles, .. } = &geometry.mesh;
            geometry.colours.push(Attribute::on_corners(
                positions.len(),
                triangles,
                [1.0; 4],
                tints.into_iter().flatten(),
            ));
        }
        Ok(numbers)
    }
}

/// A material for the one set of coordinates that the mesh has, which are those of the base colour's image.
fn on_base_coordinates(mut material: Material) -> Material {
    let base = material.maps.get(&Channel::BaseColour).cloned().unwrap_or_default();
    let back = base.transform.inverse();
    material.maps.retain(|&channel, map| {
        let transform = back
            .map(|back| map.transform.after(&back))
            .or((channel == Channel::BaseColour).then_some(UvTransform::IDENTITY));
        let is_kept = std::mem::take(&mut map.uv_set) == base.uv_set;
        transform.filter(|_| is_kept).map(|transform| map.transform = transform).is_some()
    });
    material
}
