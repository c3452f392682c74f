//! From a shape to a file, by the format that its name gives.

use std::io::Write;
use std::path::Path;

use super::disk::{extension, write_atomically};
use super::exported::Exported;
use super::formats::{gltf, obj, off, ply, stl};
use super::tables::table;
use crate::error::{Error, Result};
use crate::geometry::Mesh;

impl Exported<'_> {
    /// Writes the shape in the format of the path's extension.
    pub fn save(&self, path: &Path) -> Result<()> {
        let write = match &*extension(path) {
            "obj" => obj::write,
            "ply" => ply::write,
            "off" => off::write,
            "stl" if self.triangles.is_empty() => {
                return Err(Error::Usage("STL cannot hold a point cloud: use ply, obj, off, glb, xyz or csv".into()));
            }
            "stl" => stl::write,
            "glb" => |shape: &Exported, out: &mut dyn Write| gltf::write(shape, &[], None, out),
            "xyz" | "csv" if self.triangles.is_empty() => {
                return table::write_numbers(path, 3, self.positions.as_flattened());
            }
            _ => {
                let path = path.display();
                return Err(Error::Usage(format!("{path}: the name must end in .obj, .ply, .off, .stl or .glb")));
            }
        };
        write_atomically(path, |out| write(self, out))
    }
}

impl Mesh {
    /// Writes the mesh as OBJ, PLY, OFF, STL or GLB, by the extension. An old file is replaced whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, Self { positions, triangles, uvs }) = (path.as_ref(), self);
        if positions.is_empty() {
            return Err(Error::file(path, "a mesh without vertices cannot be saved"));
        }
        let name = &path.file_stem().unwrap_or_default().to_string_lossy();
        Exported { name, positions, triangles, uvs, colours: &[] }.save(path)
    }
}
