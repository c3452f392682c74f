//! One file over HTTP, which can be cancelled at any time and never hangs.

use std::io::{ErrorKind, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use crate::error::Error;

/// How long a name may take to resolve, a connection to open, and by default a piece to come.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);
/// A server that sends fewer bytes than this within the patience has stalled.
const PIECE: u64 = 1 << 14;
/// Progress is reported for every so many bytes.
const STEP: usize = 1_000_000;
const POLL: Duration = Duration::from_millis(20);

const STALLED: &str = "the server does not answer";
const CUT_OFF: &str = "the download was cut off";

/// Who follows a download.
#[derive(Clone, Copy)]
pub struct Watch<'a> {
    /// Is told the bytes received and their total, once the first have come.
    pub on_progress: &'a dyn Fn(u64, u64),
    pub is_cancelled: &'a dyn Fn() -> bool,
}

pub(super) struct Request {
    pub url: String,
    pub proxy: Option<Proxy>,
    pub patience: Duration,
}

impl Request {
    /// The first `size` bytes of the answer.
    pub fn get(self, size: u64, watch: Watch) -> Result<Vec<u8>, Error> {
        let failed = |cause: &str| Error::NotFetched(cause.into());
        let (patience, (sender, pieces)) = (self.patience, mpsc::sync_channel(64));
        // No one waits for this thread. Once nobody listens, it ends with its next piece or time-out.
        let receive = move || self.receive(size, &sender).map_err(|error| sender.send(Err(cause(error))));
        thread::Builder::new().spawn(receive).map_err(|_| failed("no thread could be started"))?;
        let (mut bytes, mut heard) = (Vec::with_capacity(size as usize), Instant::now());
        while (bytes.len() as u64) < size {
            if (watch.is_cancelled)() {
                return Err(Error::Cancelled);
            }
            match pieces.recv_timeout(POLL) {
                Ok(piece) => {
                    let before = bytes.len();
                    bytes.extend(piece.map_err(Error::NotFetched)?);
                    if before == 0 || before / STEP < bytes.len() / STEP || bytes.len() as u64 == size {
                        (watch.on_progress)(bytes.len() as u64, size);
                    }
                    heard = Instant::now();
                }
                Err(RecvTimeoutError::Timeout) if heard.elapsed() < patience => {}
                Err(RecvTimeoutError::Timeout) => return Err(failed(STALLED)),
                Err(RecvTimeoutError::Disconnected) => return Err(failed(CUT_OFF)),
            }
        }
        Ok(bytes)
    }

    fn receive(self, size: u64, pieces: &SyncSender<Result<Vec<u8>, String>>) -> Result<(), ureq::Error> {
        // Its successor adds post-quantum secrecy and minutes of building. This file is public, and has a checksum.
        #[allow(deprecated)]
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let config = Agent::config_builder()
            .user_agent(concat!("barymorph/", env!("CARGO_PKG_VERSION")))
            .tls_config(tls.build())
            .proxy(self.proxy)
            .timeout_resolve(Some(PATIENCE))
            .timeout_connect(Some(PATIENCE))
            .timeout_per_write(Some(self.patience))
            .timeout_per_read(Some(self.patience));
        let mut body = config.build().new_agent().get(&self.url).call()?.into_body().into_reader().take(size);
        loop {
            let mut piece = Vec::with_capacity(PIECE as usize);
            if body.by_ref().take(PIECE).read_to_end(&mut piece)? == 0 || pieces.send(Ok(piece)).is_err() {
                return Ok(());
            }
        }
    }
}

/// In our own words, since ureq's may quote an address with its password.
fn cause(error: ureq::Error) -> String {
    use ureq::Error::*;
    match error {
        StatusCode(status) => return format!("the server answered with status {status}"),
        Timeout(_) => STALLED,
        Io(error) => match error.kind() {
            ErrorKind::TimedOut => STALLED,
            ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::ConnectionAborted => CUT_OFF,
            ErrorKind::InvalidData => "the connection is not secure, or its certificate is not trusted",
            _ => "there is no connection",
        },
        Tls(_) | Rustls(_) => "the connection is not secure, or its certificate is not trusted",
        Http(_) | BadUri(_) => "HF_ENDPOINT is no address",
        InvalidProxyUrl | ConnectProxyFailed(_) => "the proxy does not connect",
        HostNotFound | ConnectionFailed => "there is no connection",
        _ => "the server's answer makes no sense",
    }
    .into()
}
