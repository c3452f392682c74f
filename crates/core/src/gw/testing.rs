//! Random problems and slow, plain truths for tests.

use fastrand::Rng;

use super::space::Space;
use crate::cancel::Cancel;
use crate::model::{Content, Coordinates, Graph, Input};
use crate::transport::{Matrix, NetworkSimplex, Plan};

/// The variances of the four Gaussians in the authors' example.
pub(crate) const GAUSSIANS: [[f64; 2]; 4] = [[5.0, 0.5], [2.0, 0.5], [0.5, 0.0], [5.0, 0.0]];

/// A cloud of points of any dimension, one after another.
pub(crate) fn cloud(dimension: usize, values: Vec<f64>) -> Input {
    Input::new("cloud", Content::Cloud(Coordinates { dimension, values }))
}

/// A graph whose nodes are called by their numbers.
pub(crate) fn graph(nodes: usize, edges: Vec<(u32, u32, f64)>) -> Input {
    Input::new("graph", Content::Graph(Graph { names: (0..nodes).map(|node| node.to_string()).collect(), edges }))
}

/// A shuffled copy, and the original of each of its points.
pub(crate) fn renumbered(space: &Space, random: &mut Rng) -> (Space, Vec<u32>) {
    let mut original: Vec<u32> = (0..space.len() as u32).collect();
    random.shuffle(&mut original);
    let masses = original.iter().map(|&point| space.masses()[point as usize]).collect();
    (Space::new(space.gauge().select(&original, &original), masses), original)
}

pub(crate) fn random_plan(source: &Space, target: &Space, random: &mut Rng) -> Plan {
    let cost = Matrix::from_fn(source.len(), target.len(), |_, _| random.f32());
    NetworkSimplex::new(source.masses(), target.masses()).solve(&cost, &Cancel::default()).unwrap()
}

/// Σ (h(a, c) − g(b, d))² π(a, b) π(c, d) over all four indices.
pub(crate) fn four_fold_sum(source: &Space, target: &Space, plan: &Plan) -> f64 {
    let columns = target.len();
    let mut dense = vec![0.0; source.len() * columns];
    plan.entries().iter().for_each(|entry| dense[entry.row as usize * columns + entry.column as usize] = entry.mass);
    let mut sum = 0.0;
    for (first, first_mass) in dense.iter().enumerate() {
        for (second, second_mass) in dense.iter().enumerate() {
            let here = source.gauge()[(first / columns, second / columns)];
            let there = target.gauge()[(first % columns, second % columns)];
            sum += (f64::from(here) - f64::from(there)).powi(2) * first_mass * second_mass;
        }
    }
    sum
}

pub(crate) fn assert_marginals(plan: &Plan, rows: &[f64], columns: &[f64]) {
    let (row_sums, column_sums) = plan.marginals();
    assert!(plan.entries().iter().all(|entry| entry.mass > 0.0));
    for (sums, masses) in [(row_sums, rows), (column_sums, columns)] {
        let error: f64 = sums.iter().zip(masses).map(|(sum, mass)| (sum - mass).abs()).sum();
        assert!(sums.len() == masses.len() && error < 1e-12, "marginals are off by {error}");
    }
}
