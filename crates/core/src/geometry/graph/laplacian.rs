//! Solving (L + D)·x = b, where L is the Laplacian of a graph and D is diagonal.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{self, SymbolicSimplicialCholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::network::Network;
use crate::error::{Error, Result};

/// The part of a sparse Cholesky factorisation that depends on the graph alone.
pub struct Laplacian {
    /// The node at each place of the order of elimination.
    order: Vec<u32>,
    /// The upper triangle of L in that order, by columns, each ending on its diagonal.
    starts: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
    symbolic: SymbolicSimplicialCholesky<u32>,
}

/// The Cholesky factor of L + D.
pub struct Factor(Vec<f32>);

fn failed(cause: impl std::fmt::Debug) -> Error {
    Error::Data(format!("the surface's equations cannot be solved ({cause:?})"))
}

fn pattern<'a>(starts: &'a [u32], rows: &'a [u32]) -> SymbolicSparseColMatRef<'a, u32> {
    SymbolicSparseColMatRef::new_unsorted_checked(starts.len() - 1, starts.len() - 1, starts, None, rows)
}

impl Laplacian {
    /// `weight` gives an edge's weight, above zero, from its length.
    pub fn new(network: &Network, weight: fn(f32) -> f32) -> Result<Self> {
        let count = network.len();
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for node in 0..count {
            rows.extend(network.neighbours(node));
            starts.push(rows.len() as u32);
        }
        let needs = amd::order_scratch::<u32>(count, rows.len());
        let mut scratch =
            MemBuffer::new(needs.or(simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(count)));
        let stack = MemStack::new(&mut scratch);
        let (mut order, mut place) = (vec![0; count], vec![0; count]);
        amd::order(&mut order, &mut place, pattern(&starts, &rows), amd::Control::default(), stack).map_err(failed)?;

        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for (column, &node) in (0..).zip(&order) {
            let mut degree = 0.0;
            for &(other, length) in network.of(node as usize) {
                degree += f64::from(weight(length));
                if place[other as usize] < column {
                    rows.push(place[other as usize]);
                    values.push(-f64::from(weight(length)));
                }
            }
            rows.push(column);
            values.push(degree);
            starts.push(rows.len() as u32);
        }
        let (mut parents, mut sizes) = (vec![0; count], vec![0; count]);
        let upper = pattern(&starts, &rows);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut sizes, upper, stack);
        let symbolic =
            simplicial::factorize_simplicial_symbolic_cholesky(upper, tree, &sizes, stack).map_err(failed)?;
        Ok(Self { order, starts, rows, values, symbolic })
    }

    /// Factorises L + D. Each connected part needs a node where `diagonal` is above zero.
    pub fn factorise(&self, diagonal: &[f32]) -> Result<Factor> {
        let mut values = self.values.clone();
        for (&end, &node) in self.starts[1..].iter().zip(&self.order) {
            values[end as usize - 1] += f64::from(diagonal[node as usize]);
        }
        let matrix = SparseColMatRef::new(pattern(&self.starts, &self.rows), &values);
        let mut factor = vec![0.0; self.symbolic.len_val()];
        let mut scratch =
            MemBuffer::new(simplicial::factorize_simplicial_numeric_llt_scratch::<u32, f64>(diagonal.len()));
        let stack = MemStack::new(&mut scratch);
        simplicial::factorize_simplicial_numeric_llt(&mut factor, matrix, Default::default(), &self.symbolic, stack)
            .map_err(failed)?;
        Ok(Factor(factor.into_iter().map(|value| value as f32).collect()))
    }

    /// Replaces b by x, for `N` right-hand sides at once, one in each vector lane.
    pub fn solve<const N: usize>(&self, factor: &Factor, sides: &mut [[f32; N]]) {
        let mut x: Vec<[f32; N]> = self.order.iter().map(|&node| sides[node as usize]).collect();
        pulp::Arch::new().dispatch(Substitution { symbolic: &self.symbolic, factor: &factor.0, x: &mut x });
        self.order.iter().zip(x).for_each(|(&node, value)| sides[node as usize] = value);
    }
}

/// The two triangular solves.
struct Substitution<'a, const N: usize> {
    symbolic: &'a SymbolicSimplicialCholesky<u32>,
    factor: &'a [f32],
    x: &'a mut [[f32; N]],
}

impl<const N: usize> pulp::WithSimd for Substitution<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self { symbolic, factor, x } = self;
        let (starts, rows) = (symbolic.col_ptr(), symbolic.row_idx());
        // Each column of the factor starts on its diagonal.
        for column in 0..x.len() {
            let (start, end) = (starts[column] as usize, starts[column + 1] as usize);
            let mut known = x[column];
            known.iter_mut().for_each(|value| *value /= factor[start]);
            x[column] = known;
            for (&row, &entry) in rows[start + 1..end].iter().zip(&factor[start + 1..end]) {
                let row = &mut x[row as usize];
                (0..N).for_each(|k| row[k] -= entry * known[k]);
            }
        }
        for column in (0..x.len()).rev() {
            let (start, end) = (starts[column] as usize, starts[column + 1] as usize);
            let mut sum = x[column];
            for (&row, &entry) in rows[start + 1..end].iter().zip(&factor[start + 1..end]) {
                let row = &x[row as usize];
                (0..N).for_each(|k| sum[k] -= entry * row[k]);
            }
            sum.iter_mut().for_each(|value| *value /= factor[start]);
            x[column] = sum;
        }
    }
}

/// The weight of a pull, for each unit of area, that spreads over `reach`. A triangle mesh's edges weigh √3 ∫|∇y|².
pub fn pull_for(reach: f32) -> f32 {
    3.0_f32.sqrt() / (reach * reach)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::vector::Vector;

    #[test]
    fn the_solution_satisfies_its_equations() {
        let mut random = fastrand::Rng::with_seed(5);
        let positions: Vec<_> = (0..50).map(|_| Vector::from_fn(|_, _| random.f32())).collect();
        let edges: Vec<_> = (0..150).map(|_| [random.u32(..50), random.u32(..50)]).collect();
        let network = Network::between(&positions, edges.iter().copied());
        let diagonal: Vec<_> = (0..50).map(|_| 0.1 + random.f32()).collect();
        let sides: Vec<_> = (0..50).map(|_| [random.f32(), random.f32()]).collect();
        let laplacian = Laplacian::new(&network, |length| 1.0 + length).unwrap();
        let mut x = sides.clone();
        laplacian.solve(&laplacian.factorise(&diagonal).unwrap(), &mut x);
        for (node, k) in (0..50).flat_map(|node| [(node, 0), (node, 1)]) {
            let pulls =
                network.of(node).iter().map(|&(other, length)| (1.0 + length) * (x[node][k] - x[other as usize][k]));
            assert!((pulls.sum::<f32>() + diagonal[node] * x[node][k] - sides[node][k]).abs() < 1e-4);
        }
    }
}
