//! What gives a model its look.

use std::fs;

use serde_json::{Value, json};

use super::{read, sample};
use crate::model::{Cure, Options, png};

/// Red above and blue below.
fn flag(width: u32) -> Vec<u8> {
    png(&image::RgbImage::from_fn(width, 2, |_, row| image::Rgb([[255, 0, 0], [0, 0, 255]][row as usize])).into())
        .unwrap()
}

const SQUARE: &str = "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvn 0 0 2\no card\nusemtl red\nf 1/1/1 2/1/1 3/1/1\ng back\nusemtl Material #2\nf 1 3 4\n";

#[test]
fn an_obj_finds_its_library_and_textures_as_another_computer_named_them() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("a.obj");
    fs::write(&model, SQUARE).unwrap();
    fs::write(folder.path().join("a.mtl"), sample("step.mtl")).unwrap();
    fs::create_dir(folder.path().join("Textures")).unwrap();
    let notes = |image: Option<&[u8]>| {
        image.inspect(|image| fs::write(folder.path().join("Textures/the flag.png"), image).unwrap());
        crate::io::read_file(&model).unwrap().warnings(&Cure::plain).join("\n")
    };
    assert_eq!(notes(None), "the texture `The Flag.PNG` is missing, so a plain colour is shown");
    assert!(notes(Some(&flag(8)[..50])).contains("is cut off or damaged"));
    assert!(notes(Some(&flag(8193))).contains("8193×2 pixels, and the limit is 8192"));
    assert_eq!(notes(Some(&flag(8))), "");

    let asset = crate::io::read_file(&model).unwrap().asset;
    assert_eq!((asset.part_names(), &asset.normals[..]), (vec!["card", "back"], &[[[0, 0, 127]; 3], [[0; 3]; 3]][..]));
    assert_eq!(asset.material_of(0).unwrap().factor, [0.5, 0.0, 0.0, 1.0]);
    let texture = asset.material_of(1).unwrap().texture.as_ref().unwrap();
    assert_eq!([0.75, 0.25].map(|v| texture.sample([0.5, v])), [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]]);
}

#[test]
fn colours_of_vertices_and_faces_are_read_in_either_range() {
    let ply = |kind: &str, full: &str| {
        format!(
            "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty {kind} red\nproperty {kind} green\nproperty {kind} blue\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n0 0 {full} 0 0\n1 0 {full} 0 0\n0 1 {full} 0 0\n3 0 1 2\n"
        )
    };
    let files = [
        ("a.ply", ply("uchar", "255")),
        ("a.ply", ply("float", "1")),
        ("a.obj", "v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\nf 1 2 3\n".into()),
        ("a.off", "COFF\n3 1 0\n0 0 0 255 0 0 255\n1 0 0 255 0 0 255\n0 1 0 255 0 0 255\n3 0 1 2\n".into()),
        ("a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2 1.0 0 0\n".into()),
    ];
    for (name, text) in files {
        assert_eq!(read(name, &text).unwrap().asset.colours, [[[255, 0, 0]; 3]], "{text}");
    }
}

#[test]
fn a_gltf_texture_is_transformed_masked_and_kept_once_in_a_session() {
    let mut root: Value = serde_json::from_slice(&sample("step.gltf")).unwrap();
    let image = [flag(8), b"a mark to count".to_vec()].concat();
    root["images"] = json!([{ "uri": format!("data:image/png;base64,{}", base64::Engine::encode(&base64::prelude::BASE64_STANDARD, image)) }]);
    root["textures"] = json!([{ "source": 0 }]);
    let texture =
        json!({ "index": 0, "extensions": { "KHR_texture_transform": { "scale": [4, 2], "offset": [1, 0] } } });
    root["materials"] = json!([{ "alphaMode": "MASK", "pbrMetallicRoughness": { "baseColorTexture": texture } }]);
    root["accessors"][3] = json!({ "bufferView": 0, "componentType": 5126, "count": 12, "type": "VEC2" });
    root["meshes"][0]["primitives"][0] =
        json!({ "attributes": { "POSITION": 0, "TEXCOORD_0": 3 }, "indices": 1, "material": 0 });
    let input = read("a.gltf", root.to_string()).unwrap();
    let mesh = input.mesh().unwrap();
    // The first two numbers of the view are 1.125 and 0.25.
    let corner = mesh.triangles.as_flattened().iter().position(|&vertex| vertex == 0).unwrap();
    assert_eq!((mesh.uvs.as_flattened()[corner], input.asset.materials[0].cutoff), ([5.5, 0.5], Some(0.5)));

    let (session, mut bytes) =
        (barymorph_core::pipeline::solve(&[input.clone(), input], &Options::default()).unwrap(), Vec::new());
    crate::io::session::encode(&session, &mut bytes).unwrap();
    assert_eq!(memchr::memmem::find_iter(&bytes, b"a mark to count").count(), 1);
    assert!(crate::io::session::decode(&bytes).unwrap() == session);
}
