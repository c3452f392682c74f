//! One problem between two matrices, in any form.

use super::scaling::{Loss, Scaled, check_masses, magnitude};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::family::{self, Found, Marginals, Persistence, Regularised, Stop, Unbalanced};
use crate::gw::memory;
use crate::transport::unbalanced::{Relaxed, marginals};
use crate::transport::{DensePlan, Plan};

/// Which plans are allowed, and what is added to the objective.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// The marginals are p and q.
    #[default]
    Balanced,
    /// The first is p, and the second is free. The first start spreads it as q.
    SemiRelaxed,
    /// They are at most p and q, and the plan has this mass.
    Partial(f64),
    /// Balanced, with this ε times the plan's negative entropy.
    Entropic(f64),
    /// Balanced, by steps that each have this ε times the divergence from the last plan.
    Proximal(f64),
    /// They are only held near p and q. The objective has the quadratic term in full, and α times the linear one.
    Unbalanced(Relaxation),
}

/// The penalties of [`Form::Unbalanced`], each on a Kullback–Leibler divergence between products of two plans. Start from
/// `Relaxation::default()` and set fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Relaxation {
    /// On each marginal. With an ε it may be infinite.
    pub marginals: [f64; 2],
    /// On the plan itself.
    pub epsilon: f64,
    /// The most sweeps for each linear problem.
    pub sweeps: usize,
    /// The change at which those end sooner.
    pub tolerance: f64,
}

impl Default for Relaxation {
    fn default() -> Self {
        Self { marginals: [10.0; 2], epsilon: 0.0, sweeps: 500, tolerance: 1e-7 }
    }
}

/// Minimises Σ L(C1ᵢₖ, C2ⱼₗ) Tᵢⱼ Tₖₗ, or with `costs` M, α times that plus (1 − α) Σ Mᵢⱼ Tᵢⱼ. All matrices are by rows, and
/// errors call them by these letters. Start from [`Problem::new`] and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// C1 and C2. They need not be symmetric.
    pub gauges: [&'a [f64]; 2],
    /// p and q; by default equal masses that sum to one.
    pub masses: [Option<&'a [f64]>; 2],
    /// M.
    pub costs: Option<&'a [f64]>,
    /// α, which is 0.5 by default.
    pub alpha: f64,
    /// L.
    pub loss: Loss,
    /// Which plans are allowed.
    pub form: Form,
    /// G0, a plan to descend from. Without it an exact form tries several starts, of which one is the product of p and q.
    pub start: Option<&'a [f64]>,
    /// The most steps of a descent.
    pub iterations: usize,
    /// An exact descent ends once a step gains less than this share, and any other once it moves less mass.
    pub tolerance: f64,
    /// An exact descent also ends once a step gains less than this.
    pub least_gain: f64,
    /// Seeds the starts.
    pub seed: u64,
}

/// The best plan that was found for a [`Problem`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Optimum {
    /// By rows.
    pub plan: Vec<f64>,
    /// The other plan of an unbalanced problem, which is near the first; or empty.
    pub twin: Vec<f64>,
    /// For an exact form, the objective along the descent that led there, in single precision. For any other, how far each
    /// step has moved the plan.
    pub history: Vec<f64>,
    /// Those of the last linear problem, for the rows and the columns. An entropic form has none.
    pub potentials: [Vec<f64>; 2],
}

/// Gives a plan exactly the marginals that it nearly has, by Altschuler, Weed and Rigollet's rounding.
fn make_exact(plan: &mut [f64], masses: [&[f64]; 2]) {
    let columns = masses[1].len();
    for side in 0..2 {
        let scales = Vec::from_iter(
            marginals(plan, columns)[side].iter().zip(masses[side]).map(|(sum, mass)| (mass / sum).min(1.0)),
        );
        plan.iter_mut().enumerate().for_each(|(place, own)| *own *= scales[[place / columns, place % columns][side]]);
    }
    let sums = marginals(plan, columns);
    let lacks =
        [0, 1].map(|side| Vec::from_iter(sums[side].iter().zip(masses[side]).map(|(sum, mass)| (mass - sum).max(0.0))));
    let total = lacks[0].iter().sum::<f64>().max(f64::MIN_POSITIVE);
    plan.iter_mut()
        .enumerate()
        .for_each(|(place, own)| *own += lacks[0][place / columns] / total * lacks[1][place % columns]);
}

fn need(holds: bool, fault: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Usage(fault())) }
}

impl<'a> Problem<'a> {
    /// Plain GW between two square matrices.
    pub fn new(first: &'a [f64], second: &'a [f64]) -> Self {
        let (loss, form, Stop { steps: iterations, relative: tolerance, absolute: least_gain }) = Default::default();
        Self {
            gauges: [first, second],
            masses: [None; 2],
            costs: None,
            alpha: 0.5,
            loss,
            form,
            start: None,
            iterations,
            tolerance,
            least_gain,
            seed: 0,
        }
    }

    fn checked_masses(&self) -> Result<[Vec<f64>; 2]> {
        let sizes @ [rows, columns] = self.gauges.map(|gauge| gauge.len().isqrt());
        for (side, size) in sizes.into_iter().enumerate() {
            need(size > 0 && size * size == self.gauges[side].len(), || {
                format!("C{} must be square, and not empty", side + 1)
            })?;
        }
        for (name, values) in [("M", self.costs), ("G0", self.start)] {
            need(values.is_none_or(|all| all.len() == rows * columns), || {
                format!("{name} must have {rows} rows and {columns} columns")
            })?;
        }
        if let Some(start) = self.start {
            let has_mass = magnitude("G0", start)? > 1e-100 && start.iter().all(|&mass| mass >= 0.0);
            need(has_mass, || "G0 needs some mass, and none that is negative".into())?;
        }
        let most = if matches!(self.form, Form::Unbalanced(_)) { f64::MAX } else { 1.0 };
        need((0.0..=most).contains(&self.alpha), || format!("alpha cannot be {}", self.alpha))?;
        need(self.tolerance >= 0.0 && self.least_gain >= 0.0, || "a tolerance cannot be negative or NaN".into())?;
        need(self.iterations > 0, || "max_iter must be at least one".into())?;
        let entries = (rows * rows + columns * columns) as f64 + 12.0 * (rows * columns) as f64;
        memory::require(entries, "the gauges and costs", "give points in place of matrices")?;
        Ok([check_masses("p", self.masses[0], rows)?, check_masses("q", self.masses[1], columns)?])
    }

    /// Fails on numbers that are not finite, shapes that do not agree, and masses that allow no plan.
    pub fn solve(&self, cancel: &Cancel) -> Result<Optimum> {
        let masses = self.checked_masses()?;
        let [first, second] = masses.each_ref().map(|own| own.iter().sum::<f64>());
        let (mass, marginals) = match self.form {
            Form::Unbalanced(relaxation) => return self.unbalanced(relaxation, &masses, cancel),
            Form::SemiRelaxed => (first, Marginals::First),
            Form::Partial(mass) => {
                let most = first.min(second);
                need((0.0..=most * (1.0 + 1e-9)).contains(&mass), || {
                    format!("m must be from 0 to {most}, the lesser sum of p and q, not {mass}")
                })?;
                let least = mass.clamp(1e-9 * most, most);
                (mass, Marginals::Within([first / least, second / least]))
            }
            _ => {
                need((first - second).abs() <= 1e-5 * first.max(second), || {
                    format!("p and q must have one sum, not {first} and {second}")
                })?;
                (first, Marginals::Both)
            }
        };
        let alpha = self.costs.map_or(1.0, |_| self.alpha);
        let scaled =
            Scaled::new(self.gauges, self.costs, &masses, self.loss, [alpha * mass * mass, (1.0 - alpha) * mass])?;
        let (problem, [rows, columns]) = (scaled.problem().with_marginals(marginals), masses.each_ref().map(Vec::len));
        let start = self.start.map(|all| {
            let total: f64 = all.iter().sum();
            let places = (0..all.len()).filter(|&place| all[place] > 0.0);
            Plan::new(
                rows,
                columns,
                places.map(|place| ((place / columns) as u32, (place % columns) as u32, all[place] / total)),
            )
        });
        if let Form::Entropic(epsilon) | Form::Proximal(epsilon) = self.form {
            need(epsilon > 0.0 && epsilon.is_finite(), || {
                format!("epsilon must be finite and above zero, not {epsilon}")
            })?;
            return self.regularised(&problem, start, (epsilon * mass / scaled.unit / 2.0, mass), cancel);
        }
        let stop = Stop {
            steps: self.iterations,
            relative: self.tolerance.max(Stop::default().relative),
            absolute: self.least_gain / scaled.unit,
        };
        let Found { product, plan: rest, losses, potentials } = match start {
            Some(_) => family::descend(&problem, start, stop, cancel)?,
            None => family::search(&problem, stop, Persistence::BRIEF.seeded(self.seed), cancel)?,
        };
        let (mut plan, [own, theirs]) = (vec![0.0; rows * columns], problem.spaces.map(|space| space.masses()));
        for (row, own) in plan.chunks_mut(columns).zip(own).filter(|_| product > 0.0) {
            row.iter_mut().zip(theirs).for_each(|(entry, theirs)| *entry = mass * product * own * theirs);
        }
        rest.entries()
            .iter()
            .for_each(|entry| plan[entry.row as usize * columns + entry.column as usize] += mass * entry.mass);
        let times = |values: &[f64], factor: f64| Vec::from_iter(values.iter().map(|value| value * factor));
        let potentials =
            [0, 1].map(|side| times(&potentials[side][..masses[side].len()], 2.0 * scaled.unit / mass.max(1e-100)));
        Ok(Optimum { plan, twin: Vec::new(), history: times(&losses, scaled.unit), potentials })
    }

    fn regularised(
        &self,
        problem: &family::Problem,
        start: Option<Plan>,
        (epsilon, mass): (f64, f64),
        cancel: &Cancel,
    ) -> Result<Optimum> {
        /// About what single precision reaches, as a share of the mass.
        const PRECISION: f32 = 3e-6;
        let (masses, proximal) = (problem.spaces.map(|space| space.masses()), matches!(self.form, Form::Proximal(_)));
        let tolerance = PRECISION.max((self.tolerance / mass) as f32);
        let descent =
            Regularised { proximal, epsilon, steps: self.iterations, sweeps: 1000, imbalance: PRECISION, tolerance };
        let mut dense = DensePlan::product(masses[0], masses[1], cancel)?;
        start.iter().for_each(|start| dense.blend(start, 1.0 - 1e-6));
        let lengths = descent.descend(problem, &mut dense, cancel)?.1;
        let mut plan: Vec<f64> = dense.masses().values().iter().map(|&own| own.into()).collect();
        make_exact(&mut plan, masses);
        plan.iter_mut().for_each(|own| *own *= mass);
        Ok(Optimum { plan, history: lengths.iter().map(|length| length * mass).collect(), ..Optimum::default() })
    }

    fn unbalanced(
        &self,
        Relaxation { marginals, epsilon, sweeps, tolerance }: Relaxation,
        masses: &[Vec<f64>; 2],
        cancel: &Cancel,
    ) -> Result<Optimum> {
        need((0.0..f64::MAX).contains(&epsilon), || format!("epsilon must be finite and not negative, not {epsilon}"))?;
        let is_allowed = |own: &f64| *own > 0.0 && (own.is_finite() || epsilon > 0.0);
        need(marginals.iter().all(is_allowed), || {
            "reg_marginals must be above zero, and finite unless there is an epsilon".into()
        })?;
        need(sweeps > 0 && tolerance >= 0.0, || "max_iter_ot must be at least one, and tol_ot not negative".into())?;
        let scaled = Scaled::new(self.gauges, self.costs, masses, self.loss, [1.0, self.alpha])?;
        let [rows, columns] = masses.each_ref().map(|own| Vec::from_iter(own.iter().map(|mass| mass.max(1e-30))));
        let start = self
            .start
            .map_or_else(|| rows.iter().flat_map(|a| columns.iter().map(move |b| a * b)).collect(), <[f64]>::to_vec);
        let (penalties, epsilon) = (marginals.map(|own| own / scaled.unit), epsilon / scaled.unit);
        let relaxed = Relaxed { masses: [&rows, &columns], penalties, epsilon, sweeps, tolerance };
        let (mut plans, mut potentials) = ([start.clone(), start], [vec![0.0; rows.len()], vec![0.0; columns.len()]]);
        let descent = Unbalanced { relaxed, steps: self.iterations, tolerance: self.tolerance };
        let history = descent.descend(&scaled.problem(), &mut plans, &mut potentials, cancel)?;
        let [plan, twin] = plans;
        Ok(Optimum {
            plan,
            twin,
            history,
            potentials: potentials.map(|own| own.iter().map(|potential| potential * scaled.unit).collect()),
        })
    }
}
