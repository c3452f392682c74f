//! From a file to an input, by the format that its name gives.
//!
//! A parser reports a fault as [`Error::Data`], led by its place. The file's name is added here.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::disk::extension;
use super::disk::{self, named};
use super::formats::{fbx, gltf, npy, obj, off, ply, stl, three_mf, usd, vtk};
use super::parsed::Parsed;
use super::tables::edge_list;
use super::tables::grid::{Grid, Kind};
use super::tables::table::Table;
use super::{foreign, limits, unpack};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Content, Coordinates, Input, Notice};

/// The extensions of the files that can be inputs.
pub const EXTENSIONS: [&str; 24] = [
    "obj", "off", "ply", "stl", "glb", "gltf", "vrm", "fbx", "usd", "usda", "usdc", "usdz", "3mf", "vtk", "vtp", "xyz",
    "pts", "asc", "csv", "tsv", "txt", "npy", "edges", "edgelist",
];

/// How many of those, from the first, are formats for meshes.
const MESH_FORMATS: usize = 15;

/// What the user says of a file that could be read in more than one way.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub kind: Option<Kind>,
    /// The columns of a table that are coordinates, by name or by number from 1. Empty leaves it to the table.
    pub columns: Vec<String>,
}

impl From<Kind> for Hints {
    fn from(kind: Kind) -> Self {
        Self { kind: Some(kind), ..Self::default() }
    }
}

/// Reads a file as the kind that its extension and contents suggest.
pub fn read_file(path: impl AsRef<Path>) -> Result<Input> {
    read(path.as_ref(), &Hints::default(), &Cancel::default())
}

pub fn read(path: &Path, hints: &Hints, cancel: &Cancel) -> Result<Input> {
    let mut input = parse(path, &disk::read(path, limits::FILE_BYTES, cancel)?, hints, cancel)?;
    input.path = std::path::absolute(path).ok();
    Ok(input)
}

/// Reads files in parallel. The error is that of the first bad one.
pub fn read_all(paths: &[PathBuf], hints: &Hints, cancel: &Cancel) -> Result<Vec<Input>> {
    paths.par_iter().map(|path| read(path, hints, cancel)).collect::<Vec<_>>().into_iter().collect()
}

/// The inputs in a folder, in the order of their names. Tables beside shapes are labels and notes, and hidden files such
/// as macOS's `._cat.obj` are no inputs either.
pub fn inputs_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).map_err(|error| Error::file(folder, error))?.flatten();
    let shown = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> =
        shown.map(|entry| entry.path()).filter(|path| is_readable(path) && !path.is_dir()).collect();
    let is_table = |path: &PathBuf| matches!(&*extension(path), "csv" | "tsv" | "txt");
    if paths.iter().filter(|path| !is_table(path)).count() >= 2 {
        paths.retain(|path| !is_table(path));
    }
    paths.sort();
    Ok(paths)
}

/// Reads the contents of a file of this name.
pub fn read_bytes(name: &Path, bytes: &[u8]) -> Result<Input> {
    parse(name, bytes, &Hints::default(), &Cancel::default())
}

/// Whether the extension is that of an input.
pub fn is_readable(path: &Path) -> bool {
    EXTENSIONS.contains(&&*extension(&unpacked_name(path)))
}

/// Whether it is that of a format for meshes.
pub fn is_mesh_file(path: &Path) -> bool {
    EXTENSIONS[..MESH_FORMATS].contains(&&*extension(&unpacked_name(path)))
}

/// The name without a closing `.gz`.
fn unpacked_name(path: &Path) -> PathBuf {
    if extension(path) == "gz" { path.with_extension("") } else { path.to_owned() }
}

pub fn parse(path: &Path, bytes: &[u8], hints: &Hints, cancel: &Cancel) -> Result<Input> {
    let unpacked =
        bytes.starts_with(b"\x1f\x8b\x08").then(|| unpack::gunzip(bytes, cancel)).transpose().map_err(named(path))?;
    let parsed = content(&unpacked_name(path), unpacked.as_deref().unwrap_or(bytes), hints, cancel);
    Ok(parsed.map_err(named(path))?.named(path.file_name().unwrap_or(path.as_os_str()).to_string_lossy()))
}

fn content(path: &Path, bytes: &[u8], hints: &Hints, cancel: &Cancel) -> Result<Parsed> {
    let (extension, kind) = (extension(path), hints.kind);
    if let Some(cause) = foreign::explain(&extension, bytes) {
        return Err(Error::Data(cause));
    }
    let mut parsed = match &*extension {
        "obj" => obj::read(bytes, path, cancel)?,
        "off" => off::read(bytes, cancel)?,
        "ply" => ply::read(bytes, path, cancel)?,
        "stl" => stl::read(bytes, cancel)?,
        "glb" | "gltf" | "vrm" => gltf::read(bytes, path, cancel)?,
        "fbx" => fbx::read(bytes, path, cancel)?,
        "usd" | "usda" | "usdc" | "usdz" => usd::read(bytes, path, cancel)?,
        "3mf" => three_mf::read(bytes, cancel)?,
        "vtk" | "vtp" => vtk::read(bytes, cancel)?,
        "bary" => return Err(Error::Data("this is a session, which cannot be one of several inputs".into())),
        "npy" if kind == Some(Kind::Graph) => {
            return Err(Error::Data("an array is not an edge list; an adjacency matrix needs --as matrix".into()));
        }
        "npy" => return Grid::bare(npy::read(bytes)?).into_content(kind, &hints.columns, false),
        _ if kind.is_some() || is_readable(path) => {
            return tabular(&Table::parse(bytes, cancel)?, &extension, hints, cancel);
        }
        _ => return Err(Error::Data(format!("the format is unknown: the name must end in {}", EXTENSIONS.join(", ")))),
    };
    match (&parsed.content, kind) {
        (Content::Mesh(posed), Some(Kind::Cloud)) => {
            parsed.content = Content::Cloud(Coordinates { dimension: 3, values: posed.flat.mesh.positions.concat() });
        }
        (_, Some(Kind::Matrix | Kind::Graph)) => {
            return Err(Error::Data("this is a shape, not a matrix or a graph".into()));
        }
        // OBJ has no counts, so these are the only signs that it is cut off.
        (Content::Cloud(_), None) if extension == "obj" => {
            return Err(Error::Data(
                "it has vertices but no faces; is it cut off? A point cloud needs --as cloud".into(),
            ));
        }
        (Content::Mesh(posed), None) if extension == "obj" && obj::seems_cut_off(bytes, &posed.flat.mesh) => {
            parsed.notices.push(Notice::MayBeCutOff);
        }
        _ => {}
    }
    Ok(parsed)
}

fn tabular(table: &Table, extension: &str, hints: &Hints, cancel: &Cancel) -> Result<Parsed> {
    let is_scan = matches!(extension, "xyz" | "pts" | "asc");
    let graph = match (hints.kind, extension) {
        (Some(kind), _) => kind == Kind::Graph,
        (None, "edges" | "edgelist") => true,
        _ if is_scan || !hints.columns.is_empty() => false,
        _ if edge_list::is_possible(table) => {
            return Err(Error::Data("this may be points or edges: say which with --as cloud or --as graph".into()));
        }
        _ => edge_list::is_evident(table),
    };
    if graph {
        let mut notices = Vec::new();
        return edge_list::read(table, &mut notices, cancel).map(|graph| Parsed::plain(Content::Graph(graph), notices));
    }
    Grid::with_gaps(table, cancel)?.into_content(hints.kind, &hints.columns, is_scan)
}
