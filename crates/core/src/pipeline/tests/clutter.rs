//! A figure among things that are no part of it.

use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::interpolation::Template;
use crate::model::{Axis, Input, Model, Notice, Options};
use crate::pipeline::solve;
use crate::testing::{Point, demo, ellipsoid, errors, heap, input_of, reshaped};

/// A figure on a floor with a far ball, as an artist's file has them, and the figure alone.
fn pair() -> [Input; 2] {
    let (figure, size) = (demo(0), demo(0).area().sqrt());
    let level = figure.positions.iter().map(|point| point[1]).fold(f64::MAX, f64::min);
    let corners =
        [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]].map(|[x, z]| [3.0 * size * x, level, 3.0 * size * z]);
    let floor = Mesh::new(corners.into(), vec![[0, 1, 2], [0, 2, 3]]).unwrap();
    let scene = heap(&[figure.clone(), floor, ellipsoid(2, [6.0 * size, 0.0, 0.0], [0.3 * size; 3])]);
    let scene = input_of("scene", Model { up: Some(Axis::Y), ..Model::of(scene.into()) });
    [scene, Input::from_mesh("figure", reshaped(&figure, |p| p + Point::x() * 0.1 * p.x))]
}

#[test]
fn clutter_is_left_out_of_the_match_and_stays_beside_the_template() {
    let session = solve(&pair(), &Options::default()).unwrap();
    assert_eq!(session.solution.notices, [(0, Notice::FloorLeftOut), (0, Notice::PropsLeftOut { count: 1 })]);
    let [scene, figure] = [0, 1].map(|input| session.inputs[input].mesh().unwrap());
    let own: Vec<u32> = (0..figure.positions.len() as u32).collect();
    assert!(errors(figure, &session.vertex_map(0, 1).unwrap()[..own.len()], &own).0 < 0.01);
    let key = Template::new(&session, 0, Default::default(), &Cancel::default()).unwrap().key(1).unwrap();
    let moves = key.iter().zip(&scene.positions).map(|(&new, &old)| (Point::from(new) - Point::from(old)).norm());
    assert!(moves.fold(0.0, f64::max) < 0.1 * figure.area().sqrt());
}

#[test]
fn a_layer_for_each_input_keeps_the_clutter() {
    let session = solve(&pair(), &Options { layered: Some(true), ..Options::default() }).unwrap();
    let drawn = &crate::testing::common(&session).origins;
    let faces = session.inputs[0].mesh().unwrap().triangles.len() as u32;
    assert!(session.solution.notices.is_empty() && (0..faces).rev().take(200).all(|face| drawn.contains(&[0, face])));
}
