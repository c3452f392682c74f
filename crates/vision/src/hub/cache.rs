//! A file's place in Hugging Face's cache, laid out as its Python client does.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::Builder;

use crate::release::{FILE, Release};

pub(super) struct Entry {
    blobs: PathBuf,
    snapshot: PathBuf,
    sha256: &'static str,
}

impl Entry {
    pub fn new(cache: &Path, release: &Release) -> Self {
        let model = cache.join(format!("models--{}", release.repository.replace('/', "--")));
        let snapshot = model.join("snapshots").join(release.revision);
        Self { blobs: model.join("blobs"), snapshot, sha256: release.sha256 }
    }

    /// The revision's own file, or else the blob, which another revision may have brought.
    pub fn file(&self) -> PathBuf {
        Some(self.snapshot.join(FILE)).filter(|file| file.exists()).unwrap_or_else(|| self.blobs.join(self.sha256))
    }

    /// Makes its folders, and fails if they take no file.
    pub fn prepare(&self) -> io::Result<()> {
        [&self.blobs, &self.snapshot].into_iter().try_for_each(|folder| {
            fs::create_dir_all(folder)?;
            tempfile::tempfile_in(folder).map(drop)
        })
    }

    /// Saves the blob and a link to it, or the file alone where there are no links. Each appears whole, by a renaming.
    pub fn save(&self, bytes: &[u8]) -> io::Result<()> {
        let mut unfinished = Builder::new();
        unfinished.suffix(".incomplete");
        let (file, blob) = (self.snapshot.join(FILE), self.blobs.join(self.sha256));
        let link = unfinished.make_in(&self.snapshot, |at| link(&Path::new("../../blobs").join(self.sha256), at));
        let mut written = unfinished.make_in(&self.blobs, |at| File::create_new(at))?;
        written.write_all(bytes)?;
        written.persist(if link.is_ok() { &blob } else { &file })?;
        if let Ok(link) = link {
            link.persist(file)?;
        }
        Ok(())
    }
}

#[cfg(unix)]
fn link(target: &Path, at: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, at)
}

#[cfg(not(unix))]
fn link(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
