//! The gluing-melting step: from plans out of one space to a joint plan of their targets.

use std::collections::BinaryHeap;

use crate::transport::{DUST, Matrix, Plan, kernels};

/// A measure on tuples of one point from each input, the paper's μ. Tuples are distinct and sorted.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Melting {
    pub masses: Vec<f64>,
    /// `points[input][tuple]`.
    pub points: Vec<Vec<u32>>,
}

impl Melting {
    /// Glues plans that share their rows' measure by the north-west corner rule, and forgets the rows.
    ///
    /// Within a row, each tuple takes as much as the emptiest of its entries has left, so a row with kᵢ entries in
    /// plan i gives at most 1 + Σ (kᵢ − 1) tuples.
    pub fn north_west(plans: &[Plan]) -> Self {
        let mut tuples = Vec::new();
        for row in 0..plans[0].rows() {
            let mut queues: Vec<_> = plans.iter().map(|plan| (plan.row(row), 0.0)).collect();
            while queues.iter().all(|(entries, _)| !entries.is_empty()) {
                let mass = queues.iter().map(|(entries, spent)| entries[0].mass - spent).fold(f64::MAX, f64::min);
                tuples.push((queues.iter().map(|(entries, _)| entries[0].column).collect(), mass));
                for (entries, spent) in &mut queues {
                    *spent += mass;
                    if entries[0].mass - *spent < DUST {
                        (*entries, *spent) = (&entries[1..], 0.0);
                    }
                }
            }
        }
        Self::from_tuples(plans.len(), tuples)
    }

    /// Sums the masses of equal tuples.
    pub fn from_tuples(inputs: usize, mut tuples: Vec<(Vec<u32>, f64)>) -> Self {
        tuples.sort_by(|a, b| a.0.cmp(&b.0));
        let mut melting = Self { masses: Vec::new(), points: vec![Vec::new(); inputs] };
        for equal in tuples.chunk_by(|a, b| a.0 == b.0) {
            melting.masses.push(equal.iter().map(|(_, mass)| mass).sum());
            melting.points.iter_mut().zip(&equal[0].0).for_each(|(points, &point)| points.push(point));
        }
        melting
    }

    pub fn len(&self) -> usize {
        self.masses.len()
    }

    /// The plan between two inputs, given with their numbers of points.
    pub fn between(&self, (from, rows): (usize, usize), (to, columns): (usize, usize)) -> Plan {
        let entries = (0..self.len()).map(|t| (self.points[from][t], self.points[to][t], self.masses[t]));
        Plan::new(rows, columns, entries)
    }

    /// The plan that sends each tuple to its own point in an input of `columns` points.
    pub fn projection(&self, input: usize, columns: usize) -> Plan {
        Plan::new(self.len(), columns, (0..self.len()).map(|t| (t as u32, self.points[input][t], self.masses[t])))
    }
}

/// The maximum rule without replacement: a one-to-one plan with uniform masses from the logarithm of a square plan.
///
/// The paper lets the points choose in the order of their numbers. Here the largest entry left always chooses next,
/// so the result does not depend on the numbering. Entries are compared as shares of their column's mass.
pub(crate) fn maximum_rule(logarithm: &Matrix, column_masses: &[f64]) -> Plan {
    let count = logarithm.rows();
    let mut open: Vec<f32> = column_masses.iter().map(|mass| -(mass.max(DUST).ln() as f32)).collect();
    let mut scores = vec![0.0; count];
    let mut best_of = |row: usize, open: &[f32]| {
        scores.copy_from_slice(logarithm.row(row));
        kernels::shift(&mut scores, 0.0, open);
        let best = kernels::largest(&scores);
        let column = (0..count).find(|&column| scores[column] == best && open[column].is_finite());
        // Flipping the bits of a negative number, and the sign of any other, keeps their order.
        let key = best.to_bits() ^ if best.is_sign_negative() { u32::MAX } else { 1 << 31 };
        (key, row, column.or_else(|| open.iter().position(|bonus| bonus.is_finite())).unwrap_or(0))
    };
    let mut offers: BinaryHeap<_> = (0..count).map(|row| best_of(row, &open)).collect();
    let mut pairs = Vec::with_capacity(count);
    while let Some((_, row, column)) = offers.pop() {
        if open[column].is_finite() {
            open[column] = f32::NEG_INFINITY;
            pairs.push((row as u32, column as u32));
        } else {
            offers.push(best_of(row, &open));
        }
    }
    Plan::from_pairs(count, count, &pairs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gw::testing::random_plan;
    use crate::workloads::transport::random_space;

    #[test]
    fn the_maximum_rule_lets_the_largest_entry_choose_first() {
        let plan = [0.5_f32, 0.3, 0.2, 0.45, 0.15, 0.4, 0.05, 0.55, 0.4];
        let rounded = maximum_rule(&Matrix::from_vec(3, 3, plan.map(f32::ln).to_vec()), &[1.0 / 3.0; 3]);
        assert_eq!(rounded, Plan::from_pairs(3, 3, &[(0, 0), (1, 2), (2, 1)]));
        let tied = maximum_rule(&Matrix::zeros(40, 40), &[0.025; 40]);
        crate::gw::testing::assert_marginals(&tied, &[0.025; 40], &[0.025; 40]);
    }

    #[test]
    fn a_gluing_has_its_plans_as_marginals_and_a_small_support() {
        let mut random = fastrand::Rng::with_seed(8);
        for inputs in 1..=8 {
            let base = random_space(random.usize(1..30), &mut random);
            let spaces: Vec<_> = (0..inputs).map(|_| random_space(random.usize(1..30), &mut random)).collect();
            // The diagonal keeps the rows in the tuples, so that the gluing itself is seen.
            let mut plans = vec![Plan::diagonal(base.masses())];
            plans.extend(spaces.iter().map(|space| random_plan(&base, space, &mut random)));
            let gluing = Melting::north_west(&plans);
            for (input, plan) in plans.iter().enumerate() {
                let error = gluing.between((0, base.len()), (input, plan.columns())).minus(plan);
                assert!(error.entries().iter().all(|entry| entry.mass.abs() < 1e-13));
            }
            assert!(gluing.len() <= base.len() + spaces.iter().map(|space| space.len()).sum::<usize>() - inputs);
        }
    }
}
