//! The one file of weights that is accepted.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use ring::digest::{Digest, SHA256, digest};

use crate::error::Error;

/// A published file.
#[derive(Clone, Copy)]
pub(crate) struct Release {
    pub size: u64,
    pub sha256: &'static str,
}

pub(crate) const DINO: Release =
    Release { size: 88_249_960, sha256: "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1" };

impl Release {
    /// Reads a file of the right size, into memory that is aligned for its numbers.
    pub fn load(&self, file: &Path) -> Result<Vec<f32>, Error> {
        let failed = |error: io::Error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => Error::Missing,
            kind => Error::Unreadable(kind),
        };
        // Asked before opening, which would wait for ever on a pipe.
        if fs::metadata(file).map_err(failed)?.len() != self.size {
            return Err(Error::Damaged);
        }
        let mut numbers = vec![0.0; self.size as usize / size_of::<f32>()];
        File::open(file)
            .and_then(|mut file| file.read_exact(bytemuck::cast_slice_mut(&mut numbers)))
            .map_err(failed)?;
        Ok(numbers)
    }

    pub fn is(&self, bytes: &[u8]) -> bool {
        self.has(digest(&SHA256, bytes))
    }

    pub fn has(&self, digest: Digest) -> bool {
        digest.as_ref().iter().map(|byte| format!("{byte:02x}")).collect::<String>() == self.sha256
    }
}
