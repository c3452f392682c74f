//! The shapes of a morph on an input's own mesh, with all else that its file has.

use std::path::Path;

use nalgebra::{Matrix4, Vector3};
use serde_json::Value;

use super::forms::{Forms, stem};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::deformation::Deformation;
use crate::geometry::normals::Creased;
use crate::geometry::vector::unit;
use crate::geometry::{Mesh, Vector};
use crate::interpolation::Template;
use crate::io::formats::gltf::{self, Animation, Changes, Target};
use crate::io::{self, Exported};
use crate::model::{Asset, Colouring, Embedding, Frame, Input, Lost, Notice, Run, Session, Weights};
use crate::picture::colours::Paint;

pub(super) struct OwnMesh<'a> {
    session: &'a Session,
    template: Template,
    /// What takes the place of its materials.
    paint: Option<Paint>,
}

/// A model with new positions, in its own frame.
#[derive(Default)]
pub struct Reshaped<'a> {
    pub positions: Option<Vec<[f64; 3]>>,
    /// Where it goes from there.
    pub placement: Option<Matrix4<f64>>,
    pub keys: Vec<(String, Vec<[f64; 3]>)>,
    pub animation: Option<Animation>,
    /// A colour for each vertex, or none at all, in place of its materials.
    pub colours: Option<&'a [[u8; 3]]>,
}

fn moved(points: &[[f64; 3]], by: &Matrix4<f64>) -> Vec<[f64; 3]> {
    points.iter().map(|&point| (by * Vector3::from(point).push(1.0)).xyz().into()).collect()
}

impl Reshaped<'_> {
    /// Writes an input, which is this mesh, and returns what the format could not hold.
    pub fn save(self, input: &Input, mesh: &Mesh, path: &Path) -> Result<Vec<Notice>> {
        let (asset, extension) = (&*input.asset, io::extension(path));
        if let Some(document) = asset.document.as_ref().filter(|_| extension == "glb") {
            let shape = self.positions.map(|positions| Deformation::new(mesh, positions));
            let keys: Vec<_> =
                self.keys.into_iter().map(|(name, positions)| (name, Deformation::new(mesh, positions))).collect();
            let changes = Changes {
                shape: shape.as_ref(),
                placement: self.placement,
                keys: &keys,
                animation: self.animation,
                colours: self.colours,
            };
            let gltf = gltf::reshaped(document, mesh, &changes)?;
            return io::write_atomically(path, |out| gltf.pack(out)).map(|()| Vec::new());
        }
        let wanted: Vec<[Vector; 3]> =
            asset.normals.iter().map(|corners| corners.map(|normal| unit(Vector3::from(normal).cast()))).collect();
        let creased = (!wanted.is_empty()).then(|| Creased::new(mesh.positions.len(), &mesh.triangles, &wanted));
        let form = |name: String, positions: &[[f64; 3]]| {
            let positions = self.placement.map_or_else(|| positions.to_vec(), |placement| moved(positions, &placement));
            let normals = creased.as_ref().map_or(Vec::new(), |creased| {
                let deformation = Deformation::new(mesh, positions.clone());
                creased
                    .sources
                    .iter()
                    .zip(&creased.normals)
                    .map(|(&vertex, &normal)| deformation.turned(vertex as usize, normal).into())
                    .collect()
            });
            Target { name, positions, normals }
        };
        let basis = form(stem(Path::new(&input.name)), self.positions.as_ref().unwrap_or(&mesh.positions));
        let bare = self.colours.map(|_| Asset {
            materials: Vec::new(),
            colours: Vec::new(),
            runs: asset.runs.iter().map(|run| Run { material: None, ..run.clone() }).collect(),
            ..asset.clone()
        });
        let shape = Exported {
            name: &basis.name,
            positions: &basis.positions,
            triangles: &mesh.triangles,
            colours: self.colours.unwrap_or_default(),
            uvs: &mesh.uvs,
            normals: &basis.normals,
            normal_corners: creased.as_ref().map_or(&[], |creased| &creased.triangles),
            asset: Some(bare.as_ref().unwrap_or(asset)),
        };
        let targets: Vec<Target> = self.keys.iter().map(|(name, positions)| form(name.clone(), positions)).collect();
        let notice = match targets.is_empty() {
            true => shape.save(path)?,
            false => {
                io::write_atomically(path, |out| gltf::write(&shape, &targets, self.animation, out)).map(|()| None)?
            }
        };
        Ok(left_out(input, &shape, &extension).into_iter().chain(notice).collect())
    }
}

/// What a format cannot hold of a model.
fn left_out(input: &Input, shape: &Exported, extension: &str) -> Option<Notice> {
    let (asset, is_rich) = (shape.asset?, matches!(extension, "obj" | "glb"));
    let root: Value =
        asset.document.as_ref().and_then(|document| serde_json::from_str(&document.json).ok()).unwrap_or_default();
    let mentions = |word: &str| asset.document.as_ref().is_some_and(|document| document.json.contains(word));
    let all = [
        (!asset.polygon_sizes.is_empty() && matches!(extension, "glb" | "stl"), Lost::Polygons),
        (extension == "stl", Lost::VertexOrder),
        (!shape.uvs.is_empty() && matches!(extension, "off" | "stl"), Lost::Uvs),
        (mentions("\"TEXCOORD_1\""), Lost::FurtherUvs),
        (asset.part_names().len() > 1 && !is_rich, Lost::Objects),
        (extension == "glb" && asset.runs.iter().any(|run| !run.group.is_empty()), Lost::Groups),
        (asset.has_materials() && !is_rich, Lost::Materials),
        (
            is_rich && ["normalTexture", "metallicRoughnessTexture", "emissiveTexture"].into_iter().any(mentions),
            Lost::FurtherTextures,
        ),
        (root.get("skins").is_some(), Lost::Rig),
        (root.get("animations").is_some(), Lost::Animations),
        (mentions("\"targets\""), Lost::ShapeKeys),
        (io::extension(Path::new(&input.name)) == "fbx", Lost::Unread),
    ];
    let lost: Vec<Lost> = all.into_iter().filter(|item| item.0).map(|item| item.1).collect();
    (!lost.is_empty()).then(|| Notice::LeftOut { model: input.name.clone(), format: extension.into(), lost })
}

impl<'a> OwnMesh<'a> {
    /// With `repainted`, it has the view's colouring in place of its materials.
    pub fn new(session: &'a Session, input: usize, repainted: bool) -> Result<Self> {
        let template = Template::new(session, input)?;
        let paint = repainted
            .then(|| Paint::new(&template.session, &template.morph, session.view.colouring, &Cancel::default()))
            .transpose()?;
        Ok(Self { session, template, paint })
    }

    /// `weights` are those that its colours are taken at.
    fn write(&self, reshaped: Reshaped, weights: &Weights, path: &Path) -> Result<Vec<Notice>> {
        let of_paint = |paint: &Paint| match paint.colouring {
            Colouring::None => Result::Ok(Vec::new()),
            _ => Ok(self
                .template
                .spread(paint.colours_at(&self.template.morph, weights)?.as_deref().unwrap_or(&paint.colours))),
        };
        let colours = self.paint.as_ref().map(of_paint).transpose()?;
        Reshaped { colours: colours.as_deref(), ..reshaped }.save(
            &self.session.inputs[self.template.input],
            self.template.mesh(),
            path,
        )
    }

    /// From the template's file to the morph's frame.
    fn out_of_file(&self) -> Matrix4<f64> {
        self.template.morph.motion(self.template.input).inverse().try_inverse().unwrap_or_else(Matrix4::identity)
    }

    fn corner(&self, input: usize) -> Weights {
        Weights::corner(self.session.inputs.len(), input)
    }
}

impl Forms for OwnMesh<'_> {
    fn vertices(&self) -> usize {
        self.template.mesh().positions.len()
    }

    fn save(&self, weights: &Weights, embedding: Embedding, path: &Path) -> Result<Vec<Notice>> {
        let placement = match self.session.view.frame {
            Frame::Files => self.template.morph.placement(weights)?.to_homogeneous() * self.out_of_file(),
            _ => self.out_of_file(),
        };
        let positions = Some(self.template.at(weights, embedding)?);
        self.write(Reshaped { positions, placement: Some(placement), ..Reshaped::default() }, weights, path)
    }

    fn save_registered(&self, input: usize, path: &Path) -> Result<Vec<Notice>> {
        let wrapped = self.template.on(input)?;
        let is_rigged =
            self.session.inputs[self.template.input].asset.document.is_some() && io::extension(path) == "glb";
        // A rig is changed in its own frame, where its animations are meant.
        let placement = is_rigged.then(|| self.template.morph.motion(input).inverse() * self.out_of_file());
        let positions = placement
            .and_then(|placement| placement.try_inverse())
            .map_or(wrapped.clone(), |back| moved(&wrapped, &back));
        self.write(Reshaped { positions: Some(positions), placement, ..Reshaped::default() }, &self.corner(input), path)
    }

    fn save_keys(&self, names: Vec<String>, path: &Path) -> Result<Vec<Notice>> {
        let others = names.into_iter().enumerate().filter(|(input, _)| *input != self.template.input);
        let keys = others.map(|(input, name)| Ok((name, self.template.key(input)?))).collect::<Result<_>>()?;
        self.write(Reshaped { keys, ..Reshaped::default() }, &self.corner(self.template.input), path)
    }

    fn save_tour(
        &self,
        stops: &[Weights],
        embedding: Embedding,
        animation: Animation,
        path: &Path,
    ) -> Result<Vec<Notice>> {
        let key =
            |(step, weights): (usize, &Weights)| Ok((format!("step {step}"), self.template.at(weights, embedding)?));
        let keys = stops.iter().enumerate().skip(1).map(key).collect::<Result<_>>()?;
        let positions = (self.template.input != 0).then(|| self.template.at(&stops[0], embedding)).transpose()?;
        self.write(Reshaped { positions, keys, animation: Some(animation), ..Reshaped::default() }, &stops[0], path)
    }
}
