//! Populations that are made from known modes.

use nalgebra::{Matrix3, Rotation3, Vector3};

use crate::analysis::{DistanceOptions, Method, Statistics, Wrapped, Wrapper, distances, population};
use crate::cancel::Cancel;
use crate::geometry::Mesh;
use crate::model::{Input, Options, Pin};
use crate::testing::{Point, assert_fails, ellipsoid, heap, inputs, reshaped, scrambled, sphere};

/// A knobbly shell with a thin wall and no symmetry.
fn bone() -> Mesh {
    let mut random = fastrand::Rng::with_seed(1);
    let knobs = Vec::from_iter((0..40).map(|_| Point::from_fn(|_, _| random.f64() - 0.5).normalize()));
    let wall = |size: f64| {
        reshaped(&sphere(4), |point| {
            let way = point.normalize();
            let heights = knobs.iter().map(|knob| 0.2 * (-(way - knob).norm_squared() / 0.04).exp());
            (way * size * (1.0 + heights.sum::<f64>())).component_mul(&Point::new(1.7, 1.0, 0.75))
        })
    };
    let mut inner = wall(0.96);
    inner.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    heap(&[wall(1.0), inner])
}

/// It is flattened by the first, and bent by the second.
fn varied([flat, bent]: [f64; 2], point: Point) -> Point {
    point + Point::new(0.0, flat * point.y, bent * (point.x * point.x - 1.2) - flat * point.z)
}

fn wrapped(template: &Mesh, shape: &Mesh, pins: &[Pin]) -> Wrapped {
    let (both, cancel) = (inputs(&[template, shape]), Cancel::default());
    Wrapper::new(&both[0], &Options::default(), &cancel).unwrap().wrap(&both[1], pins, &cancel).unwrap()
}

fn mean_gap(found: impl IntoIterator<Item = [f64; 3]>, wanted: &[[f64; 3]]) -> f64 {
    found.into_iter().zip(wanted).map(|(a, &b)| (Point::from(a) - Point::from(b)).norm()).sum::<f64>()
        / wanted.len() as f64
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

fn statistics(shapes: &[Vec<[f64; 3]>]) -> crate::error::Result<Statistics> {
    Statistics::new(&shapes[0], &[], &mut shapes.iter().cloned().map(Ok), &Cancel::default())
}

#[test]
fn scans_that_share_nothing_give_back_two_known_modes_whichever_is_the_template() {
    let truth = [-0.12, 0.0, 0.12].into_iter().flat_map(|flat| [[flat, -0.015], [flat, 0.015]]).collect::<Vec<_>>();
    let specimen = |(seed, &own): (u64, &[f64; 2])| {
        let turn = Rotation3::new(Vector3::new(1.0, seed as f64, -2.0));
        let mesh = reshaped(&bone(), |point| turn * varied(own, point) * (1.0 + 0.1 * seed as f64));
        Input::from_mesh("bone", scrambled(&mesh, seed).0)
    };
    let all: Vec<Input> = (0..).zip(&truth).map(specimen).collect();
    let [first, last] = [0, 5].map(|template| population(&all, template, &Cancel::default(), &|_| {}).unwrap());
    for (found, unsure) in [&first, &last] {
        for mode in 0..2 {
            let (scores, wanted) = (found.scores.iter().map(|own| own[mode]), truth.iter().map(|own| own[mode]));
            assert!(
                correlation(&Vec::from_iter(scores), &Vec::from_iter(wanted)).abs() > 0.98,
                "{mode}: {:?}",
                found.scores
            );
        }
        assert!(unsure.is_empty() && found.variances[2] < 0.1 * found.variances[1], "{:?}", found.variances);
    }
    let area = |found: &Statistics, template: usize| {
        Mesh { positions: found.mean.clone(), ..all[template].mesh().unwrap().clone() }.area()
    };
    assert!((area(&first.0, 0) / area(&last.0, 5) - 1.0).abs() < 0.01);
}

#[test]
fn the_modes_of_landmarks_are_those_that_they_were_made_with() {
    // Neither of these moves, turns or grows a box, and they are at right angles.
    let corners = Vec::from_iter((0..8).map(|k| Point::from_fn(|axis, _| f64::from(k >> axis & 1) - 0.5)));
    let modes = [|p: Point| Point::new(p.x, -p.y, 0.0), |p: Point| Point::new(0.0, 0.0, p.x * p.y)];
    let amounts = [[1e-2, 1e-2], [1e-2, -1e-2], [-1e-2, 1e-2], [-1e-2, -1e-2]];
    let shape = |(number, [a, b]): (i32, [f64; 2])| {
        let (turn, size) = (Rotation3::new(Vector3::new(1.0, -2.0, 0.5) * f64::from(number)), f64::from(number + 1));
        Vec::from_iter(
            corners
                .iter()
                .map(|&p| <[f64; 3]>::from(turn * (p + a * modes[0](p) + b * modes[1](p)) * size + Point::repeat(1e4))),
        )
    };
    let found = statistics(&Vec::from_iter((0..).zip(amounts).map(shape))).unwrap();
    assert!(
        found.sizes.iter().zip(1..).all(|(size, number)| (size / f64::from(number) / 6f64.sqrt() - 1.0).abs() < 1e-3)
    );
    assert!(
        mean_gap(found.mean.clone(), &Vec::from_iter(corners.iter().map(|p| (2.5 * p).add_scalar(1e4).into()))) < 1e-3
    );
    for (number, mode) in modes.iter().enumerate() {
        let step = Vec::from_iter(corners.iter().flat_map(|&p| <[f64; 3]>::from(mode(p))));
        let variance = 1e-4 * step.iter().map(|x| x * x).sum::<f64>() / 6.0 * 4.0 / 3.0;
        assert!(
            (found.variances[number] / variance - 1.0).abs() < 1e-2
                && correlation(found.modes[number].as_flattened(), &step).abs() > 0.999
        );
    }
    let deviations =
        Vec::from_iter(found.scores[0].iter().zip(&found.variances).map(|(score, variance)| score / variance.sqrt()));
    let again = statistics(&[found.shape(&deviations), shape((0, amounts[0]))]).unwrap();
    assert!(again.variances.iter().sum::<f64>() < 1e-10, "the scores give a specimen back");
    assert_fails(statistics(&[found.mean.clone(), found.mean[1..].to_vec()]), "shape 2 has 7 points");
    assert_fails(statistics(&[found.mean, vec![[f64::NAN; 3]; 8]]), "shape 2 has no extent");
}

#[test]
fn a_fit_ends_on_the_right_wall_in_any_size_proportions_turn_and_numbering() {
    let template = bone();
    for sides in [[0.8; 3], [0.85, 1.15, 0.9], [1.15, 0.8, 1.2]] {
        let shape = reshaped(&template, |point| varied([0.0, 0.03], point).component_mul(&Point::from(sides)));
        let found = wrapped(&template, &shape, &[]);
        assert!(found.session.is_none() && mean_gap(found.fit.positions.clone(), &shape.positions) < 0.03, "{sides:?}");
        // The wall is about 0.04 thick. Between the knobs, nothing keeps a point from sliding along it.
        let across = |(face, triangle): (usize, &[u32; 3])| {
            let [a, b, c] = shape.corners(face);
            (Point::from(found.fit.positions[triangle[0] as usize]) - a).dot(&(b - a).cross(&(c - a)).normalize()).abs()
        };
        assert!(shape.triangles.iter().enumerate().map(across).sum::<f64>() < 0.004 * shape.triangles.len() as f64);
        let turn: Matrix3<f64> = Rotation3::new(Vector3::new(2.0, -1.0, 0.5)).into();
        let mut other = reshaped(&shape, |point| turn * point);
        other.triangles.reverse();
        let back = wrapped(&template, &other, &[])
            .fit
            .positions
            .into_iter()
            .map(|point| turn.tr_mul(&Point::from(point)).into());
        assert!(mean_gap(back, &found.fit.positions) < 2e-3);
    }
}

#[test]
fn landmarks_are_missing_where_the_scan_is_cut_off_and_firm_on_knobs() {
    let mut template = bone();
    template.triangles.truncate(template.triangles.len() / 2);
    let mut cut = template.clone();
    cut.triangles.retain(|triangle| triangle.iter().all(|&corner| template.positions[corner as usize][0] < 1.1));
    let farthest = |way: [f64; 3]| {
        *template
            .positions
            .iter()
            .max_by(|a, b| Point::from(**a).dot(&Point::from(way)).total_cmp(&Point::from(**b).dot(&Point::from(way))))
            .unwrap()
    };
    let places = [farthest([1.0, 0.0, 0.0]), farthest([0.0, -0.5, 1.0]), farthest([-1.0, 0.0, 0.0])];
    let found = wrapped(&template, &cut, &[]);
    let [gone, knob, far] = found.carry(&places)[..] else { panic!("there are three") };
    assert!(gone.is_missing && !knob.is_missing && (0.1..0.3).contains(&found.fit.missing), "{}", found.fit.missing);
    let egg = ellipsoid(4, [0.0; 3], [2.0, 1.0, 0.6]);
    let smooth = wrapped(&egg, &egg, &[]).carry(&[[0.0, 0.0, 0.6]])[0];
    assert!(
        mean_gap([knob.position], &places[1..2]) < 0.02 && knob.confidence > 2.0 * smooth.confidence,
        "{knob:?} {smooth:?}"
    );
    // A vote that is far off is outvoted.
    let agreed = found.voted(&[far, knob, knob, gone]).unwrap();
    assert!(
        !agreed.is_missing && mean_gap([agreed.position], &places[1..2]) < 0.05 && agreed.confidence < knob.confidence
    );
    assert!(found.voted(&[gone, knob, gone]).unwrap().is_missing && found.voted(&[]).is_none());
}

#[test]
fn pins_choose_among_the_ways_that_a_symmetric_shape_can_lie() {
    let egg = ellipsoid(3, [0.0; 3], [2.0, 1.0, 0.6]);
    for signs in [[1.0, -1.0, -1.0], [-1.0, 1.0, -1.0]] {
        let turned = reshaped(&egg, |point| point.component_mul(&Point::from(signs)));
        let pins = [0, 1, 4, 20].map(|vertex| Pin::new([Some(vertex); 2]));
        assert!(mean_gap(wrapped(&egg, &turned, &pins).fit.positions, &turned.positions) < 0.02);
    }
}

#[test]
fn a_turned_copy_is_far_nearer_than_another_specimen() {
    let (own, options) = (bone(), DistanceOptions { method: Method::Procrustes, ..DistanceOptions::default() });
    let all = inputs(&[&own, &scrambled(&own, 1).0, &reshaped(&own, |point| varied([0.02, 0.0], point))]);
    let found = distances(&all, &options, &Cancel::default(), &|_| {}).unwrap();
    assert!(found.get(0, 1) < 0.1 * found.get(0, 2), "{found:?}");
}
