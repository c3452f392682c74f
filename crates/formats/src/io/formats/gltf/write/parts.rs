//! Meshes, with their primitives and morph targets. Each vertex has one value of everything by now.

use serde_json::{Value, json};

use super::store::{Packing, Role, Store, Stored, index_storage};
use crate::geometry::Vector;
use crate::io::formats::gltf::draco;
use crate::io::formats::gltf::extensions::DRACO;
use crate::io::formats::gltf::json::{named, own, put_unless, slot};
use crate::io::formats::gltf::storage::Storage;
use crate::io::scalar::Scalar;
use crate::model::{Foreign, Geometry, Influences, Model, Offsets, OtherAttribute, Part, Sparse};

pub(super) fn write(model: &Model, part: &Part, store: &mut Store) -> Value {
    let mut mesh = named(&part.foreign, &part.name);
    let mut primitives: Vec<Value> = part.geometries.iter().flat_map(|one| primitives(model, one, store)).collect();
    if primitives.is_empty() {
        // A mesh that could not be read keeps its number, and glTF has none without a primitive.
        let point = json!({ "POSITION": store.floats(Role::Positions, 3, &[0.0; 3]) });
        primitives.push(json!({ "attributes": point, "mode": 0 }));
        put_unless(&mut primitives[0], &["targets"], vec![point; part.keys.len()], Vec::new());
    }
    put_unless(&mut mesh, &["weights"], part.keys.iter().map(|key| key.weight).collect(), Vec::new());
    if part.keys.iter().any(|key| !key.name.is_empty()) {
        let names: Value = part.key_names().collect();
        let listed = primitives.iter_mut().filter_map(|primitive| primitive.pointer_mut("/extras/targetNames"));
        listed.for_each(|list| *list = names.clone());
        *slot(&mut mesh, &["extras", "targetNames"]) = names;
    }
    mesh["primitives"] = primitives.into();
    mesh
}

fn role(name: &str) -> Role {
    if name == "POSITION" { Role::Positions } else { Role::Attribute }
}

fn primitives(model: &Model, geometry: &Geometry, store: &mut Store) -> Vec<Value> {
    let (notes, count) = (own(&geometry.foreign)["storage"].take(), geometry.mesh.positions.len());
    let is_draco = store.packing == Some(Packing::Draco) && notes["draco"] == true;
    let attributes = attributes(model, geometry, &notes["attributes"], is_draco);
    let targets: Vec<Value> = geometry.offsets.iter().map(|offsets| target(geometry, offsets, &notes, store)).collect();
    let mut plain = None;
    let mut plain = |store: &mut Store| {
        let each = |(name, stored): &(String, Stored)| (name.clone(), store.numbers(role(name), stored));
        plain.get_or_insert_with(|| attributes.iter().map(each).collect::<Value>()).clone()
    };
    let start = |foreign: &Foreign, material: Option<u32>| {
        let mut primitive = own(foreign);
        put_unless(&mut primitive, &["material"], material, None);
        put_unless(&mut primitive, &["targets"], &targets[..], &[]);
        primitive
    };
    let mut primitives = Vec::new();
    for (run, span) in geometry.spans() {
        let (mut primitive, triangles) = (start(&run.foreign, run.material), &geometry.mesh.triangles[span]);
        let columns = attributes.iter().map(|(name, stored)| (&**name, stored.storage, stored.width, &*stored.values));
        if let Some(bytes) = is_draco.then(|| draco::pack(triangles, count, columns)).flatten() {
            let each = |(name, stored): &(String, Stored)| (name.clone(), store.add(stored.accessor(role(name))));
            let (ids, mut indices): (Value, _) =
                (attributes.iter().map(|one| one.0.clone()).zip(0..).collect(), index_storage(count).members());
            (indices["type"], indices["count"]) = ("SCALAR".into(), (3 * triangles.len()).into());
            primitive["attributes"] = attributes.iter().map(each).collect();
            primitive["indices"] = store.add(indices);
            *slot(&mut primitive, &["extensions", DRACO]) =
                json!({ "bufferView": store.whole(bytes), "attributes": ids });
        } else {
            primitive["attributes"] = plain(store);
            primitive["indices"] = store.indices(triangles.as_flattened(), count, true);
        }
        primitives.push(primitive);
    }
    for strand in geometry.strands.iter().filter(|strand| !strand.vertices.is_empty()) {
        let mut primitive = start(&strand.foreign, strand.material);
        primitive["attributes"] = plain(store);
        if !strand.vertices.iter().copied().eq(0..count as u32) {
            primitive["indices"] = store.indices(&strand.vertices, count, false);
        }
        if primitive["mode"].is_null() {
            primitive["mode"] = 0.into();
        }
        primitives.push(primitive);
    }
    primitives
}

/// glTF allows only directions of unit length.
fn unit([x, y, z]: [f32; 3], otherwise: Vector) -> [f32; 3] {
    let direction = Vector::new(x, y, z);
    let unit = direction.try_normalize(1e-12).filter(|unit| (unit.norm() - 1.0).abs() < 1e-4);
    if (direction.norm() - 1.0).abs() < 1e-5 { direction } else { unit.unwrap_or(otherwise) }.into()
}

fn attributes(model: &Model, geometry: &Geometry, notes: &Value, is_draco: bool) -> Vec<(String, Stored)> {
    let (mesh, mut all) = (&geometry.mesh, Vec::new());
    let mut add = |name: &str, values: &[f32]| {
        if !values.is_empty() {
            all.push((
                name.into(),
                Stored::new(Storage::noted(&notes[name]), values.len() / mesh.positions.len(), values),
            ));
        }
    };
    add("POSITION", &mesh.positions.as_flattened().iter().map(|&x| x as f32).collect::<Vec<_>>());
    add("NORMAL", &geometry.normals.values.iter().flat_map(|&normal| unit(normal, Vector::y())).collect::<Vec<_>>());
    let tangent = |&[x, y, z, side]: &[f32; 4]| unit([x, y, z], Vector::x()).into_iter().chain([side.signum()]);
    add("TANGENT", &geometry.tangents.values.iter().flat_map(tangent).collect::<Vec<_>>());
    // A set that a map names has to be there.
    let used =
        geometry.runs.iter().map(|run| run.material).chain(geometry.strands.iter().map(|strand| strand.material));
    let maps = used.flatten().flat_map(|material| model.materials[material as usize].maps.values());
    let sets = maps.map(|map| map.uv_set.min(7) as usize + 1).fold(geometry.uv_sets().count(), usize::max);
    for set in 0..sets {
        let mut uvs = vec![[0.0; 2]; mesh.positions.len()];
        let corners = geometry.uv_sets().nth(set).map_or(&[][..], |set| set.as_flattened());
        mesh.triangles
            .as_flattened()
            .iter()
            .zip(corners)
            .for_each(|(&vertex, &[u, v])| uvs[vertex as usize] = [u, 1.0 - v]);
        add(&format!("TEXCOORD_{set}"), uvs.as_flattened());
    }
    for (set, colours) in geometry.colours.iter().enumerate() {
        let width = if colours.values.iter().all(|colour| colour[3] == 1.0) { 3 } else { 4 };
        let values = colours.values.iter().flat_map(|colour| &colour[..width]).map(|x| x.clamp(0.0, 1.0));
        add(&format!("COLOR_{set}"), &values.collect::<Vec<_>>());
    }
    geometry.others.iter().for_each(|OtherAttribute { name, values }| add(name, values));
    // Draco would round each float by itself, and the weights would no longer sum to one.
    let weights = match Storage::noted(&notes["WEIGHTS_0"]) {
        Storage::FLOAT if is_draco => Storage { scalar: Scalar::U16, is_normalised: true },
        noted => Some(noted).filter(|noted| noted.is_normalised).unwrap_or(Storage::FLOAT),
    };
    all.extend(influences(&geometry.influences, mesh.positions.len(), weights));
    all
}

/// Sets of four joints, each named once, whose stored weights sum to one.
fn influences(influences: &Influences, count: usize, storage: Storage) -> Vec<(String, Stored)> {
    let mut sets = vec![[Vec::new(), Vec::new()]; influences.width.div_ceil(4)];
    let mut own: Vec<(usize, f64)> = Vec::new();
    for vertex in (0..count).filter(|_| influences.width > 0) {
        own.clear();
        for (joint, weight) in influences.of(vertex) {
            match own.iter_mut().find(|known| known.0 == joint) {
                Some(known) => known.1 += weight,
                None => own.push((joint, weight)),
            }
        }
        let (total, unit) = (own.iter().map(|one| one.1).sum::<f64>(), storage.unit());
        let round =
            |share: f64| if storage.is_normalised { (share * unit).round() / unit } else { (share as f32).into() };
        own.iter_mut().for_each(|one| one.1 = round(one.1 / total));
        let missing = 1.0 - own.iter().map(|one| one.1).sum::<f64>();
        own.iter_mut().max_by(|a, b| a.1.total_cmp(&b.1)).into_iter().for_each(|heaviest| heaviest.1 += missing);
        own.retain(|one| one.1 > 0.0);
        own.resize(4 * sets.len(), (0, 0.0));
        for ([joints, weights], four) in sets.iter_mut().zip(own.chunks(4)) {
            joints.extend(four.iter().map(|one| one.0 as f32));
            weights.extend(four.iter().map(|one| one.1 as f32));
        }
    }
    let index =
        Storage::plain(if influences.joints.iter().all(|&joint| joint < 256) { Scalar::U8 } else { Scalar::U16 });
    let stored = |(set, [joints, weights]): (usize, &[Vec<f32>; 2])| {
        [
            (format!("JOINTS_{set}"), Stored::new(index, 4, joints)),
            (format!("WEIGHTS_{set}"), Stored::new(storage, 4, weights)),
        ]
    };
    sets.iter().enumerate().flat_map(stored).collect()
}

fn target(geometry: &Geometry, offsets: &Offsets, notes: &Value, store: &mut Store) -> Value {
    type Pick = fn(&Offsets) -> &Sparse;
    let kinds: [(&str, Pick); 3] =
        [("POSITION", |one| &one.positions), ("NORMAL", |one| &one.normals), ("TANGENT", |one| &one.tangents)];
    let (count, mut target) = (geometry.mesh.positions.len(), json!({}));
    for (name, pick) in kinds {
        // Some readers need all targets to have the same attributes.
        if name != "POSITION" && geometry.offsets.iter().all(|other| pick(other).at.is_empty()) {
            continue;
        }
        let (steps, storage) = (pick(offsets), Storage::noted(&notes["targets"][name]));
        // meshopt packs zeros into next to nothing.
        let is_sparse = match (notes["sparse"] == true, store.packing) {
            (true, _) => steps.at.len() < count,
            (false, packing) => packing != Some(Packing::Meshopt) && 2 * steps.at.len() < count,
        };
        target[name] = match is_sparse {
            true => store.sparse(role(name), storage, steps, count),
            false => store.numbers(role(name), &Stored::new(storage, 3, steps.dense(count).as_flattened())),
        };
    }
    for OtherAttribute { name, values } in &offsets.others {
        let stored = Stored::new(Storage::noted(&notes["targets"][name]), values.len() / count, values);
        target[name] = store.numbers(Role::Attribute, &stored);
    }
    target
}
