//! From a file to an input, by the format that its name gives.
//!
//! A parser reports a fault as [`Error::Data`], led by its place. The file's name is added here.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::disk::extension;
use super::disk::{self, named, same_file};
use super::formats::{gltf, npy, obj, off, ply, stl};
use super::limits;
use super::tables::edge_list;
use super::tables::grid::{self, Grid, Kind};
use super::tables::table::Table;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Content, Coordinates, Input};

/// The extensions of the files that can be inputs.
pub(crate) const EXTENSIONS: [&str; 14] =
    ["obj", "off", "ply", "stl", "glb", "gltf", "xyz", "pts", "csv", "tsv", "txt", "npy", "edges", "edgelist"];

impl Input {
    /// Reads a mesh (OBJ, OFF, PLY, STL, glTF, GLB), a point cloud (XYZ, CSV, NPY, or a mesh format without faces),
    /// a gauge matrix (CSV, NPY) or an edge list. The extension names the format.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read(path.as_ref(), None, &Cancel::default())
    }

    /// Reads a file that could be taken for another kind, such as a square table of points.
    pub fn read_as(path: impl AsRef<Path>, kind: Kind) -> Result<Self> {
        read(path.as_ref(), Some(kind), &Cancel::default())
    }
}

pub(crate) fn read(path: &Path, kind: Option<Kind>, cancel: &Cancel) -> Result<Input> {
    let mut input = parse(path, &disk::read(path, limits::FILE_BYTES, cancel)?, kind, cancel)?;
    input.path = std::path::absolute(path).ok();
    Ok(input)
}

/// Reads files in parallel. The error is that of the first bad one.
pub(crate) fn read_all(paths: &[PathBuf], kind: Option<Kind>, cancel: &Cancel) -> Result<Vec<Input>> {
    paths.par_iter().map(|path| read(path, kind, cancel)).collect::<Vec<_>>().into_iter().collect()
}

/// Reads the contents of a file of this name.
pub(crate) fn read_bytes(name: &Path, bytes: &[u8]) -> Result<Input> {
    parse(name, bytes, None, &Cancel::default())
}

/// Whether the extension is that of an input.
pub(crate) fn is_readable(path: &Path) -> bool {
    EXTENSIONS.contains(&&*extension(path))
}

pub(crate) fn parse(path: &Path, bytes: &[u8], kind: Option<Kind>, cancel: &Cancel) -> Result<Input> {
    let mut notes = Vec::new();
    let content = content(path, bytes, kind, &mut notes, cancel).map_err(named(path))?;
    Ok(Input { notes, ..Input::new(path.file_name().unwrap_or(path.as_os_str()).to_string_lossy(), content) })
}

fn content(path: &Path, bytes: &[u8], kind: Option<Kind>, notes: &mut Vec<String>, cancel: &Cancel) -> Result<Content> {
    if let Some(cause) = foreign(bytes) {
        return Err(Error::Data(cause.into()));
    }
    let extension = extension(path);
    let shape = match &*extension {
        "obj" => obj::read(bytes, cancel)?,
        "off" => off::read(bytes, cancel)?,
        "ply" => ply::read(bytes, cancel)?,
        "stl" => stl::read(bytes, cancel)?,
        "glb" | "gltf" => gltf::read(bytes, path.parent(), cancel)?,
        "bary" => return Err(Error::Data("this is a session, which cannot be one of several inputs".into())),
        "npy" if kind == Some(Kind::Graph) => {
            return Err(Error::Data("an array is not an edge list; an adjacency matrix needs --as matrix".into()));
        }
        "npy" => return Grid::bare(npy::read(bytes)?).into_content(kind, notes),
        _ if kind.is_some() || is_readable(path) => {
            return tabular(&Table::parse(bytes, cancel)?, &extension, kind, notes, cancel);
        }
        _ => return Err(Error::Data(format!("the format is unknown: the name must end in {}", EXTENSIONS.join(", ")))),
    };
    match (shape, kind) {
        (Content::Mesh(mesh), Some(Kind::Cloud)) => {
            Ok(Content::Cloud(Coordinates { dimension: 3, values: mesh.positions.into_flattened() }))
        }
        (_, Some(Kind::Matrix | Kind::Graph)) => Err(Error::Data("this is a shape, not a matrix or a graph".into())),
        // OBJ has no counts, so these are the only signs that it is cut off.
        (Content::Cloud(_), None) if extension == "obj" => {
            Err(Error::Data("it has vertices but no faces; is it cut off? A point cloud needs --as cloud".into()))
        }
        (Content::Mesh(mesh), None) if extension == "obj" && obj::seems_cut_off(bytes, &mesh) => {
            notes.push("it may be cut off: its last line has no end, and some vertices have no face".into());
            Ok(Content::Mesh(mesh))
        }
        (shape, _) => Ok(shape),
    }
}

/// What stands in for a file when a download, a checkout or a save went wrong.
fn foreign(bytes: &[u8]) -> Option<&'static str> {
    let start = bytes.trim_ascii_start();
    let starts = |lead: &[u8]| start.get(..lead.len()).is_some_and(|start| start.eq_ignore_ascii_case(lead));
    if start.is_empty() {
        Some("the file is empty")
    } else if starts(b"version https://git-lfs") {
        Some("this is a Git LFS pointer, not the file itself: run `git lfs pull`")
    } else if starts(b"<!doctype html") || starts(b"<html") {
        Some("this is a web page: download the raw file instead")
    } else if starts(b"PK\x03\x04") || starts(b"\x1f\x8b\x08") {
        Some("this is a compressed archive or a workbook: unpack it, or save it as CSV")
    } else {
        None
    }
}

fn tabular(
    table: &Table,
    extension: &str,
    kind: Option<Kind>,
    notes: &mut Vec<String>,
    cancel: &Cancel,
) -> Result<Content> {
    let graph = match (kind, extension) {
        (Some(kind), _) => kind == Kind::Graph,
        (None, "edges" | "edgelist") => true,
        (None, "xyz" | "pts") => {
            return match Grid::of(table, cancel)?.into_content(Some(Kind::Cloud), notes)? {
                Content::Cloud(points) => Ok(Content::Cloud(grid::without_normals_and_colours(points, notes))),
                other => Ok(other),
            };
        }
        (None, _) if edge_list::is_possible(table) => {
            return Err(Error::Data("this may be points or edges: say which with --as cloud or --as graph".into()));
        }
        (None, _) => edge_list::is_evident(table),
    };
    if graph {
        return edge_list::read(table, notes, cancel).map(Content::Graph);
    }
    Grid::of(table, cancel)?.into_content(kind, notes)
}

/// Fails if writing to `output` would replace one of the inputs, be it where it was read or after it has moved.
pub(crate) fn protect(output: &Path, inputs: &[Input]) -> Result<()> {
    let is_at_output = |input: &Input| {
        let namesake =
            || output.is_file() && output.file_name().is_some_and(|name| name.to_string_lossy() == input.name);
        input.path.as_ref().is_some_and(|path| same_file(path, output))
            || namesake() && Input::read(output).is_ok_and(|there| there.content == input.content)
    };
    match inputs.iter().position(is_at_output) {
        Some(index) => Err(Error::file(output, format!("this is input {}, so it was not overwritten", index + 1))),
        None => Ok(()),
    }
}
