//! From matrices in double precision and any units to the solver's, which are near one.

use crate::error::{Error, Result};
use crate::gw::Space;
use crate::gw::family::Problem;
use crate::limits;
use crate::transport::Matrix;

/// How an entry a of the first matrix is compared with an entry b of the second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// (a − b)².
    #[default]
    Square,
    /// a ln(a / b) − a + b, for entries that are not negative.
    KullbackLeibler,
}

/// The largest magnitude. Fails unless all are finite and within the limits.
pub(in crate::analysis) fn magnitude(name: &str, values: &[f64]) -> Result<f64> {
    // Magnitudes order as their bits do, with NaN last, and a maximum of integers vectorises.
    let largest = f64::from_bits(values.iter().fold(0, |largest, value| largest.max(value.abs().to_bits())));
    if largest <= limits::MAGNITUDE {
        return Ok(largest);
    }
    Err(Error::Data(format!(
        "{name} has the entry {largest:e}, but all must be finite and at most {:e}",
        limits::MAGNITUDE
    )))
}

/// The masses of so many points, which are equal and sum to one by default.
pub(in crate::analysis) fn check_masses(name: &str, masses: Option<&[f64]>, count: usize) -> Result<Vec<f64>> {
    let Some(masses) = masses else { return Ok(vec![1.0 / count as f64; count]) };
    if masses.len() != count {
        return Err(Error::Data(format!("{name} must have {count} masses, not {}", masses.len())));
    }
    if magnitude(name, masses)? < 1e-100 || masses.iter().any(|&mass| mass < 0.0) {
        return Err(Error::Data(format!("{name} must have masses that are not negative, and not all zero")));
    }
    Ok(masses.to_vec())
}

pub(super) fn logarithm(value: f64) -> f64 {
    (value + 1e-18).ln()
}

/// A function of each entry, as its symmetric part and, unless that is rounding, its antisymmetric one.
fn parts(values: &[f64], function: impl Fn(f64) -> f64) -> (Matrix, Option<Matrix>) {
    const TILE: usize = 32;
    let size = values.len().isqrt();
    let mut even = Matrix::zeros(size, size);
    even.values_mut().iter_mut().zip(values).for_each(|(own, &value)| *own = function(value) as f32);
    let is_mirrored = |(top, left): (usize, usize)| {
        let gaps =
            (top..size.min(top + TILE)).flat_map(|row| (left..size.min(left + TILE)).map(move |column| (row, column)));
        gaps.fold(true, |all, (row, column)| {
            all & (even.values()[row * size + column] == even.values()[column * size + row])
        })
    };
    if (0..size).step_by(TILE).flat_map(|top| (0..=top).step_by(TILE).map(move |left| (top, left))).all(is_mirrored) {
        return (even, None);
    }
    let odd = Matrix::from_fn(size, size, |row, column| (even[(row, column)] - even[(column, row)]) / 2.0);
    let even = Matrix::from_fn(size, size, |row, column| (even[(row, column)] + even[(column, row)]) / 2.0);
    let [own, whole] = [&odd, &even].map(|part| crate::transport::kernels::largest_magnitude(part.values()));
    (even, (own > 1e-6 * whole).then_some(odd))
}

/// All that a [`Problem`] borrows.
pub(super) struct Scaled {
    spaces: [Space; 2],
    antisymmetric: Option<[Matrix; 2]>,
    own: Option<[Matrix; 2]>,
    linear: Option<Matrix>,
    /// The objective that was asked for is this times the problem's.
    pub unit: f64,
}

impl Scaled {
    /// The objective is so many times the quadratic term plus so many times the linear one. The matrices' shapes are right.
    pub fn new(
        gauges: [&[f64]; 2],
        costs: Option<&[f64]>,
        masses: &[Vec<f64>; 2],
        loss: Loss,
        [quadratic, linear]: [f64; 2],
    ) -> Result<Self> {
        let largest = magnitude("C1", gauges[0])?.max(magnitude("C2", gauges[1])?);
        let is_kl = loss == Loss::KullbackLeibler;
        if let Some(side) = (0..2).find(|&side| is_kl && gauges[side].iter().any(|&value| value < 0.0)) {
            return Err(Error::Data(format!(
                "C{} has a negative entry, for which there is no Kullback–Leibler loss",
                side + 1
            )));
        }
        let of_costs = costs.map_or(Ok(0.0), |costs| magnitude("M", costs))?;
        let unit = (quadratic * if is_kl { largest } else { largest * largest }).max(linear * of_costs).max(1e-250);
        let (share, root) = (quadratic / unit, (quadratic / unit).sqrt());
        // A shift of both changes no difference, and one to their middle keeps its digits. But zeros are worth more.
        let some = || gauges.iter().flat_map(|all| all.iter().step_by(1 + all.len() / 1009));
        let is_sparse = 2 * some().filter(|&&value| value == 0.0).count() > some().count();
        let middle = if is_sparse { 0.0 } else { some().sum::<f64>() / some().count() as f64 };
        let scale = largest.max(1e-100);
        let of_side = |side: usize| match (is_kl, side) {
            (false, _) => parts(gauges[side], |value| root * (value - middle)),
            (true, 0) => parts(gauges[0], |a| share * a / 2.0),
            (true, _) => parts(gauges[1], |b| logarithm(b) - scale.ln()),
        };
        let ((first, first_odd), (second, second_odd)) = rayon::join(|| of_side(0), || of_side(1));
        let own = |side: usize| match (is_kl, side) {
            (false, _) => parts(gauges[side], |value| share * (value - middle).powi(2)).0,
            (true, 0) => parts(gauges[0], |a| share * a * (logarithm(a) - scale.ln() - 1.0)).0,
            (true, _) => parts(gauges[1], |b| share * b).0,
        };
        let halves = |costs: &[f64]| costs.iter().map(|cost| (linear / unit / 2.0 * cost) as f32).collect();
        Ok(Self {
            own: (is_kl || first_odd.is_some() || second_odd.is_some()).then(|| [0, 1].map(own)),
            antisymmetric: first_odd.zip(second_odd).map(Into::into),
            linear: costs.map(|costs| Matrix::from_vec(first.rows(), second.rows(), halves(costs))),
            spaces: [Space::new(first, masses[0].clone()), Space::new(second, masses[1].clone())],
            unit,
        })
    }

    pub fn problem(&self) -> Problem<'_> {
        let problem = Problem::new(&self.spaces[0], &self.spaces[1]).with_linear(self.linear.as_ref());
        problem
            .with_own(self.own.as_ref().map(<[_; 2]>::each_ref))
            .with_antisymmetric(self.antisymmetric.as_ref().map(<[_; 2]>::each_ref))
    }
}
