//! Many pins, on models whose matched surface is none of their own.

use crate::cancel::Cancel;
use crate::geometry::search::kd_tree::KdTree;
use crate::interpolation::Template;
use crate::model::{Notice, Options, Pin, Session};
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

#[test]
fn a_near_pin_bends_the_match_without_a_solve_and_a_far_one_starts_a_search() {
    let (one, other) = (heap(&toy(4, 1.0)), heap(&toy(5, 1.0)));
    let options = Options { layered: Some(true), ignore_looks: true, ..Options::default() };
    let solved = solve(&inputs(&[&one, &other]), &options).unwrap();
    let carried =
        |session: &Session| Template::new(session, 0, Default::default(), &Cancel::default()).unwrap().on(1).unwrap();
    let (before, tree) = (carried(&solved), KdTree::new(&other.positions, &Cancel::default()).unwrap());
    let nearest = KdTree::new(&one.positions, &Cancel::default()).unwrap();
    let belly = nearest.nearest([0.0, -0.1, 5.0]) as usize;
    let pinned = |step: Point| {
        let partner = tree.nearest((Point::from(before[belly]) + step).into());
        let options = Options { pins: vec![Pin::new([Some(belly as u32), Some(partner)])], ..options.clone() };
        let session = solved.with_pins(&options, &Cancel::default(), &|_| {}).unwrap();
        assert_eq!(carried(&session)[belly], other.positions[partner as usize]);
        let is_bent = session.solution.notices.iter().any(|notice| notice.1 == Notice::PinsAfterSolve);
        assert_eq!(is_bent, session.solution.correspondence == solved.solution.correspondence);
        (carried(&session), is_bent)
    };
    let (after, is_bent) = pinned(Point::x() * 0.03 * other.area().sqrt());
    let moves: Vec<f64> = after.iter().zip(&before).map(|(new, old)| new[0] - old[0]).collect();
    let following = moves.iter().filter(|&&step| step > 0.3 * moves[belly]).count();
    assert!(is_bent && moves[belly] > 0.0 && (3..moves.len() / 4).contains(&following), "{following}");
    assert!(!pinned(-Point::z() * 5.0).1);
}
