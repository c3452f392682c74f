//! An input's own model in another shape.

use std::sync::LazyLock;

use nalgebra::{Matrix4, Quaternion};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::{edited, style};
use crate::export::{What, write};
use crate::geometry::{Mesh, Vector};
use crate::model::{Colouring, Input, Options, Session, View};
use crate::testing::gltf::Sketch;
use crate::testing::{Point, reshaped, sphere};

/// A club along +y, from 0 to 4.
fn club(levels: usize) -> Mesh {
    reshaped(&sphere(levels), |p| {
        Point::new(p.x * (0.5 + 0.2 * p.y), 2.0 + 2.0 * p.y, p.z * (0.35 + 0.1 * p.y + 0.1 * p.z))
    })
}

/// The club with an elbow at height 2, a keyframe that bends it, and a shape key that pushes its tip towards +z.
pub(super) fn rigged() -> Input {
    let mesh = club(3);
    let upper = |point: &[f64; 3]| (2.0 * (point[1] - 1.75)).clamp(0.0, 1.0) as f32;
    let each = |value: &dyn Fn(&[f64; 3]) -> Vec<f32>| mesh.positions.iter().flat_map(value).collect::<Vec<_>>();
    let unbind = [0.0, -2.0].map(|height| Matrix4::new_translation(&Vector::new(0.0, height, 0.0)).as_slice().to_vec());
    let mut sketch = Sketch::of(&mesh);
    let joints = sketch.numbers(5121, "VEC4", &[0, 1, 0, 0].repeat(mesh.positions.len()));
    let weights = sketch.floats("VEC4", &each(&|point| vec![1.0 - upper(point), upper(point), 0.0, 0.0]));
    let push = sketch.floats("VEC3", &each(&|point| vec![0.0, 0.0, 0.3 * f32::from(point[1] > 3.5)]));
    let (half, elbow) = (sketch.floats("SCALAR", &[0.5]), sketch.floats("VEC3", &[0.0, 2.0, 0.0]));
    let channel = |sampler: usize, node: usize, path: &str| json!({ "sampler": sampler, "target": { "node": node, "path": path } });
    let attributes = json!({ "POSITION": 0, "JOINTS_0": joints, "WEIGHTS_0": weights });
    let samplers = json!([{ "input": half, "output": elbow }, { "input": half, "output": half }]);
    sketch.root["nodes"] = json!([{ "mesh": 0, "skin": 0 }, { "children": [2] }, { "translation": [0, 2, 0] }]);
    sketch.root["skins"] =
        json!([{ "joints": [1, 2], "inverseBindMatrices": sketch.floats("MAT4", &unbind.concat()) }]);
    sketch.root["meshes"][0]["primitives"][0] =
        json!({ "attributes": attributes, "indices": 1, "targets": [{ "POSITION": push }] });
    sketch.root["animations"] =
        json!([{ "samplers": samplers, "channels": [channel(0, 2, "translation"), channel(1, 0, "weights")] }]);
    crate::io::read_bytes("club.gltf".as_ref(), sketch.text().as_bytes()).unwrap()
}

/// A club three times as large, somewhat longer still, and bowed towards +x, so that its middle is at (11.2, 7, 0).
fn bowed(p: Point) -> Point {
    Point::new(10.0 + 3.0 * p.x + 1.2 * (1.0 - (p.y / 2.0 - 1.0).powi(2)), 3.5 * p.y, 3.0 * p.z)
}

static SESSION: LazyLock<Session> = LazyLock::new(|| {
    let session =
        crate::pipeline::solve(&[Input::from_mesh("bowed", reshaped(&club(4), bowed)), rigged()], &Options::default())
            .unwrap();
    Session { view: View { host: Some(1), colouring: Colouring::Own, ..View::default() }, ..session }
});

fn exported(what: &What) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::read(&write(&SESSION, what, style(&SESSION), &folder.path().join("a.glb")).unwrap().files[0]).unwrap()
}

/// The vertices with the shape keys at these weights and the elbow bent by a quarter about +z, or not at all.
fn posed(glb: &[u8], weights: Value, is_bent: bool) -> Vec<Point> {
    let (_, input) = edited(glb, |root| {
        root["meshes"][0]["weights"] = weights;
        let rest: [f64; 4] =
            serde_json::from_value(root["nodes"][2]["rotation"].take()).unwrap_or([0.0, 0.0, 0.0, 1.0]);
        let bent = Quaternion::from([0.0, 0.0, f64::from(u8::from(is_bent)), 1.0]) * Quaternion::from(rest);
        root["nodes"][2]["rotation"] = json!(bent.coords.as_slice());
    });
    input.mesh().unwrap().positions.iter().map(|&point| point.into()).collect()
}

/// The numbers that an animation's channel sets.
fn keyframes(glb: &[u8], channel: usize) -> Vec<f32> {
    edited(glb, |_| {}).1.posed().unwrap().model.clips[0].tracks[channel].values.clone()
}

/// Vertex 2 is the tip.
const TIP: usize = 2;

#[test]
fn a_new_shape_key_works_under_the_armature_beside_the_old_one() {
    let glb = exported(&What::ShapeKeys);
    assert_eq!(edited(&glb, |_| {}).0["meshes"][0]["extras"]["targetNames"], json!(["Key 1", "bowed"]));
    assert!(
        posed(&glb, json!([0, 0]), false)
            .iter()
            .zip(&club(3).positions)
            .all(|(a, &b)| (a - Point::from(b)).norm() < 1e-6)
    );
    assert!((posed(&glb, json!([1, 0]), false)[TIP].z - 0.3).abs() < 1e-6);
    let [straight, bent] =
        [false, true].map(|is_bent| posed(&glb, json!([0, 1]), is_bent)[TIP] - Point::new(0.0, 2.0, 0.0));
    assert!(straight.x < -0.15 && (straight.y - 2.15).abs() < 0.1, "{straight}");
    assert!((bent - Point::new(-straight.y, straight.x, straight.z)).norm() < 1e-5);
    assert_eq!(keyframes(&glb, 1), [0.5, 0.0]);
}

#[test]
fn the_rig_and_the_shape_keys_follow_the_surface() {
    let glb = exported(&What::Registered(0));
    let [straight, bent] = [false, true].map(|is_bent| posed(&glb, json!([0]), is_bent));
    let errors = straight.iter().zip(club(3).positions).map(|(found, point)| (found - bowed(point.into())).norm());
    assert!(errors.sum::<f64>() < 0.3 * straight.len() as f64);
    // The one point that a quarter turn about +z leaves in place.
    let (sum, chord) = (straight[TIP] + bent[TIP], bent[TIP] - straight[TIP]);
    let elbow = (sum + Point::z().cross(&chord)) / 2.0;
    assert!((elbow.xy() - nalgebra::Vector2::new(11.2, 7.0)).norm() < 0.3, "{elbow}");
    let pushed = posed(&glb, json!([1]), false)[TIP] - straight[TIP];
    assert!((pushed - Point::new(0.0, 0.0, 0.93)).norm() < 0.25, "{pushed}");
    let rest = serde_json::from_value::<[f64; 3]>(edited(&glb, |_| {}).0["nodes"][2]["translation"].take()).unwrap();
    assert!(keyframes(&glb, 0).iter().zip(rest).all(|(&key, rest)| (f64::from(key) - rest).abs() < 1e-6));
}

/// The rigged club, given new places for its vertices.
fn reshaped_club(to: impl Fn(Point) -> Point) -> crate::model::Model {
    let club = rigged();
    crate::blend::reshaped(club.posed().unwrap(), reshaped(club.mesh().unwrap(), to).positions).unwrap()
}

#[test]
fn a_keyframe_puts_a_limb_where_it_did_whatever_the_new_pose() {
    let elbow = Point::new(0.0, 2.0, 0.0);
    let bend = |p: Point| nalgebra::Rotation3::new(Point::z() * 0.8 * (2.0 * (p.y - 1.75)).clamp(0.0, 1.0));
    let mut model = reshaped_club(|p| elbow + bend(p) * (p - elbow));
    let tip = |model: &crate::model::Model| {
        Point::from(crate::testing::input_of("", model.clone()).mesh().unwrap().positions[TIP])
    };
    assert!((tip(&model) - Point::new(-2.0 * 0.8_f64.sin(), 2.0 + 2.0 * 0.8_f64.cos(), 0.0)).norm() < 1e-5);
    for node in &mut model.nodes {
        if let crate::model::Transform::Parts { rotation, .. } = &mut node.transform {
            *rotation = crate::model::Transform::NO_TURN;
        }
    }
    assert!((tip(&model) - Point::new(0.0, 4.0, 0.0)).norm() < 0.15, "{}", tip(&model));
}

#[test]
fn a_figure_twice_the_size_takes_steps_twice_as_long() {
    let mut model = rigged().posed().unwrap().model.clone();
    model.clips[0].tracks[0].values = vec![1.0, 2.5, 0.0];
    let club = crate::testing::input_of("", model);
    let doubled = reshaped(club.mesh().unwrap(), |p| 2.0 * p).positions;
    let values = &crate::blend::reshaped(club.posed().unwrap(), doubled).unwrap().clips[0].tracks[0].values;
    assert!(values.iter().zip([2.0, 5.0, 0.0]).all(|(found, wanted)| (found - wanted).abs() < 1e-3), "{values:?}");
}

#[test]
fn polygons_seams_and_names_stay_and_a_loss_is_told() {
    let step = crate::io::read_file(crate::testing::sample_path("step.obj")).unwrap();
    let mut session =
        crate::pipeline::solve(&[Input::from_mesh("ball", sphere(3)), step.clone()], &Options::default()).unwrap();
    (session.view.host, session.view.colouring) = (Some(1), Colouring::Own);
    let folder = tempfile::tempdir().unwrap();
    let written =
        |name: &str| write(&session, &What::Registered(0), style(&session), &folder.path().join(name)).unwrap();
    for name in ["a.obj", "a.ply"] {
        let wrapped = crate::io::read_file(&written(name).files[0]).unwrap();
        let [new, old] = [&wrapped, &step].map(|input| input.posed().unwrap());
        assert_eq!(
            (&new.flat.polygon_sizes, &new.flat.polygon_corners),
            (&old.flat.polygon_sizes, &old.flat.polygon_corners)
        );
        assert!(name == "a.ply" || new.part_names() == old.part_names());
        let uvs = |mesh: &Mesh| -> FxHashSet<_> {
            mesh.triangles
                .as_flattened()
                .iter()
                .copied()
                .zip(mesh.uvs.as_flattened().iter().map(|uv| uv.map(f32::to_bits)))
                .collect()
        };
        assert_eq!(uvs(wrapped.mesh().unwrap()), uvs(step.mesh().unwrap()));
        assert!(wrapped.mesh().unwrap().positions.iter().all(|&point| (Point::from(point).norm() - 1.0).abs() < 0.15));
    }
    assert!(written("a.glb").notes[0].contains("polygons"));
}

#[test]
fn a_sculpt_in_the_same_frame_moves_only_what_it_changes() {
    let jaw = reshaped(&club(3), |p| p - Point::y() * (0.8 - p.y).max(0.0));
    let mut session = crate::pipeline::solve(&crate::testing::inputs(&[&club(3), &jaw]), &Options::default()).unwrap();
    (session.view.host, session.view.colouring) = (Some(0), Colouring::Own);
    let folder = tempfile::tempdir().unwrap();
    let glb = std::fs::read(
        &write(&session, &What::ShapeKeys, style(&session), &folder.path().join("a.glb")).unwrap().files[0],
    )
    .unwrap();
    assert!(
        super::with_target(&glb, 0)
            .1
            .as_flattened()
            .iter()
            .zip(jaw.positions.as_flattened())
            .all(|(a, b)| (a - b).abs() < 1e-6)
    );
}
