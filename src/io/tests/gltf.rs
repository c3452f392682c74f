use base64::Engine;
use serde_json::{Value, json};

use super::{assert_fails, assert_is_step, sample, step, volume};
use super::{mesh, read};
use crate::error::Result;
use crate::model::Input;

fn changed(change: impl FnOnce(&mut Value)) -> Result<Input> {
    let mut root: Value = serde_json::from_slice(&sample("step.gltf")).unwrap();
    change(&mut root);
    read("a.gltf", root.to_string())
}

#[test]
fn nodes_turn_mirror_and_repeat_their_mesh() {
    let half = 0.5_f64.sqrt();
    let turned = changed(|root| root["nodes"][0]["rotation"] = json!([0, 0, half, half])).unwrap();
    for (&[x, y, z], turned) in step().positions.iter().zip(&turned.mesh().unwrap().positions) {
        assert!([-y, x, z].iter().zip(turned).all(|(a, b)| (a - b).abs() < 1e-6));
    }
    let matrix = json!([-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 10, 0, 1, 1]);
    let mirrored = changed(|root| root["nodes"][0] = json!({ "matrix": matrix, "children": [1] })).unwrap();
    assert_is_step(mirrored.mesh().unwrap());
    assert_eq!(mirrored.mesh().unwrap().positions[0], [7.75, 0.5, 0.0]);
    let twice = changed(|root| root["nodes"][0]["mesh"] = json!(0)).unwrap();
    assert_eq!((twice.point_count(), volume(twice.mesh().unwrap()) as f32), (24, 4.5 + 4.5 / 8.0));
    let bare =
        changed(|root| root.as_object_mut().unwrap().retain(|key, _| !["scene", "scenes", "nodes"].contains(&&**key)));
    assert_eq!(bare.unwrap().mesh().unwrap().area(), 4.5);
}

#[test]
fn default_weights_and_sparse_accessors_shape_the_mesh() {
    let input = changed(|root| {
        root["meshes"][0]["primitives"][0]["targets"] = json!([{ "POSITION": 5 }]);
        root["meshes"][0]["weights"] = json!([0.25]);
    });
    let mut expected = step().positions;
    expected[3][2] += 0.5;
    assert_eq!(input.unwrap().mesh().unwrap().positions, expected);
}

#[test]
fn strips_fans_and_lines() {
    let triangles = |mode: u32| {
        let input = changed(|root| {
            root["meshes"][0]["primitives"] = json!([{ "attributes": { "POSITION": 0 }, "mode": mode }])
        });
        input.unwrap().mesh().map(|mesh| mesh.triangles[..2].to_vec())
    };
    assert_eq!(triangles(4).unwrap(), [[0, 1, 2], [3, 4, 5]]);
    assert_eq!(triangles(5).unwrap(), [[0, 1, 2], [2, 1, 3]]);
    assert_eq!(triangles(6).unwrap(), [[0, 1, 2], [0, 2, 3]]);
    assert_eq!(triangles(1), None);
}

#[test]
fn an_external_buffer_is_found_beside_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut root: Value = serde_json::from_slice(&sample("step.gltf")).unwrap();
    let embedded = std::mem::replace(&mut root["buffers"][0]["uri"], json!("st%C3%A9p%20data.bin"));
    let path = folder.path().join("a.gltf");
    std::fs::write(&path, root.to_string()).unwrap();
    assert_fails(Input::read(&path), "the buffer `stép data.bin` is missing");
    let bytes = base64::prelude::BASE64_STANDARD.decode(embedded.as_str().unwrap().split_once(',').unwrap().1);
    std::fs::write(folder.path().join("stép data.bin"), bytes.unwrap()).unwrap();
    assert_is_step(Input::read(&path).unwrap().mesh().unwrap());
}

#[test]
fn faults_and_unreadable_extensions_are_named() {
    let requiring = |name: &str| changed(|root| root["extensionsRequired"] = json!([name]));
    assert_fails(requiring("KHR_draco_mesh_compression"), "needs the extension `KHR_draco_mesh_compression`");
    assert_is_step(requiring("KHR_materials_unlit").unwrap().mesh().unwrap());
    assert_fails(changed(|root| root["asset"]["version"] = json!("1.0")), "only 2.0");
    assert_fails(changed(|root| root["accessors"][0]["count"] = json!(13)), "accessor 0: it claims 13 elements");
    assert_fails(changed(|root| root["accessors"][0]["count"] = json!(1_u64 << 60)), "past the limit");
    assert_fails(changed(|root| root["accessors"][0]["count"] = json!(11)), "vertex 11 is out of range");
    assert_fails(changed(|root| root["nodes"][1]["children"] = json!([0])), "its own ancestor");
    assert_fails(changed(|root| root["nodes"][1]["mesh"] = json!(3)), "there is no mesh 3");
    assert_fails(changed(|root| root["buffers"][0]["uri"] = json!("file:step.bin")), "relative path");
    assert_fails(read("a.glb", &sample("step-skinned.glb")[..900]), "is it cut off?");
    assert_is_step(&mesh("misnamed.gltf", sample("step-skinned.glb")));
}
