//! The plan between two inputs, summed over patches so that it can be drawn.

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::viewer::render::detail::squared_distance;
use crate::viewer::render::portrait::{Portrait, Portraits};
use crate::viewer::shared::Same;

/// The patches of each input. Many more, and neither the lines nor the squares of the heat map could be told apart.
const PATCHES: usize = 56;

/// The mass that moves between a patch of each input, and a pair of matched vertices that stands for it.
#[derive(Clone, Copy, Default)]
pub struct Block {
    pub mass: f64,
    pub vertices: [u32; 2],
}

pub struct PatchPlan {
    pub portraits: Same<Portraits>,
    pub inputs: [usize; 2],
    /// The vertex at the centre of each row's patch, and of each column's.
    pub centres: [Vec<u32>; 2],
    /// `blocks[row][column]`.
    pub blocks: Vec<Vec<Block>>,
    pub heaviest: f64,
}

impl PatchPlan {
    pub fn new((portraits, inputs): (Same<Portraits>, [usize; 2]), _: &Cancel) -> Result<Self> {
        let painted = portraits.painted.as_ref().ok_or(Error::Cancelled)?;
        let support = &painted.scene.session.solution.support;
        let vertices = inputs.map(|input| &support.vertices[input]);
        let places = |portrait: &Portrait, vertices: &[u32]| -> Vec<[f32; 3]> {
            vertices.iter().map(|&vertex| portrait.spots[vertex as usize].position).collect()
        };
        let places = [0, 1].map(|side| places(&portraits.each[inputs[side]], vertices[side]));
        let (centres, blocks) = sum_over_patches(&support.masses, [&places[0], &places[1]]);
        let block = |&(mass, tuple): &(f64, usize)| Block { mass, vertices: vertices.map(|side| side[tuple]) };
        let blocks: Vec<Vec<Block>> = blocks.iter().map(|row| row.iter().map(block).collect()).collect();
        let heaviest = blocks.iter().flatten().map(|block| block.mass).fold(0.0, f64::max);
        let centres = [0, 1].map(|side| centres[side].iter().map(|&tuple| vertices[side][tuple]).collect());
        Ok(Self { portraits: portraits.clone(), inputs, centres, blocks, heaviest })
    }
}

/// For each row and column, the summed mass and the tuple nearest to both centres.
type Sums = Vec<Vec<(f64, usize)>>;

/// Splits each side into patches on its own, and gives the tuples at their centres and the sums.
///
/// Rows follow a walk from each patch to the nearest one left, and each column stands by the row that sends it most.
/// So a plan that keeps neighbours together hugs the diagonal, and one that tears a part apart does not.
fn sum_over_patches(masses: &[f64], places: [&[[f32; 3]]; 2]) -> ([Vec<usize>; 2], Sums) {
    let [(row_centres, row_of), (column_centres, column_of)] = places.map(patches);
    let mut sums = vec![vec![(0.0, 0); column_centres.len()]; row_centres.len()];
    let remoteness = |tuple: usize| row_of[tuple].1 + column_of[tuple].1;
    for (tuple, &mass) in masses.iter().enumerate() {
        let sum = &mut sums[row_of[tuple].0][column_of[tuple].0];
        *sum = (sum.0 + mass, if sum.0 == 0.0 || remoteness(tuple) < remoteness(sum.1) { tuple } else { sum.1 });
    }
    let mut rows: Vec<usize> = (0..row_centres.len()).collect();
    for done in 1..rows.len() {
        let place = |index: usize| &places[0][row_centres[rows[index]]];
        let nearest = (done..rows.len()).min_by_key(|&index| squared_distance(place(done - 1), place(index)).to_bits());
        rows.swap(done, nearest.unwrap_or(done));
    }
    let mut columns: Vec<usize> = (0..column_centres.len()).collect();
    columns.sort_by_key(|&column| (0..rows.len()).max_by_key(|&rank| sums[rows[rank]][column].0.to_bits()));
    let sums = rows.iter().map(|&row| columns.iter().map(|&column| sums[row][column]).collect()).collect();
    ([rows.iter().map(|&row| row_centres[row]).collect(), columns.iter().map(|&c| column_centres[c]).collect()], sums)
}

/// Farthest-point sampling from the highest point: the centres, and each point's patch and squared distance to it.
fn patches(places: &[[f32; 3]]) -> (Vec<usize>, Vec<(usize, f32)>) {
    let (mut centres, mut nearest) = (Vec::new(), vec![(0, f32::INFINITY); places.len()]);
    let mut next = (0..places.len()).max_by(|&a, &b| places[a][1].total_cmp(&places[b][1]));
    while let Some(centre) = next.filter(|&point| centres.len() < PATCHES && nearest[point].1 > 0.0) {
        for (place, nearest) in places.iter().zip(&mut nearest) {
            let distance = squared_distance(place, &places[centre]);
            if distance < nearest.1 {
                *nearest = (centres.len(), distance);
            }
        }
        centres.push(centre);
        next = (0..places.len()).max_by_key(|&point| nearest[point].1.to_bits());
    }
    (centres, nearest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plan_between_copies_is_diagonal_and_a_shuffled_one_is_not() {
        let mut random = fastrand::Rng::with_seed(3);
        let places: Vec<[f32; 3]> = (0..2000).map(|_| [random.f32(), random.f32(), 0.0]).collect();
        let diagonal_mass = |other: &[[f32; 3]]| {
            let (_, sums) = sum_over_patches(&[1.0 / 2000.0; 2000], [&places, other]);
            assert!((sums.iter().flatten().map(|sum| sum.0).sum::<f64>() - 1.0).abs() < 1e-12);
            (0..PATCHES).map(|index| sums[index][index].0).sum::<f64>()
        };
        let mut other: Vec<[f32; 3]> = places.iter().map(|&[x, y, _]| [0.0, 2.0 * y, 2.0 * x]).collect();
        assert!(diagonal_mass(&other) > 0.999);
        random.shuffle(&mut other);
        assert!(diagonal_mass(&other) < 0.1);
    }
}
