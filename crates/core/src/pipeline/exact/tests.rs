use fastrand::Rng;

use crate::cancel::Cancel;
use crate::error::Error;
use crate::geometry::Mesh;
use crate::gw::testing::{GAUSSIANS, cloud, graph};
use crate::interpolation::Morph;
use crate::model::{
    Content, Coordinates, Gauge, Gluing, Input, Options, Pin, Preset, Session, Settings, Solver, Weights,
};
use crate::pipeline::solve::{solve, solve_with};
use crate::testing::assert_fails;

fn with(iteration: Settings) -> Options {
    Options { preset: Preset::Paper, iteration, ..Options::default() }
}

/// A bumpy sheet without symmetry, whose vertex k is stored at `places[k]`.
fn sheet(width: u32, places: &[u32]) -> Input {
    let mut positions = vec![[0.0; 3]; places.len()];
    for (k, &place) in (0..).zip(places) {
        let (x, y) = (f64::from(k % width), f64::from(k / width));
        positions[place as usize] = [x * (1.0 + 0.1 * y), y * (1.0 + 0.03 * x), (x * y / 7.0).sin()];
    }
    let corners = (0..places.len() as u32 - width).filter(|k| k % width + 1 < width);
    let faces = corners.flat_map(|k| [[k, k + 1, k + width], [k + 1, k + width + 1, k + width]]);
    Input::from_mesh("sheet", Mesh::new(positions, faces.map(|f| f.map(|k| places[k as usize])).collect()).unwrap())
}

fn numbers(count: u32) -> Vec<u32> {
    (0..count).collect()
}

fn shuffled(count: u32, seed: u64) -> Vec<u32> {
    let mut places = numbers(count);
    Rng::with_seed(seed).shuffle(&mut places);
    places
}

fn assert_has_masses(session: &Session, input: usize, masses: &[f64]) {
    let (support, mut left) = (&session.solution.support, masses.to_vec());
    support.vertices[input].iter().zip(&support.masses).for_each(|(&vertex, mass)| left[vertex as usize] -= mass);
    assert!(left.iter().map(|mass| mass.abs()).sum::<f64>() < 1e-11);
}

#[test]
fn every_solver_and_gluing_finds_renumbered_copies() {
    let places = shuffled(48, 1);
    let inputs = [sheet(6, &numbers(48)), sheet(6, &places), sheet(6, &shuffled(48, 2))];
    for solver in [Solver::Exact, Solver::Entropic, Solver::Proximal] {
        for gluing in [Gluing::NorthWest, Gluing::Maximum] {
            let session =
                solve(&inputs, &with(Settings { solver, gluing: Some(gluing), ..Settings::default() })).unwrap();
            assert_eq!(session.vertex_map(0, 1).unwrap(), places, "{solver:?}, {gluing:?}");
            assert!(session.losses()[0] < 1e-9);
        }
    }
}

#[test]
fn unequal_meshes_get_exact_marginals_and_the_faces_of_the_reference() {
    let inputs = [sheet(6, &numbers(48)), sheet(5, &shuffled(35, 3)), sheet(7, &numbers(63))];
    for solver in [Solver::Exact, Solver::Entropic] {
        let session = solve(&inputs, &with(Settings { start: 1, solver, ..Settings::default() })).unwrap();
        for (input, count) in [48, 35, 63].into_iter().enumerate() {
            assert_has_masses(&session, input, &vec![1.0 / count as f64; count]);
        }
        let (loss, reported) = (loss_of(&session), session.losses()[session.losses().len() - 1]);
        assert!((reported / loss - 1.0).abs() < 1e-3, "{reported} for {loss}");
        assert_eq!(Morph::new(&session).unwrap().triangles(), inputs[1].mesh().unwrap().triangles());
    }
}

#[test]
fn a_large_barycenter_is_the_same_on_any_number_of_threads() {
    let inputs = [sheet(20, &numbers(780)), sheet(20, &numbers(800)), sheet(19, &numbers(779))];
    let options = with(Settings { iterations: Some(2), tolerance: Some(0.01), ..Settings::default() });
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| solve(&inputs, &options))
            .unwrap()
    });
    assert_eq!(one.solution, three.solution);
    assert!(one.losses().len() == 2 && one.solution.support.masses.len() > 1500);
    assert_has_masses(&one, 2, &[1.0 / 779.0; 779]);
}

#[test]
fn matrices_of_any_magnitude_give_their_mean_gauge() {
    for unit in [1e-17, 1.0, 1e17] {
        let matrix = |values: [f64; 9], masses: [f64; 3]| {
            let content = Content::Matrix(Coordinates { dimension: 3, values: values.map(|v| v * unit).to_vec() });
            Input { masses: Some(masses.to_vec()), ..Input::new("matrix", content) }
        };
        let first = matrix([0.0, 2.0, 9.0, 2.0, 0.0, 9.0, 9.0, 9.0, 0.0], [1.0, 1.0, 0.0]);
        let second = matrix([0.0, 1.0, 6.0, 1.0, 0.0, 5.0, 6.0, 5.0, 0.0], [1.0, 0.0, 1.0]);
        let session = solve(&[first, second], &Options::default()).unwrap();
        assert_has_masses(&session, 1, &[0.5, 0.0, 0.5]);
        let map = session.vertex_map(1, 0).unwrap();
        assert_eq!(map[1], map[0], "a point without mass follows its neighbour");
        let gauge = session.barycenter_gauge(&Weights::new(&[1.0, 3.0]).unwrap()).unwrap();
        assert!(gauge.len() == 4 && gauge[0] == 0.0 && (gauge[1] / unit - 5.0).abs() < 1e-6);
        assert!((session.losses()[0] / unit / unit - 2.0).abs() < 1e-5);
    }
}

/// Normal samples, corrected to have exactly these variances along their axes.
fn gaussian(variances: [f64; 2], count: usize, random: &mut Rng) -> Input {
    let mut normal = || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos();
    let draws = nalgebra::DMatrix::from_fn(count, 2, |_, _| normal());
    let white = draws.qr().q();
    cloud(2, (0..2 * count).map(|k| white[(k / 2, k % 2)] * (variances[k % 2] * count as f64).sqrt()).collect())
}

#[test]
fn samples_of_gaussians_approach_the_closed_form_from_above() {
    let options = with(Settings { gauge: Some(Gauge::InnerProduct), ..Settings::default() });
    let [few, many] = [30, 600].map(|count| {
        let mut random = Rng::with_seed(4);
        let session = solve(&GAUSSIANS.map(|variances| gaussian(variances, count, &mut random)), &options).unwrap();
        session.losses().last().unwrap() - 3.859375
    });
    assert!(0.0 < many && many < 0.1 && many < few / 3.0, "{few}, {many}");
}

#[test]
fn graphs_and_single_points_are_solved() {
    let path = graph(4, vec![(0, 1, 1.0), (1, 2, 2.0), (2, 3, 3.0)]);
    let reversed = graph(4, vec![(0, 1, 3.0), (1, 2, 2.0), (2, 3, 1.0)]);
    assert_eq!(solve(&[path, reversed], &Options::default()).unwrap().vertex_map(0, 1).unwrap(), [3, 2, 1, 0]);
    for solver in [Solver::Exact, Solver::Entropic, Solver::Proximal] {
        let inputs = [cloud(1, vec![5.0]), cloud(2, vec![1.0; 6])];
        assert_eq!(solve(&inputs, &with(Settings { solver, ..Settings::default() })).unwrap().losses(), [0.0]);
    }
}

#[test]
fn a_small_epsilon_gives_an_answer_or_a_message() {
    let inputs = [sheet(4, &numbers(16)), sheet(3, &numbers(15))];
    for solver in [Solver::Entropic, Solver::Proximal] {
        for epsilon in [1e300, 1e-2, 1e-4, 1e-6, 1e-300] {
            match solve(&inputs, &with(Settings { solver, epsilon: Some(epsilon), ..Settings::default() })) {
                Ok(session) => assert!(session.losses()[0].is_finite() && epsilon > 1e-300),
                Err(error) => assert!(error.to_string().contains("ε is too small") && epsilon < 1e-2, "{error}"),
            }
        }
    }
}

#[test]
fn what_cannot_be_done_is_refused() {
    let inputs = [sheet(4, &numbers(16)), sheet(3, &numbers(15))];
    let plain = Settings::default;
    assert_fails(solve(&inputs, &Options { pins: vec![Pin::new([Some(0), Some(0)])], ..with(plain()) }), "no pins");
    assert_fails(solve(&inputs, &with(Settings { gluing: Some(Gluing::Maximum), ..plain() })), "equally many");
    assert_fails(solve(&inputs, &with(Settings { epsilon: Some(1.0), ..plain() })), "not with the exact one");
    assert_fails(solve(&inputs, &with(Settings { epsilon: Some(f64::NAN), ..plain() })), "above zero");
    let huge = cloud(1, (0..2_000_000).map(f64::from).collect());
    assert_fails(solve(&[huge.clone(), huge], &with(plain())), "need 68000.0 GB of memory");
    let cancel = Cancel::default();
    assert!(matches!(solve_with(&inputs, &with(plain()), &cancel, &|_| cancel.cancel()), Err(Error::Cancelled)));
}

/// Σ ρᵢ ∬ (m_ρ − gᵢ)² dμ dμ at equal weights, summed entry by entry.
fn loss_of(session: &Session) -> f64 {
    let (count, masses) = (session.inputs.len(), &session.solution.support.masses);
    let mean = session.barycenter_gauge(&Weights::centre(count)).unwrap();
    let of_input = |input: usize| {
        let own = session.barycenter_gauge(&Weights::corner(count, input)).unwrap();
        let term = |k: usize| masses[k / masses.len()] * masses[k % masses.len()] * (mean[k] - own[k]).powi(2);
        (0..mean.len()).map(term).sum::<f64>()
    };
    (0..count).map(of_input).sum::<f64>() / count as f64
}
