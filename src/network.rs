//! Where the command line and the window take the image network from.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::model::{Notice, Options};

pub const FETCHING: &str = "Fetching the image network";

/// It belongs to the machine and not to the work, so no session keeps it.
#[derive(Clone)]
pub struct Source {
    /// Takes the place of Hugging Face's cache.
    pub folder: Option<PathBuf>,
    pub download: bool,
}

impl Default for Source {
    fn default() -> Self {
        let folder = std::env::var_os("BARYMORPH_NETWORK").filter(|folder| !folder.is_empty());
        Self { folder: folder.map(PathBuf::from), download: true }
    }
}

impl Source {
    pub fn set_in(&self, options: &mut Options) {
        (options.network_folder, options.download) = (self.folder.clone(), self.download);
    }
}

/// Fails at once on a wrong folder, which a solve would notice only once it needs the network.
pub fn check(folder: &Path) -> Result<()> {
    let found = barymorph_vision::file_in(folder);
    found.map(drop).map_err(|error| Error::file(&folder.join(barymorph_vision::FILE), error))
}

/// Whether a notice says that a match had to do without the network.
pub fn is_lacking(notice: &Notice) -> bool {
    matches!(notice, Notice::NoNetwork | Notice::NetworkFailed { .. })
}
