//! The public API, as another program sees it.

use barymorph::analysis::{BarycenterOptions, Coupling, barycenter, couple};
use barymorph::export::{Colouring, Style, What};
use barymorph::{Cancel, Input, Options, Template, Weights};

fn gauge_of(points: &[[f64; 2]]) -> Vec<f64> {
    points.iter().flat_map(|a| points.iter().map(|b| (a[0] - b[0]).hypot(a[1] - b[1]))).collect()
}

fn scattered(count: usize, seed: u64) -> Vec<[f64; 2]> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| [3.0 * random.f64().powi(2), random.f64().powi(3)]).collect()
}

fn input(gauge: &[f64]) -> Input {
    Input::from_gauge("gauge", gauge.len().isqrt(), gauge.to_vec()).unwrap()
}

fn four_fold_sum(first: &[f64], second: &[f64], plan: &Coupling) -> f64 {
    let at = |gauge: &[f64], a: u32, b: u32| gauge[a as usize * gauge.len().isqrt() + b as usize];
    let pairs = plan.entries.iter().flat_map(|a| plan.entries.iter().map(move |b| (a, b)));
    pairs.map(|(a, b)| (at(first, a.0, b.0) - at(second, a.1, b.1)).powi(2) * a.2 * b.2).sum()
}

#[test]
fn a_shuffled_copy_is_coupled_point_for_point_at_any_size() {
    for count in [1, 2, 40, 150, 450] {
        let (points, mut order) = (scattered(count, 1), (0..count).collect::<Vec<_>>());
        fastrand::Rng::with_seed(2).shuffle(&mut order);
        let shuffled: Vec<_> = order.iter().map(|&point| points[point]).collect();
        let found =
            couple(&[input(&gauge_of(&points)), input(&gauge_of(&shuffled))], None, &Cancel::default()).unwrap();
        assert!(found.value < 2e-3 && found.entries.len() == count, "{count} points: {}", found.value);
    }
}

#[test]
fn a_barycenters_loss_is_that_of_its_gauge_and_plans() {
    let gauges = [(20, 3), (25, 4), (31, 5)].map(|(count, seed)| gauge_of(&scattered(count, seed)));
    let (inputs, weights) = (gauges.each_ref().map(|gauge| input(gauge)), [0.2, 0.5, 0.3]);
    let mut losses = Vec::new();
    for masses in [None, Some(vec![1.0; 200]), Some(vec![1.0, 2.0, 0.0, 5.0])] {
        let mut options = BarycenterOptions::default();
        (options.weights, options.masses) = (Weights::new(&weights).ok(), masses.clone());
        let mean = barycenter(&inputs, &options, &Cancel::default(), &|_| {}).unwrap();
        let loss: f64 = (0..3).map(|k| weights[k] * four_fold_sum(&mean.gauge, &gauges[k], &mean.plans[k])).sum();
        assert!((loss / mean.losses.last().unwrap() - 1.0).abs() < 1e-5 && mean.losses.is_sorted_by(|a, b| a > b));
        let mut sums = vec![0.0; mean.masses.len()];
        mean.plans[2].entries.iter().for_each(|entry| sums[entry.0 as usize] += entry.2);
        let wanted = Weights::new(&masses.unwrap_or(mean.masses)).unwrap();
        assert!(sums.iter().zip(wanted.as_slice()).all(|(sum, mass)| (sum - mass).abs() < 1e-12));
        losses.push(loss);
    }
    assert!(losses[1] < 1.2 * losses[0] && losses[2] > 2.0 * losses[0], "{losses:?}");
}

#[test]
fn the_barycenter_of_two_sizes_of_one_space_has_the_mean_size() {
    let gauge = gauge_of(&scattered(30, 6));
    let inputs = [input(&gauge), input(&gauge.iter().map(|length| 1.2 * length).collect::<Vec<_>>())];
    let mut options = BarycenterOptions::default();
    options.masses = Some(vec![1.0; 30]);
    let mut found = barycenter(&inputs, &options, &Cancel::default(), &|_| {}).unwrap().gauge;
    let mut wanted = gauge;
    found.sort_by(f64::total_cmp);
    wanted.sort_by(f64::total_cmp);
    assert!(found.iter().zip(wanted).all(|(found, length)| (found - 1.1 * length).abs() < 1e-5));
}

#[test]
fn a_session_gives_its_plan_candidates_registered_inputs_and_exports() {
    let corner = |k: u32| [f64::from(k & 1), f64::from(k & 2), f64::from(k & 4)];
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let brick =
        Input::from_polygons("brick", (0..8).map(corner).collect(), quads.iter().map(|quad| &quad[..])).unwrap();
    assert_eq!(brick.vertices_near(&[[0.9, 2.0, 0.1]]).unwrap(), [3]);
    let session = barymorph::solve(&[Input::read("assets/fox.ply").unwrap(), brick], &Options::default()).unwrap();

    assert!((session.plan().masses.iter().sum::<f64>() - 1.0).abs() < 1e-6);
    assert!(session.plan().vertices[1].iter().all(|&vertex| vertex < 8));
    assert!((session.gw_values()[1].powi(2) / 4.0 / session.losses().last().unwrap() - 1.0).abs() < 1e-4);
    assert!(session.candidates().len() > 1 && session.candidates().is_sorted_by_key(|candidate| candidate.score));
    assert!(session.doubt().is_some_and(|doubt| doubt.contains("unsure") && !doubt.contains("--")));
    let within = |point: &[f64]| point.iter().zip(corner(7)).all(|(x, most)| (-1e-4..most + 1e-4).contains(x));
    assert!(session.registered(1).unwrap().all(within) && session.registered(2).is_err());
    let template = Template::new(&session, 1).unwrap();
    assert!(template.key(0).unwrap().len() == 8 && template.key(2).is_err());

    let (folder, mut style) = (tempfile::tempdir().unwrap(), Style::default());
    (style.topology, style.colouring) = (Some(1), Some(Colouring::None));
    let written = session.export(&What::Registered(0), style, folder.path().join("brick.obj")).unwrap();
    assert_eq!(Input::read(&written.files[0]).unwrap().point_count(), 8);
}
