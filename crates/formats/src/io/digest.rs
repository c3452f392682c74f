//! SHA-256 of what a result is made from, to tell whether it is still the same.

use std::io::{self, Write};
use std::path::Path;

use ring::digest::{Context, SHA256};
use serde::Serialize;

use crate::model::{Content, Input};

#[derive(Clone)]
pub struct Digest(Context);

impl Default for Digest {
    fn default() -> Self {
        Self(Context::new(&SHA256))
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Digest {
    /// That of a file's bytes, if it can be read.
    pub fn of_file(path: &Path) -> Option<String> {
        let mut digest = Self::default();
        io::copy(&mut std::fs::File::open(path).ok()?, &mut digest).ok()?;
        Some(digest.text())
    }

    pub fn with(mut self, value: &impl Serialize) -> Self {
        rmp_serde::encode::write(&mut self, value).expect("plain data can be encoded, and a digest takes any write");
        self
    }

    /// With all that was read, from whichever files.
    pub fn with_input(self, input: &Input) -> Self {
        match &*input.content {
            Content::Mesh(posed) => {
                let images = posed.model.pictures.iter().flat_map(|picture| &picture.image);
                images.fold(self.with(&posed.model), |mut digest, image| {
                    digest.0.update(&image.bytes);
                    digest.with(&image.bytes.len())
                })
            }
            Content::Cloud(points) | Content::Matrix(points) => self.with(points),
            Content::Graph(graph) => self.with(graph),
        }
    }

    pub fn text(self) -> String {
        self.0.finish().as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
