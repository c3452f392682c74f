//! glTF files that are put together by hand, without the writer.

use serde_json::{Value, json};

use crate::geometry::Mesh;

/// A `.gltf` with one node and one mesh at first. Its positions are accessor 0.
pub(crate) struct Sketch {
    pub root: Value,
}

impl Sketch {
    pub fn of(mesh: &Mesh) -> Self {
        let lists = json!({ "asset": { "version": "2.0" }, "accessors": [], "bufferViews": [], "buffers": [] });
        let mut sketch = Self { root: lists };
        let positions =
            sketch.floats("VEC3", &mesh.positions.as_flattened().iter().map(|&x| x as f32).collect::<Vec<_>>());
        let corners: Vec<u8> = mesh.triangles.as_flattened().iter().flat_map(|corner| corner.to_le_bytes()).collect();
        let primitive =
            json!({ "attributes": { "POSITION": positions }, "indices": sketch.numbers(5125, "SCALAR", &corners) });
        (sketch.root["meshes"], sketch.root["nodes"]) =
            (json!([{ "primitives": [primitive] }]), json!([{ "mesh": 0 }]));
        sketch
    }

    pub fn uri(bytes: &[u8]) -> String {
        format!("data:;base64,{}", base64::Engine::encode(&base64::prelude::BASE64_STANDARD, bytes))
    }

    fn push(&mut self, list: &str, item: Value) -> Value {
        let items = self.root[list].as_array_mut().unwrap();
        items.push(item);
        (items.len() - 1).into()
    }

    fn view(&mut self, bytes: &[u8]) -> Value {
        let buffer = self.push("buffers", json!({ "uri": Self::uri(bytes), "byteLength": bytes.len() }));
        self.push("bufferViews", json!({ "buffer": buffer, "byteLength": bytes.len() }))
    }

    /// Like the two after it, this returns the new accessor's number.
    pub fn accessor(&mut self, accessor: Value) -> Value {
        self.push("accessors", accessor)
    }

    pub fn numbers(&mut self, component: usize, kind: &str, bytes: &[u8]) -> Value {
        let width = [("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)]
            .iter()
            .find(|one| one.0 == kind)
            .map_or(1, |one| one.1);
        let (count, view) = (bytes.len() / width / [1, 1, 2, 2, 4, 4, 4][component - 5120], self.view(bytes));
        self.accessor(json!({ "bufferView": view, "componentType": component, "type": kind, "count": count }))
    }

    pub fn floats(&mut self, kind: &str, values: &[f32]) -> Value {
        self.numbers(5126, kind, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
    }

    /// A sparse morph target that moves one of so many vertices.
    pub fn key(&mut self, count: usize, vertex: u32, step: [f32; 3]) -> Value {
        let indices = json!({ "bufferView": self.view(&vertex.to_le_bytes()), "componentType": 5125 });
        let values = json!({ "bufferView": self.view(step.map(f32::to_le_bytes).as_flattened()) });
        let sparse = json!({ "count": 1, "indices": indices, "values": values });
        json!({ "POSITION": self.accessor(json!({ "componentType": 5126, "type": "VEC3", "count": count, "sparse": sparse })) })
    }

    pub fn text(&self) -> String {
        self.root.to_string()
    }
}

pub(crate) fn json_of(glb: &[u8]) -> Value {
    serde_json::from_slice(&glb[20..][..u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize]).unwrap()
}
