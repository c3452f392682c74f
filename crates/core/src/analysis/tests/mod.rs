mod populations;

use fastrand::Rng;

use super::*;
use crate::cancel::Cancel;
use crate::error::Error;
use crate::gw::testing::{cloud, graph};
use crate::model::{Gauge, Input};
use crate::testing::assert_fails;

/// The GW distance between a space and its multiple by s is |s − 1| times the root mean square of its gauge.
#[test]
fn both_methods_give_the_closed_form_between_multiples_of_a_cloud() {
    let mut random = Rng::with_seed(20);
    let mut points: Vec<[f64; 2]> = (0..150).map(|_| [random.f64().powi(2), 0.5 * random.f64()]).collect();
    let squares = points.iter().flat_map(|a| points.iter().map(move |b| (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)));
    let (rms, scales) = (squares.sum::<f64>().sqrt() / 150.0, [1.0, 1.1, 1.25, 1.0]);
    let inputs = scales.map(|scale| {
        random.shuffle(&mut points);
        cloud(2, points.as_flattened().iter().map(|x| scale * x).collect())
    });
    for method in [Method::Lgw, Method::Gw] {
        let options = DistanceOptions { method, gauge: Some(Gauge::Euclidean), ..DistanceOptions::default() };
        let run = |options: DistanceOptions| distances(&inputs, &options, &Cancel::default(), &|_| {}).unwrap();
        let found = run(options.clone());
        for (i, j) in (0..16).map(|k| (k / 4, k % 4)) {
            assert!((found.get(i, j) - (scales[i] - scales[j]).abs() * rms).abs() < 1e-5, "{method:?}: {found:?}");
        }
        let sampled =
            run(DistanceOptions { samples: 50, measure: Some(crate::gw::Measure::Uniform), ..options.clone() });
        assert!((sampled.get(0, 2) / found.get(0, 2) - 1.0).abs() < 0.1);
        assert!(run(DistanceOptions { unit_diameter: true, ..options }).values().iter().all(|&value| value < 1e-5));
    }
}

#[test]
fn wrong_calls_are_named_and_a_cancellation_is_heard() {
    let (inputs, cancel) = ([cloud(1, vec![0.0, 1.0]), cloud(1, vec![0.0, 2.0])], Cancel::default());
    let options = DistanceOptions::default();
    assert_fails(distances(&inputs[..1], &options, &cancel, &|_| {}), "at least 2 inputs");
    assert_fails(distances(&inputs, &DistanceOptions { start: 2, ..options.clone() }, &cancel, &|_| {}), "input 3");
    assert_fails(match_graphs(&inputs, &GraphOptions::default(), &cancel, &|_| {}), "cloud is not a graph");
    assert_fails(Distances::new(vec!["a".into(), "b".into()], vec![0.0, 1.0, 2.0, 0.0]), "the same both ways");
    assert!(matches!(distances(&inputs, &options, &cancel, &|_| cancel.cancel()), Err(Error::Cancelled)));
}

/// Copies of the first `nodes` nodes of one random graph, each with a few false edges.
fn noisy_copies(nodes: &[u32]) -> Vec<Input> {
    let mut random = Rng::with_seed(21);
    let pairs = || (0..60).flat_map(|b| (0..b).map(move |a| (a, b, 1.0)));
    let is_edge: Vec<bool> = pairs().map(|(a, _, _)| random.f64() < 0.1 + 2.0 / f64::from(a + 4)).collect();
    let mut copy = |count: u32| {
        let edges =
            pairs().zip(&is_edge).filter(|&(edge, &is_edge)| edge.1 < count && (is_edge || random.f64() < 0.005));
        graph(count as usize, edges.map(|(edge, _)| edge).collect())
    };
    nodes.iter().map(|&count| copy(count)).collect()
}

fn by_name(nodes: &[u32]) -> Vec<Vec<Option<String>>> {
    (0..60).map(|node| nodes.iter().map(|&count| (node < count).then(|| node.to_string())).collect()).collect()
}

#[test]
fn noisy_copies_are_matched_and_a_smaller_one_in_part() {
    for nodes in [[60, 60, 60], [58, 60, 60]] {
        let found = match_graphs(&noisy_copies(&nodes), &GraphOptions::default(), &Cancel::default(), &|_| {}).unwrap();
        assert_eq!(found.tuples.iter().filter(|tuple| tuple[0].is_none()).count(), 60 - nodes[0] as usize);
        assert_eq!(found.correctness(&by_name(&nodes)).all, 1.0, "{nodes:?}");
    }
}

#[test]
fn the_order_of_the_nodes_does_not_settle_a_tie() {
    let star = graph(60, (1..60).map(|leaf| (0, leaf, 1.0)).collect());
    let found = match_graphs(&[star.clone(), star], &GraphOptions::default(), &Cancel::default(), &|_| {}).unwrap();
    assert_eq!((found.tuples.len(), found.losses[0]), (60, 0.0));
    assert!(found.correctness(&by_name(&[60, 60])).all < 0.2);
}

#[test]
fn node_correctness_counts_some_and_all() {
    let tuple = |names: [u32; 3]| names.map(|name| Some(name.to_string())).to_vec();
    let found =
        GraphMatching { tuples: [[0, 0, 0], [1, 2, 1], [2, 3, 3], [3, 1, 2]].map(tuple).to_vec(), losses: vec![] };
    assert_eq!(found.correctness(&by_name(&[4; 3])), NodeCorrectness { one: 0.75, all: 0.25 });
}
