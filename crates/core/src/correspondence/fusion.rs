//! The GW step with evidence beside the gauges: the fused problem of Vayer et al., with masses that follow the evidence.

use std::borrow::Cow;

use super::problem::Problem;
use crate::gw::Space;
use crate::transport::Matrix;

/// What a difference of looks counts for in a transport cost, beside the gauges; and a step between segments.
const LOOKS_COST: f32 = 0.3;
const STEP_COST: f32 = 0.1;
/// The entropy of the plan that frees the masses, in the same units.
const BLUR: f32 = 0.03;
/// How far that plan keeps to each side's areas, from 0 to 1, and how often it is scaled for that.
const BALANCE: f32 = 0.5;
const SWEEPS: usize = 12;
/// A sample's mass stays within this factor of its area.
const FREEDOM: f64 = 4.0;

impl Problem<'_> {
    /// The linear term of looks and bones between the sketches, if there is one.
    pub fn fused_cost(&self) -> Option<Matrix> {
        let (body, likeness) = (self.guide.body.as_ref(), self.guide.likeness.as_ref());
        let cost = |a: usize, b: usize| {
            body.map_or(0.0, |body| STEP_COST * body.steps(a, b))
                + likeness.map_or(0.0, |likeness| LOOKS_COST * (1.0 - likeness.cosines[(a, b)]))
        };
        (body.is_some() || likeness.is_some())
            .then(|| Matrix::from_fn(self.source.sketch.len(), self.target.sketch.len(), cost))
    }

    /// The sketches, with the marginals of the unbalanced plan for a cost as their masses (Chizat et al.). A big head then
    /// weighs as much as the small one that it is like, and need not spread over a chest.
    pub fn sketches(&self, cost: Option<&Matrix>) -> [Cow<'_, Space>; 2] {
        let sketches = [&self.source.sketch, &self.target.sketch];
        let Some(cost) = cost else { return sketches.map(Cow::Borrowed) };
        let masses = freed(cost, sketches.map(Space::masses));
        [0, 1].map(|side| Cow::Owned(Space::new(sketches[side].gauge().clone(), masses[side].clone())))
    }
}

fn freed(cost: &Matrix, areas: [&[f64]; 2]) -> [Vec<f64>; 2] {
    let kernel: Vec<f64> = cost.values().iter().map(|cost| f64::from(-cost / BLUR).exp()).collect();
    let mut masses = areas.map(<[f64]>::to_vec);
    let sums = |side: usize, masses: &[Vec<f64>; 2]| -> Vec<f64> {
        let entry = |own: usize, other: usize| {
            kernel[if side == 0 { own * cost.columns() + other } else { other * cost.columns() + own }]
        };
        (0..areas[side].len())
            .map(|own| masses[1 - side].iter().enumerate().map(|(other, mass)| entry(own, other) * mass).sum())
            .collect()
    };
    for side in (0..2).cycle().take(2 * SWEEPS) {
        masses[side] =
            sums(side, &masses).iter().zip(areas[side]).map(|(sum, area)| area * sum.powf((-BALANCE).into())).collect();
    }
    [0, 1].map(|side| {
        let marginal: Vec<f64> = sums(side, &masses).iter().zip(&masses[side]).map(|(sum, mass)| sum * mass).collect();
        let total: f64 = marginal.iter().sum();
        marginal
            .iter()
            .zip(areas[side])
            .map(|(mass, area)| (mass / total).clamp(area / FREEDOM, area * FREEDOM))
            .collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a cost that keeps two parts apart, each part's mass is its own unbalanced problem. With the areas a and b,
    /// that gives a mass in proportion to (a·b)^(1 / (1 + balance)), on both sides.
    #[test]
    fn parts_that_belong_together_get_one_mass() {
        let cost = Matrix::from_fn(2, 2, |a, b| f32::from(a != b));
        let [here, there] = freed(&cost, [&[0.5, 0.5], &[0.2, 0.8]]);
        let [head, body] = [0.1_f64, 0.4].map(|product| product.powf(1.0 / (1.0 + f64::from(BALANCE))));
        assert!(
            [here[0], there[0]].iter().all(|mass| (mass - head / (head + body)).abs() < 1e-4),
            "{here:?} {there:?}"
        );
    }
}
