//! Characters in each format that has rigs.

use std::sync::Arc;

use serde_json::json;

use super::{assert_fails, model, played, read, sample, step};
use crate::geometry::Mesh;
use crate::io::{Saving, read_file};
use crate::model::{Channel, Image, Input, Model, Notice, Property, Sampler, Track, Transform};
use crate::testing::gltf::{Sketch, json_of};
use crate::testing::project_file;

const FORMATS: [&str; 5] = ["fbx", "usda", "usdc", "usdz", "gltf"];

fn through(model: &Model, format: &str) -> Input {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my 100% héro").with_extension(format);
    Saving::new(model, "hero").save(&path).unwrap();
    read_file(path).inspect(|input| assert_eq!(input.notices, [], "{format}")).unwrap()
}

/// Whether they have the same corners and volume, however their polygons are cut into triangles.
#[track_caller]
fn assert_alike(found: &Mesh, wanted: &Mesh, format: &str) {
    assert_eq!(found.triangles.len(), wanted.triangles.len(), "{format}");
    for [from, to] in [[found, wanted], [wanted, found]] {
        let tree = crate::geometry::search::kd_tree::KdTree::new(&to.positions, &Default::default()).unwrap();
        let stray =
            from.positions.iter().find(|&&point| tree.nearest_within(point, 1e-3 * wanted.area().sqrt()).is_none());
        assert_eq!(stray, None, "{format}");
    }
    assert!((crate::testing::volume(found) / crate::testing::volume(wanted) - 1.0).abs() < 1e-3, "{format}");
}

#[test]
fn a_character_comes_back_with_its_looks_and_plays_the_same() {
    let mut placed = model(&read_file(project_file("assets/baker.glb")).unwrap()).clone();
    placed.place(
        "Stand",
        Transform::Parts { translation: [1.0, 2.0, 3.0], rotation: [0.0, 0.6, 0.0, 0.8], scale: [0.4; 3] }.matrix(),
    );
    // It is saved in mid-pose.
    placed.clips[0].set(&mut placed.nodes, 0.2);
    let others = ["step-dressed.glb", "step-rigged.fbx", "step.usda"]
        .map(|name| model(&read(name, sample(name)).unwrap()).clone());
    for (own, format) in others.iter().chain([&placed]).flat_map(|own| FORMATS.map(|format| (own, format))) {
        let (back, was) = (through(own, format), crate::testing::input_of("", own.clone()));
        assert_eq!(
            (model(&back).key_names(), model(&back).clip_names()),
            (own.key_names(), own.clip_names()),
            "{format}"
        );
        for seconds in [0.0, 0.5, 1.0] {
            assert_alike(
                &played(model(&back), 0, seconds),
                &played(own, 0, seconds),
                &format!("{format} at {seconds} s of {:?}", own.clip_names()),
            );
        }
        // An FBX is read as its first clip starts.
        assert_alike(
            back.mesh().unwrap(),
            &if format == "fbx" { played(own, 0, 0.0) } else { was.mesh().unwrap().clone() },
            format,
        );
        let tone = |input: &Input| {
            let (posed, count) = (input.posed().unwrap(), input.mesh().unwrap().triangles.len());
            let spots =
                (0..count as u32).map(|triangle| crate::geometry::SurfacePoint { triangle, weights: [1.0 / 3.0; 3] });
            spots.map(|spot| nalgebra::Vector4::from(posed.colour_at(spot)).xyz()).sum::<nalgebra::Vector3<f32>>()
                / count as f32
        };
        assert!((tone(&back) - tone(&was)).amax() < 0.01, "{format}: {} for {}", tone(&back), tone(&was));
    }
}

#[test]
fn a_mirrored_prop_that_a_clip_brings_in_gets_a_bone() {
    let mut own = Model::of(step().into());
    own.place("Mirror", nalgebra::Matrix4::new_nonuniform_scaling(&[-2.0, 2.0, 2.0].into()));
    let prop = crate::model::Node {
        transform: Transform::Parts { translation: [5.0, 0.0, 0.0], rotation: Transform::NO_TURN, scale: [0.0; 3] },
        ..own.nodes[0].clone()
    };
    let prop = own.add_node(prop);
    own.nodes[1].children.push(prop);
    own.clips.push(Default::default());
    own.clips[0].tracks.push(Track::linear(
        Property::Scale(prop),
        [0.0, 1.0].into(),
        vec![0.0, 0.0, 0.0, 1.0, 2.0, 1.0],
    ));
    for (format, seconds) in FORMATS.into_iter().flat_map(|format| [(format, 0.0), (format, 1.0)]) {
        assert_alike(&played(model(&through(&own, format)), 0, seconds), &played(&own, 0, seconds), format);
    }
}

fn textured(image: &[u8], texture: serde_json::Value) -> Sketch {
    let mut sketch = Sketch::of(&step());
    sketch.root["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_0"] = sketch.floats("VEC2", &[0.25; 24]);
    sketch.root["meshes"][0]["primitives"][0]["material"] = 0.into();
    sketch.root["materials"] =
        json!([{ "name": "skin", "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }]);
    (sketch.root["images"], sketch.root["textures"]) = (json!([{ "uri": Sketch::uri(image) }]), json!([texture]));
    sketch
}

fn saved(saving: Saving, format: &str) -> (serde_json::Value, Option<Notice>) {
    let (mut bytes, (output, notice)) = (Vec::new(), saving.output(format, "").unwrap());
    (output.main)(&mut bytes).unwrap();
    (json_of(&bytes), notice)
}

#[test]
fn ktx2_is_read_in_both_codecs_and_kept_unless_uncompressed() {
    for name in ["quarters-etc1s.ktx2", "quarters-uastc.ktx2"] {
        let mut sketch = textured(&sample(name), json!({ "extensions": { "KHR_texture_basisu": { "source": 0 } } }));
        (sketch.root["extensionsUsed"], sketch.root["extensionsRequired"]) =
            (json!(["KHR_texture_basisu"]), json!(["KHR_texture_basisu"]));
        let input = read("a.gltf", sketch.text()).unwrap();
        let pixels = model(&input).pictures[0].image.as_ref().unwrap().pixels().unwrap();
        for ((x, y), wanted) in [
            ((2, 2), [220, 40, 40, 255]),
            ((13, 2), [40, 200, 60, 255]),
            ((2, 13), [40, 60, 220, 255]),
            ((13, 13), [240, 240, 240, 0]),
        ] {
            assert!((0..4).all(|k| pixels[(x, y)][k].abs_diff(wanted[k]) < 12), "{name}: {:?}", pixels[(x, y)]);
        }
        let (kept, notice) = saved(Saving::new(model(&input), ""), "glb");
        assert_eq!((&kept["images"][0]["mimeType"], notice), (&json!("image/ktx2"), Some(Notice::Ktx2)));
        let (plain, notice) = saved(Saving { is_uncompressed: true, ..Saving::new(model(&input), "") }, "glb");
        assert_eq!(
            (&plain["images"][0]["mimeType"], &plain["textures"][0]["source"]),
            (&json!("image/png"), &json!(0))
        );
        assert!(notice.is_none() && plain["extensionsUsed"].is_null());
    }
}

#[test]
fn a_ktx2_has_the_same_pixels_whatever_length_it_claims_for_its_keys_and_values() {
    for name in ["quarters-etc1s.ktx2", "quarters-uastc.ktx2"] {
        let mut bytes = sample(name);
        let wanted = Image::new(bytes[..].into()).decoded().unwrap();
        for length in (0..64).chain([u32::MAX]) {
            bytes[60..64].copy_from_slice(&length.to_le_bytes());
            assert_eq!(Image::new(bytes[..].into()).decoded().as_ref(), Ok(&wanted), "{name}: {length}");
        }
    }
}

#[test]
fn an_avatars_toon_shader_follows_new_tones_and_copies_of_its_materials() {
    let png = |shade: u8| crate::model::png(&image::GrayImage::from_pixel(1, 1, [shade].into()).into()).unwrap();
    let mut sketch = textured(&png(0), json!({ "source": 0 }));
    let toon = json!({ "name": "skin", "shader": "VRM/MToon", "textureProperties": { "_MainTex": 0, "_ShadeTexture": 0 }, "vectorProperties": { "_Color": [1.0, 1.0, 1.0, 1.0] } });
    let avatar = json!({ "humanoid": { "humanBones": [{ "bone": "hips", "node": 0 }] }, "materialProperties": [toon], "blendShapeMaster": { "blendShapeGroups": [{ "name": "Joy" }] } });
    (sketch.root["extensions"], sketch.root["extensionsUsed"]) = (json!({ "VRM": avatar }), json!(["VRM"]));
    let mut own = model(&read("a.vrm", sketch.text()).unwrap()).clone();
    assert_eq!(saved(Saving::new(&own, ""), "vrm").0["extensions"], sketch.root["extensions"]);

    let (mut copy, map) =
        (own.materials[0].clone(), own.add_map("toned", Arc::new(Image::new(png(9).into())), Sampler::default()));
    (copy.base_colour[0], copy.maps) = (0.0, [(Channel::BaseColour, map)].into());
    own.materials.push(copy);
    let root = saved(Saving::new(&own, ""), "vrm").0;
    let entry = &root["extensions"]["VRM"]["materialProperties"][1];
    assert_eq!(
        (&entry["textureProperties"], &entry["vectorProperties"]["_Color"]),
        (&json!({ "_MainTex": 1, "_ShadeTexture": 1 }), &json!([0.0, 1.0, 1.0, 1.0]))
    );
    assert!(root["materials"][1]["extensions"].is_null());
    assert_fails(Saving::new(&Model::of(step().into()), "").save("a.vrm".as_ref()), "a VRM needs the humanoid");
}

#[test]
fn a_model_and_the_files_beside_it_are_replaced_together_and_are_its_own() {
    let (folder, dressed) = (tempfile::tempdir().unwrap(), read("a.glb", sample("step-dressed.glb")).unwrap());
    let at = |name: &str| folder.path().join(name);
    let files = || {
        let entries = std::fs::read_dir(folder.path()).unwrap().flatten();
        entries
            .map(|entry| (entry.file_name(), std::fs::read(entry.path()).ok()))
            .collect::<std::collections::BTreeMap<_, _>>()
    };
    let mut count = 0;
    for (name, own) in
        [("my hero.obj", 3), ("my_hero.obj", 3), ("my_hero.gltf", 3), ("my_hero.usda", 2), ("my_hero.usdc", 2)]
    {
        Saving::new(model(&dressed), "").save(&at(name)).unwrap();
        count += own;
        assert_eq!(files().len(), count, "{name}");
    }
    let mut other = model(&dressed).clone();
    other.materials[0].base_colour[0] = 0.125;
    std::fs::rename(at("my_hero.obj"), at("input.obj")).unwrap();
    let (input, before) = ([read_file(at("input.obj")).unwrap()], files());
    assert_fails(
        Saving { spared: &input, ..Saving::new(&other, "") }.save(&at("my_hero.obj")),
        "this was read for input 1",
    );
    std::fs::create_dir(at("my_hero.obj")).unwrap();
    assert_fails(Saving::new(&other, "").save(&at("my_hero.obj")), "this is a folder");
    std::fs::remove_dir(at("my_hero.obj")).unwrap();
    assert_eq!(files(), before);
}
