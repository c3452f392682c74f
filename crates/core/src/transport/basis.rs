//! A basis of the transport problem: a spanning tree of rows and columns that carries all the mass.

use super::kernels;
use super::matrix::Matrix;
use super::plan::{DUST, Plan};
use crate::cancel::Cancel;
use crate::error::{Error, Result};

/// Bits below a unit, which hold the perturbation.
const PERTURBATION_BITS: u32 = 32;

/// The tree, rooted at row 0. Rows are the nodes `0..rows` and columns follow them.
///
/// Each row supplies an infinitesimal more than its mass and the last column takes all of that (Orden's perturbation).
/// Then no tree arc is ever empty, so every pivot lowers the cost and the method cannot cycle.
///
/// Nodes are kept in depth-first order in one array. A subtree is a slice of it, which a pivot moves with block copies.
#[derive(Clone, Debug)]
pub(super) struct Basis {
    rows: usize,
    parent: Vec<u32>,
    /// The flow on the arc between a node and its parent.
    flow: Vec<i128>,
    /// The number of nodes in a node's subtree.
    size: Vec<u32>,
    order: Vec<u32>,
    /// The inverse of `order`.
    place: Vec<u32>,
    /// The reduced cost of an arc is its cost − its row's potential + its column's potential.
    potential: Vec<f64>,
    /// Scratch: the paths from the ends of the entering arc up to where they meet, and the subtree that moves.
    paths: [Vec<u32>; 2],
    moved: Vec<u32>,
}

/// The whole units in a mass of one: about 2⁶⁰, and a multiple of both counts so that uniform measures are exact.
/// Flows are integers, so no number of pivots can disturb the marginals.
fn units(rows: usize, columns: usize) -> i64 {
    let cells = (rows * columns) as i64;
    (1 << 60) / cells * cells
}

/// Masses as perturbed integers with equal totals, rows first.
fn supplies(row_masses: &[f64], column_masses: &[f64]) -> Vec<i128> {
    let total = units(row_masses.len(), column_masses.len());
    let mut supplies = Vec::with_capacity(row_masses.len() + column_masses.len());
    for masses in [row_masses, column_masses] {
        // Rounding left in a uniform measure would split its points for the sake of dust.
        let is_uniform = masses.iter().all(|mass| (mass - masses[0]).abs() < DUST);
        let of_mass = |mass: &f64| if is_uniform { total / masses.len() as i64 } else { (mass * total as f64) as i64 };
        let mut units: Vec<i64> = masses.iter().map(|mass| of_mass(mass).max(1)).collect();
        let excess = units.iter().sum::<i64>() - total;
        if let Some(largest) = units.iter_mut().max() {
            *largest -= excess;
        }
        supplies.extend(units.into_iter().map(|units| i128::from(units) << PERTURBATION_BITS));
    }
    supplies[..row_masses.len()].iter_mut().for_each(|supply| *supply += 1);
    supplies[row_masses.len() + column_masses.len() - 1] += row_masses.len() as i128;
    supplies
}

impl Basis {
    /// Fills the `preferred` arcs in order. Then each row in turn fills the columns that still have room, cheapest first
    /// with their `prices` added. Each side's masses must sum to one.
    pub fn greedy(
        [row_masses, column_masses]: [&[f64]; 2],
        preferred: &[(u32, u32)],
        (cost, prices): (&Matrix, Vec<f32>),
        cancel: &Cancel,
    ) -> Result<Self> {
        let (rows, mut barrier) = (row_masses.len(), prices);
        let mut left = supplies(row_masses, column_masses);
        let mut arcs = Vec::with_capacity(left.len());
        let mut fill = |row: usize, column: usize, left: &mut [i128], barrier: &mut [f32]| {
            let flow = left[row].min(left[rows + column]);
            left[row] -= flow;
            left[rows + column] -= flow;
            if left[rows + column] == 0 {
                barrier[column] = f32::INFINITY;
            }
            arcs.extend((flow > 0).then_some((row, rows + column, flow)));
        };
        preferred.iter().for_each(|&(row, column)| fill(row as usize, column as usize, &mut left, &mut barrier));
        for row in 0..rows {
            while left[row] > 0 {
                cancel.check()?;
                let cheapest = kernels::least_sum(cost.row(row), &barrier);
                let column = kernels::find_sum_at_most(cost.row(row), &barrier, cheapest)
                    .filter(|&column| left[rows + column] > 0)
                    .or_else(|| left[rows..].iter().position(|&room| room > 0))
                    .expect("supplies and demands have equal totals");
                fill(row, column, &mut left, &mut barrier);
            }
        }
        Ok(Self::from_arcs(rows, left.len(), &arcs))
    }

    fn from_arcs(rows: usize, nodes: usize, arcs: &[(usize, usize, i128)]) -> Self {
        let mut neighbours = vec![Vec::new(); nodes];
        for &(row, column, flow) in arcs {
            neighbours[row].push((column, flow));
            neighbours[column].push((row, flow));
        }
        let (mut parent, mut flow, mut place) = (vec![0; nodes], vec![0; nodes], vec![0; nodes]);
        let (mut order, mut stack) = (Vec::with_capacity(nodes), vec![0]);
        while let Some(node) = stack.pop() {
            place[node] = order.len() as u32;
            order.push(node as u32);
            for &(next, carried) in &neighbours[node] {
                if next != parent[node] as usize {
                    (parent[next], flow[next]) = (node as u32, carried);
                    stack.push(next);
                }
            }
        }
        let mut size = vec![1; nodes];
        for &node in order[1..].iter().rev() {
            size[parent[node as usize] as usize] += size[node as usize];
        }
        let (potential, paths, moved) = (vec![0.0; nodes], Default::default(), Vec::new());
        Self { rows, parent, flow, size, order, place, potential, paths, moved }
    }

    /// The row and column of the arc from a node to its parent.
    fn arc(&self, node: usize) -> (usize, usize) {
        let parent = self.parent[node] as usize;
        (node.min(parent), node.max(parent) - self.rows)
    }

    /// Sets the potentials so that every tree arc has a reduced cost of zero.
    pub fn price(&mut self, cost: &Matrix) {
        for &node in &self.order[1..] {
            let node = node as usize;
            let (above, cost) = (self.potential[self.parent[node] as usize], f64::from(cost[self.arc(node)]));
            self.potential[node] = if node < self.rows { above + cost } else { above - cost };
        }
    }

    /// The potentials of the rows and of the columns.
    pub fn potentials(&self) -> (&[f64], &[f64]) {
        self.potential.split_at(self.rows)
    }

    pub fn plan(&self) -> Plan {
        let total = units(self.rows, self.order.len() - self.rows) as f64;
        let entries = (1..self.order.len()).filter_map(|node| {
            let (row, column) = self.arc(node);
            let mass = (self.flow[node] >> PERTURBATION_BITS) as i64 as f64 / total;
            (mass >= DUST).then_some((row as u32, column as u32, mass))
        });
        Plan::new(self.rows, self.order.len() - self.rows, entries)
    }

    /// Brings an arc of negative reduced cost into the tree, and drops the arc that its cycle empties first.
    pub fn pivot(&mut self, row: usize, column: usize, cost: f32) {
        let ends = [row, self.rows + column];
        let reduced = f64::from(cost) - self.potential[ends[0]] + self.potential[ends[1]];
        let mut paths = std::mem::take(&mut self.paths);
        for (side, path) in paths.iter_mut().enumerate() {
            path.clear();
            let (mut node, other) = (ends[side], self.place[ends[1 - side]]);
            while other.wrapping_sub(self.place[node]) >= self.size[node] {
                path.push(node as u32);
                node = self.parent[node] as usize;
            }
        }

        // Round the cycle, flow falls on the first arc of either path and on every second one after it.
        let (mut amount, mut side, mut cut) = (i128::MAX, 0, 0);
        for (path_side, path) in paths.iter().enumerate() {
            for step in (0..path.len()).step_by(2) {
                if self.flow[path[step] as usize] < amount {
                    (amount, side, cut) = (self.flow[path[step] as usize], path_side, step);
                }
            }
        }
        for path in &paths {
            let mut change = -amount;
            for &node in path {
                self.flow[node as usize] += change;
                change = -change;
            }
        }

        let (stem, above) = paths[side].split_at(cut + 1);
        let count = self.size[stem[cut] as usize];
        above.iter().for_each(|&node| self.size[node as usize] -= count);
        paths[1 - side].iter().for_each(|&node| self.size[node as usize] += count);
        self.regraft(stem, ends[1 - side], amount, if side == 0 { reduced } else { -reduced });
        self.paths = paths;
    }

    /// Cuts off the subtree of the stem's last node, roots it at the stem's first, and hangs it under `anchor`.
    fn regraft(&mut self, stem: &[u32], anchor: usize, flow: i128, shift: f64) {
        let top = stem[stem.len() - 1] as usize;
        let (from, count) = (self.place[top] as usize, self.size[top] as usize);
        self.moved.clear();
        let (mut parent, mut flow) = (anchor as u32, flow);
        let mut below = self.place[stem[0] as usize] as usize..self.place[stem[0] as usize] as usize;
        for &node in stem {
            let index = node as usize;
            let span = self.place[index] as usize..(self.place[index] + self.size[index]) as usize;
            self.moved.extend_from_slice(&self.order[span.start..below.start]);
            self.moved.extend_from_slice(&self.order[below.end..span.end]);
            self.size[index] = (count - below.len()) as u32;
            self.parent[index] = parent;
            std::mem::swap(&mut self.flow[index], &mut flow);
            (parent, below) = (node, span);
        }

        let after = self.place[anchor] as usize + 1;
        let (to, passed) = if after <= from {
            self.order.copy_within(after..from, after + count);
            (after, after + count..from + count)
        } else {
            self.order.copy_within(from + count..after, from);
            (after - count, from..after - count)
        };
        for (place, &node) in (passed.start as u32..).zip(&self.order[passed]) {
            self.place[node as usize] = place;
        }
        self.order[to..to + count].copy_from_slice(&self.moved);
        for (place, &node) in (to as u32..).zip(&self.moved) {
            self.place[node as usize] = place;
            self.potential[node as usize] += shift;
        }
    }
}

/// An arc enters only if its reduced cost is below −`TOLERANCE` × the size of the potentials. Pricing in single
/// precision errs by at most half of that, so every pivot is a true descent.
pub(super) const TOLERANCE: f64 = 2.0 * f32::EPSILON as f64;

/// Rounds the columns' potentials for pricing, and returns their largest magnitude.
pub(super) fn narrow_potentials(basis: &Basis, narrow: &mut [f32]) -> Result<f64> {
    match kernels::narrow(narrow, basis.potentials().1) {
        largest if largest.is_finite() => Ok(f64::from(largest)),
        _ => Err(Error::Data("a transport cost is too large for the arithmetic: scale the inputs down".into())),
    }
}
