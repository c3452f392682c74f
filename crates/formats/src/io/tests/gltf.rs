use base64::Engine;
use serde_json::{Value, json};

use super::{assert_fails, assert_is_step, mesh, read, sample, step, volume};
use crate::error::Result;
use crate::geometry::Mesh;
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
    assert_fails(crate::io::read_file(&path), "the buffer `stép data.bin` is missing");
    let bytes = base64::prelude::BASE64_STANDARD.decode(embedded.as_str().unwrap().split_once(',').unwrap().1);
    std::fs::write(folder.path().join("stép data.bin"), bytes.unwrap()).unwrap();
    assert_is_step(crate::io::read_file(&path).unwrap().mesh().unwrap());
}

#[test]
fn faults_and_unreadable_extensions_are_named() {
    let requiring = |name: &str| changed(|root| root["extensionsRequired"] = json!([name]));
    assert_fails(requiring("KHR_gaussian_splatting"), "needs the extension `KHR_gaussian_splatting`");
    assert!(
        changed(|root| root["extensionsUsed"] = json!(["ACME_warp"])).unwrap().notices[0]
            .to_string()
            .contains("`ACME_warp`")
    );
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

#[test]
fn parts_that_are_never_read_cannot_refuse_a_file() {
    let input = changed(|root| {
        root["scenes"] = json!([{ "nodes": [0] }, {}]);
        root["animations"] = json!([{ "channels": [{ "target": { "path": "pointer" } }] }]);
        root["cameras"] = json!("none");
        root["extensionsRequired"] = json!(["KHR_xmp_json_ld"]);
        root["accessors"][0]["count"] = json!(12.0);
    });
    assert_is_step(input.unwrap().mesh().unwrap());
}

#[test]
fn instances_are_shown_hidden_nodes_are_not_and_far_ones_keep_their_digits() {
    let instanced = changed(|root| {
        root["nodes"][1]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] = json!(0)
    });
    let positions = instanced.unwrap().mesh().unwrap().positions.clone();
    // The second vertex's own place, (0.625, 0.25, −0.5), moves the second instance, within the node's scale of 2.
    assert_eq!((positions.len(), positions[12]), (144, [3.5, 1.0, -1.0]));
    let hidden = changed(|root| {
        root["nodes"][0]["mesh"] = json!(0);
        root["nodes"][1]["extensions"]["KHR_node_visibility"]["visible"] = json!(false);
    });
    assert_eq!(hidden.unwrap().mesh().unwrap().area(), 4.5);
    let far = changed(|root| root["nodes"][0]["translation"][0] = json!(4_510_023.37)).unwrap();
    assert!((far.mesh().unwrap().positions[0][0] - 4_510_025.62).abs() < 1e-6);
}

#[test]
fn compressed_meshes_are_unpacked() {
    assert_is_step(&mesh("a.glb", sample("step-draco.glb")));
    let Mesh { positions, triangles, .. } = step();
    let points =
        meshopt::encode_vertex_buffer(&positions.iter().map(|point| point.map(|x| x as f32)).collect::<Vec<_>>())
            .unwrap();
    let corners = meshopt::encode_index_buffer(triangles.as_flattened(), 12).unwrap();
    let packed = |count: usize| {
        let view = |buffer: usize, bytes: &[u8], mode: &str, stride: usize, count: usize| {
            let packing = json!({ "buffer": buffer, "byteLength": bytes.len(), "mode": mode, "byteStride": stride, "count": count });
            json!({ "buffer": 2, "byteLength": stride * count, "extensions": { "EXT_meshopt_compression": packing } })
        };
        changed(|root| {
            let buffer = |bytes: &[u8]| json!({ "uri": format!("data:;base64,{}", base64::prelude::BASE64_STANDARD.encode(bytes)) });
            root["buffers"] = json!([buffer(&points), buffer(&corners), {}]);
            root["bufferViews"] =
                json!([view(0, &points, "ATTRIBUTES", 12, count), view(1, &corners, "TRIANGLES", 2, 60)]);
            root["accessors"][1]["count"] = json!(60);
            root["meshes"][0]["primitives"] = json!([{ "attributes": { "POSITION": 0 }, "indices": 1 }]);
            root["nodes"] = json!([{ "mesh": 0 }]);
        })
    };
    assert_is_step(packed(12).unwrap().mesh().unwrap());
    assert_fails(packed(100_000_000_000), "unpacks to more than the limit");
}
