//! Writes skinned objects and their clip as binary glTF.

use nalgebra::{Matrix4, UnitQuaternion};
use serde_json::{Value, json};

use super::piece::{Material, Object, Part};
use super::rig::{Bone, HIPS, Weights};
use super::walk::Key;
use crate::Point;

const UNSIGNED_BYTE: u32 = 5121;
const UNSIGNED_SHORT: u32 = 5123;
const FLOAT: u32 = 5126;
const VERTICES: Option<u32> = Some(34962);
const INDICES: Option<u32> = Some(34963);

pub fn write(objects: &[Object], bones: &[Bone], clip: &[Key], eye_png: &[u8]) -> Vec<u8> {
    let mut file = File::default();
    let offset = |bone: &Bone| bone.place - bone.parent.map_or(Point::zeros(), |parent| bones[parent].place);
    let (mut nodes, mut meshes) = (Vec::new(), Vec::new());
    for (index, bone) in bones.iter().enumerate() {
        nodes.push(json!({"name": bone.name, "translation": offset(bone).map(rounded).as_slice()}));
        let children: Vec<usize> = (0..bones.len()).filter(|&other| bones[other].parent == Some(index)).collect();
        if !children.is_empty() {
            nodes[index]["children"] = json!(children);
        }
    }
    for object in objects {
        let primitives: Vec<Value> = object.parts.iter().map(|part| file.primitive(part)).collect();
        nodes.push(json!({"name": object.name, "mesh": meshes.len(), "skin": 0}));
        meshes.push(json!({"name": object.name, "primitives": primitives}));
    }
    let unbind = |bone: &Bone| std::array::from_fn::<f64, 16, _>(|k| Matrix4::new_translation(&-bone.place)[k]);
    let binds = file.floats(bones.iter().map(unbind), None);
    let (animation, picture) = (file.animation(clip, bones), file.view(eye_png, None));
    let roots: Vec<usize> = std::iter::once(HIPS).chain(bones.len()..nodes.len()).collect();
    let document = json!({
        "asset": {"version": "2.0", "generator": "Barymorph make_demo"},
        "scene": 0, "scenes": [{"nodes": roots}], "nodes": nodes, "meshes": meshes,
        "skins": [{"joints": Vec::from_iter(0..bones.len()), "skeleton": HIPS, "inverseBindMatrices": binds}],
        "animations": [animation], "materials": file.materials,
        "textures": [{"source": 0}], "images": [{"name": "Eye", "bufferView": picture, "mimeType": "image/png"}],
        "accessors": file.accessors, "bufferViews": file.views, "buffers": [{"byteLength": file.bytes.len()}],
    });
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |number: usize| u32::try_from(number).expect("a small file").to_le_bytes();
    let header = [*b"glTF", word(2), word(28 + text.len() + file.bytes.len()), word(text.len()), *b"JSON"];
    [header.as_flattened(), &text, &word(file.bytes.len()), b"BIN\0", &file.bytes].concat()
}

#[derive(Default)]
struct File {
    bytes: Vec<u8>,
    views: Vec<Value>,
    accessors: Vec<Value>,
    materials: Vec<Value>,
}

impl File {
    fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({"buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len()});
        if let Some(target) = target {
            view["target"] = json!(target);
        }
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.views.push(view);
        self.views.len() - 1
    }

    fn accessor(&mut self, mut accessor: Value, bytes: &[u8], target: Option<u32>) -> usize {
        accessor["bufferView"] = json!(self.view(bytes, target));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }

    fn floats<const N: usize>(&mut self, rows: impl Iterator<Item = [f64; N]>, target: Option<u32>) -> usize {
        let rows: Vec<[f32; N]> = rows.map(|row| row.map(|number| number as f32)).collect();
        let kind = match N {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{N}"),
        };
        let bytes: Vec<u8> = rows.iter().flatten().flat_map(|number| number.to_le_bytes()).collect();
        self.accessor(json!({"componentType": FLOAT, "type": kind, "count": rows.len()}), &bytes, target)
    }

    /// Floats with their bounds, which positions and times must have.
    fn bounded<const N: usize>(&mut self, rows: &[[f64; N]], target: Option<u32>) -> usize {
        let index = self.floats(rows.iter().copied(), target);
        for (name, pick) in [("min", f32::min as fn(f32, f32) -> f32), ("max", f32::max)] {
            self.accessors[index][name] = (0..N).map(|k| rows.iter().map(|row| row[k] as f32).reduce(pick)).collect();
        }
        index
    }

    fn quads(&mut self, rows: &[[u8; 4]], normalized: bool) -> usize {
        let kind =
            json!({"componentType": UNSIGNED_BYTE, "type": "VEC4", "count": rows.len(), "normalized": normalized});
        self.accessor(kind, rows.as_flattened(), VERTICES)
    }

    fn primitive(&mut self, Part { material, vertices, triangles }: &Part) -> Value {
        let positions: Vec<[f64; 3]> = vertices.iter().map(|vertex| vertex.position.map(rounded).into()).collect();
        let (joints, weights): (Vec<_>, Vec<_>) = vertices.iter().map(|vertex| strongest(&vertex.weights)).unzip();
        let mut attributes = json!({
            "POSITION": self.bounded(&positions, VERTICES),
            "NORMAL": self.floats(vertices.iter().map(|vertex| vertex.normal.into()), VERTICES),
            "JOINTS_0": self.quads(&joints, false),
            "WEIGHTS_0": self.quads(&weights, true),
        });
        let tints = vertices.iter().map(|vertex| Some(vertex.tint?.push(1.0).map(byte).into()));
        if let Some(tints) = tints.collect::<Option<Vec<[u8; 4]>>>() {
            attributes["COLOR_0"] = json!(self.quads(&tints, true));
        }
        let is_textured = vertices[0].uv.is_some();
        if is_textured {
            attributes["TEXCOORD_0"] = json!(self.floats(vertices.iter().filter_map(|vertex| vertex.uv), VERTICES));
        }
        let corners = triangles.iter().flatten().map(|&corner| u16::try_from(corner).expect("a small mesh"));
        let kind = json!({"componentType": UNSIGNED_SHORT, "type": "SCALAR", "count": 3 * triangles.len()});
        let indices = self.accessor(kind, &Vec::from_iter(corners.flat_map(u16::to_le_bytes)), INDICES);
        json!({"attributes": attributes, "indices": indices, "material": self.material(*material, is_textured)})
    }

    fn material(&mut self, Material(name, colour, roughness): Material, is_textured: bool) -> usize {
        let [r, g, b] = colour.map(|level| rounded(linear(f64::from(level) / 255.0)));
        let mut look = json!({"baseColorFactor": [r, g, b, 1.0], "metallicFactor": 0.0, "roughnessFactor": roughness});
        if is_textured {
            look["baseColorTexture"] = json!({"index": 0});
        }
        let material = json!({"name": name, "pbrMetallicRoughness": look});
        self.materials.iter().position(|other| *other == material).unwrap_or_else(|| {
            self.materials.push(material);
            self.materials.len() - 1
        })
    }

    fn animation(&mut self, clip: &[Key], bones: &[Bone]) -> Value {
        let times = self.bounded(&Vec::from_iter(clip.iter().map(|key| [key.time])), None);
        let places = clip.iter().map(|key| (bones[HIPS].place + key.shift).into());
        let mut tracks = vec![(HIPS, "translation", self.floats::<3>(places, None))];
        for bone in (0..bones.len()).filter(|&bone| clip.iter().any(|key| key.turns[bone].angle() > 0.0)) {
            let turns = clip.iter().map(|key| UnitQuaternion::from(key.turns[bone]).coords.into());
            tracks.push((bone, "rotation", self.floats::<4>(turns, None)));
        }
        let (channels, samplers): (Vec<_>, Vec<_>) = (tracks.iter().enumerate())
            .map(|(k, (node, path, output))| {
                (
                    json!({"sampler": k, "target": {"node": node, "path": path}}),
                    json!({"input": times, "output": output}),
                )
            })
            .unzip();
        json!({"name": "Walk", "channels": channels, "samplers": samplers})
    }
}

/// The four bones with the most weight, and their weights as bytes that sum to 255.
fn strongest(weights: &Weights) -> ([u8; 4], [u8; 4]) {
    let mut order: Vec<usize> = (0..weights.len()).collect();
    order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let mut shares = [0, 1, 2, 3].map(|k| byte(weights[order[k]]));
    shares[0] = 255 - shares[1..].iter().sum::<u8>();
    ([0, 1, 2, 3].map(|k| if shares[k] > 0 { order[k] as u8 } else { 0 }), shares)
}

fn byte(share: f64) -> u8 {
    (255.0 * share).round() as u8
}

fn rounded(number: f64) -> f64 {
    (number * 1e6).round() / 1e6
}

fn linear(srgb: f64) -> f64 {
    if srgb <= 0.04045 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) }
}
