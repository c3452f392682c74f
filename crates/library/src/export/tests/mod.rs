mod geometry;
mod looks;
mod people;
mod regions;
mod rigs;
mod tones;
mod topology;

use std::sync::{Arc, LazyLock};

use serde_json::Value;

use super::*;
use crate::interpolation::Morph;
use crate::model::{Input, Options, Pin};
use crate::testing::{assert_fails, sample_path, step};

/// The textured step, and a taller one far away with its vertices in reverse.
static SESSION: LazyLock<Session> = LazyLock::new(|| {
    let mut tall = step();
    tall.positions = tall.positions.iter().rev().map(|&[x, y, z]| [1.1 * x + 1e7, y, 1.2 * z]).collect();
    tall.triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = 11 - *vertex);
    let inputs = [crate::io::read_file(sample_path("step.obj")).unwrap(), Input::from_mesh("=tall, \"猫\".ply", tall)];
    let options =
        Options::default().with(|options| options.pins = [0, 3, 10].map(|v| Pin::new([Some(v), Some(11 - v)])).into());
    let mut session = crate::pipeline::solve(&inputs, &options).unwrap();
    session.view.set_topology(Topology::Common);
    session
});

/// What the view of a session shows.
fn style(session: &Session) -> Style {
    Setting::of(session, &session.view).into()
}

fn exported(what: &What, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    fs::read(&write(&SESSION, what, style(&SESSION), &folder.path().join(name)).unwrap().files[0]).unwrap()
}

/// The GLB's JSON, and its vertices with one morph target at full weight.
fn with_target(glb: &[u8], target: usize) -> (Value, Vec<[f64; 3]>) {
    let (root, input) = edited(glb, |root| root["meshes"][0]["weights"][target] = 1.into());
    (root, input.mesh().unwrap().positions.clone())
}

/// A GLB's JSON after a change, and the model that it then is.
fn edited(glb: &[u8], change: impl FnOnce(&mut Value)) -> (Value, Input) {
    let (json, binary) = glb[20..].split_at(u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize);
    let mut root: Value = serde_json::from_slice(json).unwrap();
    change(&mut root);
    root["buffers"][0]["uri"] =
        format!("data:;base64,{}", base64::Engine::encode(&base64::prelude::BASE64_STANDARD, &binary[8..])).into();
    let input = io::read_bytes(Path::new("a.gltf"), root.to_string().as_bytes()).unwrap();
    (root, input)
}

#[track_caller]
fn assert_is_shape(positions: &[[f64; 3]], weights: &[f64], embedding: Embedding) {
    let shape = Morph::new(&SESSION).unwrap().shape(&Weights::new(weights).unwrap(), embedding).unwrap();
    let pairs = shape.positions.as_flattened().iter().zip(positions.as_flattened());
    assert!(
        positions.len() >= shape.positions.len() && pairs.into_iter().all(|(&a, b)| (f64::from(a) - b).abs() < 1e-5)
    );
}

#[test]
fn a_grid_holds_the_shapes_that_its_names_say_with_the_texture() {
    let folder = tempfile::tempdir().unwrap();
    let what = What::Grid { size: 3, embedding: Embedding::Rigid, extension: "obj".into() };
    let files = write(&SESSION, &what, style(&SESSION), &folder.path().join("new/strip")).unwrap().files;
    let names = ["1_1.000-0.000.obj", "2_0.500-0.500.obj", "3_0.000-1.000.obj"];
    assert_eq!(files, names.map(|name| folder.path().join("new/strip").join(name)));
    for (file, share) in files.iter().zip([0.0, 0.5, 1.0]) {
        let mesh = crate::io::read_file(file).unwrap().mesh().unwrap().clone();
        assert_is_shape(&mesh.positions, &[1.0 - share, share], Embedding::Rigid);
        assert!(mesh.triangles == crate::testing::common(&SESSION).triangles && mesh.uvs.len() == mesh.triangles.len());
        assert!(mesh.uvs.as_flattened().contains(&[0.625, 0.75]));
    }
}

#[test]
fn a_registered_input_stays_in_its_own_coordinates() {
    let registered = io::read_bytes(Path::new("a.ply"), &exported(&What::Registered(1), "a.ply")).unwrap();
    let own = &SESSION.registered(1).unwrap().values;
    assert!(registered.mesh().unwrap().positions.as_flattened() == own && own[0] > 1e7);
}

#[test]
fn each_shape_key_is_its_input_under_its_name() {
    let glb = exported(&What::ShapeKeys, "a.glb");
    assert_eq!(
        with_target(&glb, 0).0["meshes"][0]["extras"]["targetNames"],
        serde_json::json!(["step", "=tall, \"猫\""])
    );
    assert_is_shape(&with_target(&glb, 0).1, &[1.0, 0.0], Embedding::Pca);
    assert_is_shape(&with_target(&glb, 1).1, &[0.0, 1.0], Embedding::Pca);
}

#[test]
fn the_animation_steps_through_the_tour() {
    let glb = exported(&What::Animation { embedding: Embedding::Rigid }, "a.glb");
    // A quarter of the way through a leg, the eased share is 5/32.
    assert_is_shape(&with_target(&glb, 2).1, &[27.0, 5.0], Embedding::Rigid);
    assert_is_shape(&with_target(&glb, 11).1, &[0.0, 1.0], Embedding::Rigid);
    let corners = tour::stops(4, 1).unwrap();
    assert_eq!(corners, [0, 1, 3, 2].map(|input| Weights::corner(4, input)));
}

#[test]
fn tables_use_the_numbers_of_the_files_and_keep_names_as_text() {
    let map = String::from_utf8(exported(&What::Map { from: 0, to: 1 }, "map.txt")).unwrap();
    let map: Vec<&str> = map.lines().collect();
    assert_eq!((map.len(), map[0], map[3], map[10]), (12, "11", "8", "1"));
    let plan = String::from_utf8(exported(&What::Plan, "plan.csv")).unwrap();
    let (header, rows) = plan.split_once('\n').unwrap();
    assert_eq!(header, "mass,step.obj,\"'=tall, \"\"猫\"\".ply\"");
    let total: f64 = rows.lines().map(|row| row.split(',').next().unwrap().parse::<f64>().unwrap()).sum();
    assert!((total - 1.0).abs() < 1e-6);
}

#[test]
fn an_input_is_not_overwritten_unasked_even_after_it_moved() {
    let folder = tempfile::tempdir().unwrap();
    let (moved, what) = (folder.path().join("step.obj"), What::Registered(1));
    fs::copy(sample_path("step.obj"), &moved).unwrap();
    assert_fails(write(&SESSION, &what, style(&SESSION), &moved), "this is input 1, so it was not overwritten");
    assert_eq!(crate::io::read_file(&moved).unwrap().content, Arc::clone(&SESSION.inputs[0].content));
    write_anyway(&SESSION, &what, style(&SESSION), &moved).unwrap();
    assert_ne!(crate::io::read_file(&moved).unwrap().content, Arc::clone(&SESSION.inputs[0].content));
    write(&SESSION, &what, style(&SESSION), &moved).unwrap();
}
