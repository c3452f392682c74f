//! The barycenter on a prescribed measure, with features: the alternating descent of Peyré et al. and of Vayer et al.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::problem::Problem;
use super::scaling::{Loss, check_masses, logarithm, magnitude};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::memory;
use crate::gw::starts::Traversal;
use crate::model::Weights;

/// So many first rounds also search anew for each plan, and so does one that follows a standstill. Others descend from the last.
const SEARCHES: usize = 2;

/// The space on some masses that is nearest to several others. All matrices are by rows. Start from [`FusedBarycenter::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FusedBarycenter<'a> {
    /// Each input's matrix: the Cs.
    pub gauges: Vec<&'a [f64]>,
    /// Each input's masses, the ps; or none for equal ones.
    pub measures: Vec<&'a [f64]>,
    /// For each input, a row for each point: the Ys. They are compared by squared distances. There may be none at all.
    pub features: Vec<&'a [f64]>,
    /// The barycenter's masses, p.
    pub masses: Vec<f64>,
    /// Equal by default.
    pub weights: Option<Weights>,
    /// The weight of the matrices against the features.
    pub alpha: f64,
    /// Between the barycenter's matrix and an input's.
    pub loss: Loss,
    /// A matrix and features to start from, init_C and init_X. By default they are those of points of the heaviest input.
    pub start: [Option<&'a [f64]>; 2],
    /// Whether each of those stays as it is.
    pub is_fixed: [bool; 2],
    /// The most rounds.
    pub iterations: usize,
    /// They end once the loss falls by less than this share of itself.
    pub tolerance: f64,
}

/// What a [`FusedBarycenter`] comes to.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FusedMean {
    /// By rows.
    pub gauge: Vec<f64>,
    /// A row for each point.
    pub features: Vec<f64>,
    /// From here to each input, by rows.
    pub plans: Vec<Vec<f64>>,
    /// For each round: the weighted sum of the plans' objectives, and how far the matrix and the features then moved.
    pub history: Vec<[f64; 3]>,
}

fn matrix(rows: usize, values: &[f64]) -> DMatrix<f64> {
    DMatrix::from_row_slice(rows, values.len() / rows, values)
}

fn by_rows(matrix: &DMatrix<f64>) -> Vec<f64> {
    matrix.transpose().data.into()
}

impl<'a> FusedBarycenter<'a> {
    /// Without features, on so many points of equal mass.
    pub fn new(gauges: Vec<&'a [f64]>, points: usize) -> Self {
        let (measures, features, weights, loss, start, is_fixed) = Default::default();
        let masses = vec![1.0 / points as f64; points];
        Self {
            gauges,
            measures,
            features,
            masses,
            weights,
            alpha: 0.5,
            loss,
            start,
            is_fixed,
            iterations: 100,
            tolerance: 1e-6,
        }
    }

    /// Gives the number of features.
    fn check(&self) -> Result<usize> {
        let (count, points, wrong) = (self.gauges.len(), self.masses.len(), |fault: String| Err(Error::Usage(fault)));
        if count == 0 || self.iterations == 0 || points == 0 {
            return wrong("a barycenter needs at least one of the Cs, one point and one iteration".into());
        }
        if let Some((name, _)) =
            [("ps", &self.measures), ("Ys", &self.features)].iter().find(|own| ![0, count].contains(&own.1.len()))
        {
            return wrong(format!("{count} matrices need as many {name}"));
        }
        check_masses("p", Some(&self.masses), points)?;
        memory::require(8.0 * (points as f64).powi(2), "the barycenter's matrix", "use fewer points")?;
        let width = self.features.first().map_or(0, |own| own.len() / self.gauges[0].len().isqrt().max(1));
        for (input, gauge) in self.gauges.iter().enumerate() {
            let (size, own) = (gauge.len().isqrt(), self.features.get(input).copied().unwrap_or_default());
            if size == 0 || size * size != gauge.len() || own.len() != size * width {
                return wrong(format!(
                    "Cs[{input}] must be square, and Ys[{input}] have {width} numbers for each of its rows"
                ));
            }
            magnitude(&format!("Cs[{input}]"), gauge).and(magnitude(&format!("Ys[{input}]"), own))?;
            check_masses(&format!("ps[{input}]"), self.measures.get(input).copied(), size)?;
        }
        for (part, (name, columns)) in [("init_C", points), ("init_X", width)].into_iter().enumerate() {
            if self.start[part].map_or(self.is_fixed[part], |own| own.len() != points * columns) {
                return wrong(format!("{name} must have {points} rows and {columns} columns"));
            }
            magnitude(name, self.start[part].unwrap_or_default())?;
        }
        Ok(width)
    }

    /// The matrix and the features of an input's farthest points.
    fn sampled(&self, input: usize, width: usize) -> [DMatrix<f64>; 2] {
        let (gauge, size, points) = (self.gauges[input], self.gauges[input].len().isqrt(), self.masses.len());
        let mut traversal = Traversal::over(size, |a, b| {
            (0..size).map(|k| (gauge[a * size + k] - gauge[b * size + k]).abs()).sum::<f64>() as f32
        });
        traversal.add(0);
        traversal.grow(points);
        let sample = |point: usize| traversal.samples[point % traversal.samples.len()] as usize;
        let first = DMatrix::from_fn(points, points, |a, b| gauge[sample(a) * size + sample(b)]);
        let second = DMatrix::from_fn(points, width, |a, axis| self.features[input][sample(a) * width + axis]);
        [first, second]
    }

    /// `progress` is told the share that is done.
    pub fn solve(&self, cancel: &Cancel, progress: &dyn Fn(f32)) -> Result<FusedMean> {
        let (width, count, points) = (self.check()?, self.gauges.len(), self.masses.len());
        let weights = self.weights.clone().unwrap_or_else(|| Weights::centre(count));
        weights.check_count(count)?;
        let (weights, is_kl) = (weights.as_slice(), self.loss == Loss::KullbackLeibler);
        let (mut own, mut found) = (
            self.sampled((0..count).rev().max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0), width),
            FusedMean::default(),
        );
        own.iter_mut()
            .zip(self.start)
            .for_each(|(own, given)| given.iter().for_each(|given| *own = matrix(points, given)));
        let features = |input: usize| {
            matrix(self.gauges[input].len().isqrt(), self.features.get(input).copied().unwrap_or_default())
        };
        let mut is_still = false;
        while found.history.len() < self.iterations {
            let searches = is_still || found.history.len() < SEARCHES;
            progress(found.history.len() as f32 / (found.history.len() + 3) as f32);
            let gauge = by_rows(&own[0]);
            let plan = |input: usize| {
                let theirs = features(input);
                let gap =
                    |a: usize, b: usize| (0..width).map(|axis| (own[1][(a, axis)] - theirs[(b, axis)]).powi(2)).sum();
                let costs = (width > 0).then(|| by_rows(&DMatrix::from_fn(points, theirs.nrows(), gap)));
                let masses = [Some(&self.masses[..]), self.measures.get(input).copied()];
                let problem = Problem {
                    masses,
                    costs: costs.as_deref(),
                    alpha: self.alpha,
                    loss: self.loss,
                    ..Problem::new(&gauge, self.gauges[input])
                };
                let starts =
                    found.plans.get(input).map(|last| Some(&last[..])).into_iter().chain(searches.then_some(None));
                let all = starts
                    .map(|start| Problem { start, ..problem.clone() }.solve(cancel))
                    .collect::<Result<Vec<_>>>()?;
                let all = all.into_iter().map(|one| (one.history[one.history.len() - 1], one.plan));
                Ok(all.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a start"))
            };
            let (losses, plans): (Vec<f64>, Vec<_>) =
                (0..count).into_par_iter().map(plan).collect::<Result<Vec<_>>>()?.into_iter().unzip();
            let mut next = [DMatrix::zeros(points, points), DMatrix::zeros(points, width)];
            for (input, plan) in plans.iter().enumerate() {
                cancel.check()?;
                let mut shares = matrix(points, plan);
                shares.row_iter_mut().zip(&self.masses).for_each(|(mut row, mass)| row /= mass.max(1e-200));
                let theirs = matrix(shares.ncols(), self.gauges[input])
                    .map(|value| if is_kl { logarithm(value) } else { value });
                next[0] += &shares * theirs * shares.transpose() * weights[input];
                next[1] += &shares * features(input) * weights[input];
            }
            next[0].apply(|value| *value = if is_kl { value.exp() } else { *value });
            let moves = [0, 1].map(|part| {
                if self.is_fixed[part] {
                    0.0
                } else {
                    (std::mem::replace(&mut own[part], next[part].clone()) - &next[part]).norm()
                }
            });
            let loss: f64 = losses.iter().zip(weights).map(|(loss, weight)| loss * weight).sum();
            let gain = found.history.last().map_or(f64::INFINITY, |last| last[0] - loss);
            found.plans = plans;
            found.history.push([loss, moves[0], moves[1]]);
            is_still = gain <= self.tolerance * loss.abs();
            if is_still && searches {
                break;
            }
        }
        Ok(FusedMean { gauge: by_rows(&own[0]), features: by_rows(&own[1]), ..found })
    }
}
