//! meshopt's compression of buffer views.

use ::meshopt::ffi;
use serde_json::{Value, json};

use super::json::Json;
use crate::error::{Error, Result};

pub(super) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// meshopt spends at least a byte on this many.
const BEST_RATIO: usize = 2048;

/// Unpacks a buffer view of `length` bytes.
pub(super) fn unpack(packed: &[u8], packing: &Value, length: usize) -> Result<Vec<u8>> {
    let damaged = || Error::Data("its meshopt data is cut off or damaged".into());
    let (count, stride) = (packing.required("count")?, packing.required("byteStride")?);
    let (mode, filter) = (packing["mode"].as_str().unwrap_or_default(), packing["filter"].as_str().unwrap_or("NONE"));
    let fits = match (mode, filter) {
        ("ATTRIBUTES", "NONE" | "EXPONENTIAL") => (4..=256).contains(&stride) && stride.is_multiple_of(4),
        ("ATTRIBUTES", "OCTAHEDRAL" | "COLOR") => stride == 4 || stride == 8,
        ("ATTRIBUTES", "QUATERNION") => stride == 8,
        ("TRIANGLES", "NONE") => (stride == 2 || stride == 4) && count.is_multiple_of(3),
        ("INDICES", "NONE") => stride == 2 || stride == 4,
        _ => false,
    };
    let size = count.checked_mul(stride).filter(|&size| fits && size <= length && size / BEST_RATIO <= packed.len());
    let size = size.ok_or_else(damaged)?;
    // Words, since the decoders write whole numbers.
    let mut words = vec![0_u32; size.div_ceil(4)];
    let (out, from) = (words.as_mut_ptr().cast(), packed.as_ptr());
    // SAFETY: `out` is aligned and has room for `count` elements of `stride` bytes, which is a size that the decoder and
    // the filter take, by `fits`. The decoders check their reads against the length, and are made for untrusted data.
    let status = unsafe {
        let status = match mode {
            "ATTRIBUTES" => ffi::meshopt_decodeVertexBuffer(out, count, stride, from, packed.len()),
            "TRIANGLES" => ffi::meshopt_decodeIndexBuffer(out, count, stride, from, packed.len()),
            _ => ffi::meshopt_decodeIndexSequence(out, count, stride, from, packed.len()),
        };
        match filter {
            "OCTAHEDRAL" => ffi::meshopt_decodeFilterOct(out, count, stride),
            "QUATERNION" => ffi::meshopt_decodeFilterQuat(out, count, stride),
            "EXPONENTIAL" => ffi::meshopt_decodeFilterExp(out, count, stride),
            "COLOR" => ffi::meshopt_decodeFilterColor(out, count, stride),
            _ => {}
        }
        status
    };
    if status != 0 {
        return Err(damaged());
    }
    Ok(bytemuck::cast_slice(&words)[..size].to_vec())
}

#[derive(Clone, Copy)]
pub(super) enum Mode {
    Attributes,
    Triangles,
    Indices,
}

/// Packs elements of `stride` bytes without loss, if the mode takes such. Gives the extension's members too.
pub(super) fn pack(bytes: &[u8], mode: Mode, stride: usize) -> Option<(Vec<u8>, Value)> {
    let (count, mut packed) = (bytes.len() / stride, Vec::new());
    let index = |bytes: &[u8]| bytes.iter().rev().fold(0, |index, &byte| index << 8 | u32::from(byte));
    let indices = || bytes.chunks(stride).map(index).collect::<Vec<u32>>();
    let (name, vertices) = (["ATTRIBUTES", "TRIANGLES", "INDICES"][mode as usize], u32::MAX as usize);
    // SAFETY: each encoder is given `count` elements of a size that it takes, and the room that its bound asks for.
    let length = unsafe {
        match mode {
            Mode::Attributes if stride.is_multiple_of(4) && stride <= 256 => {
                packed.resize(ffi::meshopt_encodeVertexBufferBound(count, stride), 0);
                // The extension allows version 0 alone.
                ffi::meshopt_encodeVertexBufferLevel(
                    packed.as_mut_ptr(),
                    packed.len(),
                    bytes.as_ptr().cast(),
                    count,
                    stride,
                    2,
                    0,
                )
            }
            Mode::Triangles if count.is_multiple_of(3) => {
                packed.resize(ffi::meshopt_encodeIndexBufferBound(count, vertices), 0);
                ffi::meshopt_encodeIndexBuffer(packed.as_mut_ptr(), packed.len(), indices().as_ptr(), count)
            }
            Mode::Indices => {
                packed.resize(ffi::meshopt_encodeIndexSequenceBound(count, vertices), 0);
                ffi::meshopt_encodeIndexSequence(packed.as_mut_ptr(), packed.len(), indices().as_ptr(), count)
            }
            _ => 0,
        }
    };
    packed.truncate(length);
    (length > 0).then(|| (packed, json!({ "byteLength": length, "byteStride": stride, "count": count, "mode": name })))
}
