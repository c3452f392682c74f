//! Nearest neighbours among a few thousand points of sixteen coordinates.

use pulp::{Simd, WithSimd};

use super::bounds::Bounds;
use crate::geometry::vector::Vector;

/// How many coordinates a point has. The first three are a place in space.
pub const WIDTH: usize = 16;
/// How many points are passed over together when their box is too far.
const BLOCK: usize = 16;

pub type Feature = [f32; WIDTH];

/// Points, and an order of them in which neighbours in space come together.
#[derive(Clone, Copy)]
pub struct Cloud<'a> {
    pub features: &'a [Feature],
    /// From `compact_order`. A poor order makes the search slow, but not wrong.
    pub order: &'a [u32],
}

/// For each query, the number of the nearest point.
///
/// A run of queries fills the vector lanes, and meets each block of points whose box in space is near enough to matter.
pub fn nearest(queries: Cloud, points: Cloud) -> Vec<u32> {
    pulp::Arch::new().dispatch(Search { queries, points })
}

/// The points' numbers, in an order where each aligned run of a power of two is compact in space.
pub fn compact_order(points: impl Iterator<Item = Vector>) -> Vec<u32> {
    fn sort_by_halving(points: &mut [(Vector, u32)]) {
        if points.len() > 4 {
            let (bounds, half) =
                (Bounds::around(points.iter().map(|point| point.0)), points.len().next_power_of_two() / 2);
            let axis = (bounds.high - bounds.low).imax();
            points.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            points.chunks_mut(half).for_each(sort_by_halving);
        }
    }
    let mut numbered: Vec<(Vector, u32)> = points.zip(0..).collect();
    sort_by_halving(&mut numbered);
    numbered.iter().map(|point| point.1).collect()
}

struct Search<'a> {
    queries: Cloud<'a>,
    points: Cloud<'a>,
}

impl Cloud<'_> {
    fn bounds(&self, members: &[u32]) -> Bounds {
        Bounds::around(members.iter().map(|&member| Vector::from_row_slice(&self.features[member as usize][..3])))
    }
}

impl WithSimd for Search<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<u32> {
        let Self { queries, points } = self;
        // |q − p|²/2 = |q|²/2 + |p|²/2 − q·p.
        let half = |feature: &Feature| feature.iter().map(|x| x * x).sum::<f32>() / 2.0;
        let halves: Vec<f32> = points.features.iter().map(half).collect();
        let boxes: Vec<Bounds> = points.order.chunks(BLOCK).map(|block| points.bounds(block)).collect();
        let (mut found, mut gaps) = (vec![0; queries.features.len()], vec![0.0; boxes.len()]);
        for run in queries.order.chunks(S::F32_LANES) {
            let mut columns = [simd.splat_f32s(0.0); WIDTH + 1];
            let lanes: &mut [f32] = bytemuck::cast_slice_mut(&mut columns);
            for lane in 0..S::F32_LANES {
                let query = &queries.features[run[lane % run.len()] as usize];
                (0..WIDTH).for_each(|k| lanes[k * S::F32_LANES + lane] = -query[k]);
                lanes[WIDTH * S::F32_LANES + lane] = half(query);
            }
            let around = queries.bounds(run);
            gaps.iter_mut().zip(&boxes).for_each(|(gap, bounds)| *gap = bounds.gap_squared(&around) / 2.0);
            let (mut least, mut best) = (simd.splat_f32s(f32::INFINITY), simd.splat_u32s(0));
            let mut worst = f32::INFINITY;
            // The nearest boxes go first, to give a bound for the rest.
            let nearest = gaps.iter().copied().fold(f32::INFINITY, f32::min);
            for first in [true, false] {
                for (block, &gap) in points.order.chunks(BLOCK).zip(&gaps) {
                    if gap >= worst || (gap == nearest) != first {
                        continue;
                    }
                    for &index in block {
                        let point = &points.features[index as usize];
                        let (mut even, mut odd) = (simd.splat_f32s(halves[index as usize]), columns[WIDTH]);
                        for k in 0..WIDTH / 2 {
                            even = simd.mul_add_e_f32s(columns[2 * k], simd.splat_f32s(point[2 * k]), even);
                            odd = simd.mul_add_e_f32s(columns[2 * k + 1], simd.splat_f32s(point[2 * k + 1]), odd);
                        }
                        let cost = simd.add_f32s(even, odd);
                        best = simd.select_u32s(simd.less_than_f32s(cost, least), simd.splat_u32s(index), best);
                        least = simd.min_f32s(cost, least);
                    }
                    worst = simd.reduce_max_f32s(least);
                }
            }
            let best: &[u32] = bytemuck::cast_slice(std::slice::from_ref(&best));
            run.iter().zip(best).for_each(|(&query, &best)| found[query as usize] = best);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vector_search_agrees_with_plain_distances() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut cloud = |count| {
            (0..count)
                .map(|_| std::array::from_fn(|k| random.f32() * if k < 3 { 1.0 } else { 0.1 }))
                .collect::<Vec<Feature>>()
        };
        let (queries, points) = (cloud(237), cloud(501));
        let distance = |a: &Feature, b: &Feature| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f32>();
        let orders =
            [&queries, &points].map(|cloud| compact_order(cloud.iter().map(|f| Vector::new(f[0], f[1], f[2]))));
        let found =
            nearest(Cloud { features: &queries, order: &orders[0] }, Cloud { features: &points, order: &orders[1] });
        assert_eq!(found.len(), 237);
        for (query, found) in queries.iter().zip(found) {
            let least = points.iter().map(|point| distance(query, point)).fold(f32::INFINITY, f32::min);
            assert_eq!(distance(query, &points[found as usize]), least);
        }
    }
}
