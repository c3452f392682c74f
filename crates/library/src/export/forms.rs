//! What a mesh that can take any shape of the morph is written as.

use std::path::Path;

use super::tour;
use crate::error::{Error, Result};
use crate::io;
use crate::io::formats::gltf::Animation;
use crate::model::{Embedding, Notice, Session, Weights};

/// The common mesh, or an input's own. Each way of saving returns what the user should know of the file.
pub(super) trait Forms: Sync {
    fn vertices(&self) -> usize;
    fn save(&self, weights: &Weights, embedding: Embedding, path: &Path) -> Result<Vec<Notice>>;
    fn save_registered(&self, input: usize, path: &Path) -> Result<Vec<Notice>>;
    /// There is a name for each input.
    fn save_keys(&self, names: Vec<String>, path: &Path) -> Result<Vec<Notice>>;
    fn save_tour(
        &self,
        stops: &[Weights],
        embedding: Embedding,
        animation: Animation,
        path: &Path,
    ) -> Result<Vec<Notice>>;
}

fn need_glb(path: &Path) -> Result<()> {
    if io::extension(path) != "glb" {
        return Err(Error::Usage(format!("{}: shape keys and animations need a .glb file", path.display())));
    }
    Ok(())
}

pub(super) fn shape_keys(session: &Session, forms: &dyn Forms, path: &Path) -> Result<Vec<Notice>> {
    need_glb(path)?;
    let mut names: Vec<String> = Vec::new();
    for (index, input) in session.inputs.iter().enumerate() {
        let mut name = stem(Path::new(&input.name));
        // Blender calls the mesh itself Basis.
        while name == "Basis" || names.contains(&name) {
            name = format!("{name} {}", index + 1);
        }
        names.push(name);
    }
    forms.save_keys(names, path)
}

/// Neither embedding is linear in the weights, so each step of the tour is a morph target of its own.
pub(super) fn animation(
    session: &Session,
    forms: &dyn Forms,
    embedding: Embedding,
    path: &Path,
) -> Result<Vec<Notice>> {
    /// Large meshes get fewer steps, to stay near this many vertices in all: 24 bytes each.
    const VERTEX_BUDGET: usize = 12_000_000;
    need_glb(path)?;
    let count = session.inputs.len();
    let stops = tour::stops(count, (VERTEX_BUDGET / (count * forms.vertices())).clamp(2, 12))?;
    forms.save_tour(&stops, embedding, Animation { seconds: (count as f64 * tour::LEG_SECONDS) as f32 }, path)
}

pub(super) fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into()
}
