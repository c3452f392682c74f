//! The files that a model names: material libraries and textures.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::text::quoted;
use super::{disk, limits};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::model::{Blob, Image, Notice};

/// Finds a model's companions, and keeps what went wrong with them.
pub(super) struct Companions<'a> {
    model: &'a Path,
    images: FxHashMap<String, Option<Arc<Image>>>,
    pixels: u64,
    /// Each file, and what is wrong with it.
    faults: Vec<(String, String)>,
}

impl<'a> Companions<'a> {
    pub fn of(model: &'a Path) -> Self {
        Self { model, images: FxHashMap::default(), pixels: 0, faults: Vec::new() }
    }

    /// Where a file is that the model names. Models are often saved with the folders of another computer, or in
    /// another case, so the name alone is also tried, beside the model and in a folder of textures there.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        let (folder, name) = (disk::folder(self.model), name.trim_matches('"').replace('\\', "/"));
        let file = name.rsplit('/').next()?;
        let ignoring_case = |folder: &Path, name: &str| {
            let entries = std::fs::read_dir(folder).ok()?.flatten();
            entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(name)).map(|entry| entry.path()).min()
        };
        let follow = |path: &str| {
            path.split('/').try_fold(folder.to_owned(), |folder, part| match part {
                "." | ".." => Some(folder.join(part)),
                _ => ignoring_case(&folder, part),
            })
        };
        let own = format!("{}.fbm/{file}", self.model.file_stem()?.to_string_lossy());
        // A path on a network would be opened by merely asking for it.
        let direct = Some(folder.join(&name)).filter(|_| !name.starts_with("//"));
        let others = [&*name, file, &format!("textures/{file}"), &own]
            .map(String::from)
            .into_iter()
            .filter_map(|path| follow(&path));
        direct.into_iter().chain(others).find(|path| path.is_file())
    }

    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        disk::read(&self.find(name)?, limits::FILE_BYTES, &Cancel::default()).ok()
    }

    /// The image in a file that the model names.
    pub fn image_file(&mut self, name: &str) -> Option<Arc<Image>> {
        self.image(name, |companions| companions.read(name).map(Blob::from))
    }

    /// The image of this name, which is loaded once, if it can be used.
    pub fn image(&mut self, name: &str, load: impl FnOnce(&Self) -> Option<Blob>) -> Option<Arc<Image>> {
        if !self.images.contains_key(name) {
            let image = load(self).ok_or_else(|| "is missing".into()).and_then(|bytes| self.decoded(bytes));
            let image = image.inspect_err(|fault| self.lacks("texture", name, fault)).ok();
            self.images.insert(name.into(), image);
        }
        self.images[name].clone()
    }

    fn decoded(&mut self, bytes: Blob) -> Result<Arc<Image>, String> {
        let image = Image::new(bytes);
        self.pixels += image.size()?.map(u64::from).iter().product::<u64>();
        if self.pixels > limits::PIXELS {
            return Err(format!("takes the model past the limit of {} megapixels", limits::PIXELS >> 20));
        }
        image.pixels()?;
        Ok(Arc::new(image))
    }

    pub fn lacks(&mut self, what: &str, name: &str, fault: &str) {
        let name = quoted(name.rsplit(['/', '\\']).next().unwrap_or(name));
        self.faults.push((format!("{what} {name}"), fault.into()));
    }

    /// One notice for all that is missing or unreadable.
    pub fn notice(self) -> Option<Notice> {
        let more = self.faults.len().checked_sub(1)?;
        self.faults.into_iter().next().map(|(file, fault)| Notice::Unusable { file, fault, more })
    }
}
