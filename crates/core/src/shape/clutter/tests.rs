use std::f64::consts::TAU;

use nalgebra::Matrix4;

use super::*;
use crate::geometry::Mesh;
use crate::model::{Axis, Geometry, Influences, Model, Node, Skin};
use crate::testing::{Point, demo, ellipsoid, heap, reshaped, scrambled};

const FLOOR: Notice = Notice::FloorLeftOut;

/// It is 1 high, and stands on the origin.
fn figure() -> Mesh {
    let mesh = demo(0);
    let heights = || mesh.positions.iter().map(|point| point[1]);
    let (low, high) = (heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max));
    reshaped(&mesh, |p| (p - Point::y() * low) / (high - low))
}

/// An upright prism of so many sides, between two heights.
fn prism(sides: u32, [x, z]: [f64; 2], radius: f64, heights: [f64; 2]) -> Mesh {
    let corner = |k: u32| {
        let (sin, cos) = (TAU * (f64::from(k % sides) + 0.5) / f64::from(sides)).sin_cos();
        [x + radius * sin, heights[(k / sides) as usize], z + radius * cos]
    };
    let next = |k: u32| (k + 1) % sides;
    let walls = (0..sides).flat_map(|k| [[k, next(k), sides + next(k)], [k, sides + next(k), sides + k]]);
    let lids = (1..sides - 1).flat_map(|k| [[0, k + 1, k], [sides, sides + k, sides + k + 1]]);
    Mesh::new((0..2 * sides).map(corner).collect(), walls.chain(lids).collect()).unwrap()
}

/// A square of so many cells a side, whose vertices lie up to `noise` off the level 0.
fn grid(cells: u32, width: f64, noise: f64) -> Mesh {
    let (mut random, row) = (fastrand::Rng::with_seed(1), cells + 1);
    let along = |k: u32| width * (f64::from(k) / f64::from(cells) - 0.5);
    let corner = |k: u32| [along(k % row), noise * (random.f64() - random.f64()), along(k / row)];
    let corners = (0..row * cells).filter(|k| k % row < cells);
    let faces = corners.flat_map(|k| [[k, k + row, k + 1], [k + 1, k + row, k + row + 1]]);
    Mesh::new((0..row * row).map(corner).collect(), faces.collect()).unwrap()
}

/// The area that is left of a model, and the notices of its clutter.
fn left_of(model: Model) -> (f64, Vec<Notice>) {
    let (posed, cancel) = (Posed::new(model, &Cancel::default()).unwrap(), Cancel::default());
    let (rest, mut notices) =
        cleared(&posed, &InputOptions::default(), Clutter { floor: true, props: true }, &cancel).unwrap();
    notices.retain(|notice| !matches!(notice, Notice::Repaired(_)));
    let found = Clutter { floor: notices.contains(&FLOOR), props: notices.iter().any(|notice| *notice != FLOOR) };
    assert_eq!(cleared(&posed, &InputOptions::default(), found, &cancel).unwrap().0.mesh, rest.mesh);
    (rest.mesh.area(), notices)
}

/// The parts as an artist's file has them, as a bare one does, and as a scan that lies anyhow.
fn in_each_frame(parts: &[Mesh]) -> [Model; 3] {
    let (mesh, plain) = (heap(parts), |mesh: Mesh| Model::of(mesh.into()));
    [Model { up: Some(Axis::Y), ..plain(mesh.clone()) }, plain(mesh.clone()), plain(scrambled(&mesh, 2).0)]
}

#[track_caller]
fn assert_leaves_figure(clutter: &[Mesh], expected: &[Notice]) {
    for (frame, model) in in_each_frame(&[&[figure()], clutter].concat()).into_iter().enumerate() {
        let (area, notices) = left_of(model);
        assert!((area / figure().area() - 1.0).abs() < 0.04, "frame {frame}: {area} of {}", figure().area());
        assert_eq!(notices, expected, "frame {frame}");
    }
}

#[test]
fn a_floor_of_any_width_and_make_is_left_out() {
    for width in [1.5, 4.0, 30.0, 2000.0] {
        assert_leaves_figure(&[grid(1, width, 0.0)], &[FLOOR]);
    }
    for (sides, radius) in [(4, 2.5), (4, 50.0), (32, 2.0)] {
        assert_leaves_figure(&[prism(sides, [0.5, 0.0], radius, [-0.2, 0.0])], &[FLOOR]);
    }
    let tile = |k: i32| prism(4, [f64::from(k % 5 - 2), f64::from(k / 5 - 2)], 0.69, [-0.05, 0.0]);
    assert_leaves_figure(&(0..25).map(tile).collect::<Vec<_>>(), &[FLOOR]);
    assert_leaves_figure(&[grid(60, 8.0, 0.01)], &[FLOOR]);
    assert_leaves_figure(&[grid(1, 9.0, 0.0), grid(1, 9.0, 0.0)], &[FLOOR]);
}

#[test]
fn a_wide_scanned_floor_is_cut_from_what_grows_out_of_it() {
    let pillar = |p: Point| p + Point::y() * if p.xz().norm() < 0.3 { 1.0 } else { 0.0 };
    let scan = reshaped(&grid(120, 9.0, 0.004), pillar);
    let wanted = scan.area() - 81.0 + 0.3;
    for model in in_each_frame(&[scan]) {
        let (area, notices) = left_of(model);
        assert!((area / wanted - 1.0).abs() < 0.15 && notices == [FLOOR], "{area} of {wanted}: {notices:?}");
    }
}

#[test]
fn far_things_are_left_out_whatever_their_size() {
    let small = prism(4, [30.0, 0.0], 0.1, [0.0, 0.15]);
    let (large, dense) = (prism(4, [0.0, -9.0], 4.0, [0.0, 6.0]), ellipsoid(6, [-2.0, 0.2, 0.0], [0.2; 3]));
    let props = [small, large, dense];
    for prop in &props {
        assert_leaves_figure(std::slice::from_ref(prop), &[Notice::PropsLeftOut { count: 1 }]);
    }
    assert_leaves_figure(&props, &[Notice::PropsLeftOut { count: 3 }]);
    for width in [25.0, 100.0] {
        let all = [&props[..], &[grid(1, width, 0.0)]].concat();
        assert_leaves_figure(&all, &[FLOOR, Notice::PropsLeftOut { count: 3 }]);
    }
}

#[test]
fn what_belongs_to_a_model_stays() {
    let slab = |radius, heights| prism(4, [0.0; 2], radius, heights);
    let leg = |k: i32| prism(4, [f64::from(k % 2) - 0.5, f64::from(k / 2) - 0.5], 0.04, [0.0, 0.2]);
    let wheel = |k: i32| ellipsoid(2, [f64::from(k % 2) * 1.6 - 0.8, 0.2, f64::from(k / 2) - 0.5], [0.05, 0.2, 0.2]);
    let models = [
        ("halo and hand", vec![figure(), ellipsoid(2, [0.0, 1.3, 0.0], [0.2, 0.01, 0.2]), leg(0)]),
        ("low table", (0..4).map(leg).chain([slab(0.9, [0.2, 0.23])]).collect()),
        ("pedestal table", vec![prism(32, [0.0; 2], 0.6, [0.7, 0.73]), slab(0.1, [0.0, 0.7])]),
        ("statue", vec![figure(), slab(0.7, [-0.1, 0.0])]),
        ("top hat", vec![prism(32, [0.0; 2], 0.8, [0.0, 0.02]), prism(32, [0.0; 2], 0.5, [0.02, 1.0])]),
        ("door", vec![slab(1.0, [0.0, 0.04]), ellipsoid(3, [0.5, 0.07, 0.0], [0.03; 3])]),
        ("cart", (0..4).map(wheel).chain([slab(0.8, [0.2, 0.25])]).collect()),
        ("rug", vec![grid(20, 3.0, 0.002)]),
        ("pair", vec![figure(), reshaped(&figure(), |p| p + 5.0 * Point::x())]),
    ];
    for (name, parts) in models {
        for (frame, model) in in_each_frame(&parts).into_iter().enumerate() {
            assert_eq!(left_of(model).1, [], "{name} in frame {frame}");
        }
    }
}

#[test]
fn what_bones_move_is_the_figure_however_plain_far_or_flat() {
    let rigged = heap(&[prism(4, [9.0, 0.0], 0.3, [0.0, 1.0]), prism(4, [20.0, 0.0], 0.1, [0.0, 0.1])]);
    let rigged = heap(&[rigged, reshaped(&grid(1, 3.0, 0.0), |p| p + 9.0 * Point::x())]);
    let count = rigged.positions.len();
    let influences = Influences { width: 1, joints: vec![0; count], weights: vec![1.0; count] };
    let mut model = Model { up: Some(Axis::Y), ..Model::of(Geometry { influences, ..rigged.clone().into() }) };
    model.parts.extend(Model::of(figure().into()).parts);
    let nodes = [Node::default(), Node { part: Some(1), ..Node::default() }].map(|node| model.add_node(node));
    model.scenes[0].nodes.extend(nodes);
    let unbinds = vec![Matrix4::identity().as_slice().try_into().unwrap()];
    model.skins.push(Skin { joints: vec![nodes[0]], unbinds, ..Skin::default() });
    model.nodes[0].skin = Some(0);
    let (area, notices) = left_of(model);
    assert!((area - rigged.area()).abs() < 1e-9 && notices == [Notice::PropsLeftOut { count: 1 }], "{notices:?}");
}
