//! Random problems for benchmarks and tests. No part of the API.

use std::hint::black_box;

use fastrand::Rng;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::family::{Problem, Regularised};
use crate::gw::{Descent, Space, squared_value, starts};
use crate::transport::{DensePlan, Matrix, NetworkSimplex};

pub(crate) fn random_masses(count: usize, random: &mut Rng) -> Vec<f64> {
    let masses: Vec<f64> = (0..count).map(|_| 0.1 + random.f64()).collect();
    masses.iter().map(|mass| mass / masses.iter().sum::<f64>()).collect()
}

/// Points of a rectangle with their Euclidean distances and uneven masses.
pub(crate) fn random_space(count: usize, random: &mut Rng) -> Space {
    let points: Vec<[f32; 2]> = (0..count).map(|_| [random.f32(), 0.6 * random.f32()]).collect();
    let distance = |a: usize, b: usize| (points[a][0] - points[b][0]).hypot(points[a][1] - points[b][1]);
    Space::new(Matrix::from_fn(count, count, distance), random_masses(count, random))
}

/// Hands `measure` each kernel of a GW step between two spaces of `points` points, under its name.
pub fn transport_workloads(points: usize, measure: &mut dyn FnMut(&str, &mut dyn FnMut())) -> Result<()> {
    let (mut random, cancel) = (Rng::with_seed(0), Cancel::default());
    let (source, target) = (random_space(points, &mut random), random_space(points, &mut random));
    let anchors = starts::ranked(&source, &target, &[], 1).swap_remove(0).pairs;
    let mut descent = Descent::from_anchors(&source, &target, &anchors);
    let mut costs = Vec::new();
    for _ in 0..2 {
        descent.step(None, &cancel)?;
        costs.push(descent.local_cost(&cancel)?.clone());
    }
    let (plan, simplex) = (descent.into_plan(), || NetworkSimplex::new(source.masses(), target.masses()));
    let mut run = |name: &str, work: &mut dyn FnMut() -> bool| measure(name, &mut || assert!(black_box(work())));

    run("value", &mut || black_box(squared_value(source.gauge(), target.gauge(), &plan, &cancel)).is_ok());
    run("local cost", &mut || black_box(Descent::new(&source, &target, plan.clone()).local_cost(&cancel)).is_ok());
    run("cold simplex", &mut || simplex().solve(&costs[0], &cancel).is_ok());
    let mut warm = simplex();
    run("warm simplex", &mut || {
        costs.swap(0, 1);
        warm.solve(&costs[0], &cancel).is_ok()
    });
    run("descent", &mut || Descent::from_anchors(&source, &target, &anchors).run(None, 50, 1e-4, &cancel).is_ok());
    let proximal = Regularised { proximal: true, epsilon: 0.01, steps: 1, sweeps: 20, imbalance: 0.0, tolerance: 0.0 };
    run("proximal step", &mut || {
        let plan = DensePlan::product(source.masses(), target.masses(), &cancel);
        plan.and_then(|mut plan| proximal.descend(&Problem::new(&source, &target), &mut plan, &cancel)).is_ok()
    });
    Ok(())
}
