//! The one file of weights that is accepted.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use ring::digest::{Context, SHA256};

use crate::error::Error;

/// The name of the file of weights.
pub const FILE: &str = "model.safetensors";

/// A published file.
pub(crate) struct Release {
    pub repository: &'static str,
    pub revision: &'static str,
    pub size: u64,
    pub sha256: &'static str,
}

pub(crate) const DINO: Release = Release {
    repository: "facebook/dinov2-small",
    revision: "ed25f3a31f01632728cabb09d1542f84ab7b0056",
    size: 88_249_960,
    sha256: "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
};

/// The file of weights in a folder of the user's, if it has the right size. It is not read.
pub fn file_in(folder: &Path) -> Result<PathBuf, Error> {
    let file = folder.join(FILE);
    DINO.open(&file).map(|_| file)
}

impl Release {
    pub fn open(&self, file: &Path) -> Result<File, Error> {
        // Asked before opening, which would wait for ever on a pipe.
        if fs::metadata(file)?.len() == self.size { Ok(File::open(file)?) } else { Err(Error::Damaged) }
    }

    /// Fails unless the bytes have the checksum.
    pub fn verify(&self, mut bytes: impl Read) -> Result<(), Error> {
        let (mut digest, mut piece) = (Context::new(&SHA256), Vec::new());
        while bytes.by_ref().take(1 << 18).read_to_end(&mut piece)? > 0 {
            digest.update(&piece);
            piece.clear();
        }
        let sum: String = digest.finish().as_ref().iter().map(|byte| format!("{byte:02x}")).collect();
        if sum == self.sha256 { Ok(()) } else { Err(Error::Damaged) }
    }
}
