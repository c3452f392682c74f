//! Writing one mesh as GLB, with morph targets and an animation if it has them.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::geometry::vector::normals_and_areas;
use crate::geometry::{Triangle, Vector};
use crate::io::exported::Exported;
use crate::model::linear_light;

// The constants of OpenGL by which glTF names types and uses.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// Another shape of the shape: a place for each of its vertices.
pub(crate) struct Target {
    pub name: String,
    pub positions: Vec<[f32; 3]>,
}

/// A loop from the shape through each of its targets in turn and back, in equal steps.
#[derive(Clone, Copy)]
pub(crate) struct Animation {
    pub seconds: f32,
}

/// The binary chunk, and what the JSON says about it.
#[derive(Default)]
struct Buffer {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
}

impl Buffer {
    /// Adds an accessor with a view of its own, and returns its index.
    fn add(&mut self, words: &mut dyn Iterator<Item = [u8; 4]>, mut accessor: Value, usage: Option<u32>) -> usize {
        let start = self.bytes.len();
        words.for_each(|word| self.bytes.extend(word));
        let mut view = json!({ "buffer": 0, "byteOffset": start, "byteLength": self.bytes.len() - start });
        if let Some(usage) = usage {
            view["target"] = usage.into();
        }
        accessor["bufferView"] = self.views.len().into();
        self.views.push(view);
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn floats(&mut self, values: &[f32], width: usize, usage: Option<u32>) -> usize {
        let bound = |pick: fn(f32, f32) -> f32| -> Vec<_> {
            (0..width).map(|axis| values.iter().skip(axis).step_by(width).copied().reduce(pick)).collect()
        };
        let kind = ["SCALAR", "VEC2", "VEC3"][width - 1];
        let (count, min, max) = (values.len() / width, bound(f32::min), bound(f32::max));
        let accessor = json!({ "componentType": FLOAT, "type": kind, "count": count, "min": min, "max": max });
        self.add(&mut values.iter().map(|value| value.to_le_bytes()), accessor, usage)
    }

    /// An attribute with a value for each of `sources`, the shape's vertices in the order of the file.
    fn attribute(&mut self, sources: &[u32], value: &dyn Fn(usize) -> [f32; 3]) -> usize {
        let values: Vec<f32> = sources.iter().flat_map(|&source| value(source as usize)).collect();
        self.floats(&values, 3, Some(ARRAY_BUFFER))
    }
}

/// glTF has one pair of texture coordinates for each vertex, so a vertex on a seam is copied, after all the others.
struct Unwrapped {
    sources: Vec<u32>,
    uvs: Vec<[f32; 2]>,
    corners: Vec<u32>,
}

impl Unwrapped {
    fn of(shape: &Exported) -> Self {
        let mut sources: Vec<u32> = (0..shape.positions.len() as u32).collect();
        let mut corners = shape.triangles.as_flattened().to_vec();
        let mut uvs = vec![None; if shape.uvs.is_empty() { 0 } else { sources.len() }];
        let mut copies = FxHashMap::default();
        for (corner, &uv) in corners.iter_mut().zip(shape.uvs.as_flattened()) {
            if *uvs[*corner as usize].get_or_insert(uv) != uv {
                *corner = *copies.entry((*corner, uv.map(f32::to_bits))).or_insert_with(|| {
                    sources.push(*corner);
                    uvs.push(Some(uv));
                    sources.len() as u32 - 1
                });
            }
        }
        let downwards = |uv: Option<[f32; 2]>| uv.map_or([0.0; 2], |[u, v]| [u, 1.0 - v]);
        Self { sources, uvs: uvs.into_iter().map(downwards).collect(), corners }
    }
}

/// glTF allows only unit normals, so a vertex without one gets +y. Scaling by `size` keeps the products in range.
fn normals(positions: &[[f32; 3]], triangles: &[Triangle], size: f64) -> Vec<[f32; 3]> {
    let scaled: Vec<Vector> = positions.iter().map(|&point| Vector::from(point) / size.max(1e-30) as f32).collect();
    let whole = |normal: Vector| if (normal.norm() - 1.0).abs() < 1e-4 { normal.into() } else { [0.0, 1.0, 0.0] };
    normals_and_areas(&scaled, triangles).0.into_iter().map(whole).collect()
}

/// The shape's size, and where its node goes: single precision would ruin a mesh that lies far from the origin.
fn size_and_origin(positions: &[[f64; 3]]) -> (f64, [f64; 3]) {
    let first = positions[0];
    let size = positions.iter().flat_map(|p| [0, 1, 2].map(|axis| (p[axis] - first[axis]).abs())).fold(0.0, f64::max);
    (size, first.map(|x| if x.abs() > 100.0 * size { f64::from(x as f32) } else { 0.0 }))
}

/// The shape must have a vertex.
pub(crate) fn write(
    shape: &Exported,
    targets: &[Target],
    animation: Option<Animation>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (mut buffer, Unwrapped { sources, uvs, corners }) = (Buffer::default(), Unwrapped::of(shape));
    let ((size, origin), is_mesh) = (size_and_origin(shape.positions), !corners.is_empty());
    let base: Vec<[f32; 3]> = shape.positions.iter().map(|p| [0, 1, 2].map(|k| (p[k] - origin[k]) as f32)).collect();
    let base_normals = normals(&base, shape.triangles, size);
    let mut primitive = json!({ "material": 0, "mode": if is_mesh { 4 } else { 0 } });
    primitive["attributes"]["POSITION"] = buffer.attribute(&sources, &|v| base[v]).into();
    if is_mesh {
        primitive["attributes"]["NORMAL"] = buffer.attribute(&sources, &|v| base_normals[v]).into();
        let accessor = json!({ "componentType": UNSIGNED_INT, "type": "SCALAR", "count": corners.len() });
        let mut words = corners.iter().map(|corner| corner.to_le_bytes());
        primitive["indices"] = buffer.add(&mut words, accessor, Some(ELEMENT_ARRAY_BUFFER)).into();
    }
    if !shape.colours.is_empty() {
        primitive["attributes"]["COLOR_0"] = buffer.attribute(&sources, &|v| shape.colours[v].map(linear_light)).into();
    }
    if !uvs.is_empty() {
        primitive["attributes"]["TEXCOORD_0"] = buffer.floats(uvs.as_flattened(), 2, Some(ARRAY_BUFFER)).into();
    }
    let mut mesh = json!({ "name": shape.name });
    if !targets.is_empty() {
        let mut shifts = |Target { positions, .. }: &Target| {
            let shift = |v: usize| [0, 1, 2].map(|k| positions[v][k] - origin[k] as f32 - base[v][k]);
            let mut target = json!({ "POSITION": buffer.attribute(&sources, &shift) });
            if is_mesh {
                let normals = normals(positions, shape.triangles, size);
                let turn = |v: usize| [0, 1, 2].map(|k| normals[v][k] - base_normals[v][k]);
                target["NORMAL"] = buffer.attribute(&sources, &turn).into();
            }
            target
        };
        primitive["targets"] = targets.iter().map(&mut shifts).collect();
        mesh["weights"] = vec![0.0; targets.len()].into();
        mesh["extras"]["targetNames"] = targets.iter().map(|target| &*target.name).collect();
    }
    mesh["primitives"] = json!([primitive]);
    let mut root = json!({
        "asset": { "version": "2.0", "generator": "Barymorph" },
        "scene": 0,
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "name": shape.name, "mesh": 0, "translation": origin }],
        "meshes": [mesh],
        "materials": [{ "doubleSided": true, "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0.6 } }],
    });
    if let Some(animation) = animation {
        root["animations"] = json!([keyframes(animation, targets.len(), &mut buffer)]);
    }
    root["buffers"] = json!([{ "byteLength": buffer.bytes.len() }]);
    root["bufferViews"] = buffer.views.into();
    root["accessors"] = buffer.accessors.into();
    pack(&root, &buffer.bytes, out)
}

fn keyframes(animation: Animation, targets: usize, buffer: &mut Buffer) -> Value {
    let steps = targets + 1;
    let times: Vec<f32> = (0..=steps).map(|step| animation.seconds * step as f32 / steps as f32).collect();
    let weights: Vec<f32> =
        (0..=steps).flat_map(|step| (1..=targets).map(move |target| f32::from(target == step))).collect();
    let (input, output) = (buffer.floats(&times, 1, None), buffer.floats(&weights, 1, None));
    json!({
        "name": "Morph",
        "samplers": [{ "input": input, "output": output, "interpolation": "LINEAR" }],
        "channels": [{ "sampler": 0, "target": { "node": 0, "path": "weights" } }],
    })
}

fn pack(root: &Value, bytes: &[u8], out: &mut dyn Write) -> io::Result<()> {
    let mut json = root.to_string().into_bytes();
    json.resize(json.len().next_multiple_of(4), b' ');
    let length =
        u32::try_from(28 + json.len() + bytes.len()).map_err(|_| io::Error::other("a GLB holds at most 4 GB"))?;
    out.write_all([*b"glTF", 2_u32.to_le_bytes(), length.to_le_bytes()].as_flattened())?;
    for (kind, chunk) in [(*b"JSON", &json[..]), (*b"BIN\0", bytes)] {
        out.write_all([(chunk.len() as u32).to_le_bytes(), kind].as_flattened())?;
        out.write_all(chunk)?;
    }
    Ok(())
}
