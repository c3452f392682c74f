//! An exact GW step between large spaces that computes the true local cost on few arcs.
//!
//! The sketch is a lower bound on the local cost. Arcs that are nearly tight under it get their true cost, and the
//! transport problem is solved again, until every arc of its plan has one. That plan is optimal over all arcs for a cost
//! that is nowhere above the true one and equals it on the plan, so it is optimal for the true cost too.

use rayon::prelude::*;

use super::local_cost::{Source, Term};
use super::space::Space;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::transport::{Matrix, NetworkSimplex, Plan, Sparse, kernels};

/// An arc is nearly tight if its reduced cost is below this many times what the sketch lacks on its row's own arcs.
const MARGIN: f32 = 2.5;
/// Past this many rounds, or one arc in this many, the full matrix product is cheaper.
const ROUNDS: usize = 16;
const RARITY: usize = 8;
/// Rows that are tightened together. Their gauges stay in the cache while the columns that they share pass by.
const GROUP: usize = 24;

/// A row, a column, and the cost between them.
type Arc = (u32, u32, f32);

/// The local cost of a plan that has the spaces' marginals, on chosen arcs.
///
/// For each gauge h of the source it is h²p (y) + g²q (x) − 2 h(y, ·) · (π g)(·, x), one inner product for each arc.
struct TrueCost<'a> {
    source: Source<'a>,
    target: &'a Space,
    terms: Vec<Term<'a>>,
    /// A row for each x: (π g)(·, x), for the term that is `held`. One at a time keeps the memory low.
    carried: &'a mut Matrix,
    held: Option<usize>,
}

impl<'a> TrueCost<'a> {
    fn new(source: Source<'a>, target: &'a Space, plan: &Plan, carried: &'a mut Matrix) -> Self {
        Self { source, target, terms: source.terms(plan), carried, held: None }
    }

    /// Sets the cost of each arc. The arcs of a group should share rows and columns.
    fn price(&mut self, groups: &mut [Vec<Arc>], cancel: &Cancel) -> Result<()> {
        let of_columns = self.target.eccentricities();
        let start = |arc: &mut Arc| arc.2 = of_columns[arc.1 as usize] as f32 - self.source.excess(arc.0 as usize);
        groups.iter_mut().flatten().for_each(start);
        let (first, count) = (self.held.unwrap_or(0), self.terms.len());
        for index in (first..first + count).map(|index| index % count) {
            let term = &self.terms[index];
            if self.held.replace(index) != Some(index) {
                self.carried.reshape(self.target.len(), term.space.len());
                Sparse::of_plan(&term.plan).transposed_product(self.target.gauge(), self.carried, cancel)?;
            }
            let (of_rows, carried) = (term.space.eccentricities(), &*self.carried);
            groups.par_iter_mut().try_for_each(|arcs| {
                let pair = |arc: &Arc| (arc.1, term.point(arc.0));
                arcs.sort_unstable_by_key(pair);
                for same in arcs.chunk_by_mut(|a, b| pair(a) == pair(b)) {
                    let (column, point) = (same[0].1 as usize, term.point(same[0].0) as usize);
                    let own =
                        of_rows[point] as f32 - 2.0 * kernels::dot(term.space.gauge().row(point), carried.row(column));
                    same.iter_mut().for_each(|arc| arc.2 += term.weight as f32 * own);
                }
                cancel.check()
            })?;
        }
        Ok(())
    }

    /// The plan's own entries, priced.
    fn on(&mut self, plan: &Plan, cancel: &Cancel) -> Result<Vec<Arc>> {
        let mut arcs: Vec<Arc> = plan.entries().iter().map(|entry| (entry.row, entry.column, 0.0)).collect();
        arcs.sort_by_key(|arc| arc.1);
        let mut groups: Vec<Vec<Arc>> = arcs.chunks(4 * GROUP).map(<[Arc]>::to_vec).collect();
        self.price(&mut groups, cancel)?;
        arcs = groups.concat();
        arcs.sort_unstable_by_key(|arc| (arc.0, arc.1));
        Ok(arcs)
    }
}

/// The squared GW value of a plan that has the spaces' marginals, to about 10⁻⁷ of the mean squared gauge.
pub(super) fn value(source: Source, target: &Space, plan: &Plan, scratch: &mut Matrix, cancel: &Cancel) -> Result<f64> {
    let arcs = TrueCost::new(source, target, plan, scratch).on(plan, cancel)?;
    Ok(plan.entries().iter().zip(arcs).map(|(entry, arc)| entry.mass * f64::from(arc.2)).sum::<f64>().max(0.0))
}

/// The optimal plan for the local cost of `plan`, which has the spaces' marginals; or none, if too many arcs are nearly
/// tight. `cost` holds the sketch on these `cells`, which the simplex has solved, and ends with the true cost on both
/// plans.
pub(super) fn step(
    (source, target): (Source, &Space),
    (plan, cells): (&Plan, &[u32]),
    [cost, scratch]: [&mut Matrix; 2],
    simplex: &mut NetworkSimplex,
    cancel: &Cancel,
) -> Result<Option<Plan>> {
    let mut truth = TrueCost::new(source, target, plan, scratch);
    let partners = plan.heaviest_columns();
    let mut order: Vec<usize> = (0..cost.rows()).collect();
    order.sort_by_key(|&row| (cells[partners[row] as usize], partners[row]));
    // The columns of each row whose cost is true, rising.
    let (mut known, mut lacks) = (vec![Vec::new(); cost.rows()], vec![0.0_f32; cost.rows()]);
    for (row, column, value) in truth.on(plan, cancel)? {
        let sketched = std::mem::replace(&mut cost[(row as usize, column as usize)], value);
        lacks[row as usize] = lacks[row as usize].max(value - sketched);
        known[row as usize].push(column);
    }
    let (mut room, mut next) = (cost.values().len() / RARITY, plan.clone());
    for round in 0..ROUNDS {
        let (of_rows, of_columns) = simplex.potentials();
        let of_columns: Vec<f32> = of_columns.iter().map(|&potential| potential as f32).collect();
        // Each round reaches farther, so that the plan cannot keep stepping just past the known arcs.
        let margin = MARGIN * (round + 1) as f32;
        let nearly_tight = |rows: &[usize]| {
            let mut arcs = Vec::new();
            for &row in rows {
                let mut columns: Vec<u32> = next.row(row).iter().map(|entry| entry.column).collect();
                let (costs, bound, mut from) = (cost.row(row), of_rows[row] as f32 + margin * lacks[row], 0);
                while let Some(skipped) = kernels::find_sum_at_most(&costs[from..], &of_columns[from..], bound) {
                    columns.push((from + skipped) as u32);
                    from += skipped + 1;
                }
                let unknown = columns.into_iter().filter(|column| known[row].binary_search(column).is_err());
                arcs.extend(unknown.map(|column| (row as u32, column, 0.0)));
            }
            cancel.check().map(|()| arcs)
        };
        let group = GROUP * cost.rows().div_ceil(cost.columns());
        let mut groups = order.par_chunks(group).map(nearly_tight).collect::<Result<Vec<_>>>()?;
        let Some(left) = room.checked_sub(groups.iter().map(Vec::len).sum()) else { break };
        room = left;
        truth.price(&mut groups, cancel)?;
        for (row, column, value) in groups.into_iter().flatten() {
            cost[(row as usize, column as usize)] = value;
            known[row as usize].push(column);
        }
        known.iter_mut().for_each(|columns| columns.sort_unstable());
        next = simplex.solve(cost, cancel)?;
        if next.entries().iter().all(|entry| known[entry.row as usize].binary_search(&entry.column).is_ok()) {
            return Ok(Some(next));
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gw::descent::Descent;
    use crate::gw::{Barycenter, Melting, mean_space, sketch, squared_value, starts};
    use crate::model::Costs;
    use crate::workloads::transport::random_space;

    fn rough_plan(source: &Space, target: &Space) -> Plan {
        let mut descent = Descent::from_anchors(source, target, &starts::ranked(source, target, &[], 1)[0].pairs);
        descent.step(None, &Cancel::default()).unwrap();
        descent.into_plan()
    }

    /// `whole` is the source with its gauge written out.
    fn assert_exact(source: Source, whole: &Space, target: &Space, plan: &Plan) {
        let cancel = Cancel::default();
        let full = Descent::new(whole, target, plan.clone()).local_cost(&cancel).unwrap().clone();
        let simplex = || NetworkSimplex::new(whole.masses(), target.masses());
        let (mut warm, cells) = (simplex(), sketch::cells(target));
        let mut scratch = [Matrix::zeros(whole.len(), target.len()), Matrix::default()];
        sketch::fill(&mut scratch[0], source, target, plan, &cells, &cancel).unwrap();
        warm.solve(&scratch[0], &cancel).unwrap();
        let found = step((source, target), (plan, &cells), scratch.each_mut(), &mut warm, &cancel).unwrap().unwrap();
        let (found, least) = (found.cost(&full), simplex().solve(&full, &cancel).unwrap().cost(&full));
        assert!(found - least < 2e-8 && plan.cost(&full) - least > 1e-6, "{found} against {least}");
        let truth = squared_value(whole.gauge(), target.gauge(), plan, &cancel).unwrap();
        assert!((value(source, target, plan, &mut scratch[1], &cancel).unwrap() - truth).abs() < 2e-7);
    }

    #[test]
    fn the_step_is_optimal_for_the_full_local_cost() {
        let mut random = fastrand::Rng::with_seed(7);
        let (source, target) = (random_space(900, &mut random), random_space(800, &mut random));
        assert_exact(Source::Space(&source), &source, &target, &rough_plan(&source, &target));
    }

    #[test]
    fn the_step_from_a_barycenter_is_optimal_for_its_mean_gauge() {
        let (mut random, cancel, weights) = (fastrand::Rng::with_seed(8), Cancel::default(), &[0.5, 0.2, 0.3]);
        let spaces = [400, 800, 350].map(|count| random_space(count, &mut random));
        let spaces = &spaces.each_ref();
        let melting = &Melting::north_west(&spaces.map(|space| rough_plan(spaces[0], space)));
        let losses =
            &Costs::OfPairs(Barycenter::of(spaces, weights, melting.clone(), &cancel).unwrap().costs).at(weights);
        let mean = mean_space(spaces, weights, melting, &cancel).unwrap();
        assert_exact(Source::Mean { spaces, weights, melting, losses }, &mean, spaces[1], &melting.projection(1, 800));
    }
}
