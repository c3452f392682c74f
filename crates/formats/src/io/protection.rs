//! No file that a result was made from is written over.

use std::path::Path;

use super::disk::{self, same_file};
use super::limits;
use super::read::read_file;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Companion, Input};

/// Fails if writing to `output` would replace an input or one of its companions, be it where it was read or after it has moved.
pub fn protect(output: &Path, inputs: &[Input]) -> Result<()> {
    if !output.is_file() {
        return Ok(());
    }
    let is_at = |path: &Option<std::path::PathBuf>| path.as_ref().is_some_and(|path| same_file(path, output));
    let is_called = |name: &str| output.file_name().is_some_and(|own| own.to_string_lossy() == name);
    let is_input = |input: &Input| {
        is_at(&input.path) || is_called(&input.name) && read_file(output).is_ok_and(|there| is_same(&there, input))
    };
    let is_companion = |file: &Companion| {
        is_at(&file.path)
            || is_called(&file.name) && companion(output).is_ok_and(|there| there.checksum == file.checksum)
    };
    let refusal = |what: &str, index: usize| {
        Error::file(output, format!("this {what} input {}, so it was not overwritten", index + 1))
    };
    let of_input = inputs.iter().position(is_input).map(|index| refusal("is", index));
    let with_input = || inputs.iter().position(|input| input.companions.iter().any(is_companion));
    of_input.or_else(|| Some(refusal("was read for", with_input()?))).map_or(Ok(()), Err)
}

/// A file as it is now, to be noted among an input's companions.
pub fn companion(path: &Path) -> Result<Companion> {
    // A pipe cannot be read again, and cannot be lost.
    let bytes = if path.is_file() { disk::read(path, limits::FILE_BYTES, &Cancel::default())? } else { Vec::new() };
    Ok(super::companions::noted(path, &bytes))
}

/// Two models count as one if they show the same mesh: a texture may have gone, and an older session kept less of it.
fn is_same(a: &Input, b: &Input) -> bool {
    let Some((a, b)) = a.mesh().zip(b.mesh()) else { return a.content == b.content };
    let rounding = 1e-6 * a.area().sqrt();
    let near = |(x, y): (&f64, &f64)| (x - y).abs() <= rounding;
    a.triangles.len() == b.triangles.len()
        && a.positions.len() == b.positions.len()
        && a.positions.as_flattened().iter().zip(b.positions.as_flattened()).all(near)
}
