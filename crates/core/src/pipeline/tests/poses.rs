//! Rigged figures that are matched in their bind pose, and kept in the saved one.

use std::sync::{LazyLock, Mutex};

use nalgebra::{Matrix4, Rotation3};

use super::puppets::{AT_ATTENTION, Puppet};
use super::{gap, registered};
use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::model::{Input, Model, Node, Notice, Options, Session};
use crate::pipeline::posing::Posing;
use crate::pipeline::{Event, solve, solve_with};
use crate::testing::{Point, ellipsoid, input_of, share_of_picture_that_differs};

fn with_pose(bind_pose: Option<bool>) -> Options {
    Options { bind_pose, ..Options::default() }
}

/// A person who stands to attention, and a coarser one without a rig, spread out.
fn pair() -> [Input; 2] {
    let person = Puppet::person();
    [input_of("stiff", person.model(4, AT_ATTENTION)), Input::from_mesh("spread", person.mesh(3))]
}

/// The session of that pair, and its previews.
static UNASKED: LazyLock<(Session, Vec<Session>)> = LazyLock::new(|| {
    let previews = Mutex::new(Vec::new());
    let keep = |event| {
        if let Event::Preview(preview) = event {
            previews.lock().unwrap().push(*preview);
        }
    };
    (solve_with(&pair(), &with_pose(None), &Cancel::default(), &keep).unwrap(), previews.into_inner().unwrap())
});

fn error(session: &Session) -> f64 {
    miss(session, session.vertex_map(0, 1).unwrap())
}

/// The mean distance of the first input's vertices, as they are bound, from their partners on the second.
fn miss(session: &Session, map: Vec<u32>) -> f64 {
    let (bound, spread) = (Puppet::person().mesh(4), session.inputs[1].mesh().unwrap());
    let miss =
        |(own, partner): (&[f64; 3], u32)| (Point::from(*own) - Point::from(spread.positions[partner as usize])).norm();
    let sum: f64 = bound.positions.iter().zip(map).map(miss).sum();
    sum / (bound.positions.len() as f64 * bound.area().sqrt())
}

/// The vertices of a model in the pose that it is matched in, unless that is the saved one.
fn reposed(model: Model, options: &Options) -> Option<Vec<[f64; 3]>> {
    let inputs = [input_of("puppet", model)];
    let posing = Posing::new(&inputs, options, &Cancel::default()).unwrap();
    (posing.inputs != inputs).then(|| posing.inputs[0].mesh().unwrap().positions.clone())
}

#[test]
fn legs_that_touch_are_matched_as_if_they_were_saved_apart() {
    let (unasked, as_saved) = (&UNASKED.0, solve(&pair(), &with_pose(Some(false))).unwrap());
    let apart =
        solve(&[input_of("apart", Puppet::person().model(4, &[])), pair()[1].clone()], &with_pose(None)).unwrap();
    let matched = |session: &Session| session.solution.correspondence.surface.vertex_map(0, 1, &session.inputs[1]);
    let errors = [unasked, &apart].map(|session| miss(session, matched(session)));
    assert!(errors[0] < 1.1 * errors[1], "{errors:?}");
    let errors = [unasked, &as_saved].map(error);
    assert!(errors[1] > 2.0 * errors[0], "{errors:?}");
    assert!(unasked.solution.notices.contains(&(0, Notice::InBindPose)));
    assert!(!as_saved.solution.notices.contains(&(0, Notice::InBindPose)));
}

#[test]
fn the_session_and_its_previews_are_in_the_saved_pose() {
    let ((session, previews), inputs) = (&*UNASKED, pair());
    let saved = inputs[0].mesh().unwrap();
    assert!(session.inputs == inputs && !previews.is_empty());
    assert!(share_of_picture_that_differs(saved, &registered(session, 0)) < 0.02);
    for preview in previews {
        assert!(preview.inputs == inputs && gap(&registered(preview, 0), saved) < 0.03);
    }
    let cage = &session.solution.correspondence.cages[0];
    let of_cage = cage.positions.iter().map(|&point| cage.units.in_file(point.into()));
    let positions = of_cage.chain(session.candidates()[0].places[0].iter().copied()).collect();
    assert!(gap(&Mesh { positions, triangles: cage.triangles.clone(), uvs: Vec::new() }, saved) < 0.03);
}

#[test]
fn a_candidate_is_solved_again_in_the_bind_pose() {
    let (first, last) = (&UNASKED.0, UNASKED.0.candidates().len() - 1);
    let again = |session: &Session, candidate| session.with_candidate(candidate, &Cancel::default(), &|_| {}).unwrap();
    let back = again(&again(first, last), 0);
    assert!((error(&back) / error(first) - 1.0).abs() < 0.1, "{:?}", [&back, first].map(error));
    assert_eq!(back.solution.notices, first.solution.notices);
    let places = |session: &Session| session.candidates()[last].places[0].concat();
    assert!(places(&back).iter().zip(places(first)).all(|(new, old)| (new - old).abs() < 1e-4));
}

#[test]
fn the_bind_pose_stands_as_the_saved_one_does_with_what_hangs_on_its_bones() {
    let puppet = Puppet::person();
    let mut model = puppet.model(2, &[AT_ATTENTION, &[("hips", [0.2, 0.1, 0.0])]].concat());
    let (hand, ball) = (puppet.find("hand.L").unwrap(), ellipsoid(1, [0.1, 0.0, 0.0], [0.03; 3]));
    model.parts.extend(Model::of(ball.clone().into()).parts);
    let held = model.add_node(Node { part: Some(1), ..Node::default() });
    model.nodes[hand + 1].children.push(held);
    let turn = Rotation3::new(Point::y() * 2.0);
    model.place("", turn.to_homogeneous() * Matrix4::new_scaling(40.0));
    let lowest = |points: &[[f64; 3]]| points.iter().map(|point| point[1]).fold(f64::MAX, f64::min);
    let ground = lowest(&input_of("", model.clone()).mesh().unwrap().positions);

    let found = reposed(model, &with_pose(Some(true))).unwrap();
    let of_ball = ball.positions.iter().map(|&point| Point::from(point) + puppet.0[hand].ends[0]);
    let wanted = puppet.mesh(2).positions.into_iter().map(Point::from).chain(of_ball).map(|at| turn * at * 40.0);
    let shifts: Vec<Point> = found.iter().zip(wanted).map(|(&found, wanted)| Point::from(found) - wanted).collect();
    assert!(shifts.iter().all(|shift| (shift - shifts[0]).norm() < 1e-4) && (lowest(&found) - ground).abs() < 1e-6);
}

#[test]
fn the_saved_pose_stays_unless_it_is_clearly_worse_or_the_other_is_asked_for() {
    let is_reposed = |turns, options: Options| reposed(Puppet::person().model(2, turns), &options).is_some();
    let waving: &[_] = &[("forearm.L", [0.0, 0.0, 1.2]), ("thigh.R", [0.5, 0.0, 0.0])];
    assert!(is_reposed(AT_ATTENTION, with_pose(None)) && is_reposed(waving, with_pose(Some(true))));
    assert!(!is_reposed(waving, with_pose(None)) && !is_reposed(&[], with_pose(Some(true))));
    assert!(!is_reposed(AT_ATTENTION, Options { ignore_rigs: true, ..Options::default() }));
}

#[test]
fn a_collapsed_or_exploded_bind_pose_is_never_taken() {
    let puppet = Puppet::person();
    // Each piece is stored with its joint moved so, and the skin takes that back.
    for spreading in [-1.0, 0.8, 5.0] {
        let mut model = puppet.model(2, AT_ATTENTION);
        let shifts: Vec<Point> = puppet.0.iter().map(|bone| bone.ends[0] * spreading).collect();
        for geometry in model.geometries_mut() {
            for (point, &bone) in geometry.mesh.positions.iter_mut().zip(&geometry.influences.joints) {
                *point = (Point::from(*point) + shifts[bone as usize]).into();
            }
        }
        for (unbind, shift) in model.skins[0].unbinds.iter_mut().zip(&shifts) {
            (0..3).for_each(|axis| unbind[12 + axis] -= shift[axis]);
        }
        assert!(
            [None, Some(true)].iter().all(|&pose| reposed(model.clone(), &with_pose(pose)).is_none()),
            "{spreading}"
        );
    }
}
