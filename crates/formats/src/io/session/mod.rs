//! The session file, `.bary`: a signature, the format's version, the session, and a checksum of all that.

mod assets;
pub mod check;
pub(super) mod paths;
mod records;
mod sentences;
mod version_1;
mod version_2;
mod version_3;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::disk::{self, extension, named, write_atomically};
use super::limits;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::Session;

/// As in PNG, the bytes around the name show a transfer that took the file for text.
const SIGNATURE: &[u8; 9] = b"\x89BARY\r\n\x1a\n";

/// The version that is written. Every earlier one must stay readable.
const VERSION: u32 = 3;

/// Whether the name is that of a session file.
pub fn is_session(path: &Path) -> bool {
    extension(path) == "bary"
}

/// Writes the session, with its inputs, to a `.bary` file. An old file is replaced whole or not at all.
pub fn save(session: &Session, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    // What could not be opened again must not replace what can.
    check::session(session)
        .map_err(|cause| Error::file(path, format!("not saved, as the session is faulty: {cause}")))?;
    write_atomically(path, |out| encode(session, Some(disk::folder(path)), out))
}

/// Reads a `.bary` file of this or an earlier release.
pub fn open(path: impl AsRef<Path>) -> Result<Session> {
    let path = path.as_ref();
    decode(&disk::read(path, limits::SESSION_BYTES, &Cancel::default())?, Some(disk::folder(path))).map_err(named(path))
}

/// Keeps the checksum of what passes through it.
struct Summing<'a> {
    out: &'a mut dyn Write,
    sum: crc32fast::Hasher,
}

impl Write for Summing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|&written| self.sum.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// The inputs' paths are kept as seen from `folder`, or not at all.
pub fn encode(session: &Session, folder: Option<&Path>, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(Summing { out, sum: crc32fast::Hasher::new() });
    out.write_all(SIGNATURE)?;
    out.write_all(&VERSION.to_le_bytes())?;
    version_3::encode(session, folder, &mut out)?;
    let Summing { out, sum } = out.into_inner()?;
    out.write_all(&sum.finalize().to_le_bytes())
}

pub fn decode(bytes: &[u8], folder: Option<&Path>) -> Result<Session> {
    let damaged = |cause: &str| Error::Data(format!("the session is cut off or damaged: {cause}"));
    let Some(rest) = bytes.strip_prefix(SIGNATURE) else {
        return Err(match bytes {
            [] => Error::Data("the file is empty".into()),
            _ if SIGNATURE.starts_with(&bytes[..bytes.len().min(5)]) => damaged("its signature is wrong"),
            _ => Error::Data("this is not a Barymorph session; `barymorph solve` makes one".into()),
        });
    };
    let parts = rest.split_first_chunk().and_then(|(version, rest)| Some((version, rest.split_last_chunk()?)));
    let (version, (body, sum)) = parts.ok_or_else(|| damaged("it ends in its header"))?;
    let version = u32::from_le_bytes(*version);
    if version > VERSION {
        return Err(Error::Data(format!(
            "the session has format {version}, from a newer Barymorph; this one reads up to {VERSION}, so update it"
        )));
    }
    if crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*sum) {
        return Err(damaged("its checksum is wrong"));
    }
    let session = match version {
        1 => version_1::decode(body),
        2 => version_2::decode(body),
        3 => version_3::decode(body, folder),
        _ => Err(format!("there is no format {version}")),
    };
    session.and_then(|session| check::session(&session).map(|()| session)).map_err(|cause| damaged(&cause))
}
