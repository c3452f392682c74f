//! The twins of pins.

use super::puppets::{Puppet, arm};
use super::solved;
use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::geometry::search::kd_tree::KdTree;
use crate::model::anatomy::Link;
use crate::model::{Input, Notice, Options, Pin};
use crate::pipeline::mirrored_pins::with_twins;
use crate::testing::{Point, ellipsoid, errors, heap, input_of, inputs, reshaped, scrambled};

fn asking(pins: &[[u32; 2]]) -> Options {
    Options { pins: pins.iter().map(|pin| Pin::new(pin.map(Some))).collect(), mirror_pins: true, ..Options::default() }
}

/// The pins that are added, and the notices. Asking again must add none.
fn twins(inputs: &[Input], pins: &[[u32; 2]]) -> (Vec<[u32; 2]>, Vec<(usize, Notice)>) {
    let asked = asking(pins);
    let (options, notices) = with_twins(inputs, &asked, &Cancel::default()).unwrap();
    assert_eq!(with_twins(inputs, &options, &Cancel::default()).unwrap(), (options.clone(), notices.clone()));
    (options.pins[pins.len()..].iter().map(|pin| [0, 1].map(|input| pin.vertices[input].unwrap())).collect(), notices)
}

fn nearest(mesh: &Mesh, point: [f64; 3]) -> u32 {
    KdTree::new(&mesh.positions, &Cancel::default()).unwrap().nearest(point)
}

fn opposite(mesh: &Mesh, vertex: u32) -> u32 {
    let [x, y, z] = mesh.positions[vertex as usize];
    nearest(mesh, [-x, y, z])
}

#[test]
fn a_rough_scan_with_a_bag_is_mirrored_however_it_lies_but_not_on_the_bag() {
    let figure = Puppet::person().mesh(3);
    let spots = [[0.86, 1.35, 0.0], [-0.3, 0.04, 0.2], [0.08, 1.7, 0.1]].map(|spot| nearest(&figure, spot));
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut laden = heap(&[figure.clone(), ellipsoid(3, [0.33, 1.0, 0.1], [0.12, 0.2, 0.22])]);
        laden.positions.as_flattened_mut().iter_mut().for_each(|x| *x += 0.004 * (random.f64() - 0.5));
        let (scan, numbers) = scrambled(&laden, seed);
        let mut pins: Vec<[u32; 2]> = spots.iter().map(|&spot| [spot, numbers[spot as usize]]).collect();
        pins.push([nearest(&figure, [0.15, 1.0, 0.0]), numbers[figure.positions.len()]]);
        let (found, notices) = twins(&inputs(&[&figure, &scan]), &pins);
        let wanted = spots.map(|spot| opposite(&figure, spot));
        assert_eq!(Vec::from_iter(found.iter().map(|pin| pin[0])), wanted);
        let on_scan: Vec<u32> = found.iter().map(|pin| pin[1]).collect();
        assert!(errors(&scan, &on_scan, &wanted.map(|vertex| numbers[vertex as usize])).1 < 0.006, "seed {seed}");
        assert_eq!(notices, [(1, Notice::PinsNotMirrored { count: 1 })]);
    }
}

#[test]
fn a_pin_on_the_mirror_or_with_a_twin_gets_none() {
    let figure = Puppet::person().mesh(3);
    let spots = [[0.0, 1.72, 0.2], [0.86, 1.35, 0.0], [-0.86, 1.36, 0.01]].map(|spot| [nearest(&figure, spot); 2]);
    assert_eq!(twins(&inputs(&[&figure; 2]), &spots), (Vec::new(), Vec::new()));
}

#[test]
fn of_several_mirrors_the_same_is_taken_in_each_input() {
    let egg = ellipsoid(4, [0.0; 3], [1.0, 1.6, 0.6]);
    let spots = [[0.8, 0.5, 0.3], [0.3, -1.3, 0.2], [0.6, 0.2, -0.5]].map(|spot| nearest(&egg, spot));
    for seed in 0..4 {
        let (other, numbers) = scrambled(&reshaped(&egg, |p| p + Point::x() * 0.2 * p.x), seed);
        let pinned = |vertex: u32| [vertex, numbers[vertex as usize]];
        let found = twins(&inputs(&[&egg, &other]), &spots.map(pinned)).0;
        assert_eq!(found, spots.map(|spot| pinned(opposite(&egg, spot))), "seed {seed}");
    }
}

#[test]
fn a_posed_figure_is_mirrored_by_its_bind_pose_and_without_a_rig_only_where_it_is_symmetric() {
    let waving = input_of("waving", Puppet::person().model(3, &[("upper_arm.L", [0.0, 0.0, 1.0])]));
    let rest = Puppet::person().mesh(3);
    let spots = [[0.86, 1.35, 0.0], [0.3, 0.04, 0.2]].map(|spot| nearest(&rest, spot));
    let (pins, wanted) = (spots.map(|spot| [spot; 2]), spots.map(|spot| [opposite(&rest, spot); 2]));
    let bare = Input::from_mesh("bare", waving.mesh().unwrap().clone());
    assert_eq!(twins(&[waving.clone(), waving.clone()], &pins), (wanted.to_vec(), Vec::new()));
    assert_eq!(twins(&[waving, bare], &pins), (vec![wanted[1]], vec![(1, Notice::PinsNotMirrored { count: 1 })]));
}

#[test]
fn a_session_holds_the_twins_and_keeps_to_them() {
    let meshes = [Puppet::person().mesh(2), reshaped(&Puppet::person().mesh(3), |p| p + Point::z() * 0.3 * p.z)];
    let pin = meshes.each_ref().map(|mesh| nearest(mesh, [0.86, 1.35, 0.0]));
    let session = solved(&meshes.each_ref(), asking(&[pin]));
    let [here, there] = [0, 1].map(|input| session.options.pins[1].vertices[input].unwrap());
    assert!(there == opposite(&meshes[1], pin[1]) && session.options.pins.len() == 2);
    assert_eq!(session.vertex_map(0, 1).unwrap()[here as usize], there);
}

#[test]
fn a_rig_tells_left_from_right_where_front_and_back_are_more_alike() {
    let shield = [("shield", [0.6, 0.9, 0.0], 0.2, arm(Link::End))];
    let knight = Puppet::person().with("hand.L", [0.6, 1.1, 0.0], &shield);
    let (mesh, input) = (knight.mesh(3), input_of("knight", knight.model(3, &[])));
    let knee = nearest(&mesh, [0.2, 0.6, 0.1]);
    assert_eq!(twins(&[input.clone(), input], &[[knee; 2]]).0, [[opposite(&mesh, knee); 2]]);
}
