//! An exact GW step between large spaces that computes the true local cost on few arcs.
//!
//! The sketch is a lower bound on the local cost. Arcs that are nearly tight under it get their true cost, and the
//! transport problem is solved again, until every arc of its plan has one. That plan is optimal over all arcs for a cost
//! that is nowhere above the true one and equals it on the plan, so it is optimal for the true cost too.

use rayon::prelude::*;

use super::local_cost::Source;
use super::sketch;
use super::space::Space;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Matrix, NetworkSimplex, Plan, kernels};

/// An arc is nearly tight if its reduced cost is below this many times what the sketch lacks on its row's own arcs.
const MARGIN: f32 = 2.0;
/// Past this many rounds, or one arc in this many, the full matrix product is cheaper.
const ROUNDS: usize = 16;
const RARITY: usize = 8;
/// Rows that are tightened together. Their gauges stay in the cache while the columns that they share pass by.
const GROUP: usize = 24;

/// C(y, x) = h²p (y) + g²q (x) − 2 h(y, ·) · (π g)(·, x), one inner product for each arc.
struct TrueCost<'a> {
    source: &'a Matrix,
    /// A row for each x: (π g)(·, x).
    carried: &'a Matrix,
    squares: [Vec<f32>; 2],
}

impl<'a> TrueCost<'a> {
    fn new(source: &'a Space, target: &Space, plan: &Plan, carried: &'a mut Matrix, cancel: &Cancel) -> Result<Self> {
        let entries: Vec<_> = plan.entries().iter().map(|entry| (entry.row, entry.column, entry.mass as f32)).collect();
        if (carried.rows(), carried.columns()) != (target.len(), source.len()) {
            *carried = Matrix::zeros(target.len(), source.len());
        }
        carried.for_each_row(cancel, &|point, sums| {
            let gauge = target.gauge().row(point);
            sums.fill(0.0);
            entries.iter().for_each(|&(row, column, mass)| sums[row as usize] += mass * gauge[column as usize]);
        })?;
        let squares = |space: &Space| {
            let (masses, zeros): (Vec<f32>, _) =
                (space.masses().iter().map(|&mass| mass as f32).collect(), vec![0.0; space.len()]);
            let of_point = |point| kernels::weighted_squared_distance(&masses, space.gauge().row(point), &zeros);
            (0..space.len()).into_par_iter().map(of_point).collect()
        };
        Ok(Self { source: source.gauge(), carried, squares: [squares(source), squares(target)] })
    }

    fn at(&self, row: usize, column: usize) -> f32 {
        self.squares[0][row] + self.squares[1][column]
            - 2.0 * kernels::dot(self.source.row(row), self.carried.row(column))
    }
}

/// The optimal plan for the local cost of `plan`, which has the spaces' marginals; or none, if too many arcs are nearly
/// tight. The matrices are scratch. The simplex has solved a like problem: its potentials pick the first arcs.
pub(super) fn step(
    (source, target): (&Space, &Space),
    plan: &Plan,
    [cost, carried]: [&mut Matrix; 2],
    simplex: &mut NetworkSimplex,
    cancel: &Cancel,
) -> Result<Option<Plan>> {
    let cells = sketch::cells(target);
    sketch::fill(cost, Source::Space(source), target, plan, &cells, cancel)?;
    let truth = TrueCost::new(source, target, plan, carried, cancel)?;
    let (partners, columns) = (plan.heaviest_columns(), target.len());
    let mut order: Vec<usize> = (0..source.len()).collect();
    order.sort_by_key(|&row| cells[partners[row] as usize]);
    let (mut known, mut lacks) = (vec![false; source.len() * columns], vec![0.0_f32; source.len()]);
    let mut room = known.len() / RARITY;
    for round in 0..ROUNDS {
        let next = if round == 0 { plan.clone() } else { simplex.solve(cost, cancel)? };
        let unknown = next.entries().iter().map(|entry| (entry.row as usize, entry.column as usize));
        let unknown: Vec<_> = unknown.filter(|&(row, column)| !known[row * columns + column]).collect();
        if unknown.is_empty() {
            return Ok(Some(next));
        }
        let values: Vec<f32> = unknown.par_iter().map(|&(row, column)| truth.at(row, column)).collect();
        for ((row, column), value) in unknown.into_iter().zip(values) {
            lacks[row] = lacks[row].max(value - std::mem::replace(&mut cost[(row, column)], value));
            known[row * columns + column] = true;
        }
        let (of_rows, of_columns) = simplex.potentials();
        let of_columns: Vec<f32> = of_columns.iter().map(|&potential| potential as f32).collect();
        // Each round reaches farther, so that the plan cannot keep stepping just past the known arcs.
        let margin = MARGIN * (round + 1) as f32;
        let nearly_tight = |rows: &[usize]| {
            let mut arcs = Vec::new();
            for &row in rows {
                let (costs, bound, mut from) = (cost.row(row), of_rows[row] as f32 + margin * lacks[row], 0);
                while let Some(skipped) = kernels::find_sum_at_most(&costs[from..], &of_columns[from..], bound) {
                    arcs.extend((!known[row * columns + from + skipped]).then_some((
                        (from + skipped) as u32,
                        row as u32,
                        0.0,
                    )));
                    from += skipped + 1;
                }
            }
            arcs.sort_unstable_by_key(|arc| arc.0);
            cancel.check().map(|()| arcs)
        };
        let mut groups = order.par_chunks(GROUP).map(nearly_tight).collect::<Result<Vec<_>>>()?;
        let Some(left) = room.checked_sub(groups.iter().map(Vec::len).sum()) else { break };
        room = left;
        groups.par_iter_mut().try_for_each(|arcs| {
            arcs.iter_mut().for_each(|(column, row, value)| *value = truth.at(*row as usize, *column as usize));
            cancel.check()
        })?;
        for (column, row, value) in groups.into_iter().flatten() {
            cost[(row as usize, column as usize)] = value;
            known[row as usize * columns + column as usize] = true;
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gw::descent::Descent;
    use crate::workloads::transport::random_space;

    #[test]
    fn the_step_is_optimal_for_the_full_local_cost() {
        let (mut random, cancel) = (fastrand::Rng::with_seed(7), Cancel::default());
        let (source, target) = (random_space(900, &mut random), random_space(800, &mut random));
        let mut descent =
            Descent::from_anchors(&source, &target, &crate::gw::starts::ranked(&source, &target, &[], 1)[0].pairs);
        descent.step(None, &cancel).unwrap();
        let (plan, full) = (descent.plan().clone(), descent.local_cost(&cancel).unwrap().clone());
        let simplex = || NetworkSimplex::new(source.masses(), target.masses());
        let (mut warm, mut scratch) = (simplex(), [Matrix::zeros(900, 800), Matrix::default()]);
        warm.solve(&Matrix::from_fn(900, 800, |row, column| 0.9 * full[(row, column)]), &cancel).unwrap();
        let found = step((&source, &target), &plan, scratch.each_mut(), &mut warm, &cancel).unwrap().unwrap();
        let least = simplex().solve(&full, &cancel).unwrap().cost(&full);
        assert!(
            found.cost(&full) - least < 2e-8 && plan.cost(&full) - least > 1e-6,
            "{} against {least}",
            found.cost(&full)
        );
    }
}
