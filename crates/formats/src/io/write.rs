//! From a shape to a file, by the format that its name gives.

use std::io::{self, Write};
use std::path::Path;

use super::disk::{extension, write_atomically};
use super::exported::Exported;
use super::formats::{gltf, obj, off, ply, stl};
use super::tables::table;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::model::Notice;

impl Exported<'_> {
    /// Writes the shape in the format of the path's extension, and returns what the user should know of it.
    pub fn save(&self, path: &Path) -> Result<Option<Notice>> {
        let write: &dyn Fn(&mut dyn Write) -> io::Result<()> = match &*extension(path) {
            "obj" => {
                obj::companions(self, path)
                    .iter()
                    .try_for_each(|(file, bytes)| write_atomically(file, |out| out.write_all(bytes)))?;
                &|out| obj::write(self, path, out)
            }
            "ply" => &|out| ply::write(self, out),
            "off" => &|out| off::write(self, out),
            "stl" if self.triangles.is_empty() => {
                return Err(Error::Usage("STL cannot hold a point cloud: use ply, obj, off, glb, xyz or csv".into()));
            }
            "stl" => return write_atomically(path, |out| stl::write(self, out)).map(|()| stl::precision_notice(self)),
            "glb" => &|out| gltf::write(self, &[], None, out),
            "xyz" | "csv" if self.triangles.is_empty() => {
                return table::write_numbers(path, 3, self.positions.as_flattened()).map(|()| None);
            }
            _ => {
                let path = path.display();
                return Err(Error::Usage(format!("{path}: the name must end in .obj, .ply, .off, .stl or .glb")));
            }
        };
        write_atomically(path, write).map(|()| None)
    }
}

/// Writes the mesh as OBJ, PLY, OFF, STL or GLB, by the extension. An old file is replaced whole or not at all.
pub fn save_mesh(mesh: &Mesh, path: impl AsRef<Path>) -> Result<()> {
    let (path, Mesh { positions, triangles, uvs }) = (path.as_ref(), mesh);
    if positions.is_empty() {
        return Err(Error::file(path, "a mesh without vertices cannot be saved"));
    }
    let name = &path.file_stem().unwrap_or_default().to_string_lossy();
    Exported { name, positions, triangles, uvs, ..Exported::default() }.save(path).map(drop)
}
