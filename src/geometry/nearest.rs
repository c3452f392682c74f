//! Nearest neighbours among a few thousand points of sixteen coordinates.

use pulp::{Simd, WithSimd};

/// How many coordinates a point has.
pub(crate) const WIDTH: usize = 16;

pub(crate) type Feature = [f32; WIDTH];

/// For each query, the number of the nearest point; the first where several tie.
///
/// It tries every pair, with a query in each vector lane, which at these sizes and dimensions beats a tree.
pub(crate) fn nearest(queries: &[Feature], points: &[Feature]) -> Vec<u32> {
    pulp::Arch::new().dispatch(Search { queries, points })
}

struct Search<'a> {
    queries: &'a [Feature],
    points: &'a [Feature],
}

impl WithSimd for Search<'_> {
    type Output = Vec<u32>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<u32> {
        // |q − p|² is least where |p|²/2 − q·p is.
        let halves: Vec<f32> = self.points.iter().map(|p| p.iter().map(|x| x * x).sum::<f32>() / 2.0).collect();
        let mut found = Vec::with_capacity(self.queries.len());
        for queries in self.queries.chunks(S::F32_LANES) {
            let mut columns = [simd.splat_f32s(0.0); WIDTH];
            let lanes: &mut [f32] = bytemuck::cast_slice_mut(&mut columns);
            for (lane, query) in queries.iter().enumerate() {
                (0..WIDTH).for_each(|k| lanes[k * S::F32_LANES + lane] = -query[k]);
            }
            let (mut least, mut best) = (simd.splat_f32s(f32::INFINITY), simd.splat_u32s(0));
            for (index, (point, &half)) in self.points.iter().zip(&halves).enumerate() {
                let (mut even, mut odd) = (simd.splat_f32s(half), simd.splat_f32s(0.0));
                for k in 0..WIDTH / 2 {
                    even = simd.mul_add_e_f32s(columns[2 * k], simd.splat_f32s(point[2 * k]), even);
                    odd = simd.mul_add_e_f32s(columns[2 * k + 1], simd.splat_f32s(point[2 * k + 1]), odd);
                }
                let cost = simd.add_f32s(even, odd);
                best = simd.select_u32s(simd.less_than_f32s(cost, least), simd.splat_u32s(index as u32), best);
                least = simd.min_f32s(cost, least);
            }
            found.extend_from_slice(&bytemuck::cast_slice(std::slice::from_ref(&best))[..queries.len()]);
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
        let mut cloud = |count| (0..count).map(|_| std::array::from_fn(|_| random.f32())).collect::<Vec<Feature>>();
        let (queries, points) = (cloud(37), cloud(101));
        let distance = |a: &Feature, b: &Feature| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f32>();
        let found = nearest(&queries, &points);
        assert_eq!(found.len(), 37);
        for (query, found) in queries.iter().zip(found) {
            let least = points.iter().map(|point| distance(query, point)).fold(f32::INFINITY, f32::min);
            assert_eq!(distance(query, &points[found as usize]), least);
        }
    }
}
