//! A shape on its way into a file.

use std::fmt;
use std::io::Write;
use std::path::Path;

use super::{extension, gltf, obj, off, ply, stl, table, write_atomically};
use crate::geometry::{CornerUvs, Triangle};
use crate::{Error, Mesh, Result};

/// A mesh, or a point cloud if it has no triangles. Colours and texture coordinates may be empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct Figure<'a> {
    pub name: &'a str,
    pub positions: &'a [[f64; 3]],
    pub triangles: &'a [Triangle],
    /// sRGB, for each vertex.
    pub colours: &'a [[u8; 3]],
    /// For each triangle.
    pub uvs: &'a [CornerUvs],
}

/// The precision that coordinates are written in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digits {
    Single,
    Double,
}

impl Digits {
    /// The shortest text that reads back as this point.
    pub fn of(self, &[x, y, z]: &[f64; 3]) -> impl fmt::Display {
        fmt::from_fn(move |out| match self {
            Self::Single => write!(out, "{} {} {}", x as f32, y as f32, z as f32),
            Self::Double => write!(out, "{x} {y} {z}"),
        })
    }
}

impl Figure<'_> {
    /// Writes the figure in the format of the path's extension.
    pub fn save(&self, path: &Path) -> Result<()> {
        let write = match &*extension(path) {
            "obj" => obj::write,
            "ply" => ply::write,
            "off" => off::write,
            "stl" if self.triangles.is_empty() => {
                return Err(Error::Usage("STL cannot hold a point cloud: use ply, obj, off, glb, xyz or csv".into()));
            }
            "stl" => stl::write,
            "glb" => |figure: &Figure, out: &mut dyn Write| gltf::write(figure, &[], None, out),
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

    /// Single precision where it loses nothing.
    pub(super) fn digits(&self) -> Digits {
        let single = self.positions.as_flattened().iter().all(|&x| f64::from(x as f32) == x);
        if single { Digits::Single } else { Digits::Double }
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
        Figure { name, positions, triangles, uvs, colours: &[] }.save(path)
    }
}
