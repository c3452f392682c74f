//! From a model to a file, by the format that its name gives.

use std::path::Path;

use super::disk::{extension, write_atomically};
use super::formats::gltf::{self, Packing};
use super::formats::{obj, off, ply, stl};
use super::tables::table;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::model::{Model, Notice, Posed};

/// Whether the format of this extension has materials with textures.
pub fn holds_textures(format: &str) -> bool {
    matches!(format, "glb" | "obj")
}

/// A model on its way into a file. One without triangles is a point cloud.
#[derive(Clone, Copy)]
pub struct Saving<'a> {
    pub model: &'a Model,
    /// For what has no name of its own.
    pub name: &'a str,
    /// Whether to do without the compression that the model's own file had.
    pub is_uncompressed: bool,
}

impl<'a> Saving<'a> {
    pub fn new(model: &'a Model, name: &'a str) -> Self {
        Self { model, name, is_uncompressed: false }
    }

    /// Writes it in the format of the path's extension, and returns what the user should know of the file.
    pub fn save(self, path: &Path) -> Result<Option<Notice>> {
        let (Self { model, name, is_uncompressed }, format) = (self, extension(path));
        if format == "glb" {
            let packing = gltf::packing_of(model).filter(|_| !is_uncompressed);
            write_atomically(path, |out| gltf::write(model, name, packing, out))?;
            return Ok((packing == Some(Packing::Meshopt)).then_some(Notice::Meshopt));
        }
        if format == "obj" {
            return obj::save(model, name, path).map(|()| None);
        }
        let flat = &*Posed::new(model.clone(), &Cancel::default())?.flat;
        match (&*format, flat.mesh.triangles.is_empty()) {
            ("ply", _) => write_atomically(path, |out| ply::write(flat, name, out))?,
            ("off", _) => write_atomically(path, |out| off::write(flat, out))?,
            ("stl", true) => {
                return Err(Error::Usage("STL cannot hold a point cloud: use ply, obj, off, glb, xyz or csv".into()));
            }
            ("stl", false) => write_atomically(path, |out| stl::write(&flat.mesh, out))?,
            ("xyz" | "csv", true) => table::write_numbers(path, 3, flat.mesh.positions.as_flattened())?,
            _ => {
                let path = path.display();
                return Err(Error::Usage(format!("{path}: the name must end in .obj, .ply, .off, .stl or .glb")));
            }
        }
        Ok((format == "stl").then(|| stl::precision_notice(&flat.mesh)).flatten())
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
