//! The tangential fixpoint iteration: the paper's Algorithm 1.

use rayon::prelude::*;

use super::descent::Descent;
use super::gluing::Melting;
use super::local_cost::Source;
use super::space::Space;
use super::value::{entry_costs, integrate};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::Costs;
use crate::transport::{Matrix, Plan};

/// How long the iteration runs, and how.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    /// The most iterations, counting the one that glues the start plans.
    pub iterations: usize,
    /// The iteration, and each descent in it, ends once its objective falls by less than this share of itself.
    pub tolerance: f64,
    /// The most steps of one descent.
    pub steps: usize,
}

impl Schedule {
    /// The default, but for what a user has asked. Fails if that is unusable.
    pub fn new(iterations: Option<usize>, tolerance: Option<f64>) -> Result<Self> {
        if iterations == Some(0) {
            return Err(Error::Usage("there must be at least one iteration".into()));
        }
        if tolerance.is_some_and(|tolerance| !(0.0..f64::INFINITY).contains(&tolerance)) {
            return Err(Error::Usage("the tolerance must be a finite number, and not negative".into()));
        }
        let default = Self::default();
        Ok(Self {
            iterations: iterations.unwrap_or(default.iterations),
            tolerance: tolerance.unwrap_or(default.tolerance),
            ..default
        })
    }
}

impl Default for Schedule {
    fn default() -> Self {
        Self { iterations: 3, tolerance: 1e-4, steps: 50 }
    }
}

/// The barycenter (X×, Σ ρᵢ gᵢ, μ), and what was measured on it.
#[derive(Clone, Debug)]
pub(crate) struct Barycenter {
    pub melting: Melting,
    /// The loss Σ ρᵢ ∬ (m_ρ − gᵢ)² dμ dμ after each iteration.
    pub losses: Vec<f64>,
    /// The GW value (not squared) of μ's plan between each two inputs: N×N by rows.
    pub pairwise: Vec<f64>,
    /// For each pair of inputs, by rising j, and each tuple y: ∫ (gᵢ(yᵢ, ·) − gⱼ(yⱼ, ·))² dμ.
    pub costs: Vec<Vec<f32>>,
}

impl Barycenter {
    /// Measures a melting, by Σ ρᵢ (m_ρ − gᵢ)² = Σ_{i<j} ρᵢ ρⱼ (gᵢ − gⱼ)².
    pub fn of(spaces: &[&Space], weights: &[f64], melting: Melting, cancel: &Cancel) -> Result<Self> {
        let count = spaces.len();
        let (mut loss, mut pairwise, mut costs) = (0.0, vec![0.0; count * count], Vec::new());
        for j in 1..count {
            let measure = |i: usize| {
                let plan = melting.between((i, spaces[i].len()), (j, spaces[j].len()));
                let of_entries = entry_costs(spaces[i].gauge(), spaces[j].gauge(), &plan, cancel)?;
                let of_tuple = |(&row, &column): (&u32, &u32)| {
                    let found = plan.entries().binary_search_by_key(&(row, column), |entry| (entry.row, entry.column));
                    found.map_or(0.0, |entry| of_entries[entry])
                };
                let of_tuples: Vec<f32> = melting.points[i].iter().zip(&melting.points[j]).map(of_tuple).collect();
                Ok((integrate(&plan, &of_entries), of_tuples))
            };
            let measured = (0..j).into_par_iter().map(measure).collect::<Result<Vec<_>>>()?;
            for (i, (squared, of_tuples)) in measured.into_iter().enumerate() {
                loss += weights[i] * weights[j] * squared;
                (pairwise[i * count + j], pairwise[j * count + i]) = (squared.sqrt(), squared.sqrt());
                costs.push(of_tuples);
            }
        }
        Ok(Self { melting, losses: vec![loss], pairwise, costs })
    }

    pub fn loss(&self) -> f64 {
        self.losses[self.losses.len() - 1]
    }
}

/// Runs Algorithm 1 at weights that sum to one. `step` gives a plan from the present barycenter to each input.
///
/// `plans` are the first GW step: one from the starting space to each input, `Plan::diagonal` to itself. Two inputs
/// need no more than that. An iteration that does not lower the loss is dropped, and ends the run.
pub(crate) fn fixpoint(
    spaces: &[&Space],
    weights: &[f64],
    plans: &[Plan],
    schedule: &Schedule,
    step: &dyn Fn(&Barycenter) -> Result<Vec<Plan>>,
    cancel: &Cancel,
) -> Result<Barycenter> {
    let mut barycenter = Barycenter::of(spaces, weights, Melting::north_west(plans), cancel)?;
    while spaces.len() > 2 && barycenter.losses.len() < schedule.iterations {
        let melting = Melting::north_west(&step(&barycenter)?);
        let mut next = Barycenter::of(spaces, weights, melting, cancel)?;
        let gain = barycenter.loss() - next.loss();
        if gain <= 0.0 {
            break;
        }
        next.losses.splice(..0, barycenter.losses);
        barycenter = next;
        if gain <= schedule.tolerance * barycenter.loss() {
            break;
        }
    }
    Ok(barycenter)
}

/// The mean gauge Σ ρᵢ gᵢ on the tuples of a melting.
pub(crate) fn mean_space(spaces: &[&Space], weights: &[f64], melting: &Melting, cancel: &Cancel) -> Result<Space> {
    let mut gauge = Matrix::zeros(melting.len(), melting.len());
    gauge.for_each_row(cancel, &|tuple, row| {
        for ((space, &weight), points) in spaces.iter().zip(weights).zip(&melting.points) {
            let from = space.gauge().row(points[tuple] as usize);
            row.iter_mut().zip(points).for_each(|(sum, &point)| *sum += weight as f32 * from[point as usize]);
        }
    })?;
    Ok(Space::new(gauge, melting.masses.clone()))
}

/// One GW step from the barycenter to every input, each started from the melting's own plan.
pub(crate) fn iterate(
    spaces: &[&Space],
    weights: &[f64],
    Barycenter { melting, costs, .. }: &Barycenter,
    schedule: &Schedule,
    cancel: &Cancel,
) -> Result<Vec<Plan>> {
    // A support hardly larger than an input makes the mean gauge cheap, and saves a product for each input and step.
    let largest = spaces.iter().map(|space| space.len()).max().unwrap_or(0);
    let mean = (2 * melting.len() <= 3 * largest).then(|| mean_space(spaces, weights, melting, cancel)).transpose()?;
    let losses = &Costs::OfPairs(costs.clone()).at(weights);
    let source = mean.as_ref().map_or(Source::Mean { spaces, weights, melting, losses }, Source::Space);
    let descend = |input: usize, spare: &mut [Matrix; 2]| {
        let target = spaces[input];
        let mut descent =
            Descent::from_source(source, target, melting.projection(input, target.len()), std::mem::take(spare));
        descent.run(None, schedule.steps, schedule.tolerance, cancel)?;
        let plan;
        (plan, *spare) = descent.into_parts();
        Ok(plan)
    };
    // Large descents use all threads themselves, and side by side they would double the memory.
    if spaces.iter().any(|space| space.gauge().is_large()) {
        let mut spare = [Matrix::zeros(melting.len(), largest), Matrix::zeros(largest, largest)];
        (0..spaces.len()).map(|input| descend(input, &mut spare)).collect()
    } else {
        (0..spaces.len()).into_par_iter().map(|input| descend(input, &mut Default::default())).collect()
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::gw::testing::{assert_marginals, four_fold_sum, random_plan};
    use crate::workloads::transport::random_space;

    fn random_plans(spaces: &[&Space], random: &mut Rng) -> Vec<Plan> {
        let others = spaces[1..].iter().map(|space| {
            let mut descent = Descent::new(spaces[0], space, random_plan(spaces[0], space, random));
            descent.step(None, &Cancel::default()).unwrap();
            descent.into_plan()
        });
        std::iter::once(Plan::diagonal(spaces[0].masses())).chain(others).collect()
    }

    #[test]
    fn the_loss_is_the_weighted_distance_to_the_inputs_and_never_rises() {
        let (mut random, cancel, weights) = (Rng::with_seed(9), Cancel::default(), [0.1, 0.2, 0.3, 0.4]);
        for uniform in [false, true] {
            let spaces = [(); 4].map(|()| random_space(14, &mut random));
            let spaces = spaces.map(|space| if uniform { Space::uniform(space.gauge().clone()) } else { space });
            let spaces = spaces.each_ref();
            let mut melting = Melting::north_west(&random_plans(&spaces, &mut random));
            let mut losses = Vec::new();
            for _ in 0..4 {
                let mean = mean_space(&spaces, &weights, &melting, &cancel).unwrap();
                let mut loss = 0.0;
                for (input, space) in spaces.iter().enumerate() {
                    let plan = melting.projection(input, space.len());
                    assert_marginals(&plan, mean.masses(), space.masses());
                    loss += weights[input] * four_fold_sum(&mean, space, &plan);
                }
                let measured = Barycenter::of(&spaces, &weights, melting.clone(), &cancel).unwrap();
                let shares: f64 = Costs::OfPairs(measured.costs.clone())
                    .at(&weights)
                    .iter()
                    .zip(&melting.masses)
                    .map(|(&c, m)| f64::from(c) * m)
                    .sum();
                assert!((measured.loss() - loss).abs() < 1e-7 && (shares - loss).abs() < 1e-7);
                losses.push(loss);
                let schedule = Schedule::default();
                melting = Melting::north_west(&iterate(&spaces, &weights, &measured, &schedule, &cancel).unwrap());
            }
            assert!(losses.is_sorted_by(|a, b| a + 1e-8 >= *b) && losses[3] < losses[0] - 1e-6, "{losses:?}");
        }
    }

    #[test]
    fn the_cost_from_the_tables_is_that_of_the_mean_gauge_plus_each_rows_share_of_the_loss() {
        let (mut random, cancel, weights) = (Rng::with_seed(16), Cancel::default(), [0.5, 0.2, 0.3]);
        let spaces = [9, 12, 15].map(|count| random_space(count, &mut random));
        let spaces = spaces.each_ref();
        let melting = Melting::north_west(&random_plans(&spaces, &mut random));
        let mean = mean_space(&spaces, &weights, &melting, &cancel).unwrap();
        let plan = random_plan(&mean, spaces[1], &mut random);
        let losses =
            &Costs::OfPairs(Barycenter::of(&spaces, &weights, melting.clone(), &cancel).unwrap().costs).at(&weights);
        let sources =
            [Source::Space(&mean), Source::Mean { spaces: &spaces, weights: &weights, melting: &melting, losses }];
        let [plain, tabled] = sources.map(|source| {
            Descent::from_source(source, spaces[1], plan.clone(), Default::default())
                .local_cost(&cancel)
                .unwrap()
                .clone()
        });
        for (row, column) in (0..mean.len()).flat_map(|row| (0..12).map(move |column| (row, column))) {
            assert!((tabled[(row, column)] - plain[(row, column)] - losses[row]).abs() < 1e-6);
        }
    }

    #[test]
    fn two_inputs_are_done_in_one_iteration() {
        let (mut random, cancel, weights) = (Rng::with_seed(10), Cancel::default(), [0.3, 0.7]);
        let (first, second) = (random_space(20, &mut random), random_space(25, &mut random));
        let mut descent = Descent::new(&first, &second, random_plan(&first, &second, &mut random));
        let squared = descent.run(None, 100, 0.0, &cancel).unwrap();
        let (spaces, plans) = ([&first, &second], [Plan::diagonal(first.masses()), descent.into_plan()]);
        let no_step = |_: &Barycenter| panic!("two inputs need no second step");
        let barycenter = fixpoint(&spaces, &weights, &plans, &Schedule::default(), &no_step, &cancel).unwrap();
        assert!((barycenter.loss() - 0.3 * 0.7 * squared).abs() < 1e-7);
        let again = iterate(&spaces, &weights, &barycenter, &Schedule::default(), &cancel).unwrap();
        assert!(
            (Barycenter::of(&spaces, &weights, Melting::north_west(&again), &cancel).unwrap().loss()
                - barycenter.loss())
            .abs()
                < 1e-7
        );
    }
}
