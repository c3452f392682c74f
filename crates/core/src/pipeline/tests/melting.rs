//! What a session reports of its melting, against its plan and the inputs alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::solved;
use crate::geometry::{Mesh, sides};
use crate::gw::Settings;
use crate::model::{Options, Session};
use crate::testing::{Point, demo, errors};

/// The plan's masses, and its vertices for each input.
fn plan(session: &Session) -> (Vec<f64>, Vec<Vec<u32>>) {
    (session.plan().masses.clone(), session.plan().vertices.clone())
}

/// Dijkstra's distances between the tuples, by rows, divided by their root mean square.
fn gauge(mesh: &Mesh, vertices: &[u32], masses: &[f64]) -> Vec<f64> {
    let mut links = vec![Vec::new(); mesh.positions.len()];
    for [a, b] in sides(&mesh.triangles).map(|side| side.map(|end| end as usize)) {
        links[a].push((b, (Point::from(mesh.positions[a]) - Point::from(mesh.positions[b])).norm()));
    }
    let row = |&source: &u32| {
        let (mut found, mut open) = (vec![f64::MAX; links.len()], BinaryHeap::from([(Reverse(0), source as usize)]));
        found[source as usize] = 0.0;
        while let Some((_, vertex)) = open.pop() {
            for &(other, length) in &links[vertex] {
                if found[vertex] + length < found[other] {
                    found[other] = found[vertex] + length;
                    open.push((Reverse(found[other].to_bits()), other));
                }
            }
        }
        vertices.iter().map(move |&vertex| found[vertex as usize])
    };
    let table: Vec<f64> = vertices.iter().flat_map(row).collect();
    let rms = integral(masses, |k| table[k].powi(2)).sqrt();
    table.iter().map(|distance| distance / rms).collect()
}

fn integral(masses: &[f64], value: impl Fn(usize) -> f64) -> f64 {
    let count = masses.len();
    (0..count * count).map(|k| masses[k / count] * masses[k % count] * value(k)).sum()
}

/// Σ ρᵢ ∬ (m_ρ − gᵢ)² dμ dμ, and the GW value between the first two inputs.
fn loss_and_gw(session: &Session, weights: &[f64]) -> (f64, f64) {
    let (masses, vertices) = plan(session);
    let gauges: Vec<_> =
        session.inputs.iter().zip(&vertices).map(|(input, at)| gauge(input.mesh().unwrap(), at, &masses)).collect();
    let terms = |k: usize| gauges.iter().zip(weights).map(move |(gauge, weight)| (gauge[k], weight));
    let variance = |k: usize| {
        let mean: f64 = terms(k).map(|(value, weight)| value * weight).sum();
        terms(k).map(|(value, weight)| weight * (value - mean).powi(2)).sum()
    };
    (integral(&masses, variance), integral(&masses, |k| (gauges[0][k] - gauges[1][k]).powi(2)).sqrt())
}

#[test]
fn the_rounds_lower_the_loss_that_is_reported_at_the_weights_given() {
    let meshes = [0, 1, 2].map(demo);
    let run = |weights: [f64; 3], iterations| {
        let iteration = Settings { weights: Some(weights.into()), iterations, ..Settings::default() };
        solved(&meshes.each_ref(), Options { iteration, ..Options::default() })
    };
    let weights = [0.2, 0.3, 0.5];
    let sessions = [run(weights, Some(1)), run(weights, None)];
    let [first, last] = sessions.each_ref().map(|session| {
        let (loss, gw) = loss_and_gw(session, &weights);
        assert!((session.losses().last().unwrap() / loss - 1.0).abs() < 0.02, "{:?} for {loss}", session.losses());
        assert!((session.solution.pairwise[1] / gw - 1.0).abs() < 0.02);
        loss
    });
    assert!(last < 0.92 * first, "{first}, then {last}");
    assert_eq!(sessions.each_ref().map(|session| session.losses().len()), [1, 3]);
    assert!(run([0.8, 0.1, 0.1], None).solution.support != sessions[1].solution.support);
}

#[test]
fn the_plan_is_the_drawn_map_and_its_costs_follow_the_weights() {
    let meshes = [demo(0), demo(0), demo(3)];
    let session = solved(&meshes.each_ref(), Options::default());
    let ((masses, vertices), map) = (plan(&session), session.vertex_map(0, 2).unwrap());
    let drawn: Vec<u32> = vertices[0].iter().map(|&vertex| map[vertex as usize]).collect();
    assert!(masses.len() >= 1000 && errors(&meshes[2], &drawn, &vertices[2]).0 < 0.002);
    let errors = &session.solution.marginal_errors;
    assert!(errors[0] < 0.05 && errors[2] > 2.0 * errors[0], "{errors:?}");

    let common = crate::testing::common(&session);
    let summed = |weights: &[f64]| -> f64 {
        common.costs.at(weights).iter().zip(&common.masses).map(|(cost, mass)| f64::from(cost * mass)).sum()
    };
    assert!(summed(&[0.5, 0.5, 0.0]) < 1e-9 && summed(&[0.0, 0.0, 1.0]) == 0.0);
    let weights = [0.1, 0.3, 0.6];
    assert!((summed(&weights) / loss_and_gw(&session, &weights).0 - 1.0).abs() < 0.05);
}
