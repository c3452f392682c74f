//! Fused GW between clouds under squared Euclidean distances, with no matrix between their points.
//!
//! About their centres, the local cost of a plan depends on it only through the correlation A = ∫ x yᵀ dπ. Up to terms of one
//! side it is −2 |x|² |y|² − 8 xᵀ A y − f·g, an inner product in a few dimensions. So each step is a transport between two
//! clouds in one space, which is solved block by block. The first correlations are found on a few cells of each cloud.

mod blocks;

use nalgebra::DMatrix;

use self::blocks::squared_gap;
use super::conditional_gradient::{Stop, descend};
use super::problem::Problem;
use super::search::{Persistence, search};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::space::Space;
use crate::transport::{Matrix, Plan, kernels};

/// The most coordinates of a point, and the most features.
pub(crate) const MOST_DIMENSIONS: usize = 512;
/// Each cloud is halved this often for its cells.
const HALVINGS: usize = 8;
/// The steps end once three in turn gain less than this share. There are at most so many, and fewer the more points there are.
const TOLERANCE: f64 = 1e-3;
const STEPS: [usize; 2] = [4, 30];
const STEPS_TIMES_POINTS: usize = 3_000_000;

/// Any weight between the two terms of the objective is in the scales of the places and the features.
pub(crate) struct Cloud {
    /// A row for each point, about their centre.
    pub places: Matrix,
    pub features: Matrix,
    /// They sum to one.
    pub masses: Vec<f64>,
}

/// The mean of the rows.
fn mean(rows: &Matrix, masses: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; rows.columns()];
    masses
        .iter()
        .enumerate()
        .for_each(|(row, mass)| sums.iter_mut().zip(rows.row(row)).for_each(|(sum, &x)| *sum += mass * f64::from(x)));
    sums
}

fn centre(rows: &mut Matrix, masses: &[f64]) {
    let step: Vec<f32> = mean(rows, masses).iter().map(|&x| -x as f32).collect();
    (0..rows.rows()).for_each(|row| kernels::add_scaled(rows.row_mut(row), 1.0, &step));
}

/// leftᵀ · right.
fn product(left: &Matrix, right: &Matrix, cancel: &Cancel) -> Result<DMatrix<f64>> {
    let mut product = Matrix::zeros(left.columns(), right.columns());
    product.add_product(left, right, cancel)?;
    Ok(DMatrix::from_fn(product.rows(), product.columns(), |row, column| product[(row, column)].into()))
}

/// For each point of one side, the sum over its partners of their rows, each times the mass between them and over the point's scale.
fn gathered(plan: &Plan, side: usize, rows: &Matrix, scale: impl Fn(usize) -> f64) -> Matrix {
    let mut sums = Matrix::zeros([plan.rows(), plan.columns()][side], rows.columns());
    for entry in plan.entries() {
        let ends = [entry.row as usize, entry.column as usize];
        kernels::add_scaled(
            sums.row_mut(ends[side]),
            (entry.mass / scale(ends[side])) as f32,
            rows.row(ends[1 - side]),
        );
    }
    sums
}

impl Cloud {
    pub fn new(mut places: Matrix, features: Matrix, mut masses: Vec<f64>) -> Self {
        let total: f64 = masses.iter().sum();
        masses.iter_mut().for_each(|mass| *mass /= total);
        centre(&mut places, &masses);
        Self { places, features, masses }
    }

    fn square(&self, point: usize) -> f64 {
        self.places.row(point).iter().map(|&x| f64::from(x * x)).sum()
    }

    /// The mean of |x|².
    pub fn spread(&self) -> f64 {
        self.masses.iter().enumerate().map(|(point, mass)| mass * self.square(point)).sum()
    }

    /// For each point, the mean of its partners' places.
    pub fn images(&self, plan: &Plan, other: &Self) -> Matrix {
        gathered(plan, 0, &other.places, |point| self.masses[point])
    }

    /// The centres of its cells.
    fn coarse(&self) -> Self {
        let cells = blocks::cells(&self.places, &self.masses, HALVINGS);
        let masses = cells.marginals().0;
        let [places, features] =
            [&self.places, &self.features].map(|rows| gathered(&cells, 0, rows, |cell| masses[cell]));
        Self::new(places, features, masses)
    }
}

/// One way for two clouds to lie against each other.
#[derive(Clone)]
pub(crate) struct Alignment {
    pub correlation: DMatrix<f64>,
    /// The objective on their cells.
    pub loss: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Pair<'a>(pub [&'a Cloud; 2]);

impl Pair<'_> {
    fn correlation(self, plan: &Plan, cancel: &Cancel) -> Result<DMatrix<f64>> {
        product(&self.0[0].places, &gathered(plan, 0, &self.0[1].places, |_| 1.0), cancel)
    }

    /// The mean of the product of the two gauges under a plan with this correlation.
    fn cross(self, plan: &Plan, correlation: &DMatrix<f64>) -> f64 {
        let squares = plan
            .entries()
            .iter()
            .map(|it| it.mass * self.0[0].square(it.row as usize) * self.0[1].square(it.column as usize));
        2.0 * (squares.sum::<f64>() + self.0[0].spread() * self.0[1].spread()) + 4.0 * correlation.norm_squared()
    }

    /// The mean of the square of each gauge, summed.
    pub fn own(self, cancel: &Cancel) -> Result<f64> {
        let of_side = |cloud: &Cloud| {
            let (pair, plan) = (Pair([cloud; 2]), Plan::diagonal(&cloud.masses));
            Ok(pair.cross(&plan, &pair.correlation(&plan, cancel)?))
        };
        self.0.into_iter().map(of_side).sum()
    }

    /// Both as points whose inner products are what a step under this correlation makes large. They have one centre, and one
    /// variance along each axis.
    fn embedded(self, correlation: &DMatrix<f64>, cancel: &Cancel) -> Result<[Matrix; 2]> {
        let (svd, rank) = (correlation.clone().svd(true, true), correlation.nrows().min(correlation.ncols()));
        let axes = [svd.u.expect("it was asked for"), svd.v_t.expect("it was asked for").transpose()];
        let of_side = |side: usize| {
            let (cloud, axes) = (self.0[side], &axes[side]);
            let map = Matrix::from_fn(axes.nrows(), rank, |row, axis| {
                (axes[(row, axis)] * (8.0 * svd.singular_values[axis]).sqrt()) as f32
            });
            let mut rows = Matrix::zeros(cloud.masses.len(), rank + 1 + cloud.features.columns());
            rows.for_each_row(cancel, &|point, row| {
                cloud
                    .places
                    .row(point)
                    .iter()
                    .enumerate()
                    .for_each(|(axis, &x)| kernels::add_scaled(row, x, map.row(axis)));
                row[rank] = (2f64.sqrt() * cloud.square(point)) as f32;
                row[rank + 1..].copy_from_slice(cloud.features.row(point));
            })?;
            centre(&mut rows, &cloud.masses);
            let mut variances = vec![1e-20; rows.columns()];
            cloud
                .masses
                .iter()
                .enumerate()
                .for_each(|(row, &mass)| kernels::add_scaled_squares(&mut variances, mass as f32, rows.row(row)));
            Ok((rows, variances))
        };
        let [(first, own), (second, theirs)] = [of_side(0)?, of_side(1)?];
        let balanced = |(mut rows, power): (Matrix, f32)| {
            let factors: Vec<f32> = own.iter().zip(&theirs).map(|(own, theirs)| (theirs / own).powf(power)).collect();
            (0..rows.rows()).for_each(|row| kernels::multiply(rows.row_mut(row), 1.0, &factors));
            rows
        };
        Ok([(first, 0.25), (second, -0.25)].map(balanced))
    }

    /// The best that is found and then its mirror images along the three main axes, each descended from, without repeats.
    pub fn alignments(self, seed: u64, cancel: &Cancel) -> Result<Vec<Alignment>> {
        let cells = self.0.map(Cloud::coarse);
        let between = |[a, b]: [&Matrix; 2]| {
            Matrix::from_fn(a.rows(), b.rows(), |row, column| squared_gap(a.row(row), b.row(column)))
        };
        let spaces = cells.each_ref().map(|own| Space::new(between([&own.places; 2]), own.masses.clone()));
        let (pair, mut linear) = (Pair(cells.each_ref()), between(cells.each_ref().map(|own| &own.features)));
        linear.scale(0.5);
        let problem =
            Problem::new(&spaces[0], &spaces[1]).with_linear((cells[0].features.columns() > 0).then_some(&linear));
        let best = search(&problem, Stop::default(), Persistence::THOROUGH.seeded(seed), cancel)?.whole(&problem);
        let (svd, mut all) = (pair.correlation(&best, cancel)?.svd(true, true), Vec::<Alignment>::new());
        for signs in 0..1 << svd.singular_values.len().min(3) {
            let mut mirrored = svd.clone();
            mirrored
                .singular_values
                .iter_mut()
                .take(3)
                .enumerate()
                .filter(|axis| signs >> axis.0 & 1 == 1)
                .for_each(|axis| *axis.1 *= -1.0);
            let points = pair.embedded(&mirrored.recompose().expect("it has both sides"), cancel)?;
            let start = blocks::transport(
                points.each_ref(),
                points.each_ref(),
                pair.0.map(|own| &own.masses[..]),
                seed,
                cancel,
            )?;
            let found = descend(&problem, Some(start), Stop::default(), cancel)?;
            all.push(Alignment { loss: found.loss().max(0.0), correlation: pair.correlation(&found.plan, cancel)? });
        }
        all.sort_by(|a, b| a.loss.total_cmp(&b.loss));
        // A flat cloud has little correlation across it, so all axes count alike.
        let turn = |own: &Alignment| {
            let mut svd = own.correlation.clone().svd(true, true);
            svd.singular_values.iter_mut().enumerate().for_each(|(axis, value)| *value = f64::from(axis < 3));
            svd.recompose().expect("it has both sides")
        };
        let mut turns: Vec<DMatrix<f64>> = Vec::new();
        all.retain(|own| {
            turns.push(turn(own));
            turns[..turns.len() - 1].iter().all(|other| (other - &turns[turns.len() - 1]).norm() > 0.5)
        });
        Ok(all)
    }

    /// A plan on all points with exact marginals and fewer entries than points, and its objective.
    pub fn refine(self, start: &Alignment, seed: u64, cancel: &Cancel, progress: &dyn Fn(f32)) -> Result<(Plan, f64)> {
        let (masses, own) = (self.0.map(|own| &own.masses[..]), self.own(cancel)?);
        let steps = (STEPS_TIMES_POINTS / masses[0].len().max(masses[1].len())).clamp(STEPS[0], STEPS[1]);
        let (mut correlation, mut best, mut least, mut idle) =
            (start.correlation.clone(), None::<Plan>, f64::INFINITY, 0);
        for step in 0..steps {
            progress(step as f32 / steps as f32);
            let points = self.embedded(&correlation, cancel)?;
            // Partners are in one block if each is sorted by the sum of the two.
            let keys = [0, 1].map(|side| {
                let mut keys = points[side].clone();
                let images =
                    best.as_ref().map(|plan| gathered(plan, side, &points[1 - side], |point| masses[side][point]));
                images.iter().for_each(|images| kernels::add_scaled(keys.values_mut(), 1.0, images.values()));
                keys
            });
            let plan =
                blocks::transport(points.each_ref(), keys.each_ref(), masses, seed.wrapping_add(step as u64), cancel)?;
            let (next, [from, to]) = (self.correlation(&plan, cancel)?, self.0.map(|own| &own.features));
            let linear = plan
                .entries()
                .iter()
                .map(|it| it.mass * f64::from(squared_gap(from.row(it.row as usize), to.row(it.column as usize))));
            let loss = (own - 2.0 * self.cross(&plan, &next)).max(0.0) + linear.sum::<f64>();
            let gain = least - loss;
            if gain > 0.0 || best.is_none() {
                (correlation, best, least) = (next, Some(plan), loss);
            }
            idle = if gain > TOLERANCE * loss { 0 } else { idle + 1 };
            if idle == 3 {
                break;
            }
        }
        Ok((best.expect("the first step is kept"), least))
    }
}
