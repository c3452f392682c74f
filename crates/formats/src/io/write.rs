//! From a model to a file, by the format that its name gives.

use std::path::Path;

use super::companions::lead;
use super::disk::{extension, named, write_together};
use super::formats::gltf::{self, Packing};
use super::formats::{fbx, obj, off, ply, stl, usd};
use super::output::Output;
use super::protection::protect;
use super::tables::table;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::model::{Input, Model, Notice, Posed};

/// The extensions of the formats that a model can be written in.
pub const OUTPUTS: [&str; 12] =
    ["glb", "fbx", "usdz", "usdc", "usda", "usd", "gltf", "vrm", "obj", "ply", "off", "stl"];
/// Those that have rigs, shape keys and clips.
pub const SCENES: &[&str] = OUTPUTS.split_at(8).0;

/// Whether the format of this extension has materials with textures.
pub fn holds_textures(format: &str) -> bool {
    format == "obj" || SCENES.contains(&format)
}

/// A model on its way into a file. One without triangles is a point cloud.
#[derive(Clone, Copy)]
pub struct Saving<'a> {
    pub model: &'a Model,
    /// For what has no name of its own.
    pub name: &'a str,
    /// Whether to do without the compression that the model's own file had.
    pub is_uncompressed: bool,
    /// Those whose files must not be written over by any that go beside it.
    pub spared: &'a [Input],
}

impl<'a> Saving<'a> {
    pub fn new(model: &'a Model, name: &'a str) -> Self {
        Self { model, name, is_uncompressed: false, spared: &[] }
    }

    /// Writes it in the format of the path's extension, and returns what the user should know of the file.
    pub fn save(self, path: &Path) -> Result<Option<Notice>> {
        let (format, lead) = (extension(path), lead(path));
        let is_cloud = self.model.geometries().all(|geometry| geometry.mesh.triangles.is_empty());
        if is_cloud && matches!(&*format, "xyz" | "csv") {
            let flat = self.model.flattened(&Cancel::default())?;
            return table::write_numbers(path, 3, flat.mesh.positions.as_flattened()).map(|()| None);
        }
        if !OUTPUTS.contains(&&*format) {
            return Err(Error::Usage(format!("{}: the name must end in .{}", path.display(), OUTPUTS.join(", ."))));
        }
        if is_cloud && !matches!(&*format, "ply" | "obj" | "off" | "glb" | "gltf") {
            let format = format.to_uppercase();
            return Err(Error::Usage(format!(
                "{format} cannot hold a point cloud: use ply, obj, off, glb, xyz or csv"
            )));
        }
        let (Output { main, beside }, notice) = self.output(&format, &lead).map_err(named(path))?;
        beside.iter().try_for_each(|file| protect(&path.with_file_name(&file.0), self.spared))?;
        write_together(path, &beside, main).map(|()| notice)
    }

    /// In one of the [`OUTPUTS`]. The names of the files beside it begin with `lead`.
    pub fn output(self, format: &str, lead: &'a str) -> Result<(Output<'a>, Option<Notice>)> {
        let Self { model, name, is_uncompressed, .. } = self;
        let flat = || Posed::new(model.clone(), &Cancel::default()).map(|posed| posed.flat);
        let mut notice = None;
        let output = match format {
            "vrm" if !gltf::is_avatar(model) => {
                let cause =
                    "a VRM needs the humanoid of an input that is one; write that input's own model, or another format";
                return Err(Error::Usage(cause.into()));
            }
            "glb" | "gltf" | "vrm" => {
                let plain = is_uncompressed.then(|| gltf::without_ktx2(model));
                let (model, packing) = plain.as_ref().map_or((model, gltf::packing_of(model)), |plain| (plain, None));
                notice = (packing == Some(Packing::Meshopt)).then_some(Notice::Meshopt);
                let document = gltf::Document::of(model, name, packing, (format == "gltf").then_some(lead))?;
                notice = notice.or(document.needs_ktx2().then_some(Notice::Ktx2));
                document.output()
            }
            "fbx" => Output::of(fbx::write(model, name)?, Vec::new()),
            "usdz" | "usdc" | "usda" | "usd" => usd::write(model, name, format, lead)?,
            "obj" => obj::output(model, name, lead)?,
            "ply" => flat().map(|flat| Output::streamed(move |out| ply::write(&flat, name, out)))?,
            "off" => flat().map(|flat| Output::streamed(move |out| off::write(&flat, out)))?,
            _ => {
                let flat = flat()?;
                notice = stl::precision_notice(&flat.mesh);
                Output::streamed(move |out| stl::write(&flat.mesh, out))
            }
        };
        Ok((output, notice))
    }
}

pub fn save_mesh(mesh: &Mesh, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    if mesh.positions.is_empty() {
        return Err(Error::file(path, "a mesh without vertices cannot be saved"));
    }
    let name = &path.file_stem().unwrap_or_default().to_string_lossy();
    Saving::new(&Model::of(mesh.clone().into()), name).save(path).map(drop)
}
