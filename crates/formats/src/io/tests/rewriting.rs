//! A glTF model is written as it was read.

use serde_json::{Value, json};

use super::{assert_is_step, model, read, sample};
use crate::io::formats::gltf::{self, Packing};
use crate::model::{Alpha, Channel, Input, Property};
use crate::testing::gltf::{Sketch, json_of};
use crate::testing::{sausage, sphere};

fn written(input: &Input, packing: Option<Packing>) -> Vec<u8> {
    let mut bytes = Vec::new();
    gltf::write(model(input), "name", packing, &mut bytes).unwrap();
    bytes
}

/// The file that it gives, and that file's JSON and model.
fn rewritten(sketch: &Sketch) -> (Input, Value, Input) {
    let first = read("a.gltf", sketch.text()).unwrap();
    let glb = written(&first, None);
    (first, json_of(&glb), read("a.glb", &glb).unwrap())
}

#[test]
fn all_that_a_model_has_comes_back() {
    let mut sketch = Sketch::of(&sphere(2));
    let count = sphere(2).positions.len();
    for (name, kind, element) in [("TEXCOORD_0", "VEC2", &[0.25, 0.5][..]), ("TEXCOORD_1", "VEC2", &[0.75, 0.125])] {
        sketch.root["meshes"][0]["primitives"][0]["attributes"][name] = sketch.floats(kind, &element.repeat(count));
    }
    sketch.root["meshes"][0]["primitives"][0]["attributes"]["_HEAT"] = sketch.floats("SCALAR", &vec![7.0; count]);
    sketch.root["meshes"][0]["primitives"][0]["material"] = 0.into();
    let png = |shade: u8| {
        Sketch::uri(&crate::model::png(&image::GrayImage::from_pixel(1, 1, [shade].into()).into()).unwrap())
    };
    sketch.root["images"] = json!([{ "uri": png(0) }, { "uri": png(9), "name": "bumps" }]);
    sketch.root["samplers"] = json!([{ "wrapS": 33648, "minFilter": 9987 }]);
    sketch.root["textures"] = json!([{ "source": 0, "sampler": 0 }, { "source": 1 }]);
    let material = json!({
        "name": "glass", "alphaMode": "BLEND", "emissiveFactor": [0.1, 0.0, 0.0], "extras": { "slider": 1.0, "count": 1 },
        "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 }, "roughnessFactor": 0.3 },
        "normalTexture": { "index": 1, "texCoord": 1, "scale": 0.5 },
        "extensions": {
            "KHR_materials_transmission": { "transmissionFactor": 0.9, "transmissionTexture": { "index": 0 } },
            "KHR_materials_iridescence": { "iridescenceTexture": { "index": 1 } },
        },
    });
    sketch.root["materials"] = json!([material]);
    sketch.root["cameras"] = json!([{ "type": "perspective", "perspective": { "yfov": 1.0, "znear": 0.1 } }]);
    let nodes = json!([{ "mesh": 0, "extensions": { "MSFT_lod": { "ids": [2] } } }, { "camera": 0, "name": "eye" }, { "mesh": 0 }]);
    let scenes = json!([{ "nodes": [0], "extras": { "note": "mine" } }, { "nodes": [1], "name": "Second" }]);
    (sketch.root["nodes"], sketch.root["scenes"]) = (nodes, scenes);

    let (first, root, second) = rewritten(&sketch);
    for list in ["materials", "cameras", "nodes", "scenes", "samplers", "textures"] {
        assert_eq!(root[list].to_string(), sketch.root[list].to_string());
    }
    assert_eq!(model(&first).parts, model(&second).parts);
    let glass = &model(&first).materials[0];
    assert_eq!((glass.alpha, glass.transmission, glass.metallic), (Alpha::Blend, 0.9, 1.0));
    assert_eq!(
        Vec::from_iter(glass.maps.keys().copied()),
        [Channel::BaseColour, Channel::Normal, Channel::Transmission]
    );
    let geometry = model(&second).geometries().next().unwrap();
    assert_eq!((geometry.further_uvs[0][0], geometry.others[0].values[0]), ([[0.75, 0.875]; 3], 7.0));
    assert_eq!((model(&second).level_count(), second.point_count()), (2, count));
}

#[test]
fn unused_data_goes_unless_an_unknown_extension_may_need_it() {
    let mut sketch = Sketch::of(&sphere(1));
    let spare = sketch.floats("SCALAR", &[42.0; 1000]);
    sketch.root["materials"] = json!([{ "name": "unused" }]);
    let root = rewritten(&sketch).1;
    assert!(root["accessors"].as_array().unwrap().len() == 2 && root["materials"].is_null());
    assert!(root["buffers"][0]["byteLength"].as_u64().unwrap() < 1000);

    sketch.root["extensionsUsed"] = json!(["ACME_heat"]);
    sketch.root["meshes"][0]["extensions"] = json!({ "ACME_heat": { "values": spare } });
    let glb = written(&read("a.gltf", sketch.text()).unwrap(), None);
    let root = json_of(&glb);
    let accessor =
        &root["accessors"][root["meshes"][0]["extensions"]["ACME_heat"]["values"].as_u64().unwrap() as usize];
    let view = &root["bufferViews"][accessor["bufferView"].as_u64().unwrap() as usize];
    let start = glb.len() - root["buffers"][0]["byteLength"].as_u64().unwrap() as usize
        + view["byteOffset"].as_u64().unwrap() as usize;
    assert_eq!((&accessor["count"], &glb[start..][..4000]), (&json!(1000), &*42_f32.to_le_bytes().repeat(1000)));
}

#[test]
fn keys_stay_sparse_shared_and_named_wherever_their_names_were() {
    let mesh = sphere(4);
    let mut sketch = Sketch::of(&mesh);
    let targets = ["Blink", "Smile"].map(|name| {
        let target = sketch.key(mesh.positions.len(), 5, [0.0, 0.5, 0.0]);
        sketch.root["accessors"][target["POSITION"].as_u64().unwrap() as usize]["name"] = name.into();
        target
    });
    let mut primitive = sketch.root["meshes"][0]["primitives"][0].take();
    primitive["targets"] = json!(targets);
    sketch.root["meshes"][0]["primitives"] = json!([primitive, primitive, primitive]);
    let (_, root, second) = rewritten(&sketch);
    assert_eq!(
        (second.point_count(), model(&second).key_names()),
        (mesh.positions.len(), vec!["Blink".into(), "Smile".into()])
    );
    let target =
        &root["accessors"][root["meshes"][0]["primitives"][2]["targets"][1]["POSITION"].as_u64().unwrap() as usize];
    assert_eq!((&target["sparse"]["count"], &target["max"]), (&json!(1), &json!([0.0, 0.5, 0.0])));

    sketch.root["meshes"][0]["primitives"][0]["extras"] = json!({ "targetNames": ["Wink", "Grin"] });
    assert_eq!(rewritten(&sketch).1["meshes"][0]["extras"]["targetNames"], json!(["Wink", "Grin"]));
}

#[test]
fn keyframes_need_no_view_and_a_pointer_to_a_node_is_its_track() {
    let mut sketch = Sketch::of(&sphere(1));
    sketch.root["meshes"][0]["primitives"][0]["targets"] = json!([sketch.key(18, 0, [1.0; 3])]);
    let (input, zeros) =
        (sketch.floats("SCALAR", &[0.0, 1.0]), json!({ "componentType": 5126, "type": "SCALAR", "count": 2 }));
    let sampler = json!({ "input": input, "output": sketch.accessor(zeros), "interpolation": "STEP" });
    let channel = |pointer: &str| json!({ "sampler": 0, "target": { "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } } });
    let channels = [channel("/nodes/0/weights"), channel("/cameras/0/perspective/yfov"), json!({ "sampler": 7 })];
    sketch.root["animations"] = json!([{ "samplers": [sampler], "channels": channels }]);
    let (first, root, second) = rewritten(&sketch);
    assert_eq!(first.notices[0].to_string(), "passed over animation 0: there is no sampler 7");
    let tracks = &model(&second).clips[0].tracks;
    assert_eq!(Vec::from_iter(tracks.iter().map(|track| track.property)), [Property::KeyWeights(0), Property::Other]);
    assert_eq!(
        (&tracks[0].values[..], &root["animations"][0]["channels"][1]["target"]),
        (&[0.0; 2][..], &channels[1]["target"])
    );
}

#[test]
fn skin_weights_are_written_to_sum_to_one_under_a_true_root() {
    let mut sketch = Sketch::of(&sphere(0));
    let joints = sketch.numbers(5121, "VEC4", &[0, 1, 1, 1].repeat(6));
    let attributes = json!({ "POSITION": 0, "JOINTS_0": joints, "WEIGHTS_0": sketch.floats("VEC4", &[1.0, 0.5, 0.5, 0.0].repeat(6)) });
    sketch.root["meshes"][0]["primitives"][0]["attributes"] = attributes;
    sketch.root["nodes"] = json!([{ "mesh": 0, "skin": 0 }, { "children": [2] }, {}]);
    for (skeleton, kept) in [(1, json!(1)), (2, Value::Null)] {
        sketch.root["skins"] = json!([{ "joints": [1, 2], "skeleton": skeleton }]);
        let (_, root, second) = rewritten(&sketch);
        let influences = &model(&second).geometries().next().unwrap().influences;
        assert_eq!((&influences.joints[..4], &influences.weights[..4]), (&[0, 1, 0, 0][..], &[0.5, 0.5, 0.0, 0.0][..]));
        assert_eq!(root["skins"][0]["skeleton"], kept);
    }
}

#[test]
fn compression_and_quantisation_are_kept_unless_they_are_not_wanted() {
    let draco = read("a.glb", sample("step-draco.glb")).unwrap();
    assert_eq!(gltf::packing_of(model(&draco)), Some(Packing::Draco));
    let [packed, plain] = [Some(Packing::Draco), None].map(|packing| written(&draco, packing));
    assert_eq!(json_of(&packed)["extensionsRequired"], json!(["KHR_draco_mesh_compression"]));
    assert!(json_of(&plain)["extensionsUsed"].is_null());
    assert_is_step(read("a.glb", plain).unwrap().mesh().unwrap());
    let (again, first) = (read("a.glb", packed).unwrap(), draco.mesh().unwrap());
    let gaps = again.mesh().unwrap().positions.as_flattened().iter().zip(first.positions.as_flattened());
    assert!(again.mesh().unwrap().triangles == first.triangles && gaps.into_iter().all(|(a, b)| (a - b).abs() < 1e-4));

    // meshopt needs neighbours to follow each other, as they do on a grid.
    let mesh = sausage(true, 1.0);
    let mut sketch = Sketch::of(&mesh);
    let shorts: Vec<u8> =
        mesh.positions.as_flattened().iter().flat_map(|x| ((x * 2047.0) as i16).to_le_bytes()).collect();
    sketch.root["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = sketch.numbers(5122, "VEC3", &shorts);
    sketch.root["meshes"][0]["primitives"][0]["targets"] = json!([sketch.key(mesh.positions.len(), 3, [2.0; 3])]);
    sketch.root["extensionsUsed"] = json!(["KHR_mesh_quantization", "EXT_meshopt_compression"]);
    let first = read("a.gltf", sketch.text()).unwrap();
    let [packed, plain] = [gltf::packing_of(model(&first)), None].map(|packing| written(&first, packing));
    assert!(10 * packed.len() < 7 * plain.len(), "{} of {}", packed.len(), plain.len());
    let second = read("a.glb", &packed).unwrap();
    let [before, after] = [&first, &second].map(|input| model(input).geometries().next().unwrap());
    assert!(before.mesh.positions == after.mesh.positions && before.offsets == after.offsets);
    assert!(
        (before.mesh.area() / after.mesh.area() - 1.0).abs() < 1e-12
            && gltf::packing_of(model(&second)) == Some(Packing::Meshopt)
    );
    assert!(json_of(&packed)["accessors"].as_array().unwrap().iter().any(|accessor| accessor["componentType"] == 5122));
}
