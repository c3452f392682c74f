//! Unpacking compressed data within a limit.

use std::io::{Cursor, Read};

use zip::result::ZipError;

use super::limits;
use super::text::printable;
use crate::cancel::Cancel;
use crate::error::{Error, Result};

/// Data that packs better than this is mostly padding, and is measured before any memory is set aside for it.
const USUAL_RATIO: u64 = 30;

pub(super) fn too_large() -> Error {
    Error::Data(format!("it unpacks to more than the limit of {} GiB", limits::FILE_BYTES >> 30))
}

fn damaged(_: std::io::Error) -> Error {
    Error::Data("its compressed data is cut off or damaged".into())
}

/// Reads a stream that claims to be `length` bytes long.
pub(super) fn exactly(stream: impl Read, length: u64) -> Result<Vec<u8>> {
    if length > limits::FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    stream.take(length + 1).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 != length {
        return Err(Error::Data(format!("its compressed data is not the {length} bytes that it claims")));
    }
    Ok(bytes)
}

/// gzip states its size only modulo 4 GiB, and only that of its last member, so the size has to be found out.
pub(super) fn gunzip(packed: &[u8], cancel: &Cancel) -> Result<Vec<u8>> {
    let (mut stream, mut bytes) = (flate2::read::MultiGzDecoder::new(packed), Vec::new());
    let usual = (USUAL_RATIO * packed.len() as u64).min(limits::FILE_BYTES);
    let mut length = 0;
    loop {
        cancel.check()?;
        let mut piece = (&mut stream).take(1 << 24);
        let read = match length < usual {
            true => piece.read_to_end(&mut bytes).map(|read| read as u64),
            false => std::io::copy(&mut piece, &mut std::io::sink()),
        };
        match read.map_err(damaged)? {
            0 if length == bytes.len() as u64 => return Ok(bytes),
            0 => return exactly(flate2::read::MultiGzDecoder::new(packed), length),
            read => length += read,
        }
        if length > limits::FILE_BYTES {
            return Err(too_large());
        }
    }
}

/// A zip archive, with the name of its format.
pub(super) struct Archive<'a>(zip::ZipArchive<Cursor<&'a [u8]>>, &'static str);

fn broken(format: &str) -> impl Fn(ZipError) -> Error {
    move |error| Error::Data(format!("this {format} is cut off or damaged: {}", printable(&error.to_string())))
}

impl<'a> Archive<'a> {
    pub fn new(bytes: &'a [u8], format: &'static str) -> Result<Self> {
        Ok(Self(zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken(format))?, format))
    }

    /// The names and the contents of those that are wanted, in its order.
    pub fn files(&mut self, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<(String, Vec<u8>)>> {
        let (Self(archive, format), mut wanted) = (self, Vec::new());
        for index in 0..archive.len() {
            let file = archive.by_index_raw(index).map_err(broken(format))?;
            let name = String::from_utf8_lossy(file.name_raw()).into_owned();
            wanted.extend(is_wanted(&name).then_some((index, name, file.size())));
        }
        if wanted.iter().map(|file| file.2).fold(0, u64::saturating_add) > limits::FILE_BYTES {
            return Err(too_large());
        }
        let unpacked =
            |(index, name, size)| Ok((name, exactly(archive.by_index(index).map_err(broken(format))?, size)?));
        wanted.into_iter().map(unpacked).collect()
    }
}
