//! How alike the coarse patches of two shapes look.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::shape::looks::Looks;
use crate::shape::patches::Level;
use crate::transport::{Matrix, kernels};

/// A patch that is more alike by this much draws e times as hard.
const SOFTNESS: f32 = 0.04;
/// A likeness of up to this says nothing.
const CHANCE: f32 = 0.3;
/// What pictures count for that do not stand upright.
const TILTED: f32 = 0.5;

pub(crate) struct Likeness {
    /// The cosines of their features, with a row for each patch of the source.
    pub cosines: Matrix,
    /// For each patch of the source and of the target, the largest of its cosines.
    best: [Vec<f32>; 2],
    /// Whether the pictures of both stood upright. Only then are features fine enough to guide a fit.
    pub is_upright: bool,
}

/// The cosines between the rows of two matrices, which have unit length.
pub(super) fn cosines(here: &Matrix, there: &Matrix, cancel: &Cancel) -> Result<Matrix> {
    let [left, right] = [here, there].map(|rows| Matrix::from_fn(rows.columns(), rows.rows(), |k, row| rows[(row, k)]));
    let mut cosines = Matrix::zeros(here.rows(), there.rows());
    cosines.set_product(&left, &right, cancel).map(|()| cosines)
}

/// What a point is drawn to.
pub(super) struct Attraction {
    pub place: Vector,
    pub distance: f32,
    /// The likeness there.
    pub cosine: f32,
    /// How far that place is drawn to this point in turn, from 0 to 1.
    pub mutuality: f32,
}

/// For each point, the mean of the others that it would choose, or that would choose it, by likeness within about
/// `reach`. The choice is soft, which places it more finely than the others lie.
pub(super) fn attractions(
    cosines: &Matrix,
    [here, there]: [&[Vector]; 2],
    softness: f32,
    reach: f32,
) -> Vec<Attraction> {
    let (mut scores, mut totals) = (Matrix::zeros(here.len(), there.len()), vec![f32::MIN_POSITIVE; there.len()]);
    let (mut exponents, falloff) = (vec![0.0; there.len()], 0.5 / (reach * reach));
    for (a, point) in here.iter().enumerate() {
        for ((exponent, other), cosine) in exponents.iter_mut().zip(there).zip(cosines.row(a)) {
            *exponent = (cosine - 1.0) / softness - (point - other).norm_squared() * falloff;
        }
        kernels::exponentiate(scores.row_mut(a), &exponents);
        kernels::add_scaled(&mut totals, 1.0, scores.row(a));
    }
    let attraction = |a: usize| {
        let mut sum = Attraction { place: Vector::zeros(), distance: 0.0, cosine: 0.0, mutuality: 0.0 };
        let total = scores.row(a).iter().sum::<f32>().max(f32::MIN_POSITIVE);
        let mut weights = f32::MIN_POSITIVE;
        for (b, &score) in scores.row(a).iter().enumerate().filter(|score| *score.1 > 1e-4 * total) {
            let weight = score / total + score / totals[b];
            (sum.place, weights) = (sum.place + (there[b] - here[a]) * weight, weights + weight);
            sum.cosine += cosines[(a, b)] * (score / total);
            sum.mutuality += (score / totals[b]) * (score / total);
        }
        // A point with nothing in reach is drawn nowhere.
        let is_drawn = total > 1e-24;
        Attraction {
            place: sum.place / weights + here[a],
            distance: sum.place.norm() / weights,
            cosine: if is_drawn { sum.cosine } else { 0.0 },
            ..sum
        }
    };
    (0..here.len()).map(attraction).collect()
}

impl Likeness {
    /// A target that `is_part` has no mean of its own.
    pub fn new([here, there]: [&Looks; 2], is_part: bool, cancel: &Cancel) -> Result<Self> {
        let cosines =
            cosines(&here.about(&here.mean), &there.about(if is_part { &here.mean } else { &there.mean }), cancel)?;
        let best = [
            (0..cosines.rows()).map(|a| kernels::largest(cosines.row(a))).collect(),
            (0..cosines.columns()).map(|b| (0..cosines.rows()).map(|a| cosines[(a, b)]).fold(-1.0, f32::max)).collect(),
        ];
        Ok(Self { cosines, best, is_upright: here.is_upright && there.is_upright })
    }

    /// What its shortfalls count for.
    pub fn trust(&self) -> f32 {
        if self.is_upright { 1.0 } else { TILTED }
    }

    /// How much less alike a pair looks than the best partner of its source (side 0) or its target (side 1) would.
    pub fn shortfall(&self, side: usize, pair: [usize; 2]) -> f32 {
        self.best[side][pair[side]] - self.cosines[(pair[0], pair[1])]
    }

    /// For each patch of the source, which stands at `positions`, a place on the target and how sure that is.
    pub fn anchors(&self, positions: &[Vector], target: &Level, reach: f32) -> impl Iterator<Item = (Vector, f32)> {
        let found = attractions(&self.cosines, [positions, &target.centres], SOFTNESS, reach);
        found.into_iter().map(|one| (one.place, one.mutuality * (one.cosine - CHANCE).max(0.0)))
    }
}
