//! The files that a model names: material libraries and textures.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::parsed::Parsed;
use super::text::quoted;
use super::{disk, limits};
use crate::cancel::Cancel;
use crate::model::{Blob, Channel, Companion, Image, Map, Model, Notice, Sampler};

/// How many pixels have been met, and each file that cannot be used, with its fault.
type Tally = (u64, Vec<(String, String)>);

/// Finds a model's companions, and keeps what went wrong with them.
pub(super) struct Companions<'a> {
    model: &'a Path,
    images: FxHashMap<String, Option<Arc<Image>>>,
    /// Of the base colours, and of the other maps.
    tallies: [Tally; 2],
    read: RefCell<Vec<Companion>>,
}

pub(super) fn noted(path: &Path, bytes: &[u8]) -> Companion {
    let name = path.file_name().unwrap_or_default().to_string_lossy().into();
    Companion { path: std::path::absolute(path).ok(), name, checksum: crc32fast::hash(bytes) }
}

impl<'a> Companions<'a> {
    pub fn of(model: &'a Path) -> Self {
        Self { model, images: FxHashMap::default(), tallies: Default::default(), read: RefCell::default() }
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
        let path = self.find(name)?;
        let bytes = disk::read(&path, limits::FILE_BYTES, &Cancel::default()).ok()?;
        self.read.borrow_mut().push(noted(&path, &bytes));
        Some(bytes)
    }

    /// Adds a map to a model, from a file that it names or has embedded, if that can be used. A bump map in colour is
    /// one of normals, and the other way round.
    pub fn map(
        &mut self,
        (name, embedded): (&str, Option<&[u8]>),
        channel: Channel,
        sampler: Sampler,
        model: &mut Model,
    ) -> Option<(Channel, Map)> {
        if !self.images.contains_key(name) {
            let bytes = embedded.map(Blob::from).or_else(|| self.read(name).map(Blob::from));
            let image = self.usable(name, bytes.map(|bytes| Arc::new(Image::new(bytes))), channel);
            self.images.insert(name.into(), image);
        }
        let image = self.images[name].clone()?;
        let channel = match channel {
            Channel::Normal | Channel::Height if image.is_grey() => Channel::Height,
            Channel::Height => Channel::Normal,
            other => other,
        };
        Some((channel, model.add_map(file_name(name), image, sampler)))
    }

    /// Marks the pictures of a model's base colours that cannot be used.
    pub fn check_colours(&mut self, model: &mut Model) {
        let used = model.geometries().flat_map(|geometry| &geometry.runs).filter_map(|run| run.material);
        let maps = used.filter_map(|material| model.materials[material as usize].maps.get(&Channel::BaseColour));
        let pictures: BTreeSet<u32> = maps.filter_map(|map| model.textures[map.texture as usize].picture).collect();
        for number in pictures {
            let picture = &mut model.pictures[number as usize];
            let name = if picture.name.is_empty() { format!("image {number}") } else { picture.name.clone() };
            picture.is_unusable = self.usable(&name, picture.image.clone(), Channel::BaseColour).is_none();
        }
    }

    /// The image if it is there, whole and within the limits. Colours come first: other maps have a limit of their own.
    fn usable(&mut self, name: &str, image: Option<Arc<Image>>, channel: Channel) -> Option<Arc<Image>> {
        let (pixels, faults) = &mut self.tallies[usize::from(channel != Channel::BaseColour)];
        let check = |image: Arc<Image>| {
            *pixels += image.size()?.map(u64::from).iter().product::<u64>();
            if *pixels > limits::PIXELS {
                return Err(format!("takes the model past the limit of {} megapixels", limits::PIXELS >> 20));
            }
            image.pixels()?;
            Ok(image)
        };
        let image = image.ok_or_else(|| "is missing".into()).and_then(check);
        image.map_err(|fault| faults.push((format!("texture {}", quoted(file_name(name))), fault))).ok()
    }

    pub fn lacks_library(&mut self, name: &str) {
        self.tallies[0].1.push((format!("material library {}", quoted(file_name(name))), "is missing".into()));
    }

    /// Adds the files that were read, a notice for the colours that are missing or unreadable, and one for the other maps.
    pub fn add_to(self, mut parsed: Parsed) -> Parsed {
        let first = |(_, faults): Tally| Some((faults.len().checked_sub(1)?, faults.into_iter().next()?));
        let [colours, maps] = self.tallies.map(first);
        parsed.notices.extend(colours.map(|(more, (file, fault))| Notice::Unusable { file, fault, more }));
        parsed.notices.extend(maps.map(|(more, (file, fault))| Notice::UnusableMap { file, fault, more }));
        Parsed { companions: self.read.take(), ..parsed }
    }
}

/// How the names of the files begin that are written beside a model. The word in the middle keeps them off the user's
/// own, and no two models in one folder have the same.
pub(super) fn lead(model: &Path) -> String {
    let (stem, format) = (model.file_stem().unwrap_or_default(), disk::extension(model));
    // Many readers end a name at a space or a hash, and take a backslash or a per cent sign for an escape.
    let plain = super::text::printable(&stem.to_string_lossy()).replace([' ', '#', '\\', '%', '@'], "_");
    let own =
        if stem == &*plain { String::new() } else { format!("-{:08x}", crc32fast::hash(stem.as_encoded_bytes())) };
    format!("{plain}.barymorph{own}{}", if format == "obj" { String::new() } else { format!("-{format}") })
}

fn file_name(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}
