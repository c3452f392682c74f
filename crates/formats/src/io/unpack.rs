//! Unpacking compressed data within a limit.

use std::io::Read;

use super::limits;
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
