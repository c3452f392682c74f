//! Downloads of a small file from a server on loopback.

use std::cell::RefCell;
use std::fs;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Barrier, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::download::Watch;
use super::store::Hub;
use crate::error::Error;
use crate::release::Release;

const SIZE: usize = 2_500_000;
const SMALL: Release = Release {
    repository: "maker/small",
    revision: "abc",
    size: SIZE as u64,
    sha256: "bd597bc684f3effbd30ef55f519679760ca77831d212eddc15fb862e7ffb8c8f",
};
const QUIET: Watch = Watch { on_progress: &|_, _| {}, is_cancelled: &|| false };

fn content() -> Vec<u8> {
    (0..SIZE).map(|k| (k % 251) as u8).collect()
}

/// Promises the whole file, and sends these bytes.
fn send(stream: &mut TcpStream, bytes: &[u8]) -> io::Result<()> {
    write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {SIZE}\r\nConnection: close\r\n\r\n")?;
    stream.write_all(bytes)
}

/// Says no more until the client hangs up.
fn stall(stream: &mut TcpStream) -> io::Result<()> {
    stream.read(&mut [0]).map(drop)
}

/// A server, and a hub with an empty cache that asks it.
struct Mock {
    hub: Hub,
    cache: TempDir,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Mock {
    fn new(answer: impl Fn(&str, &mut TcpStream) -> io::Result<()> + Send + Sync + 'static) -> Self {
        let (listener, cache) = (TcpListener::bind("127.0.0.1:0").unwrap(), tempfile::tempdir().unwrap());
        let hub = Hub {
            cache: Some(cache.path().into()),
            endpoint: format!("http://{}", listener.local_addr().unwrap()),
            proxy: None,
            is_offline: false,
            patience: Duration::from_secs(120),
        };
        let (requests, answer) = (Arc::<Mutex<Vec<String>>>::default(), Arc::new(answer));
        let log = requests.clone();
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let (log, answer) = (log.clone(), answer.clone());
                thread::spawn(move || {
                    loop {
                        let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                        let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
                        let Some(target) = head.first().and_then(|line| line.split(' ').nth(1)) else { return };
                        log.lock().unwrap().push(target.into());
                        // A proxy goes on to answer what comes through its tunnel.
                        if answer(target, &mut stream).is_err() || !head[0].starts_with("CONNECT") {
                            return;
                        }
                    }
                });
            }
        });
        Self { hub, cache, requests }
    }

    fn whole() -> Self {
        Self::new(|_, stream| send(stream, &content()))
    }

    fn get(&self, download: Option<Watch>) -> Result<(), Error> {
        self.hub.get(&SMALL, |file| SMALL.verify(SMALL.open(file)?), download)
    }

    fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }

    fn snapshot(&self) -> PathBuf {
        self.cache.path().join("models--maker--small/snapshots/abc/model.safetensors")
    }

    /// How many files the two folders of the cache hold.
    fn files(&self) -> usize {
        let count = |folder| fs::read_dir(self.cache.path().join("models--maker--small").join(folder)).unwrap().count();
        count("blobs") + count("snapshots/abc")
    }

    #[track_caller]
    fn fails(&self, cause: &str) {
        assert_eq!(self.get(Some(QUIET)), Err(Error::NotFetched(cause.into())));
        assert_eq!(self.files(), 0);
    }
}

#[test]
fn the_file_is_fetched_once_through_a_redirection_and_only_when_asked() {
    let mock = Mock::new(|target, stream| match target {
        "/far" => send(stream, &content()),
        _ => write!(stream, "HTTP/1.1 302 Found\r\nLocation: /far\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"),
    });
    assert_eq!(mock.get(None), Err(Error::Missing));
    let reports = RefCell::new(Vec::new());
    let watch = Watch { on_progress: &|received, total| reports.borrow_mut().push((received, total)), ..QUIET };
    assert_eq!([mock.get(Some(watch)), mock.get(Some(watch)), mock.get(None)], [Ok(()), Ok(()), Ok(())]);
    assert_eq!(mock.requests(), ["/maker/small/resolve/abc/model.safetensors", "/far"]);
    let reports = reports.into_inner();
    assert!(reports.len() == 4 && reports.is_sorted() && reports[3] == (SMALL.size, SMALL.size), "{reports:?}");
    assert!(fs::read(mock.snapshot()).unwrap() == content());
}

#[cfg(unix)]
#[test]
fn the_snapshot_links_to_a_blob_that_serves_alone_too() {
    let mock = Mock::whole();
    mock.get(Some(QUIET)).unwrap();
    assert_eq!(fs::read_link(mock.snapshot()).unwrap(), Path::new("../../blobs").join(SMALL.sha256));
    fs::remove_file(mock.snapshot()).unwrap();
    assert_eq!((mock.get(None), mock.files()), (Ok(()), 1));
}

#[test]
fn a_damaged_file_is_noticed_and_fetched_again() {
    let mock = Mock::whole();
    mock.get(Some(QUIET)).unwrap();
    for damaged in [vec![0; SIZE], content()[..SIZE / 2].to_vec()] {
        fs::write(mock.snapshot(), damaged).unwrap();
        assert_eq!([mock.get(None), mock.get(Some(QUIET))], [Err(Error::Damaged), Ok(())]);
    }
    assert_eq!(mock.requests().len(), 3);
}

#[test]
fn two_downloads_at_once_both_succeed() {
    let both = Barrier::new(2);
    let mock = Mock::new(move |_, stream| {
        both.wait();
        send(stream, &content())
    });
    thread::scope(|scope| {
        scope.spawn(|| mock.get(Some(QUIET)).unwrap());
        mock.get(Some(QUIET)).unwrap();
    });
    assert_eq!(mock.files(), if cfg!(unix) { 2 } else { 1 });
}

#[test]
fn a_proxy_carries_the_request() {
    let (mut mock, proxy) = (
        Mock::whole(),
        Mock::new(|target, stream| match target.starts_with('/') {
            true => send(stream, &content()),
            false => write!(stream, "HTTP/1.1 200 OK\r\n\r\n"),
        }),
    );
    mock.hub.proxy = Some(ureq::Proxy::new(&proxy.hub.endpoint).unwrap());
    assert_eq!((mock.get(Some(QUIET)), mock.requests().len()), (Ok(()), 0));
}

#[test]
fn a_bad_answer_leaves_nothing_behind() {
    Mock::new(|_, stream| send(stream, &content()[..SIZE / 2])).fails("the download was cut off");
    Mock::new(|_, stream| send(stream, &vec![7; SIZE])).fails("what came has another checksum");
    Mock::new(|_, stream| write!(stream, "HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n"))
        .fails("the server answered with status 404");
    let endless = Mock::new(|_, stream| {
        write!(stream, "HTTP/1.1 200 OK\r\n\r\n")?;
        io::copy(&mut io::repeat(0), stream).map(drop)
    });
    endless.fails("what came has another checksum");
}

#[test]
fn a_server_that_stalls_or_trickles_is_given_up() {
    let trickle = |stream: &mut TcpStream| loop {
        thread::sleep(Duration::from_millis(10));
        stream.write_all(&[0])?;
    };
    for mut mock in [
        Mock::new(|_, stream| stall(stream)),
        Mock::new(|_, stream| send(stream, &content()[..SIZE / 2]).and_then(|()| stall(stream))),
        Mock::new(move |_, stream| send(stream, &[]).and_then(|()| trickle(stream))),
    ] {
        mock.hub.patience = Duration::from_millis(300);
        mock.fails("the server does not answer");
    }
}

#[test]
fn a_stalled_download_can_be_cancelled() {
    let (mock, started) = (Mock::new(|_, stream| stall(stream)), Instant::now());
    let watch = Watch { is_cancelled: &|| !mock.requests().is_empty(), ..QUIET };
    assert_eq!((mock.get(Some(watch)), mock.files()), (Err(Error::Cancelled), 0));
    assert!(started.elapsed() < mock.hub.patience / 2);
}

#[test]
fn nothing_is_asked_offline_or_without_a_place_for_the_answer() {
    let mut mock = Mock::whole();
    mock.hub.is_offline = true;
    assert_eq!(mock.get(Some(QUIET)), Err(Error::NotFetched("HF_HUB_OFFLINE is set".into())));
    mock.hub.is_offline = false;
    fs::write(mock.cache.path().join("models--maker--small"), "a file").unwrap();
    assert!(matches!(mock.get(Some(QUIET)), Err(Error::Unwritable(_))) && mock.requests().is_empty());
}

#[test]
fn a_refusal_and_a_bad_address_are_told_apart() {
    let mut mock = Mock::whole();
    // The port of a connection's near end is taken, and nothing listens on it.
    let near = TcpStream::connect(mock.hub.endpoint.trim_start_matches("http://")).unwrap();
    mock.hub.endpoint = format!("http://{}", near.local_addr().unwrap());
    mock.fails("there is no connection");
    mock.hub.endpoint = "no address".into();
    mock.fails("HF_ENDPOINT is no address");
}

#[test]
fn the_variables_are_read_as_pythons_client_does() {
    let hub = |set: &[(&str, &str)]| {
        Hub::new(&|name| set.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into()), Some("/home".into()))
    };
    let folders = [("HF_HUB_CACHE", "/a"), ("HF_HOME", "~/b"), ("XDG_CACHE_HOME", "/c"), ("HF_HOME", "")];
    let caches = ["/a", "/home/b/hub", "/c/huggingface/hub", "/home/.cache/huggingface/hub"];
    for (skipped, cache) in caches.into_iter().enumerate() {
        assert_eq!(hub(&folders[skipped..]).cache, Some(cache.into()));
    }
    let set = hub(&[("HF_HUB_OFFLINE", "True"), ("HF_ENDPOINT", "http://mirror/"), ("HF_HUB_DOWNLOAD_TIMEOUT", "30")]);
    assert_eq!((set.is_offline, &*set.endpoint, set.patience.as_secs()), (true, "http://mirror", 30));
    let unset = hub(&[("HF_HUB_OFFLINE", "0"), ("HF_HUB_DOWNLOAD_TIMEOUT", "soon")]);
    assert_eq!((unset.is_offline, &*unset.endpoint, unset.patience.as_secs()), (false, "https://huggingface.co", 5));
}
