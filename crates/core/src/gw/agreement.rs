//! The three GW steps against POT's, from the same start. `scripts/pot_reference.py` records what POT finds.

use serde::Deserialize;

use super::descent::Descent;
use super::family::{Problem, Regularised};
use super::space::Space;
use crate::cancel::Cancel;
use crate::transport::{DensePlan, Matrix, Plan};

type Rows = Vec<Vec<f64>>;

#[derive(Deserialize)]
struct Case {
    gauges: [Rows; 2],
    masses: [Vec<f64>; 2],
    start: Rows,
    epsilon: f64,
    steps: usize,
    exact: Rows,
    entropic: Rows,
    proximal: Rows,
}

fn plan(rows: &Rows) -> Plan {
    let entries = (0..).zip(rows).flat_map(|(row, masses)| (0..).zip(masses).map(move |(to, &mass)| (row, to, mass)));
    Plan::new(rows.len(), rows[0].len(), entries)
}

#[test]
fn exact_entropic_and_proximal_steps_reach_the_plans_of_pot() {
    let cases: Vec<Case> = serde_json::from_str(include_str!("../../../../tests/pot/steps.json")).unwrap();
    assert_eq!(cases.len(), 3);
    let cancel = Cancel::default();
    for case in cases {
        let [source, target] = [0, 1].map(|side| {
            let (gauge, masses) = (&case.gauges[side], case.masses[side].clone());
            Space::new(Matrix::from_fn(gauge.len(), gauge.len(), |a, b| gauge[a][b] as f32), masses)
        });
        let mut descent = Descent::new(&source, &target, plan(&case.start));
        descent.run(None, 100, 0.0, &cancel).unwrap();
        let error: f64 = descent.plan().minus(&plan(&case.exact)).entries().iter().map(|entry| entry.mass.abs()).sum();
        assert!(error < 1e-7, "the exact plan is off by {error}");

        for (proximal, truth) in [(false, &case.entropic), (true, &case.proximal)] {
            let mut dense = DensePlan::product(source.masses(), target.masses(), &cancel).unwrap();
            dense.blend(&plan(&case.start), 0.5);
            let step = Regularised {
                proximal,
                epsilon: case.epsilon,
                steps: case.steps,
                sweeps: 9999,
                imbalance: 2e-6,
                tolerance: 0.0,
            };
            step.descend(&Problem::new(&source, &target), &mut dense, &cancel).unwrap();
            let gaps = dense.masses().values().iter().zip(truth.concat()).map(|(&a, b)| (f64::from(a) - b).abs());
            let error: f64 = gaps.sum();
            assert!(error < 1e-4, "the plan is off by {error}; proximal: {proximal}");
        }
    }
}
