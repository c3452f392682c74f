//! The one file of weights that is accepted.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use ring::digest::{SHA256, digest};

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
    DINO.check_size(&file).map(|()| file)
}

impl Release {
    fn check_size(&self, file: &Path) -> Result<(), Error> {
        if fs::metadata(file).map_err(unread)?.len() == self.size { Ok(()) } else { Err(Error::Damaged) }
    }

    /// Reads a file of the right size, into memory that is aligned for its numbers.
    pub fn load(&self, file: &Path) -> Result<Vec<f32>, Error> {
        // Asked before opening, which would wait for ever on a pipe.
        self.check_size(file)?;
        let mut numbers = vec![0.0; self.size as usize / size_of::<f32>()];
        File::open(file).map_err(unread)?.read_exact(bytemuck::cast_slice_mut(&mut numbers)).map_err(unread)?;
        Ok(numbers)
    }

    pub fn is(&self, bytes: &[u8]) -> bool {
        digest(&SHA256, bytes).as_ref().iter().map(|byte| format!("{byte:02x}")).collect::<String>() == self.sha256
    }
}

fn unread(error: io::Error) -> Error {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => Error::Missing,
        kind => Error::Unreadable(kind),
    }
}
