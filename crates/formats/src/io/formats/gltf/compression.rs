//! The two compressions of glTF's meshes: meshopt's, of buffer views, and Draco, of primitives.

use draco_core::{DataType, DecodeLimits, DecoderBuffer, MeshDecoder, PointIndex};
use meshopt::ffi;
use serde_json::{Value, json};

use super::document::{self, Gltf};
use super::json::{Json, append, take, take_extension};
use crate::error::{Error, Result};
use crate::io::limits;
use crate::io::scalar::Scalar;

pub(super) const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
pub(super) const DRACO: &str = "KHR_draco_mesh_compression";

/// meshopt spends at least a byte on this many.
const BEST_RATIO: usize = 2048;

/// Unpacks a buffer view of `length` bytes.
pub(super) fn meshopt(packed: &[u8], packing: &Value, length: usize) -> Result<Vec<u8>> {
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

/// Gives a primitive plain accessors, if it is compressed with Draco. Returns how many bytes they take.
pub(super) fn draco(gltf: &mut Gltf, mesh: usize, primitive: usize) -> Result<usize> {
    let mut plain = gltf.root["meshes"][mesh]["primitives"][primitive].clone();
    let packing = take_extension(&mut plain, DRACO);
    if packing.is_null() {
        return Ok(0);
    }
    // The accessors state the sizes. Decoders may split some vertices, so those are allowed to be somewhat off.
    let stated = |holder: &Value, key| gltf.root.item("accessors", holder.required(key)?)?.required("count");
    let points = stated(&plain["attributes"], "POSITION")?;
    let faces = stated(&plain, "indices").unwrap_or(points) / 3;
    limits::check(points, limits::POINTS, "vertices")?;
    limits::check(faces, limits::TRIANGLES, "triangles")?;
    let most = (points.max(3 * faces) + 1000) as u64;
    let bounds = DecodeLimits::default()
        .with_max_points(most)
        .with_max_faces(most)
        .with_max_decoded_bytes(limits::FILE_BYTES.min(256 * most));
    let (packed, mut decoded) = (gltf.view(packing.required("bufferView")?)?.clone(), draco_core::Mesh::new());
    let status = MeshDecoder::new().decode(&mut DecoderBuffer::new(&packed).with_limits(bounds), &mut decoded);
    status.map_err(|error| Error::Data(format!("its Draco data cannot be decoded: {error}")))?;

    let mut total = 0;
    let mut add = |gltf: &mut Gltf, bytes: Vec<u8>, view: Value, mut accessor: Value| {
        total += bytes.len();
        accessor["bufferView"] = gltf.add_view(bytes.into(), view).into();
        take(&mut accessor, "byteOffset");
        append(&mut gltf.root, "accessors", accessor)
    };
    let corners: Vec<u8> = decoded.faces().iter().flatten().flat_map(|corner| corner.0.to_le_bytes()).collect();
    let accessor = json!({ "componentType": 5125, "type": "SCALAR", "count": corners.len() / 4 });
    (plain["indices"], plain["mode"]) = (add(gltf, corners, json!({ "target": 34963 }), accessor).into(), 4.into());
    for name in packing["attributes"].as_object().into_iter().flat_map(serde_json::Map::keys) {
        let Some(index) = plain["attributes"].whole(name)? else { continue };
        let mut accessor = gltf.root.item("accessors", index)?.clone();
        let unfit = || Error::Data(format!("its Draco data does not fit the accessor {index}"));
        let attribute =
            decoded.attribute_by_unique_id(packing["attributes"].required(name)? as u32).ok_or_else(unfit)?;
        let scalar = match attribute.data_type() {
            DataType::Int8 => Scalar::I8,
            DataType::Uint8 => Scalar::U8,
            DataType::Int16 => Scalar::I16,
            DataType::Uint16 => Scalar::U16,
            DataType::Uint32 => Scalar::U32,
            DataType::Float32 => Scalar::F32,
            _ => return Err(unfit()),
        };
        let size = scalar.size() * document::width(&accessor);
        if usize::from(attribute.num_components()) != document::width(&accessor) {
            return Err(unfit());
        }
        let (stride, mut bytes) = (size.next_multiple_of(4), Vec::new());
        for point in 0..decoded.num_points() {
            let start = attribute.mapped_index(PointIndex(point as u32)).0 as usize * attribute.byte_stride() as usize;
            bytes.extend(attribute.buffer().data().get(start..start + size).ok_or_else(unfit)?);
            bytes.resize((point + 1) * stride, 0);
        }
        accessor["count"] = decoded.num_points().into();
        accessor["componentType"] = document::COMPONENTS.iter().find(|kind| kind.1 == scalar).map(|kind| kind.0).into();
        if name != "POSITION" {
            // They are those from before the quantisation.
            take(&mut accessor, "min");
            take(&mut accessor, "max");
        }
        plain["attributes"][name] = add(gltf, bytes, json!({ "byteStride": stride, "target": 34962 }), accessor).into();
    }
    gltf.root["meshes"][mesh]["primitives"][primitive] = plain;
    Ok(total)
}
