//! Keys, skins and an avatar's marks that still work on another shape.

use nalgebra::{Rotation3, UnitQuaternion};
use serde_json::json;

use super::topology::rigged;
use crate::blend::{Cast, Colours, Puppet, Setting, reshaped};
use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::model::{
    Clip, Colouring, Embedding, Frame, Geometry, Influences, Model, Node, Offsets, Options, Posed, Property, ShapeKey,
    Topology, Track, Transform, Weights,
};
use crate::testing::gltf::Sketch;
use crate::testing::{self, Point};

fn posed(model: Model) -> Posed {
    Posed::new(model, &Cancel::default()).unwrap()
}

/// A sheet of 21 by 22 vertices with a slit between the two middle rows, so far open; and a key that lowers the upper
/// rim by so much.
fn slit(gap: f64, drop: f32) -> Posed {
    let is_rim = |column: usize| (6..15).contains(&column);
    let place = |k: usize| {
        let (column, row) = (k % 21, k / 21);
        let half = if is_rim(column) || !(10..12).contains(&row) { gap / 2.0 } else { 0.0 };
        [column as f64, if row > 10 { row as f64 - 11.0 + half } else { row as f64 - 10.0 - half }, 0.0]
    };
    let cells = (0..21 * 21).filter(|k| k % 21 < 20 && k / 21 != 10);
    let triangles = cells.flat_map(|k| [[k, k + 1, k + 22], [k, k + 22, k + 21]]).collect();
    let mut geometry = Geometry::from(Mesh::new((0..21 * 22).map(place).collect(), triangles).unwrap());
    let steps = (0..21).filter(|&column| is_rim(column)).map(|column| (11 * 21 + column, [0.0, -drop, 0.0]));
    geometry.offsets = vec![Offsets { positions: steps.collect(), ..Offsets::default() }];
    let mut model = Model::of(geometry);
    model.parts[0].keys = vec![ShapeKey::default()];
    posed(model)
}

#[test]
fn a_blink_closes_a_taller_eye() {
    let taller = slit(3.6, 2.0).flat.mesh.positions.clone();
    let mut model = reshaped(&slit(2.0, 2.0), taller).unwrap();
    model.parts[0].keys[0].weight = 1.0;
    let shut = &posed(model).flat.mesh.positions.clone();
    for column in 6..15 {
        let gap = Point::from(shut[11 * 21 + column]) - Point::from(shut[10 * 21 + column]);
        assert!(gap.norm() < 0.02, "{gap}");
    }
}

#[test]
fn lips_that_a_key_parts_are_no_seam() {
    let count = |drop: f32| slit(0.0, drop).repaired(&[], &Cancel::default()).unwrap().mesh.positions.len();
    assert_eq!([count(0.0), count(-1.0)], [21 * 21, 21 * 21 + 9]);
    let originals = slit(0.0, -1.0).originals();
    assert_eq!([originals[11 * 21], originals[11 * 21 + 10]], [10 * 21, 11 * 21 + 10]);
}

#[test]
fn a_limb_that_was_saved_bent_straightens_without_a_break() {
    let with_elbow = |mut model: Model, angle: f64| {
        let Transform::Parts { rotation, .. } = &mut model.nodes[2].transform else { unreachable!() };
        *rotation = UnitQuaternion::from(Rotation3::new(Point::z() * angle)).coords.into();
        posed(model)
    };
    let straight = rigged().posed().unwrap().clone();
    let bent = with_elbow(straight.model.clone(), 1.2);
    let grown = |posed: &Posed| testing::reshaped(&posed.flat.mesh, |p| 2.0 * p + Point::x()).positions;
    let found = with_elbow(reshaped(&bent, grown(&bent)).unwrap(), 0.0);
    for (found, wanted) in found.flat.mesh.positions.iter().zip(grown(&straight)) {
        assert!((Point::from(*found) - Point::from(wanted)).norm() < 1e-3, "{found:?} against {wanted:?}");
    }
}

#[test]
fn a_foot_that_hangs_on_the_root_stays_on_its_shin() {
    // The club's upper half is a leg, which a clip swings, and its tip a foot, which that clip carries along.
    let mut model = rigged().posed().unwrap().model.clone();
    let at = |height: f64| Transform::Parts {
        translation: [0.0, height, 0.0],
        rotation: Transform::NO_TURN,
        scale: [1.0; 3],
    };
    let (knee, foot) = (2, model.add_node(Node { transform: at(3.5), ..Node::default() }));
    model.nodes[knee as usize].transform = at(2.5);
    model.nodes[1].children.push(foot);
    let unbind = |height: f64| std::array::from_fn(|entry| at(-height).matrix()[entry]);
    (model.skins[0].joints, model.skins[0].unbinds) = (vec![1, knee, foot], [0.0, 2.5, 3.5].map(unbind).into());
    for geometry in model.geometries_mut() {
        let joints = geometry.mesh.positions.iter().map(|point| u16::from(point[1] > 2.5) + u16::from(point[1] > 3.5));
        geometry.influences =
            Influences { width: 1, joints: joints.collect(), weights: vec![1.0; geometry.mesh.positions.len()] };
    }
    let track = |property, values: &[f32]| Track::linear(property, [0.0].into(), values.into());
    model.clips[0].tracks = vec![
        track(Property::Rotation(knee), &[0.0, 0.0, 1.0, 1.0]),
        track(Property::Translation(foot), &[-1.0, 2.5, 0.0]),
    ];
    let club = posed(model);
    let longer = testing::reshaped(&club.flat.mesh, |p| p + Point::y() * (p.y - 2.5).max(0.0)).positions;
    let model = reshaped(&club, longer).unwrap();
    let [rest, played] = [&Clip::default(), &model.clips[0]].map(|clip| model.play(clip, &[0.0]).remove(0));
    let [shin, swung] = [rest, played].map(|places| (places[foot as usize] - places[knee as usize]).column(3).xyz());
    assert!(shin.y > 1.6 && (swung - Point::new(-shin.y, shin.x, shin.z)).norm() < 0.05, "{shin} and {swung}");
}

#[test]
fn an_avatars_colliders_and_eyes_grow_with_it() {
    let extensions = |scale: f64| {
        let (old, new) =
            (json!({ "x": 0.0, "y": 0.5 * scale, "z": -0.25 * scale }), json!([0.0, 0.5 * scale, 0.25 * scale]));
        let capsule = json!({ "offset": new, "tail": [0.5 * scale, 0.0, 0.0], "radius": scale });
        json!({
            "VRM": {
                "firstPerson": { "firstPersonBone": 0, "firstPersonBoneOffset": old },
                "secondaryAnimation": { "colliderGroups": [{ "node": 0, "colliders": [{ "offset": old, "radius": scale }] }] },
            },
            "VRMC_springBone": { "colliders": [
                { "node": 0, "shape": { "sphere": { "offset": new, "radius": scale } } },
                { "node": 0, "shape": { "capsule": capsule } },
                { "node": 7, "shape": { "sphere": { "radius": 1.0 } } },
            ] },
            "VRMC_vrm": { "humanoid": { "humanBones": { "head": { "node": 0 } } }, "lookAt": { "offsetFromHeadBone": new } },
        })
    };
    let mut sketch = Sketch::of(&testing::sphere(2));
    sketch.root["extensions"] = extensions(1.0);
    let avatar = crate::io::read_bytes("a.gltf".as_ref(), sketch.text().as_bytes()).unwrap();
    assert_eq!(avatar.posed().unwrap().model.marks[0].place, [0.0, 0.5, 0.25]);
    let doubled = testing::reshaped(avatar.mesh().unwrap(), |p| 2.0 * p).positions;
    let folder = tempfile::tempdir().unwrap();
    let (model, path) = (reshaped(avatar.posed().unwrap(), doubled).unwrap(), folder.path().join("a.glb"));
    crate::export::save(&model, (None, "a"), (Default::default(), &[]), &path).unwrap();

    fn numbers(value: &serde_json::Value) -> Vec<f64> {
        let members = value.as_object().into_iter().flat_map(|members| members.values());
        members.chain(value.as_array().into_iter().flatten()).flat_map(numbers).chain(value.as_f64()).collect()
    }
    let found = super::edited(&std::fs::read(path).unwrap(), |_| {}).0["extensions"].take();
    let [found, wanted] = [&found, &extensions(2.0)].map(numbers);
    assert!(found.len() == wanted.len() && found.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?}");
}

#[test]
fn a_puppet_stands_as_the_export_does_at_a_time_of_its_clip() {
    let mut model = rigged().posed().unwrap().model.clone();
    let about_z = |angle: f32| [0.0, 0.0, (angle / 2.0).sin(), (angle / 2.0).cos()];
    let bend = Track::linear(Property::Rotation(2), [1.0, 3.0].into(), [about_z(0.0), about_z(2.0)].concat());
    model.clips[0].tracks.push(bend);
    let stout = testing::reshaped(&posed(model.clone()).flat.mesh, |p| Point::new(1.6 * p.x, 1.2 * p.y + 5.0, p.z));
    let inputs = [testing::input_of("club", model), testing::inputs(&[&stout]).remove(0)];
    let session = crate::pipeline::solve(&inputs, &Options::default()).unwrap();
    let setting =
        Setting { topology: Topology::Input(0), frame: Frame::Files, colouring: Colouring::Own, ..Setting::default() };
    let (cast, weights) = (Cast::new(&session, setting), Weights::new(&[0.6, 0.4]).unwrap());
    let painted = cast.at(&weights).unwrap();
    let (shaded, exported) = (&painted.shaded, painted.model(&weights, Embedding::Pca, Colours::Textured).unwrap());

    let puppet = Puppet::new(&shaded.stage, &weights, Embedding::Pca, Some(0)).unwrap();
    for key in [None, Some(1.0)] {
        let set = Vec::from_iter(key.map(|weight| ("Key 1".to_owned(), weight)));
        let shape = shaded.posed(&weights, Embedding::Pca, &puppet.stance(0.6, &set).unwrap()).unwrap();
        let mut played = exported.clone();
        exported.clips[0].set(&mut played.nodes, 2.0);
        key.into_iter().for_each(|weight| played.nodes[0].key_weights = Some(vec![weight.into()]));
        let (found, wanted) = (shaded.stage.host.as_ref().unwrap().spread(&shape.positions), posed(played));
        assert!(wanted.flat.mesh.positions.iter().any(|point| point[0] < -1.5));
        for (found, wanted) in found.iter().zip(&wanted.flat.mesh.positions) {
            let found = Point::from(found.map(f64::from)) + shaded.origin();
            assert!((found - Point::from(*wanted)).norm() < 1e-3, "{found:?} against {wanted:?}");
        }
    }
}
