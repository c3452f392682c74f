//! Draco's compression of primitives.

use draco_core::{
    DataType, DecodeLimits, DecoderBuffer, EncoderBuffer, EncoderOptions, FaceIndex, GeometryAttributeType,
    MeshDecoder, MeshEncoder, PointAttribute, PointIndex,
};
use serde_json::{Value, json};

use super::document::Gltf;
use super::extensions::DRACO;
use super::json::{Json, append, slot, take};
use super::storage::{self, Storage};
use crate::error::{Error, Result};
use crate::geometry::Triangle;
use crate::io::limits;
use crate::io::scalar::Scalar;

const TYPES: [(DataType, Scalar); 6] = [
    (DataType::Int8, Scalar::I8),
    (DataType::Uint8, Scalar::U8),
    (DataType::Int16, Scalar::I16),
    (DataType::Uint16, Scalar::U16),
    (DataType::Uint32, Scalar::U32),
    (DataType::Float32, Scalar::F32),
];

/// Gives a primitive plain accessors, if it is compressed with Draco. Returns how many bytes they take.
pub(super) fn unpack(gltf: &mut Gltf, mesh: usize, primitive: usize) -> Result<usize> {
    let mut plain = gltf.root["meshes"][mesh]["primitives"][primitive].clone();
    let packing = plain.extension(DRACO).clone();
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
        *slot(&mut accessor, &["bufferView"]) = gltf.add_view(bytes.into(), view).into();
        take(&mut accessor, "byteOffset");
        append(&mut gltf.root, "accessors", accessor)
    };
    let corners: Vec<u8> = decoded.faces().iter().flatten().flat_map(|corner| corner.0.to_le_bytes()).collect();
    let accessor = json!({ "componentType": 5125, "type": "SCALAR", "count": corners.len() / 4 });
    (plain["indices"], plain["mode"]) = (add(gltf, corners, json!({}), accessor).into(), 4.into());
    for name in packing["attributes"].as_object().into_iter().flat_map(serde_json::Map::keys) {
        let Some(index) = plain["attributes"].whole(name)? else { continue };
        let mut accessor = gltf.root.item("accessors", index)?.clone();
        let unfit = || Error::Data(format!("its Draco data does not fit the accessor {index}"));
        let attribute =
            decoded.attribute_by_unique_id(packing["attributes"].required(name)? as u32).ok_or_else(unfit)?;
        let scalar = TYPES.iter().find(|kind| kind.0 == attribute.data_type()).ok_or_else(unfit)?.1;
        let size = scalar.size() * storage::width(&accessor);
        if usize::from(attribute.num_components()) != storage::width(&accessor) {
            return Err(unfit());
        }
        let (stride, mut bytes) = (size.next_multiple_of(4), Vec::new());
        for point in 0..decoded.num_points() {
            let start = attribute.mapped_index(PointIndex(point as u32)).0 as usize * attribute.byte_stride() as usize;
            bytes.extend(attribute.buffer().data().get(start..start + size).ok_or_else(unfit)?);
            bytes.resize((point + 1) * stride, 0);
        }
        accessor["count"] = decoded.num_points().into();
        accessor["componentType"] = Storage::plain(scalar).members()["componentType"].take();
        plain["attributes"][name] = add(gltf, bytes, json!({ "byteStride": stride }), accessor).into();
    }
    gltf.root["meshes"][mesh]["primitives"][primitive] = plain;
    Ok(total)
}

/// Packs triangles on `count` vertices, which keep their order. Each attribute has its name, its storage, its width and
/// its stored numbers, and gets its place among them as its id.
pub(super) fn pack<'a>(
    triangles: &[Triangle],
    count: usize,
    attributes: impl Iterator<Item = (&'a str, Storage, usize, &'a [f32])>,
) -> Option<Vec<u8>> {
    /// Edgebreaker packs tighter, but renumbers the vertices, by which morph targets count.
    const SEQUENTIAL: i32 = 0;
    let (mut mesh, mut options) = (draco_core::Mesh::new(), EncoderOptions::new());
    options.set_encoding_method(SEQUENTIAL);
    options.set_global_int("compress_connectivity", 1);
    for (id, (name, storage, width, values)) in (0..).zip(attributes) {
        // Two bits more than Draco's own defaults, so that rounding again adds little to the file's own.
        let (kind, bits) = match name.split('_').next()? {
            "POSITION" => (GeometryAttributeType::Position, 16),
            "NORMAL" => (GeometryAttributeType::Normal, 12),
            "TEXCOORD" => (GeometryAttributeType::TexCoord, 14),
            "COLOR" => (GeometryAttributeType::Color, 12),
            "TANGENT" => (GeometryAttributeType::Generic, 14),
            _ => (GeometryAttributeType::Generic, 0),
        };
        let mut attribute = PointAttribute::new();
        attribute.init(
            kind,
            width as u8,
            TYPES.iter().find(|kind| kind.1 == storage.scalar)?.0,
            storage.is_normalised,
            count,
        );
        attribute.buffer_mut().write(0, &storage.bytes(values, width, width * storage.scalar.size()));
        attribute.set_unique_id(id as u32);
        mesh.add_attribute(attribute);
        if storage == Storage::FLOAT && bits > 0 {
            options.set_attribute_quantization(id, bits);
        }
    }
    mesh.set_num_faces(triangles.len());
    (0..).zip(triangles).for_each(|(face, triangle)| mesh.set_face(FaceIndex(face), triangle.map(PointIndex)));
    let (mut encoder, mut packed) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&options, &mut packed).ok()?;
    Some(packed.data().to_vec())
}
