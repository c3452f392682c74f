//! The assignment problem by shortest augmenting paths (Jonker and Volgenant), warm-started from the last prices.
//!
//! Between equally many points of equal mass, most pivots of a simplex move nothing, and this is up to three times as fast.

use super::kernels;
use super::matrix::Matrix;
use crate::cancel::Cancel;
use crate::error::Result;

const FREE: u32 = u32::MAX;

/// The row of each column under a square, finite cost. Each row ends with a column at which cost + price is least.
pub(crate) fn assign(cost: &Matrix, prices: &mut [f32], cancel: &Cancel) -> Result<Vec<u32>> {
    let count = prices.len();
    // A column that is taken is put off by about a rounding, so that a tie ends a search.
    let delay = f32::EPSILON * kernels::largest_magnitude(cost.row(0)).max(kernels::largest_magnitude(prices));
    let (mut owners, mut taken, mut delays, mut waiting) =
        (vec![FREE; count], vec![FREE; count], vec![0.0; count], Vec::new());
    // The length of the shortest path to each column that is still open, and the row that it comes from.
    let (mut lengths, mut from, mut open, mut closed) = (vec![0.0; count], vec![0; count], prices.to_vec(), Vec::new());
    let nearest = |lengths: &[f32], delays: &[f32]| {
        kernels::find_sum_at_most(lengths, delays, kernels::least_sum(lengths, delays))
    };
    for row in 0..count as u32 {
        lengths.fill(f32::INFINITY);
        kernels::relax(&mut lengths, &mut from, cost.row(row as usize), prices, 0.0, row);
        match nearest(&lengths, &delays).filter(|&column| owners[column] == FREE) {
            Some(column) => (owners[column], taken[row as usize], delays[column]) = (row, column as u32, delay),
            None => waiting.push(row),
        }
    }
    for start in waiting {
        cancel.check()?;
        lengths.fill(f32::INFINITY);
        let (mut row, mut base) = (start, 0.0);
        let (mut column, length) = loop {
            kernels::relax(&mut lengths, &mut from, cost.row(row as usize), &open, base, row);
            let column = nearest(&lengths, &delays).expect("the cost is finite");
            let length = std::mem::replace(&mut lengths[column], f32::INFINITY);
            if owners[column] == FREE {
                break (column, length);
            }
            closed.push((column, length));
            (row, open[column]) = (owners[column], f32::INFINITY);
            base = length - (cost[(row as usize, column)] + prices[column]);
        };
        for (column, own) in closed.drain(..) {
            prices[column] += (length - own).max(0.0);
            open[column] = prices[column];
        }
        delays[column] = delay;
        while column != FREE as usize {
            owners[column] = from[column];
            column = std::mem::replace(&mut taken[from[column] as usize], column as u32) as usize;
        }
    }
    Ok(owners)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transport::NetworkSimplex;

    #[test]
    fn it_costs_what_the_simplex_does_from_any_prices_and_with_ties() {
        let (mut random, cancel) = (fastrand::Rng::with_seed(1), Cancel::default());
        for count in [1, 2, 7, 33, 150] {
            let (masses, mut prices) =
                (vec![1.0 / count as f64; count], Vec::from_iter((0..count).map(|_| random.f32())));
            for levels in [1000, 1, 3, 1000] {
                let cost = Matrix::from_fn(count, count, |_, _| f32::from(random.u16(..levels)) / f32::from(levels));
                let mut owners = assign(&cost, &mut prices, &cancel).unwrap();
                let own: f64 =
                    (0..count).map(|column| f64::from(cost[(owners[column] as usize, column)]) * masses[0]).sum();
                assert!(
                    (own - NetworkSimplex::new(&masses, &masses).solve(&cost, &cancel).unwrap().cost(&cost)).abs()
                        < 1e-6
                );
                owners.sort_unstable();
                assert!(owners.into_iter().eq(0..count as u32));
            }
        }
    }
}
