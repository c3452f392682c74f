//! Many pins, on models whose matched surface is none of their own.

use crate::cancel::Cancel;
use crate::geometry::kd_tree::KdTree;
use crate::interpolation::Template;
use crate::model::{Options, Pin};
use crate::pipeline::solve::solve;
use crate::testing::{Point, heap, inputs, toy};

#[test]
fn sixty_pins_hold_exactly_in_every_mesh_and_draw_what_is_between_them() {
    let (one, other) = (heap(&toy(4, 1.0)), heap(&toy(5, 1.0)));
    let tree = KdTree::new(&other.positions, &Cancel::default()).unwrap();
    // The belly and the back are slid upwards, which no match would do by itself.
    let body = &toy(4, 1.0)[0].positions;
    let slid = |vertex: usize| tree.nearest((Point::from(body[vertex]) + Point::y() * 0.15).into());
    let belt: Vec<usize> = (0..body.len()).filter(|&vertex| (-0.3..0.1).contains(&body[vertex][1])).collect();
    let pinned: Vec<usize> = belt.iter().copied().step_by(belt.len() / 60).take(60).collect();
    let pins: Vec<Pin> = pinned.iter().map(|&vertex| Pin::new([Some(vertex as u32), Some(slid(vertex))])).collect();
    for layered in [None, Some(false)] {
        let options = Options { pins: pins.clone(), layered, ignore_looks: true, ..Options::default() };
        let session = solve(&inputs(&[&one, &other]), &options).unwrap();
        let [forth, back] = [0, 1].map(|own| {
            Template::new(&session, own, Default::default(), &Cancel::default()).unwrap().on(1 - own).unwrap()
        });
        let map = session.vertex_map(0, 1).unwrap();
        for &vertex in &pinned {
            let partner = slid(vertex) as usize;
            assert_eq!(
                (forth[vertex], back[partner], map[vertex]),
                (other.positions[partner], body[vertex], slid(vertex))
            );
        }
        let lag = |&vertex: &usize| (forth[vertex][1] - other.positions[slid(vertex) as usize][1]).abs();
        let mean = belt.iter().map(lag).sum::<f64>() / belt.len() as f64;
        assert!(mean < 0.03, "{mean}");
    }
}
