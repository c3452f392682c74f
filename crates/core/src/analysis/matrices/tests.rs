//! Each form against sums over all four indices, brute force and closed forms.

use fastrand::Rng;

use super::{Form, FusedBarycenter, Loss, Optimum, Problem, Relaxation};
use crate::analysis::Clouds;
use crate::cancel::Cancel;
use crate::testing::assert_fails;
use crate::transport::unbalanced::marginals;

fn numbers(count: usize, random: &mut Rng) -> Vec<f64> {
    (0..count).map(|_| random.f64()).collect()
}

fn squared_gaps(a: &[f64], b: &[f64], width: usize) -> Vec<f64> {
    a.chunks(width)
        .flat_map(|a| b.chunks(width).map(move |b| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum()))
        .collect()
}

fn solved(problem: &Problem) -> Optimum {
    problem.solve(&Cancel::default()).unwrap()
}

fn objective(problem: &Problem, plan: &[f64]) -> f64 {
    let [rows, columns] = problem.gauges.map(|own| own.len().isqrt());
    let held = || {
        plan.iter().enumerate().filter(|it| *it.1 != 0.0).map(|(place, mass)| (place / columns, place % columns, mass))
    };
    let term = |(i, j, first): (usize, usize, &f64), (k, l, second): (usize, usize, &f64)| {
        let (a, b) = (problem.gauges[0][i * rows + k], problem.gauges[1][j * columns + l]);
        first * second * if problem.loss == Loss::Square { (a - b).powi(2) } else { a * (a / b).ln() - a + b }
    };
    let quadratic: f64 = held().flat_map(|one| held().map(move |other| term(one, other))).sum();
    let fused = |costs: &[f64]| {
        problem.alpha * quadratic + (1.0 - problem.alpha) * costs.iter().zip(plan).map(|(a, b)| a * b).sum::<f64>()
    };
    problem.costs.map_or(quadratic, fused)
}

#[test]
fn the_reversed_ruler_is_found() {
    let gaps = |marks: [f64; 4]| Vec::from_iter(squared_gaps(&marks, &marks, 1).into_iter().map(f64::sqrt));
    let (first, second) = (gaps([0.0, 1.0, 3.0, 7.0]), gaps([7.0, 3.0, 1.0, 0.0]));
    let problem = Problem::new(&first, &second);
    assert_eq!(objective(&problem, &solved(&problem).plan), 0.0);
}

#[test]
fn every_exact_form_is_no_worse_than_any_map_and_tells_its_objective() {
    let mut random = Rng::with_seed(1);
    for case in 0..48 {
        let [first, second, costs] = [(); 3].map(|()| numbers(16, &mut random));
        let (form, most, skipped) =
            [(Form::Balanced, 1, 0), (Form::SemiRelaxed, 4, 0), (Form::Partial(1.5), 1, 1)][case % 3];
        let (loss, costs) =
            ([Loss::Square, Loss::KullbackLeibler][case / 3 % 2], (case / 6 % 2 == 1).then_some(&costs[..]));
        let problem =
            Problem { masses: [Some(&[0.5; 4]); 2], form, loss, costs, alpha: 0.8, ..Problem::new(&first, &second) };
        // Each row goes to one column, or to none.
        let maps = (0..625_usize).map(|code| [1, 5, 25, 125].map(|digit| code / digit % 5));
        let count = |map: &[usize; 4], column: usize| map.iter().filter(|&&own| own == column).count();
        let maps = maps.filter(|map| count(map, 4) == skipped && (0..4).all(|column| count(map, column) <= most));
        let plans = maps.map(|map| Vec::from_iter((0..16).map(|place| 0.5 * f64::from(map[place / 4] == place % 4))));
        let (least, found) = (plans.map(|plan| objective(&problem, &plan)).fold(f64::MAX, f64::min), solved(&problem));
        let (own, [rows, columns]) = (objective(&problem, &found.plan), marginals(&found.plan, 4));
        assert!(
            own < least + 1e-6 && (own - found.history[found.history.len() - 1]).abs() < 1e-5,
            "{case}: {own} for {least}, {found:?}"
        );
        assert!(
            (rows.iter().sum::<f64>() - 0.5 * (4 - skipped) as f64).abs() < 1e-9
                && rows.iter().all(|&own| own < 0.5 + 1e-9)
        );
        assert!(columns.iter().all(|&own| own < 0.5 * most as f64 + 1e-9) && found.plan.iter().all(|&own| own >= 0.0));
    }
}

#[test]
fn a_graph_finds_its_noisy_copy_on_any_number_of_threads() {
    let (mut random, size) = (Rng::with_seed(2), 200);
    let (mut first, mut second, mut order) = (vec![0.0; size * size], vec![0.0; size * size], Vec::from_iter(0..size));
    random.shuffle(&mut order);
    for edge in 0..1050 {
        let (a, b) = ((random.f64().powi(2) * size as f64) as usize, random.usize(..size));
        for (a, b) in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
            second[order[a] * size + order[b]] = 1.0;
            first[a * size + b] = f64::max(first[a * size + b], f64::from(edge < 1000));
        }
    }
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| solved(&Problem::new(&first, &second)))
    };
    let found = on(1);
    assert!(
        (0..size).filter(|&node| found.plan[node * size + order[node]] > 0.0).count() >= size - 4 && found == on(3)
    );
}

#[test]
fn without_structure_two_points_have_sinkhorns_closed_form() {
    let costs = Some(&[0.0, 1.0, 1.0, 0.0][..]);
    let found = solved(&Problem { costs, form: Form::Entropic(0.35), ..Problem::new(&[1.0; 4], &[3.0; 4]) });
    assert!((found.plan[1] - 0.5 / (1.0 + (1.0_f64 / 0.7).exp())).abs() < 1e-6);
    assert!(
        solved(&Problem { costs, form: Form::Proximal(0.35), ..Problem::new(&[1.0; 4], &[3.0; 4]) }).plan[1] < 1e-5
    );
}

#[test]
fn two_single_points_keep_the_mass_of_the_closed_form() {
    // With s the square of the mass, the derivative is (a − b)² + ρ₁ ln(s / p²) + ρ₂ ln(s / q²) + ε ln(s / p² q²).
    for epsilon in [0.0, 0.3] {
        let form = Form::Unbalanced(Relaxation { marginals: [1.0, 2.0], epsilon, sweeps: 500, tolerance: 1e-12 });
        let found = solved(&Problem {
            masses: [Some(&[2.0]), Some(&[3.0])],
            form,
            tolerance: 1e-9,
            ..Problem::new(&[1.0], &[2.5])
        });
        let wanted = ((-2.25 + 4f64.ln() + 2.0 * 9f64.ln() + epsilon * 36f64.ln()) / (3.0 + epsilon)).exp();
        assert!((found.plan[0] * found.twin[0] / wanted - 1.0).abs() < 1e-5, "{epsilon}: {found:?} for {wanted}");
    }
}

#[test]
fn the_barycenter_of_two_sizes_of_one_space_is_their_mean_by_either_loss() {
    let mut random = Rng::with_seed(3);
    let (gauge, features) = (numbers(36, &mut random), numbers(12, &mut random));
    let [larger, shifted] =
        [gauge.iter().map(|x| 4.0 * x).collect::<Vec<_>>(), features.iter().map(|x| x + 0.2).collect()];
    for (loss, factor) in [(Loss::Square, 2.5), (Loss::KullbackLeibler, 2.0)] {
        let problem = FusedBarycenter {
            features: vec![&features, &shifted],
            loss,
            ..FusedBarycenter::new(vec![&gauge, &larger], 6)
        };
        let found = problem.solve(&Cancel::default(), &|_| {}).unwrap();
        let origin = |point: usize| found.plans[0][6 * point..].iter().position(|&mass| mass > 0.1).unwrap();
        assert!(
            (0..36).all(|k| (found.gauge[k] - factor * gauge[6 * origin(k / 6) + origin(k % 6)]).abs() < 1e-6),
            "{loss:?}"
        );
        assert!((0..12).all(|k| (found.features[k] - 0.1 - features[2 * origin(k / 2) + k % 2]).abs() < 1e-6));
    }
}

#[test]
fn clouds_have_the_objective_of_their_matrices_and_exact_marginals() {
    let mut random = Rng::with_seed(4);
    let [first, second, own, theirs, mut masses] =
        [700 * 3, 600 * 2, 700, 600, 700].map(|count| numbers(count, &mut random));
    masses[5] = 0.0;
    let total: f64 = masses.iter().sum();
    masses.iter_mut().for_each(|mass| *mass /= total);
    let clouds = Clouds {
        features: Some((&own, &theirs, 1)),
        masses: [Some(&masses), None],
        alpha: 0.7,
        ..Clouds::new((&first, 3), (&second, 2))
    };
    let (found, mut plan) = (clouds.solve(&Cancel::default(), &|_| {}).unwrap(), vec![0.0; 700 * 600]);
    found.entries.iter().for_each(|&(row, column, mass)| plan[row as usize * 600 + column as usize] = mass);
    let [rows, columns] = marginals(&plan, 600);
    assert!(found.entries.len() < 1300 && rows.iter().zip(&masses).all(|(a, b)| (a - b).abs() < 1e-9));
    assert!(columns.iter().all(|own| (own - 1.0 / 600.0).abs() < 1e-9));
    let [first, second, costs] =
        [squared_gaps(&first, &first, 3), squared_gaps(&second, &second, 2), squared_gaps(&own, &theirs, 1)];
    let dense = Problem { costs: Some(&costs), masses: clouds.masses, alpha: 0.7, ..Problem::new(&first, &second) };
    let [own, best] = [&plan, &solved(&dense).plan].map(|plan| objective(&dense, plan));
    assert!(
        (own / found.value.powi(2) - 1.0).abs() < 1e-3 && own < 1.05 * best,
        "{own}, {}, {best}",
        found.value.powi(2)
    );
}

#[test]
fn what_allows_no_plan_is_refused_by_name() {
    let (plain, cancel) = (Problem::new(&[0.0; 4], &[1.0]), &Cancel::default());
    assert_fails(Problem::new(&[0.0; 4], &[f64::NAN]).solve(cancel), "C2 has the entry NaN");
    assert_fails(
        Problem { masses: [Some(&[1.0, 1.0]), None], ..plain.clone() }.solve(cancel),
        "p and q must have one sum",
    );
    assert_fails(Problem { form: Form::Partial(1.5), ..plain.clone() }.solve(cancel), "m must be from 0 to 1");
    assert_fails(Problem { costs: Some(&[1.0]), ..plain.clone() }.solve(cancel), "M must have 2 rows");
    assert_eq!(solved(&Problem { form: Form::Partial(0.0), ..plain }).plan, [0.0; 2]);
}
