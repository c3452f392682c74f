//! The image network, which a process reads or fetches once.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, TryLockError};
use std::time::{Duration, Instant};

use barymorph_vision::{self as vision, Hub, Network, Watch};

use super::event::Event;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{Notice, Options};

/// A failure stands for so many times as long as it took, so that many solves in a row do not each wait for it.
const REST: u32 = 20;
const LONGEST_REST: Duration = Duration::from_secs(60);

/// The network, or why the match goes on without it.
type Outcome = std::result::Result<Arc<Network>, Notice>;

#[derive(Default)]
struct Kept {
    network: Option<Arc<Network>>,
    /// The named folders that were found sound.
    folders: Vec<PathBuf>,
    /// The last failure without a download and the last with one, and until when each stands.
    failures: [Option<(Notice, Instant)>; 2],
}

/// Fails only if it is cancelled, or if the user has named a folder that lacks the network.
pub(super) fn obtain(options: &Options, cancel: &Cancel, on_event: &(dyn Fn(Event) + Sync)) -> Result<Outcome> {
    static KEPT: Mutex<Kept> = Mutex::new(Kept { network: None, folders: Vec::new(), failures: [None, None] });
    // Another solve may hold it for a whole download.
    let mut kept = loop {
        cancel.check()?;
        match KEPT.try_lock() {
            Ok(kept) => break kept,
            Err(TryLockError::Poisoned(kept)) => break kept.into_inner(),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(10)),
        }
    };
    if let Some(folder) = &options.network_folder {
        return kept.named(folder).map(Ok);
    }
    let watch = Watch {
        on_progress: &|received, total| on_event(Event::Download { received, total }),
        is_cancelled: &|| cancel.is_cancelled(),
    };
    kept.cached(options.download, || Hub::from_environment().network(options.download.then_some(watch)))
}

impl Kept {
    fn named(&mut self, folder: &Path) -> Result<Arc<Network>> {
        if let Some(network) = self.network.as_ref().filter(|_| self.folders.iter().any(|sound| sound == folder)) {
            return Ok(network.clone());
        }
        let file = folder.join(vision::FILE);
        let network = Network::read(&file).map_err(|error| Error::file(&file, error))?;
        self.folders.push(folder.into());
        Ok(self.network.get_or_insert_with(|| Arc::new(network)).clone())
    }

    fn cached(&mut self, download: bool, get: impl FnOnce() -> Result<Network, vision::Error>) -> Result<Outcome> {
        let (failure, started) = (&mut self.failures[usize::from(download)], Instant::now());
        match (&self.network, &failure) {
            (Some(network), _) => return Ok(Ok(network.clone())),
            (None, Some((notice, until))) if started < *until => return Ok(Err(notice.clone())),
            _ => {}
        }
        let notice = match get() {
            Ok(network) => return Ok(Ok(self.network.insert(Arc::new(network)).clone())),
            Err(vision::Error::Cancelled) => return Err(Error::Cancelled),
            Err(vision::Error::Missing) if !download => Notice::NoNetwork,
            Err(error) => Notice::NetworkFailed { cause: error.to_string() },
        };
        *failure = Some((notice.clone(), Instant::now() + LONGEST_REST.min(REST * started.elapsed())));
        Ok(Err(notice))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_failure_is_not_waited_for_twice() {
        let stalled = || {
            std::thread::sleep(Duration::from_millis(500));
            Err(vision::Error::NotFetched("it stalled".into()))
        };
        let mut kept = Kept::default();
        assert!(matches!(kept.cached(true, || Err(vision::Error::Cancelled)), Err(Error::Cancelled)));
        let failed = Notice::NetworkFailed { cause: "the image network could not be fetched (it stalled)".into() };
        assert_eq!(kept.cached(true, stalled).unwrap().err().as_ref(), Some(&failed));
        assert_eq!(kept.cached(true, || panic!("asked again")).unwrap().err(), Some(failed));
        assert_eq!(kept.cached(false, || Err(vision::Error::Missing)).unwrap().err(), Some(Notice::NoNetwork));
    }

    #[test]
    fn the_network_is_read_once_and_still_a_named_folder_must_have_it() {
        let with = |options| obtain(&options, &Cancel::default(), &|_| {});
        let [first, second] = [true, false].map(|download| with(Options { download, ..Options::default() }));
        assert!(Arc::ptr_eq(&first.unwrap().unwrap(), &second.unwrap().unwrap()));
        let named = with(Options { network_folder: Some("src".into()), ..Options::default() });
        assert!(named.err().unwrap().to_string().ends_with("model.safetensors: the image network is missing"));
    }
}
