//! Fused unbalanced GW (Séjourné, Vialard and Peyré; Thual et al.): two plans, each in turn the best for the other.

use super::problem::Problem;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::transport::Matrix;
use crate::transport::unbalanced::{Relaxed, marginals};

pub(crate) struct Unbalanced<'a> {
    /// The linear problem of a plan of mass one. The masses keep their own sums.
    pub relaxed: Relaxed<'a>,
    pub steps: usize,
    /// It ends once a step moves less mass.
    pub tolerance: f64,
}

fn entropy(measure: &[f64], reference: impl Fn(usize) -> f64) -> f64 {
    measure.iter().enumerate().filter(|it| *it.1 > 0.0).map(|(place, mass)| mass * (mass / reference(place)).ln()).sum()
}

impl Unbalanced<'_> {
    /// Changes both plans, and the potentials of the first. Gives the mass that each step has moved.
    pub fn descend(
        &self,
        problem: &Problem,
        plans: &mut [Vec<f64>; 2],
        potentials: &mut [Vec<f64>; 2],
        cancel: &Cancel,
    ) -> Result<Vec<f64>> {
        let Relaxed { masses, penalties, epsilon, .. } = self.relaxed;
        let ([rows, columns], mut cost, mut scratch, mut moves) =
            (problem.sizes(), problem.zeros(), Default::default(), Vec::new());
        while moves.len() < self.steps && moves.last().is_none_or(|&last| last >= self.tolerance) {
            let before = plans[0].clone();
            for own in [1, 0] {
                let (other, mass) = (&plans[1 - own], plans[1 - own].iter().sum::<f64>());
                let shares = Matrix::from_vec(
                    rows,
                    columns,
                    other
                        .iter()
                        .map(|own| (own / mass) as f32)
                        .map(|own| if own < 1e-25 { 0.0 } else { own })
                        .collect(),
                );
                problem.set_local_cost(&mut cost, (&shares, mass as f32), None, &mut scratch, cancel)?;
                let sums = marginals(other, columns);
                let of_sides = (0..2)
                    .filter(|&side| penalties[side].is_finite())
                    .map(|side| penalties[side] * entropy(&sums[side], |point| masses[side][point]));
                let of_pairs = (epsilon > 0.0)
                    .then(|| epsilon * entropy(other, |place| masses[0][place / columns] * masses[1][place % columns]));
                let relaxed =
                    Relaxed { penalties: penalties.map(|own| own * mass), epsilon: epsilon * mass, ..self.relaxed };
                relaxed.solve((&cost, of_sides.chain(of_pairs).sum()), &mut plans[own], potentials, cancel)?;
                // The product of the two stays as it is, and their masses meet.
                let factor = (mass / plans[own].iter().sum::<f64>()).sqrt();
                if !factor.is_normal() {
                    return Err(Error::Data(
                        "the plan has lost all its mass: the marginals need a larger penalty".into(),
                    ));
                }
                plans[own].iter_mut().for_each(|own| *own *= factor);
            }
            moves.push(plans[0].iter().zip(before).map(|(now, before)| (now - before).abs()).sum());
        }
        Ok(moves)
    }
}
