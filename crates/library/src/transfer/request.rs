//! What a transfer is asked for, checked against its source.

use std::path::PathBuf;

use crate::blend::key_between;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io;
use crate::model::{FlatKey, Input, Posed};

/// The most keys that are carried at once.
const MOST_KEYS: usize = 2000;

/// What one model gives to another, which keeps its own shape, mesh and materials. Start from [`Transfer::new`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transfer {
    /// The input that gives, counted from 0.
    pub source: usize,
    /// The input that is written.
    pub target: usize,
    /// The names of the shape keys to carry, in any case. A `*` stands for any text, so `"*"` is all of them.
    pub keys: Vec<String>,
    /// Meshes with the source's vertices in its order, or folders of them. Each becomes a key with the name of its file.
    pub sculpts: Vec<PathBuf>,
    /// Whether to carry the skeleton, the skin weights and the clips. A target with a skeleton of its own gets the clips.
    pub rig: bool,
}

/// Whether a name is the pattern, in which a `*` stands for any text.
fn fits(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let (first, last) = (pieces.next().unwrap_or_default(), pieces.next_back());
    let rest =
        name.strip_prefix(first).and_then(|rest| pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1)));
    rest.is_some_and(|rest| last.map_or(rest.is_empty(), |last| rest.ends_with(last)))
}

impl Transfer {
    /// It carries nothing yet.
    pub fn new(source: usize, target: usize) -> Self {
        Self { source, target, keys: Vec::new(), sculpts: Vec::new(), rig: false }
    }

    /// Fails as the transfer itself would for what these inputs lack, and needs no match for that.
    #[doc(hidden)]
    pub fn check(&self, inputs: &[Input]) -> Result<()> {
        let [source, _] = self.models(inputs)?;
        self.chosen(&inputs[self.source].name, &source.keys()).map(drop)
    }

    pub(super) fn models<'a>(&self, inputs: &'a [Input]) -> Result<[&'a Posed; 2]> {
        let model = |number: usize| {
            let missing =
                || Error::Usage(format!("there is no input {}, since there are {}", number + 1, inputs.len()));
            let input = inputs.get(number).ok_or_else(missing)?;
            input
                .posed()
                .ok_or_else(|| Error::Usage(format!("{} is not a mesh, so it has no keys and no rig", input.name)))
        };
        let models = [model(self.source)?, model(self.target)?];
        if self.source == self.target {
            return Err(Error::Usage("the source and the target are the same input".into()));
        }
        if self.keys.is_empty() && self.sculpts.is_empty() && !self.rig {
            return Err(Error::Usage("there is nothing to carry: ask for keys, sculpts or the rig".into()));
        }
        if self.rig && models[0].skinning().is_none() {
            return Err(Error::Data(format!("{} has no skeleton that moves it", inputs[self.source].name)));
        }
        if self.rig && models[0].model.clips.is_empty() && models[1].skinning().is_some() {
            let [source, target] = [self.source, self.target].map(|input| &inputs[input].name);
            return Err(Error::Data(format!("{target} has a skeleton of its own, and {source} no clips for it")));
        }
        Ok(models)
    }

    /// The numbers of those of the source's keys that it names.
    fn chosen(&self, source: &str, keys: &[FlatKey]) -> Result<Vec<usize>> {
        let names = |pattern: &String, key: &FlatKey| fits(&pattern.to_lowercase(), &key.name.to_lowercase());
        match self.keys.iter().find(|pattern| !keys.iter().any(|key| names(pattern, key))) {
            Some(_) if keys.is_empty() => Err(Error::Data(format!("{source} has no shape keys"))),
            Some(name) => Err(Error::Data(format!("{source} has no shape key `{name}`; `barymorph info` lists them"))),
            None => Ok((0..keys.len()).filter(|&key| self.keys.iter().any(|it| names(it, &keys[key]))).collect()),
        }
    }

    pub(crate) fn sculpt_files(&self) -> Result<Vec<PathBuf>> {
        let files = |path: &PathBuf| match path.is_dir() {
            false => Ok(vec![path.clone()]),
            true => Some(io::inputs_in(path)?.into_iter().filter(|file| io::is_mesh_file(file)).collect::<Vec<_>>())
                .filter(|files| !files.is_empty())
                .ok_or_else(|| Error::file(path, "this folder has no meshes")),
        };
        Ok(self.sculpts.iter().map(files).collect::<Result<Vec<_>>>()?.concat())
    }

    /// The source's keys and then its sculpts, and the numbers of those to carry.
    pub(super) fn keys_of(&self, name: &str, source: &Posed) -> Result<(Vec<FlatKey>, Vec<usize>)> {
        let (mut keys, files, own) = (source.keys(), self.sculpt_files()?, &source.flat.mesh.positions);
        let mut chosen = self.chosen(name, &keys)?;
        crate::limits::check(chosen.len() + files.len(), MOST_KEYS, "keys to carry")?;
        // A sculpt that was saved as text has moved by this much everywhere.
        let rounding = 1e-5 * source.flat.mesh.area().sqrt() as f32;
        for file in &files {
            let sculpt = io::read(file, &io::Hints::default(), &Cancel::default())?;
            let Some(mesh) = sculpt.mesh().filter(|mesh| mesh.positions.len() == own.len()) else {
                let counts = (sculpt.point_count(), own.len());
                return Err(Error::file(
                    file,
                    format!("it is no sculpt of {name}: it has {} vertices, not {}", counts.0, counts.1),
                ));
            };
            let mut key =
                key_between(file.file_stem().unwrap_or_default().to_string_lossy().into(), own, &mesh.positions);
            key.steps = key.steps.iter().filter(|step| step.1.iter().any(|x| x.abs() > rounding)).collect();
            // The folder may hold the neutral face too.
            if !key.steps.at.is_empty() {
                chosen.push(keys.len());
                keys.push(key);
            }
        }
        if chosen.is_empty() && !files.is_empty() {
            return Err(Error::Data(format!("no sculpt differs from {name}")));
        }
        Ok((keys, chosen))
    }
}

#[cfg(test)]
mod tests {
    use super::fits;

    #[test]
    fn a_star_stands_for_any_text() {
        assert!(["*", "jaw_open", "jaw*", "*open", "j*_*n", "jaw_open*"].iter().all(|it| fits(it, "jaw_open")));
        assert!(!["", "jaw", "*jaw", "open*", "jaw_o*open", "*n*j*"].iter().any(|it| fits(it, "jaw_open")));
    }
}
