//! Where the weights come from and where they are kept, by the variables that Hugging Face's own clients read.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use ureq::Proxy;

use super::cache::Entry;
use super::download::{PATIENCE, Request, Watch};
use crate::error::Error;
use crate::network::Network;
use crate::release::{DINO, FILE, Release};

/// Hugging Face's hub, and its cache on this machine.
pub struct Hub {
    /// `None` if the user has no home folder.
    pub(super) cache: Option<PathBuf>,
    pub(super) endpoint: String,
    pub(super) proxy: Option<Proxy>,
    pub(super) is_offline: bool,
    pub(super) patience: Duration,
}

impl Hub {
    pub fn from_environment() -> Self {
        Self { proxy: Proxy::try_from_env(), ..Self::new(&|name| env::var_os(name), env::home_dir()) }
    }

    pub(super) fn new(variable: &dyn Fn(&str) -> Option<OsString>, home: Option<PathBuf>) -> Self {
        let variable = |name| variable(name).filter(|value| !value.is_empty());
        let text = |name| variable(name).map(|value| value.to_string_lossy().trim().to_owned());
        let folder = |name| match PathBuf::from(variable(name)?) {
            path if path.starts_with("~") => Some(home.as_ref()?.join(path.strip_prefix("~").ok()?)),
            path => Some(path),
        };
        let cache = folder("HF_HUB_CACHE")
            .or_else(|| folder("HUGGINGFACE_HUB_CACHE"))
            .or_else(|| Some(folder("HF_HOME")?.join("hub")))
            .or_else(|| Some(folder("XDG_CACHE_HOME")?.join("huggingface/hub")))
            .or_else(|| Some(home.as_ref()?.join(".cache/huggingface/hub")));
        let seconds = text("HF_HUB_DOWNLOAD_TIMEOUT").and_then(|seconds| seconds.parse::<u32>().ok());
        Self {
            cache,
            endpoint: text("HF_ENDPOINT").as_deref().unwrap_or("https://huggingface.co").trim_end_matches('/').into(),
            proxy: None,
            is_offline: text("HF_HUB_OFFLINE")
                .is_some_and(|on| matches!(&*on.to_lowercase(), "1" | "on" | "yes" | "true")),
            patience: seconds
                .filter(|&seconds| seconds > 0)
                .map_or(PATIENCE, |seconds| Duration::from_secs(seconds.into())),
        }
    }

    /// The cached network. If that is missing or damaged and there is a `download` to watch, it is fetched.
    pub fn network(&self, download: Option<Watch>) -> Result<Network, Error> {
        self.get(&DINO, Network::read, download)
    }

    pub(crate) fn get<T>(
        &self,
        release: &Release,
        read: impl Fn(&Path) -> Result<T, Error>,
        download: Option<Watch>,
    ) -> Result<T, Error> {
        let entry = self.cache.as_ref().map(|cache| Entry::new(cache, release));
        let cached = entry.as_ref().map_or(Err(Error::Missing), |entry| read(&entry.file()));
        let (Err(_), Some(watch)) = (&cached, download) else { return cached };
        let failed = |cause: &str| Error::NotFetched(cause.into());
        if self.is_offline {
            return Err(failed("HF_HUB_OFFLINE is set"));
        }
        let entry = entry.ok_or_else(|| failed("there is no home folder, and HF_HOME is not set"))?;
        entry.prepare().map_err(|error| Error::Unwritable(error.kind()))?;
        let url = format!("{}/{}/resolve/{}/{FILE}", self.endpoint, release.repository, release.revision);
        let bytes = Request { url, proxy: self.proxy.clone(), patience: self.patience }.get(release.size, watch)?;
        release.verify(&bytes[..]).map_err(|_| failed("what came has another checksum"))?;
        entry.save(&bytes).map_err(|error| Error::Unwritable(error.kind()))?;
        drop(bytes);
        read(&entry.file())
    }
}
