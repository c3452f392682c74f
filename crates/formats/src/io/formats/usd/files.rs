//! The layers and textures that a stage names, in its package or beside it.

use std::path::Path;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::layer::Spec;
use super::{binary, text};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::io::companions::Companions;
use crate::io::limits;
use crate::io::text::quoted;
use crate::io::unpack::{self, Archive};

/// All are known by their paths from the root layer's folder. A package counts as a folder, but for the root's own.
pub(super) struct Files<'a> {
    pub companions: Companions<'a>,
    pub packed: FxHashMap<String, Vec<u8>>,
    layers: FxHashMap<String, Layer>,
    /// How many bytes the layers have had so far.
    bytes: u64,
}

#[derive(Clone)]
pub(super) struct Layer {
    pub root: Rc<Spec>,
    /// Its own path.
    pub name: Rc<str>,
}

impl Layer {
    /// The path of a file that it names.
    pub fn anchored(&self, asset: &str) -> String {
        let asset = asset.replace(['\\', '['], "/").replace(']', "");
        if asset.starts_with('/') || asset.contains(':') {
            return asset;
        }
        let mut steps: Vec<&str> = self.name.split('/').collect();
        steps.pop();
        for step in asset.split('/').filter(|step| !matches!(*step, "" | ".")) {
            if step != ".." || steps.pop_if(|last| *last != "..").is_none() {
                steps.push(step);
            }
        }
        steps.join("/")
    }
}

impl<'a> Files<'a> {
    pub fn of(path: &'a Path) -> Self {
        Self { companions: Companions::of(path), packed: FxHashMap::default(), layers: FxHashMap::default(), bytes: 0 }
    }

    pub fn layer(&mut self, name: &str, cancel: &Cancel) -> Result<Layer> {
        if let Some(known) = self.layers.get(name) {
            return Ok(known.clone());
        }
        let bytes = self.packed.get(name).cloned().or_else(|| self.companions.read(name));
        let missing = || Error::Data(format!("the layer {} is missing: keep it beside this file", quoted(name)));
        let layer = self.parse(name, &bytes.ok_or_else(missing)?, cancel).map_err(|error| match error {
            Error::Data(cause) => Error::Data(format!("the layer {}: {cause}", quoted(name))),
            other => other,
        })?;
        Ok(self.layers.entry(name.into()).or_insert(layer).clone())
    }

    /// The first file of a package is its layer. The root has an empty name.
    pub fn parse(&mut self, name: &str, bytes: &[u8], cancel: &Cancel) -> Result<Layer> {
        let mut files =
            if bytes.starts_with(b"PK") { Archive::new(bytes, "USDZ")?.files(|_| true)? } else { Vec::new() };
        self.bytes += bytes.len().max(files.iter().map(|file| file.1.len()).sum()) as u64;
        if self.bytes > limits::FILE_BYTES {
            return Err(unpack::too_large());
        }
        files.iter_mut().filter(|_| !name.is_empty()).for_each(|file| file.0 = format!("{name}/{}", file.0));
        let first = files
            .iter()
            .find(|file| crate::io::extension(file.0.as_ref()).starts_with("usd") && !file.0.contains("__MACOSX"));
        if first.is_none() && bytes.starts_with(b"PK") {
            return Err(Error::Data("this package has no USD file in it".into()));
        }
        let (name, bytes) = first.map_or((name, bytes), |file| (&file.0, &file.1));
        let root = if bytes.starts_with(binary::SIGNATURE) {
            binary::decode(bytes, cancel)?
        } else {
            text::parse(bytes, cancel)?
        };
        let layer = Layer { root: Rc::new(root), name: name.into() };
        self.packed.extend(files);
        Ok(layer)
    }
}
