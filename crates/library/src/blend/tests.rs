//! Models in another shape, and that what is drawn is what is exported.

use serde_json::{Value, json};

use super::reshaping::{Changes, Tour};
use super::*;
use crate::cancel::Cancel;
use crate::geometry::{Mesh, SurfacePoint};
use crate::io::formats::gltf;
use crate::model::{Colouring, Embedding, Input, Options, Posed, Property, Topology, Weights, srgb};
use crate::picture::Cell;
use crate::picture::render::Studio;
use crate::testing::gltf::{Sketch, json_of};
use crate::testing::{Point, ellipsoid, heap, sphere, toy};

fn read(name: &str, bytes: &[u8]) -> Posed {
    crate::io::read_bytes(name.as_ref(), bytes).unwrap().posed().unwrap().clone()
}

fn doubled(posed: &Posed) -> Vec<[f64; 3]> {
    posed.flat.mesh.positions.iter().map(|point| point.map(|x| 2.0 * x)).collect()
}

/// The GLB of a model after some changes: its JSON, and its model.
fn changed(sketch: &Sketch, changes: impl Fn(&Posed) -> Changes) -> (Value, Posed) {
    let (posed, mut glb) = (read("a.gltf", sketch.text().as_bytes()), Vec::new());
    gltf::write(&changes(&posed).applied_to(&posed).unwrap(), "", None, &mut glb).unwrap();
    (json_of(&glb), read("a.glb", &glb))
}

fn with_key(posed: &Posed) -> Changes<'static> {
    Changes {
        keys: vec![super::key_between("Blink".into(), &posed.flat.mesh.positions, &doubled(posed))],
        ..Changes::default()
    }
}

/// A ball with the key `Blink`, which a clip sets on this node.
fn blinking(node: usize) -> Sketch {
    let mut sketch = Sketch::of(&sphere(1));
    sketch.root["meshes"][0]["primitives"][0]["targets"] = json!([sketch.key(18, 2, [0.0, 0.25, 0.0])]);
    sketch.root["meshes"][0]["extras"] = json!({ "targetNames": ["Blink"] });
    let times = sketch.floats("SCALAR", &[0.5, 1.0]);
    let channel = json!({ "sampler": 0, "target": { "node": node, "path": "weights" } });
    sketch.root["animations"] = json!([{ "samplers": [{ "input": times, "output": times }], "channels": [channel] }]);
    sketch
}

fn weights(model: &Model, clip: usize) -> Vec<(Property, &[f32])> {
    model.clips[clip].tracks.iter().map(|track| (track.property, &*track.values)).collect()
}

fn reach(mesh: &Mesh) -> f64 {
    mesh.positions.iter().map(|&point| Point::from(point).norm()).fold(0.0, f64::max)
}

#[test]
fn a_mesh_that_another_scene_shows_keeps_that_scene_and_its_weights() {
    let mut sketch = blinking(1);
    sketch.root["nodes"] = json!([{ "mesh": 0 }, { "mesh": 0, "weights": [1] }]);
    sketch.root["scenes"] = json!([{ "nodes": [0] }, { "nodes": [1] }]);
    let placement = Some(nalgebra::Matrix4::new_scaling(3.0));
    let (root, posed) = changed(&sketch, |posed| Changes { placement, ..with_key(posed) });
    assert_eq!((&root["scenes"][1], &root["nodes"][1]["weights"]), (&json!({ "nodes": [1] }), &json!([1.0, 0.0])));
    assert_eq!(weights(&posed.model, 0), [(Property::KeyWeights(1), &[0.5, 0.0, 1.0, 0.0][..])]);
    assert_eq!(
        (posed.model.key_names(), reach(&posed.flat.mesh).round()),
        (vec!["Blink".into(), "Blink 2".into()], 3.0)
    );
}

#[test]
fn each_instance_takes_its_own_shape_and_plays_the_clip() {
    let mut sketch = blinking(0);
    let places = sketch.floats("VEC3", &[0.0, 0.0, 0.0, 5.0, 0.0, 0.0]);
    sketch.root["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": places } } });
    let (_, posed) = changed(&sketch, |posed| Changes { positions: Some(doubled(posed)), ..with_key(posed) });
    let wanted = doubled(&read("a.gltf", sketch.text().as_bytes()));
    assert!(posed.flat.mesh.positions.concat().iter().zip(wanted.concat()).all(|(a, b)| (a - b).abs() < 1e-5));
    assert_eq!(weights(&posed.model, 0), [1, 2].map(|node| (Property::KeyWeights(node), &[0.5, 0.0, 1.0, 0.0][..])));
}

#[test]
fn keys_that_are_on_stay_on_in_a_new_shape_and_through_a_tour() {
    let mut sketch = blinking(0);
    sketch.root["meshes"][0]["weights"] = json!([1]);
    let tour = Some(Tour { seconds: 1.0 });
    let (_, posed) = changed(&sketch, |posed| Changes { positions: Some(doubled(posed)), tour, ..with_key(posed) });
    assert_eq!(weights(&posed.model, 1), [(Property::KeyWeights(0), &[1.0, 0.0, 1.0, 1.0, 1.0, 0.0][..])]);
    let offsets = &posed.model.geometries().next().unwrap().offsets[0].positions;
    assert!(
        offsets.at == [2] && (offsets.steps[0][1] - 0.5).abs() < 1e-3 && (reach(&posed.flat.mesh) - 2.5).abs() < 1e-5
    );
}

#[test]
fn a_prop_at_scale_zero_keeps_its_form_and_levels_and_sockets_follow() {
    let mut sketch = Sketch::of(&sphere(3));
    let joints = sketch.numbers(5121, "VEC4", &[0; 4 * 258]);
    let skinned = json!({ "POSITION": 0, "JOINTS_0": joints, "WEIGHTS_0": sketch.floats("VEC4", &[1.0, 0.0, 0.0, 0.0].repeat(258)) });
    let (plain, mut body) = (sketch.root["meshes"][0].clone(), sketch.root["meshes"][0].clone());
    body["primitives"][0]["attributes"] = skinned;
    (sketch.root["meshes"], sketch.root["skins"]) = (json!([body, plain, plain]), json!([{ "joints": [3] }]));
    sketch.root["nodes"] = json!([
        { "mesh": 0, "skin": 0, "extensions": { "MSFT_lod": { "ids": [2] } } },
        { "mesh": 1, "scale": [0, 0, 0] },
        { "mesh": 2 },
        { "children": [4] },
        { "name": "hat", "translation": [0, 1, 0] },
    ]);
    let model = changed(&sketch, |posed| Changes::shape(doubled(posed))).1.model;
    let reaches: Vec<f64> = model.geometries().map(|geometry| reach(&geometry.mesh)).collect();
    assert!(reaches.iter().zip([2.0, 1.0, 2.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-3), "{reaches:?}");
    let hat = crate::model::Pose::of(&model).unwrap().places[4].column(3).xyz();
    assert!(model.sockets() == [4] && (hat - Point::new(0.0, 2.0, 0.0)).norm() < 1e-3, "{hat}");
}

#[test]
fn other_colours_lie_on_a_matt_material_and_leave_no_texture_behind() {
    let (posed, mut glb) = (read("a.glb", &crate::testing::sample("step-dressed.glb")), Vec::new());
    let colours = Some(vec![[255, 0, 0]; posed.flat.mesh.positions.len()]);
    gltf::write(&Changes { colours, ..Changes::default() }.applied_to(&posed).unwrap(), "", None, &mut glb).unwrap();
    let again = read("a.glb", &glb);
    assert!(!posed.model.pictures.is_empty() && again.model.pictures.is_empty() && again.model.materials.len() == 1);
    assert_eq!((again.material_of(0).unwrap().metallic, again.flat.colours[0].values[0]), (0.0, [1.0, 0.0, 0.0, 1.0]));
}

#[test]
fn a_picture_has_the_colour_of_the_export_for_every_setting() {
    let dyed = |mesh: &Mesh, colour: [u8; 4]| {
        let mut sketch = Sketch::of(mesh);
        sketch.root["materials"] = json!([{ "pbrMetallicRoughness": { "baseColorFactor": colour } }]);
        sketch.root["meshes"][0]["primitives"][0]["material"] = 0.into();
        crate::io::read_bytes("a.gltf".as_ref(), sketch.text().as_bytes()).unwrap()
    };
    let inputs: [Input; 2] =
        [dyed(&heap(&toy(2, 0.8)), [1, 0, 0, 1]), dyed(&ellipsoid(3, [0.0; 3], [1.0, 2.0, 1.0]), [0, 0, 1, 1])];
    let (session, weights) = (crate::pipeline::solve(&inputs, &Options::default()).unwrap(), Weights::centre(2));
    let cases = [
        (Some(0), Colouring::Own, [255, 0]),
        (Some(1), Colouring::Own, [0, 255]),
        (Some(0), Colouring::Material, [128, 128]),
        (None, Colouring::Material, [128, 128]),
        (None, Colouring::Own, [128, 128]),
    ];
    for (host, colouring, [red, blue]) in cases {
        let request = Blend {
            weights: weights.clone(),
            embedding: Embedding::Pca,
            setting: Setting {
                topology: host.map_or(Topology::Common, Topology::Input),
                colouring,
                ..Setting::default()
            },
        };
        let model = blend(&session, &request, Colours::Textured).unwrap();
        let posed = Posed::new(model, &Cancel::default()).unwrap();
        // Of the body, for what the toy holds has no partner.
        let mesh = &posed.flat.mesh;
        let largest =
            (0..mesh.triangles.len()).max_by_key(|&face| mesh.area_of(&mesh.triangles[face..=face]).to_bits());
        let colour = posed.colour_at(SurfacePoint { triangle: largest.unwrap() as u32, weights: [0.2, 0.3, 0.5] });
        assert_eq!([colour[0], colour[2]].map(srgb), [red, blue], "the export of {host:?} in {colouring:?}");

        let cast = Cast::new(&session, request.setting);
        let studio = Studio::new(&session, (&cast, request.embedding), [&weights].into_iter()).unwrap();
        let picture = studio.draw(&[Cell { weights: weights.clone(), column: 0.0, row: 0.0 }], 32).unwrap().into_rgb8();
        let [seen_red, _, seen_blue] = picture.get_pixel(16, picture.height() / 2).0.map(i32::from);
        let redness = (seen_red - seen_blue) / 100;
        assert_eq!(
            redness.signum(),
            (i32::from(red) - i32::from(blue)).signum(),
            "the picture of {host:?} in {colouring:?}"
        );
    }
}
