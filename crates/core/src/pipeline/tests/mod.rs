//! The default solve, from meshes to maps, on figures whose true match is known.

mod accuracy;
mod clutter;
mod looks;
mod melting;
mod mirrored_pins;
mod models;
mod pins;
mod poses;
mod puppets;
mod scans;
mod skeletons;

use std::sync::Mutex;

use super::event::Event;
use super::solve::{solve, solve_with};
use crate::cancel::Cancel;
use crate::error::Error;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::{Mesh, Vector, sides};
use crate::interpolation::Morph;
use crate::model::{Axis, Cure, Options, Pin, Session};
use crate::testing::{Point, demo, errors, inputs, posed, reshaped, scrambled, sphere};

fn solved(meshes: &[&Mesh], options: Options) -> Session {
    solve(&inputs(meshes), &options).unwrap()
}

fn registered(session: &Session, input: usize) -> Mesh {
    let common = crate::testing::common(session);
    let values = &common.inputs[input].coordinates.as_ref().unwrap().values;
    Mesh::new(values.as_chunks().0.to_vec(), common.triangles.clone()).unwrap()
}

/// The largest distance from a vertex of one mesh to the surface of the other, in √area.
fn gap(one: &Mesh, other: &Mesh) -> f64 {
    let points = |mesh: &Mesh| mesh.positions.iter().map(|&point| Point::from(point).cast()).collect::<Vec<Vector>>();
    let there = points(other);
    let tree = BoxTree::new(&there, &other.triangles, &Cancel::default()).unwrap();
    let distance = |point| {
        (tree.closest((&there, &other.triangles), point, 0, |_| 0.0).blend(&other.triangles, &there) - point).norm()
    };
    f64::from(points(one).into_iter().map(distance).fold(0.0, f32::max)) / one.area().sqrt()
}

/// The share of the edges whose two faces turn by more than a right angle.
fn folded(mesh: &Mesh) -> f64 {
    let point = |vertex: u32| Point::from(mesh.positions[vertex as usize]);
    let normals = mesh.triangles.iter().flat_map(|&[a, b, c]| [(point(b) - point(a)).cross(&(point(c) - point(a))); 3]);
    let by_side: std::collections::HashMap<_, _> = sides(&mesh.triangles).zip(normals).collect();
    by_side.iter().filter(|([a, b], normal)| by_side[&[*b, *a]].dot(normal) < 0.0).count() as f64 / by_side.len() as f64
}

#[test]
fn a_turned_and_renumbered_copy_is_matched_vertex_for_vertex() {
    let mesh = demo(3);
    let (copy, truth) = scrambled(&mesh, 1);
    let session = solved(&[&mesh, &copy], Options::default());
    let (mean, worst) = errors(&copy, &session.vertex_map(0, 1).unwrap(), &truth);
    assert!(mean < 0.002 && worst < 0.03, "{mean} and at worst {worst}");
    assert_eq!((session.losses().len(), session.warnings(&Cure::plain).len()), (1, 0));
}

#[test]
fn poses_are_matched_in_every_direction() {
    let mesh = demo(1);
    let copies = [0, 1, 2].map(|k| scrambled(&posed(&mesh, 0.5 * (k as f64 - 1.0)), k));
    let session = solved(&[&copies[0].0, &copies[1].0, &copies[2].0], Options::default());
    for (from, to) in [(0, 1), (1, 0), (1, 2), (2, 0)] {
        let map = session.vertex_map(from, to).unwrap();
        let found: Vec<u32> = copies[from].1.iter().map(|&vertex| map[vertex as usize]).collect();
        let (mean, worst) = errors(&copies[to].0, &found, &copies[to].1);
        assert!(mean < 0.015 && worst < 0.08, "{from} to {to}: {mean} and at worst {worst}");
    }
}

#[test]
fn the_demo_is_matched_side_to_side_on_clean_surfaces() {
    let meshes = [0, 1, 2, 3].map(demo);
    let session = solved(&meshes.each_ref(), Options::default());
    for (input, mesh) in meshes.iter().enumerate().skip(1) {
        let shape = registered(&session, input);
        assert!(gap(mesh, &shape) < 0.01 && gap(&shape, mesh) < 1e-5, "input {input}: {}", gap(mesh, &shape));
        assert!(folded(&shape) < 0.005, "input {input}: {}", folded(&shape));
        // All stand the same way, so along each axis the matched points rise together.
        for axis in 0..3 {
            let along = |mesh: &Mesh| {
                nalgebra::DVector::from_iterator(mesh.positions.len(), mesh.positions.iter().map(|p| p[axis]))
            };
            let [here, there] =
                [&registered(&session, 0), &shape].map(|mesh| along(mesh).add_scalar(-along(mesh).mean()).normalize());
            assert!(here.dot(&there) > 0.5, "input {input}, axis {axis}: {}", here.dot(&there));
        }
    }
}

/// A ball with a thin horn in each direction.
fn horned(levels: usize, horns: &[Point], length: f64) -> Mesh {
    let height =
        |p: Point| horns.iter().map(|horn| (-((p - horn.normalize()).norm() / 0.09).powi(4)).exp()).sum::<f64>();
    reshaped(&sphere(levels), |p| p * (1.0 + length * height(p)))
}

#[test]
fn the_common_mesh_is_refined_into_a_horn_that_the_reference_lacks() {
    let (plain, horned) = (sphere(4), horned(6, &[Point::x()], 0.4));
    let shape = registered(&solved(&[&plain, &horned], Options { layered: Some(false), ..Options::default() }), 1);
    assert!(gap(&horned, &plain) > 0.1 && gap(&horned, &shape) < 0.01, "{}", gap(&horned, &shape));
}

#[test]
fn each_finger_goes_to_its_own_finger() {
    // The fingers of the second hand stand where the gaps of the first are.
    let fingers = |shift: f64| [-0.5, -0.1, 0.15, 0.4].map(|angle| Point::new(1.0, angle + shift, 0.0));
    let hand = |shift| reshaped(&horned(6, &fingers(shift), 0.25), |p| Point::new(p.x, p.y, p.z * (0.7 + 0.15 * p.y)));
    let (one, other) = (hand(0.0), scrambled(&hand(0.13), 2));
    let map = solved(&[&one, &other.0], Options::default()).vertex_map(0, 1).unwrap();
    let ball = sphere(6);
    let tip = |finger: Point| {
        (0..ball.positions.len())
            .min_by_key(|&v| (Point::from(ball.positions[v]) - finger.normalize()).norm().to_bits())
            .unwrap()
    };
    let worst = errors(
        &other.0,
        &fingers(0.0).map(|finger| map[tip(finger)]),
        &fingers(0.13).map(|finger| other.1[tip(finger)]),
    )
    .1;
    assert!(worst < 0.025, "{worst}");
}

#[test]
fn sculpts_of_one_mesh_keep_their_vertex_order() {
    let (mesh, sculpt) = (demo(2), posed(&demo(2), 0.6));
    let session = solved(&[&mesh, &sculpt], Options::default());
    assert_eq!((registered(&session, 0), registered(&session, 1)), (mesh, sculpt));
}

#[test]
fn a_shared_mesh_does_not_win_where_its_numbers_mean_nothing() {
    let (one, other) = (horned(5, &[Point::x()], 1.5), horned(5, &[Point::y()], 1.5));
    let map = solved(&[&one, &other], Options::default()).vertex_map(0, 1).unwrap();
    assert!(errors(&other, &map[..1], &[2]).1 < 0.05);
}

fn egg(levels: usize) -> Mesh {
    reshaped(&sphere(levels), |p| Point::new(p.x, 2.0 * p.y, 0.6 * p.z))
}

#[test]
fn a_symmetric_shape_is_unsure_and_its_runners_up_are_kept() {
    let meshes = [&egg(4), &egg(5)];
    let free = Options { ignore_frames: true, ..Options::default() };
    let best = solved(&meshes, free.clone());
    let second = best.with_candidate(1, &Cancel::default(), &|_| {}).unwrap();
    assert_eq!(
        [&best, &second].map(|session| session.doubt(&Cure::plain).unwrap()),
        [
            "the match is unsure: candidate 2 fits mesh 2 nearly as well; look at both, or set a few pins",
            "the match is unsure: mesh 2 fits in more than one way; set a few pins"
        ]
    );
    assert!(errors(meshes[1], &best.vertex_map(0, 1).unwrap(), &second.vertex_map(0, 1).unwrap()).0 > 0.1);
    assert!(second == solved(&meshes, Options { candidate: 1, ..free }));
    let missing = best.with_candidate(99, &Cancel::default(), &|_| {});
    assert!(matches!(missing, Err(Error::Usage(message)) if message.contains("no candidate 100")));
}

#[test]
fn a_shared_up_and_front_settle_a_symmetric_shape() {
    let meshes = [&egg(4), &egg(5)];
    for seed in 0..3 {
        let map = |front| {
            solved(&meshes, Options { up: Some(Axis::Y), front, seed, ..Options::default() }).vertex_map(0, 1).unwrap()
        };
        assert!(errors(meshes[1], &map(None)[2..4], &[2, 3]).1 < 0.05);
        assert!(errors(meshes[1], &map(Some(Axis::Z))[..6], &[0, 1, 2, 3, 4, 5]).1 < 0.05);
    }
}

#[test]
fn pins_steer_the_match_and_hold_even_without_the_reference() {
    let meshes = [&egg(4), &egg(5), &egg(3)];
    // The second egg is upside down and faces the same way. The third is pinned to the second alone.
    let rows = [[Some(2), Some(3), None], [Some(4), Some(4), None], [None, Some(2), Some(2)], [None, Some(5), Some(4)]];
    let session = solved(&meshes, Options { pins: rows.map(Pin::new).to_vec(), ..Options::default() });
    for (from, to) in [(0, 1), (1, 0), (1, 2), (2, 1)] {
        let map = session.vertex_map(from, to).unwrap();
        for (here, there) in rows.iter().filter_map(|row| row[from].zip(row[to])) {
            assert_eq!(map[here as usize], there);
        }
    }
    assert!(errors(meshes[1], &session.vertex_map(0, 1).unwrap()[..6], &[1, 0, 3, 2, 4, 5]).1 < 0.05);
    assert!(errors(meshes[2], &session.vertex_map(1, 2).unwrap()[..6], &[1, 0, 2, 3, 5, 4]).1 < 0.08);
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let meshes = [0, 1, 2].map(demo);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solved(&meshes.each_ref(), Options::default()))
    };
    assert!(on(1) == on(5));
}

#[test]
fn a_preview_comes_first_and_every_stage_can_be_cancelled() {
    let (inputs, options) = (inputs(&[&demo(0), &demo(1)]), Options::default());
    let (stages, previews) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
    let record = |event| match event {
        Event::Progress { stage, fraction } => stages.lock().unwrap().push((stage, fraction)),
        Event::Preview(session) => previews.lock().unwrap().push(Morph::new(&session).unwrap().triangles().len()),
        Event::Download { .. } => {}
    };
    solve_with(&inputs, &options, &Cancel::default(), &record).unwrap();
    let mut stages = stages.into_inner().unwrap();
    assert!(stages.is_sorted_by_key(|stage| stage.1) && stages.pop() == Some(("Done", 1.0)));
    assert!(previews.into_inner().unwrap()[0] >= demo(0).triangles.len());
    stages.dedup_by_key(|stage| stage.0);
    for (name, _) in stages {
        let cancel = Cancel::default();
        let stop = |event| {
            matches!(event, Event::Progress { stage, .. } if stage == name).then(|| cancel.cancel()).unwrap_or(())
        };
        assert!(matches!(solve_with(&inputs, &options, &cancel, &stop), Err(Error::Cancelled)), "{name}");
    }
}

#[test]
fn options_that_cannot_be_met_are_refused() {
    let (ball, default) = (sphere(0), Options::default);
    let refusal = |count, options| solve(&inputs(&vec![&ball; count]), &options).unwrap_err().to_string();
    assert!(refusal(1, default()).contains("2 to 8 inputs, not 1") && refusal(9, default()).contains("not 9"));
    assert!(refusal(2, Options { front: Some(Axis::Z), ..default() }).contains("needs a shared up"));
    assert!(
        refusal(2, Options { up: Some(Axis::Z), front: Some(Axis::MinusZ), ..default() }).contains("different axes")
    );
}

#[test]
fn figures_of_another_build_are_matched_head_to_head() {
    let (mesh, size) = (demo(0), demo(0).area().sqrt());
    let waist = mesh.positions.iter().map(|point| point[1]).sum::<f64>() / mesh.positions.len() as f64;
    // Long legs and a small upper body.
    let lanky = |p: Point| {
        let lower = 1.0 / (1.0 + (20.0 * (p.y - waist) / size).exp());
        Point::new(p.x * (0.7 + 0.3 * lower), (p.y - waist) * (0.7 + 1.3 * lower), p.z * (0.7 + 0.3 * lower))
    };
    let (other, truth) = scrambled(&reshaped(&mesh, lanky), 3);
    let mean = errors(&other, &solved(&[&mesh, &other], Options::default()).vertex_map(0, 1).unwrap(), &truth).0;
    assert!(mean < 0.06, "{mean}");
}

#[test]
fn a_large_mesh_is_laid_on_another_without_folds_and_keeps_its_pin() {
    use crate::model::Input;
    use crate::workloads::arms::arm;
    let (fine, other) = (arm(0.0, 0.0, 700, 60), arm(1.0, 1.0, 150, 21));
    let inputs = [Input::from_mesh("fine", fine.clone()), Input::from_mesh("other", other.clone())];
    let pin = [100 * 60, 21 * 21];
    let options =
        Options { layered: Some(false), pins: vec![crate::model::Pin::new(pin.map(Some))], ..Options::default() };
    let session = solve(&inputs, &options).unwrap();
    assert_eq!(session.vertex_map(0, 1).unwrap()[pin[0] as usize], pin[1]);
    let common = crate::testing::common(&session);
    let laid =
        Mesh::new(session.registered(1).unwrap().values.as_chunks().0.to_vec(), common.triangles.clone()).unwrap();
    // A fold covers its ground three times, and so adds to the area.
    assert!((laid.area() / other.area() - 1.0).abs() < 0.02, "{}", laid.area() / other.area());
    let normal = |mesh: &Mesh, face: usize| {
        let [a, b, c] = mesh.corners(face);
        (b - a).cross(&(c - a))
    };
    let under = |face: usize| match &common.inputs[1].on_input {
        crate::model::Places::InFaces(places) => places[common.triangles[face][0] as usize].triangle as usize,
        _ => panic!("a mesh has places in its faces"),
    };
    let turned =
        (0..laid.triangles.len()).filter(|&face| normal(&laid, face).dot(&normal(&other, under(face))) < 0.0).count();
    assert!(1000 * turned < laid.triangles.len(), "{turned} faces are turned over");
}
