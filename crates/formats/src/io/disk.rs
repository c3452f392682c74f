//! Reading whole files within a limit, and writing them so that nothing is lost.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::Blob;

/// The temporary files of the writes under way.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The system's complaint, without its error number.
fn cause(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "there is no such file or folder".into(),
        ErrorKind::IsADirectory => "this is a folder, not a file".into(),
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "the disk is full".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}

/// Reads a file of at most `limit` bytes.
pub(super) fn read(path: &Path, limit: u64, cancel: &Cancel) -> Result<Vec<u8>> {
    let failed = |error: io::Error| Error::file(path, cause(&error));
    let too_large = || Error::file(path, format!("the file is past the limit of {} GiB", limit >> 30));
    let file = File::open(path).map_err(failed)?;
    let length = file.metadata().map_err(failed)?.len();
    if length > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    let no_room = |_| Error::file(path, format!("there is not enough memory for its {} MB", length / 1_000_000));
    bytes.try_reserve_exact(length as usize).map_err(no_room)?;
    // A pipe does not tell its length beforehand.
    while (&file).take(1 << 24).read_to_end(&mut bytes).map_err(failed)? > 0 {
        cancel.check()?;
        if bytes.len() as u64 > limit {
            return Err(too_large());
        }
    }
    Ok(bytes)
}

/// Writes a file whole or not at all: to a temporary file beside it, which is then renamed.
pub fn write_atomically(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    write_together(path, &[], write)
}

/// Likewise with the files that it names, which go beside it. None is renamed before all are written.
pub(super) fn write_together(
    path: &Path,
    beside: &[(String, Blob)],
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let (mut write, mut drafts) = (Some(write), Vec::new());
    for (name, bytes) in beside {
        drafts.extend(draft(&path.with_file_name(name), &mut |out| out.write_all(bytes))?);
    }
    drafts.extend(draft(path, &mut |out| write.take().map_or(Ok(()), |write| write(out)))?);
    let _exit_must_wait = unfinished();
    for (done, (temporary, target)) in drafts.into_iter().enumerate() {
        let mixed = if done > 0 { "; some of the files that go with it were replaced" } else { "" };
        let failed = |error| Error::file(&target, format!("cannot be replaced: {}{mixed}", cause(&error)));
        temporary.persist(&target).map_err(|failure| failed(failure.error))?;
    }
    Ok(())
}

/// A temporary file with all that is to be written, and the file that it is to replace. A stream needs none.
fn draft(path: &Path, write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>) -> Result<Option<(TempPath, PathBuf)>> {
    let mut fill = |file: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out).and_then(|()| out.flush())
    };
    // A pipe or a terminal is written to, never replaced. Its reader may have seen enough before the end.
    let streamed = |result: io::Result<()>| match result {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::file(path, cause(&error))),
        _ => Ok(None),
    };
    if is_standard_output(path) {
        return streamed(fill(&mut io::stdout().lock()));
    }
    check_writable(path)?;
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return streamed(File::options().write(true).open(path).and_then(|mut stream| fill(&mut stream)));
    }
    // A link stays a link, and its target is replaced.
    let target = link_target(path)?;
    let mut attempt = || {
        let temporary = {
            let mut unfinished = unfinished();
            let create = |path: &Path| File::create_new(path);
            let file =
                tempfile::Builder::new().prefix(".barymorph-").suffix(".tmp").make_in(folder(&target), create)?;
            unfinished.retain(|path| path.exists());
            unfinished.push(file.path().to_owned());
            file
        };
        if let Some(old) = &old {
            // Some file systems have no permissions to keep.
            let _ = temporary.as_file().set_permissions(old.permissions());
        }
        fill(&mut temporary.as_file())?;
        synced(temporary.as_file().sync_data()).map(|()| temporary.into_temp_path())
    };
    let temporary = attempt().map_err(|error| {
        let kept = if old.is_some() { "; the old file is unchanged" } else { "" };
        Error::file(path, format!("cannot be written: {}{kept}", cause(&error)))
    })?;
    Ok(Some((temporary, target)))
}

/// Where a chain of symbolic links ends, whether or not a file is there yet.
fn link_target(path: &Path) -> Result<PathBuf> {
    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&target) else { return Ok(target) };
        target = folder(&target).join(next);
    }
    Err(Error::file(path, "its symbolic links lead round in a circle"))
}

/// Passes over a file system that cannot sync, as some network shares cannot. A failed write remains an error.
fn synced(outcome: io::Result<()>) -> io::Result<()> {
    // macOS answers ENOTSUP or ENOTTY, and Windows ERROR_INVALID_FUNCTION or ERROR_NOT_SUPPORTED.
    let codes: &[i32] = if cfg!(windows) {
        &[1, 50]
    } else if cfg!(target_os = "macos") {
        &[25, 45]
    } else {
        &[]
    };
    match outcome {
        Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
        Err(error) if error.raw_os_error().is_some_and(|code| codes.contains(&code)) => Ok(()),
        outcome => outcome,
    }
}

pub fn is_standard_output(path: &Path) -> bool {
    path == "-" || path == "/dev/stdout"
}

pub(super) fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Fails where a write is sure to, so that a long computation need not come first.
pub fn check_writable(path: &Path) -> Result<()> {
    match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(Error::file(path, "this is a folder, not a file")),
        Ok(old) if old.permissions().readonly() => Err(Error::file(path, "the file is read-only")),
        Err(_) if !folder(&link_target(path)?).is_dir() => Err(Error::file(path, "its folder does not exist")),
        _ => Ok(()),
    }
}

/// Whether both paths lead to one file, or will once it is written.
pub fn same_file(a: &Path, b: &Path) -> bool {
    let real = |path: &Path| {
        let target = link_target(path).ok()?;
        target.canonicalize().ok().or_else(|| Some(folder(&target).canonicalize().ok()?.join(target.file_name()?)))
    };
    real(a).is_some_and(|a| Some(a) == real(b))
}

/// Ends the process, leaving no temporary file behind.
pub fn exit_cleanly(code: i32) -> ! {
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    std::process::exit(code)
}

/// In lower case, and empty where there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Puts the file's name before a parser's fault.
pub fn named(path: &Path) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Data(cause) => Error::file(path, cause),
        other => other,
    }
}

#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn a_dangling_link_stays_a_link_and_its_target_is_made() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        fs::create_dir(at("store")).unwrap();
        for (link, target) in
            [("first", "store/second"), ("store/second", "file"), ("ring", "ring"), ("lost", "no/file")]
        {
            symlink(target, at(link)).unwrap();
        }
        let write = |name: &str| write_atomically(&at(name), |out| out.write_all(b"kept"));
        write("first").unwrap();
        assert!(at("first").is_symlink() && at("store/second").is_symlink());
        assert_eq!(fs::read(at("store/file")).unwrap(), b"kept");
        assert!(write("ring").unwrap_err().to_string().contains("circle") && at("ring").is_symlink());
        assert!(write("lost").unwrap_err().to_string().contains("folder does not exist"));
    }

    #[test]
    fn what_cannot_be_synced_is_written_but_a_failed_sync_is_an_error() {
        // The kernel's own refusal: this device has no sync.
        let refusal = File::create("/dev/null").unwrap().sync_data();
        assert!(refusal.is_err() && synced(refusal).is_ok());
        let (unsupported, failed, full) = (95, 5, 28);
        let passes = [unsupported, failed, full].map(|code| synced(Err(io::Error::from_raw_os_error(code))).is_ok());
        assert_eq!(passes, [true, false, false]);
    }
}
