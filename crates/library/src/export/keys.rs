//! The shape keys and the animation that a file can hold of a morph.

use std::path::Path;

use super::tour;
use crate::blend::{Keys, Painted};
use crate::error::{Error, Result};
use crate::io;
use crate::model::{Embedding, Model};

pub fn need_scene(path: &Path) -> Result<()> {
    if !io::SCENES.contains(&&*io::extension(path)) {
        let (path, endings) = (path.display(), io::SCENES.join(", ."));
        return Err(Error::Usage(format!(
            "{path}: shape keys, rigs and animations need a name that ends in .{endings}"
        )));
    }
    Ok(())
}

pub(super) fn shape_keys(painted: &Painted) -> Result<Model> {
    let mut names: Vec<String> = Vec::new();
    for (index, input) in painted.shaded.stage.session.inputs.iter().enumerate() {
        let mut name = stem(Path::new(&input.name));
        // Blender calls the mesh itself Basis.
        while name == "Basis" || names.contains(&name) {
            name = format!("{name} {}", index + 1);
        }
        names.push(name);
    }
    painted.with_keys(Keys::Inputs(names))
}

pub(super) fn steps_a_leg(inputs: usize, vertices: usize) -> usize {
    /// Large meshes get fewer steps, to stay near this many vertices in all: 24 bytes each.
    const VERTEX_BUDGET: usize = 12_000_000;
    (VERTEX_BUDGET / (inputs * vertices).max(1)).clamp(2, 12)
}

/// Neither embedding is linear in the weights, so each step of the tour is a morph target of its own.
pub(super) fn animation(painted: &Painted, embedding: Embedding) -> Result<Model> {
    let stage = &painted.shaded.stage;
    let vertices = stage.host.as_ref().map_or(stage.morph.common.masses.len(), |host| host.mesh().positions.len());
    let count = stage.morph.input_count();
    let stops = &tour::stops(count, steps_a_leg(count, vertices))?;
    painted.with_keys(Keys::Tour { stops, embedding, seconds: (count as f64 * tour::LEG_SECONDS) as f32 })
}

pub(super) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into()
}
