//! The rig of one of the demo's people on another, whose own rig and walk are the truth.

use std::sync::LazyLock;

use crate::cancel::Cancel;
use crate::export::{Style, What, write};
use crate::io::{read_file, save_mesh};
use crate::model::{Input, Model, Options, Posed, Session};
use crate::testing::{Point, assert_fails, input_of, project_file, reshaped};
use crate::transfer::{Transfer, transfer};

fn person(name: &str) -> Input {
    read_file(project_file(&format!("assets/{name}.glb"))).unwrap()
}

/// A boy who walks, and a sailor without bones.
static SESSION: LazyLock<Session> = LazyLock::new(|| {
    let mut statue = person("sailor").posed().unwrap().model.clone();
    statue.nodes.iter_mut().for_each(|node| node.skin = None);
    (statue.skins, statue.clips) = Default::default();
    crate::pipeline::solve(&[person("pupil"), input_of("statue", statue)], &Options::default()).unwrap()
});

fn rig() -> Transfer {
    Transfer { rig: true, ..Transfer::new(0, 1) }
}

fn posed(model: Model) -> Posed {
    assert!(model.is_sound());
    Posed::new(model, &Cancel::default()).unwrap()
}

/// The vertices at a share of the last clip.
fn playing(model: &Model, share: f32) -> Vec<Point> {
    let (mut played, clip) = (model.clone(), model.clips.last().unwrap());
    clip.set(&mut played.nodes, share * clip.times().last().unwrap());
    posed(played).flat.mesh.positions.iter().map(|&point| point.into()).collect()
}

/// In the walk, nearly all vertices are nearer to where the sailor's own rig has them than a quarter of the longest step.
fn assert_walks_like_the_sailor(model: &Model) {
    let sailor = person("sailor").posed().unwrap().clone();
    for share in [0.25, 0.75] {
        let truth = playing(&sailor.model, share);
        let stride = truth
            .iter()
            .zip(&sailor.flat.mesh.positions)
            .map(|(a, &b)| (a - Point::from(b)).norm())
            .fold(0.0, f64::max);
        let mut errors: Vec<f64> = playing(model, share).iter().zip(truth).map(|(a, b)| (a - b).norm()).collect();
        errors.sort_by(f64::total_cmp);
        assert!(errors[errors.len() * 99 / 100] < 0.25 * stride, "{} of {stride}", errors[errors.len() * 99 / 100]);
    }
}

#[test]
fn a_statue_keeps_its_shape_and_walks() {
    let (rigged, sailor) = (posed(transfer(&SESSION, &rig()).unwrap().0), person("sailor"));
    let sailor = sailor.posed().unwrap();
    let moved = rigged
        .flat
        .mesh
        .positions
        .iter()
        .zip(&sailor.flat.mesh.positions)
        .map(|(&a, &b)| (Point::from(a) - Point::from(b)).norm());
    assert!(moved.fold(0.0, f64::max) < 1e-5 && rigged.model.materials == sailor.model.materials);
    let regions = |posed: &Posed| {
        let skinning = posed.skinning().unwrap();
        let heaviest = |vertex| skinning.weights.of(vertex).iter().max_by_key(|it| it.1.to_bits()).unwrap().0;
        (0..skinning.weights.len()).map(|vertex| skinning.segments[heaviest(vertex) as usize]).collect::<Vec<_>>()
    };
    let (found, truth) = (regions(&rigged), regions(sailor));
    let share = |holds: fn(_, _) -> bool| {
        found.iter().zip(&truth).filter(|it| holds(*it.0, *it.1)).count() as f64 / truth.len() as f64
    };
    assert!(share(|a, b| a == b) > 0.85, "{}", share(|a, b| a == b));
    assert_eq!(share(|a, b| a != b && a == b.mirrored()), 0.0);
    assert_walks_like_the_sailor(&rigged.model);
}

#[test]
fn a_model_with_bones_of_its_own_gains_the_clips_alone() {
    let session = crate::pipeline::solve(&[person("pupil"), person("sailor")], &Options::default()).unwrap();
    let (model, own) = (transfer(&session, &rig()).unwrap().0, &session.inputs[1].posed().unwrap().model);
    assert!(model.skins == own.skins && model.nodes.len() == own.nodes.len() && model.clips[0] == own.clips[0]);
    assert_eq!(model.clips[1].name, format!("{} 2", own.clips[0].name));
    assert_walks_like_the_sailor(&model);
}

#[test]
fn a_folder_of_sculpts_gives_keys_and_is_not_overwritten() {
    let (folder, boy) = (tempfile::tempdir().unwrap(), SESSION.inputs[0].mesh().unwrap());
    let top = boy.positions.iter().map(|point| point[1]).fold(0.0, f64::max);
    save_mesh(boy, folder.path().join("neutral.ply")).unwrap();
    let taller = reshaped(boy, |p| p + Point::y() * (p.y - 0.9 * top).max(0.0));
    save_mesh(&taller, folder.path().join("dome.ply")).unwrap();
    let request = Transfer { sculpts: vec![folder.path().into()], ..Transfer::new(0, 1) };
    let keys = posed(transfer(&SESSION, &request).unwrap().0).keys();
    assert!(keys.len() == 1 && keys[0].name == "dome");
    assert!(
        (0.06..0.14).contains(&(f64::from(keys[0].steps.largest()) / top)),
        "{}",
        keys[0].steps.largest() as f64 / top
    );
    let statue = SESSION.inputs[1].mesh().unwrap();
    assert!(keys[0].steps.iter().all(|(vertex, _)| statue.positions[vertex][1] > 0.8 * top));

    save_mesh(statue, folder.path().join("other.glb")).unwrap();
    assert_fails(transfer(&SESSION, &request), "other.glb: it is no sculpt of pupil.glb");
    let over = write(&SESSION, &What::Transfer(request), Style::default(), &folder.path().join("other.glb"));
    assert_fails(over, "one of the sculpts");
}

#[test]
fn what_cannot_be_carried_is_refused() {
    let fails = |request: Transfer, words: &str| assert_fails(transfer(&SESSION, &request), words);
    fails(Transfer::new(0, 1), "nothing to carry");
    fails(Transfer { target: 0, ..rig() }, "the same input");
    fails(Transfer { target: 2, ..rig() }, "no input 3");
    fails(Transfer { source: 1, target: 0, ..rig() }, "statue has no skeleton");
    fails(Transfer { keys: vec!["*".into()], ..rig() }, "pupil.glb has no shape keys");
}
