//! Adding numbers to a glTF document, and packing it as GLB.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::document::Gltf;
use super::json::{Json, append, list_mut, take};

// The constants of OpenGL by which glTF names types and uses.
const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

impl Gltf {
    fn add_floats<const N: usize>(&mut self, values: &[[f32; N]], view: Value) -> Value {
        let bound = |pick: fn(f32, f32) -> f32| -> Vec<_> {
            (0..N).map(|axis| values.iter().map(|value| value[axis]).reduce(pick)).collect()
        };
        let view = self.add_view(values.as_flattened().iter().flat_map(|value| value.to_le_bytes()).collect(), view);
        let kind = ["SCALAR", "VEC2", "VEC3", "VEC4"].get(N - 1).unwrap_or(&"MAT4");
        let accessor = json!({ "bufferView": view, "componentType": FLOAT, "type": kind, "count": values.len(), "min": bound(f32::min), "max": bound(f32::max) });
        append(&mut self.root, "accessors", accessor).into()
    }

    /// Adds an accessor with a value for each vertex, and returns its index.
    pub(super) fn add_attribute<const N: usize>(&mut self, values: impl Iterator<Item = [f32; N]>) -> Value {
        self.add_floats(&values.collect::<Vec<_>>(), json!({ "target": ARRAY_BUFFER }))
    }

    /// The same for anything else, such as keyframes.
    pub(super) fn add_numbers<const N: usize>(&mut self, values: impl Iterator<Item = [f32; N]>) -> Value {
        self.add_floats(&values.collect::<Vec<_>>(), json!({}))
    }

    pub(super) fn add_indices(&mut self, corners: &[u32]) -> Value {
        let view = self.add_view(
            corners.iter().flat_map(|corner| corner.to_le_bytes()).collect(),
            json!({ "target": ELEMENT_ARRAY_BUFFER }),
        );
        append(
            &mut self.root,
            "accessors",
            json!({ "bufferView": view, "componentType": UNSIGNED_INT, "type": "SCALAR", "count": corners.len() }),
        )
        .into()
    }

    pub fn pack(mut self, out: &mut dyn Write) -> io::Result<()> {
        let (mut length, mut views) = (0, Vec::new());
        for (view, bytes) in list_mut(&mut self.root, "bufferViews").zip(self.views) {
            let bytes = bytes
                .ok()
                .filter(|bytes| !bytes.is_empty())
                .ok_or_else(|| io::Error::other("a buffer of the model was missing when it was read"))?;
            (view["buffer"], view["byteOffset"], view["byteLength"]) = (0.into(), length.into(), bytes.len().into());
            length += bytes.len().next_multiple_of(4);
            views.push(bytes);
        }
        self.root["buffers"] = json!([{ "byteLength": length }]);
        // glTF allows no empty list.
        for list in ["extensionsUsed", "extensionsRequired", "materials"] {
            if self.root.list(list).is_empty() {
                take(&mut self.root, list);
            }
        }
        let mut json = self.root.to_string().into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let total =
            u32::try_from(28 + json.len() + length).map_err(|_| io::Error::other("a GLB holds at most 4 GB"))?;
        out.write_all(
            [*b"glTF", 2_u32.to_le_bytes(), total.to_le_bytes(), (json.len() as u32).to_le_bytes(), *b"JSON"]
                .as_flattened(),
        )?;
        out.write_all(&json)?;
        out.write_all([(length as u32).to_le_bytes(), *b"BIN\0"].as_flattened())?;
        views.iter().try_for_each(|bytes| {
            out.write_all(bytes).and_then(|()| out.write_all(&[0; 3][..bytes.len().next_multiple_of(4) - bytes.len()]))
        })
    }
}
