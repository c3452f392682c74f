//! What gives a model its look.

use std::fs;

use serde_json::{Value, json};

use super::{read, sample};
use crate::io::Saving;
use crate::model::{Alpha, Channel, Cure, Lost, Options, Posed, png};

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

    let input = crate::io::read_file(&model).unwrap();
    let posed @ Posed { model, flat, .. } = input.posed().unwrap();
    let normals = [0, 1].map(|triangle| flat.normals.at(&flat.mesh, triangle).unwrap());
    assert_eq!((posed.part_names(), normals), (vec!["card", "back"], [[[0.0, 0.0, 1.0]; 3], [[0.0; 3]; 3]]));
    assert_eq!(posed.material_of(0).unwrap().base_colour, [0.5, 0.0, 0.0, 1.0]);
    let colour = |v| model.base_colour(posed.material_of(1).unwrap(), |_| Some([0.5, v]));
    assert_eq!([0.75, 0.25].map(colour), [[1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]]);
}

#[test]
fn the_maps_of_a_library_reach_obj_and_glb_in_their_places() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let mask = png(&image::GrayImage::from_fn(2, 1, |column, _| [255 * column as u8].into()).into()).unwrap();
    let library = "newmtl red\nKs 0.25 0.25 0.25\nmap_Kd -o 0 0.5 -s 1 2 1 flag.png\nmap_d mask.png\n\
        map_Bump -bm 0.5 flag.png\nmap_Ke flag.png\nbump mask.png\nmap_Ks gone.png\n";
    let mesh = "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.25 0.125\nvt 0.75 0.375\nusemtl red\nf 1/1 2/2 3/2\n";
    for (name, bytes) in [("a.obj", mesh.into()), ("a.mtl", library.into()), ("flag.png", flag(2)), ("mask.png", mask)]
    {
        fs::write(at(name), bytes).unwrap();
    }
    let first = crate::io::read_file(at("a.obj")).unwrap();
    assert_eq!(first.notices[0].to_string(), "the texture `gone.png` is missing, so exports lack it");
    let model = &first.posed().unwrap().model;
    assert_eq!(crate::io::losses(model, "glb"), [Lost::Maps(vec![Channel::Height])]);
    assert_eq!(crate::io::losses(model, "obj"), []);
    for name in ["a.obj", "b.obj", "b.glb"] {
        if name != "a.obj" {
            Saving::new(model, "").save(&at(name)).unwrap();
        }
        let input = crate::io::read_file(at(name)).unwrap();
        let posed @ Posed { model, .. } = input.posed().unwrap();
        let (material, uvs) = (&model.materials[0], posed.file_uvs(0, 0).unwrap());
        let colours = [0, 1].map(|corner| model.base_colour(material, |_| Some(uvs[corner])));
        assert_eq!(colours, [[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 1.0]], "{name}");
        let normal = &material.maps[&Channel::Normal];
        assert_eq!((normal.strength, normal.transform.apply(uvs[1])), (0.5, [0.75, 0.375]), "{name}");
        assert!(material.emission == [1.0; 3] && material.maps.contains_key(&Channel::Emission));
    }
    assert!(fs::read_to_string(at("b.barymorph.mtl")).unwrap().contains("Ks 0.25 0.25 0.25"));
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
        assert_eq!(
            read(name, &text).unwrap().posed().unwrap().flat.colours[0].values,
            [[1.0, 0.0, 0.0, 1.0]; 3],
            "{text}"
        );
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
    let material = input.posed().unwrap().material_of(0).unwrap();
    assert_eq!((mesh.uvs.as_flattened()[corner], material.alpha), ([5.5, 0.5], Alpha::Mask(0.5)));
    assert_eq!(input.posed().unwrap().file_uvs(0, corner as u32 / 3).unwrap()[corner % 3], [1.125, 0.75]);

    root["nodes"][0]["name"] = "another".into();
    let other = read("b.gltf", root.to_string()).unwrap();
    let (session, mut bytes) =
        (barymorph_core::pipeline::solve(&[input.clone(), other, input], &Options::default()).unwrap(), Vec::new());
    crate::io::session::encode(&session, None, &mut bytes).unwrap();
    assert_eq!(memchr::memmem::find_iter(&bytes, b"a mark to count").count(), 1);
    assert!(crate::io::session::decode(&bytes, None).unwrap() == session);
}
