//! Writing a shape as GLB, with morph targets and an animation if it has them.

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::document::Gltf;
use super::json::{Json, append};
use crate::geometry::vector::normals_and_areas;
use crate::geometry::{Triangle, Vector};
use crate::io::exported::Exported;
use crate::model::{Blob, Material, Wrap, linear_light};

/// Another form of the shape: a place for each of its vertices, and a normal for each of its normals.
pub struct Target {
    pub name: String,
    pub positions: Vec<[f64; 3]>,
    pub normals: Vec<[f32; 3]>,
}

/// A loop from the shape through each of its targets in turn and back, in equal steps.
#[derive(Clone, Copy)]
pub struct Animation {
    pub seconds: f32,
}

/// What glTF keeps for a vertex: the numbers of its position and its normal, its texture coordinates and its colour.
type Vertex = (u32, u32, [u32; 2], [u8; 3]);

/// The vertices of some triangles in their order, then a copy wherever corners differ; and the triangles' corners.
fn unwrapped(shape: &Exported, triangles: Range<usize>) -> (Vec<Vertex>, Vec<u32>) {
    let of_corners = shape.asset.map_or(&[][..], |asset| asset.colours.as_flattened());
    let plain = |vertex: u32| {
        (
            vertex,
            if shape.normals.is_empty() { vertex } else { 0 },
            [0; 2],
            shape.colours.get(vertex as usize).copied().unwrap_or_default(),
        )
    };
    let mut used: Vec<u32> = match triangles.len() == shape.triangles.len() {
        true => (0..shape.positions.len() as u32).collect(),
        false => shape.triangles[triangles.clone()].as_flattened().to_vec(),
    };
    used.sort_unstable();
    used.dedup();
    let (mut vertices, mut copies): (Vec<Option<Vertex>>, _) = (vec![None; used.len()], FxHashMap::default());
    let mut number = |corner: usize| {
        let (vertex, normal, uv, colour) = plain(shape.triangles.as_flattened()[corner]);
        let normal = shape.normal_corners.as_flattened().get(corner).copied().unwrap_or(normal);
        let uv = shape.uvs.as_flattened().get(corner).map_or(uv, |uv| uv.map(f32::to_bits));
        let (wanted, place) = (
            (vertex, normal, uv, of_corners.get(corner).copied().unwrap_or(colour)),
            used.partition_point(|&other| other < vertex),
        );
        if *vertices[place].get_or_insert(wanted) == wanted {
            return place as u32;
        }
        *copies.entry(wanted).or_insert_with(|| {
            vertices.push(Some(wanted));
            vertices.len() as u32 - 1
        })
    };
    let corners = (3 * triangles.start..3 * triangles.end).map(&mut number).collect();
    (vertices.iter().enumerate().map(|(place, vertex)| vertex.unwrap_or_else(|| plain(used[place]))).collect(), corners)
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

/// A material without a look of its own: matt, and seen from both sides.
fn matt() -> Value {
    json!({ "doubleSided": true, "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0.6 } })
}

fn add_material(gltf: &mut Gltf, material: &Material, images: &mut Vec<Blob>, has_uvs: bool) {
    let mut value = matt();
    (value["name"], value["pbrMetallicRoughness"]["baseColorFactor"]) = (json!(material.name), json!(material.factor));
    if let Some(cutoff) = material.cutoff {
        (value["alphaMode"], value["alphaCutoff"]) = ("MASK".into(), cutoff.into());
    }
    if let Some(texture) = material.texture.as_ref().filter(|_| has_uvs)
        && let Some((bytes, extension)) = texture.image.portable()
    {
        let source = images.iter().position(|image| *image == bytes).unwrap_or_else(|| {
            images.push(bytes.clone());
            let view = gltf.add_view(bytes, json!({}));
            append(&mut gltf.root, "images", json!({ "bufferView": view, "mimeType": format!("image/{extension}") }))
        });
        let [across, down] = texture.wrap.map(|wrap| match wrap {
            Wrap::Repeat => 10497,
            Wrap::Clamp => 33071,
            Wrap::Mirror => 33648,
        });
        // Without mipmaps, which would mix the cells of a baked atlas.
        let filter = if texture.blocky { 9728 } else { 9729 };
        let sampler = append(
            &mut gltf.root,
            "samplers",
            json!({ "wrapS": across, "wrapT": down, "magFilter": filter, "minFilter": filter }),
        );
        value["pbrMetallicRoughness"]["baseColorTexture"]["index"] =
            append(&mut gltf.root, "textures", json!({ "source": source, "sampler": sampler })).into();
    }
    append(&mut gltf.root, "materials", value);
}

/// The shape must have a vertex. Each of its objects becomes a node.
pub fn write(
    shape: &Exported,
    targets: &[Target],
    animation: Option<Animation>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut gltf = Gltf {
        root: json!({ "asset": { "version": "2.0", "generator": "Barymorph" }, "scene": 0 }),
        views: Vec::new(),
    };
    let ((size, origin), is_mesh, mut images) =
        (size_and_origin(shape.positions), !shape.triangles.is_empty(), Vec::new());
    shape.materials().iter().for_each(|material| add_material(&mut gltf, material, &mut images, !shape.uvs.is_empty()));
    let form = |positions: &[[f64; 3]], given: &[[f32; 3]]| {
        let near: Vec<[f32; 3]> = positions.iter().map(|p| [0, 1, 2].map(|k| (p[k] - origin[k]) as f32)).collect();
        let normals = if given.is_empty() { normals(&near, shape.triangles, size) } else { given.to_vec() };
        [near, normals]
    };
    let base = form(shape.positions, shape.normals);
    let is_coloured = !shape.colours.is_empty() || shape.asset.is_some_and(|asset| !asset.colours.is_empty());
    let (runs, mut plain) = (shape.runs(), None);
    let mut primitives = Vec::new();
    for (run, triangles) in &runs {
        let (vertices, corners) = unwrapped(shape, triangles.clone());
        let material = run.material.map_or_else(
            || *plain.get_or_insert_with(|| append(&mut gltf.root, "materials", matt())),
            |material| material as usize,
        );
        let mut primitive = json!({ "material": material, "mode": if is_mesh { 4 } else { 0 } });
        primitive["attributes"]["POSITION"] =
            gltf.add_attribute(vertices.iter().map(|vertex| base[0][vertex.0 as usize]));
        if is_mesh {
            primitive["attributes"]["NORMAL"] =
                gltf.add_attribute(vertices.iter().map(|vertex| base[1][vertex.1 as usize]));
            primitive["indices"] = gltf.add_indices(&corners);
        }
        if is_coloured {
            primitive["attributes"]["COLOR_0"] =
                gltf.add_attribute(vertices.iter().map(|vertex| vertex.3.map(linear_light)));
        }
        if !shape.uvs.is_empty() {
            primitive["attributes"]["TEXCOORD_0"] = gltf
                .add_attribute(vertices.iter().map(|vertex| vertex.2.map(f32::from_bits)).map(|[u, v]| [u, 1.0 - v]));
        }
        primitives.push((&run.object, primitive, vertices));
    }
    for target in targets {
        let other = form(&target.positions, &target.normals);
        let shift =
            |kind: usize, index: u32| [0, 1, 2].map(|k| other[kind][index as usize][k] - base[kind][index as usize][k]);
        for (_, primitive, vertices) in &mut primitives {
            let mut shifts =
                json!({ "POSITION": gltf.add_attribute(vertices.iter().map(|vertex| shift(0, vertex.0))) });
            if is_mesh {
                shifts["NORMAL"] = gltf.add_attribute(vertices.iter().map(|vertex| shift(1, vertex.1)));
            }
            append(primitive, "targets", shifts);
        }
    }
    for object in primitives.chunk_by(|a, b| a.0 == b.0) {
        let name = if object[0].0.is_empty() { shape.name } else { object[0].0 };
        let mut mesh =
            json!({ "name": name, "primitives": object.iter().map(|primitive| &primitive.1).collect::<Vec<_>>() });
        if !targets.is_empty() {
            mesh["weights"] = vec![0.0; targets.len()].into();
            mesh["extras"]["targetNames"] = targets.iter().map(|target| &*target.name).collect();
        }
        let mesh = append(&mut gltf.root, "meshes", mesh);
        append(&mut gltf.root, "nodes", json!({ "name": name, "mesh": mesh, "translation": origin }));
    }
    let nodes: Vec<usize> = (0..gltf.root.list("nodes").len()).collect();
    gltf.root["scenes"] = json!([{ "nodes": nodes }]);
    if let Some(animation) = animation {
        add_tour(&mut gltf, animation, targets.len(), nodes.iter().map(|&node| (node, 0)));
    }
    gltf.pack(out)
}

/// Animates the last `targets` morph targets of these nodes, each of which has so many others before them.
pub(super) fn add_tour(
    gltf: &mut Gltf,
    animation: Animation,
    targets: usize,
    nodes: impl Iterator<Item = (usize, usize)>,
) {
    let (steps, mut tour) = (targets + 1, json!({ "name": "Morph" }));
    let input = gltf.add_numbers((0..=steps).map(|step| [animation.seconds * step as f32 / steps as f32]));
    for (node, before) in nodes {
        let output = gltf.add_numbers((0..=steps).flat_map(|step| {
            (1..=before + targets).map(move |target| [f32::from(step > 0 && target == before + step)])
        }));
        let sampler =
            append(&mut tour, "samplers", json!({ "input": input, "output": output, "interpolation": "LINEAR" }));
        append(&mut tour, "channels", json!({ "sampler": sampler, "target": { "node": node, "path": "weights" } }));
    }
    append(&mut gltf.root, "animations", tour);
}
