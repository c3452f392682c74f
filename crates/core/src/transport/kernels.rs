//! The innermost loops, compiled for several vector instruction sets and chosen at run time.

use pulp::{Arch, Simd, WithSimd};

/// Defines a function whose body is compiled once for each instruction set, which it sees as `$simd: S`.
macro_rules! kernel {
    ($(#[$doc:meta])* fn $name:ident<$life:lifetime>($simd:ident, $($argument:ident: $kind:ty),*) -> $output:ty $body:block) => {
        $(#[$doc])*
        pub(crate) fn $name<$life>($($argument: $kind),*) -> $output {
            struct Call<$life> { $($argument: $kind),* }
            impl<$life> WithSimd for Call<$life> {
                type Output = $output;
                #[inline(always)]
                fn with_simd<S: Simd>(self, $simd: S) -> $output {
                    let Self { $($argument),* } = self;
                    $body
                }
            }
            Arch::new().dispatch(Call { $($argument),* })
        }
    };
}

kernel! {
    /// sum += factor · values.
    fn add_scaled<'a>(_simd, sum: &'a mut [f32], factor: f32, values: &'a [f32]) -> () {
        for (sum, value) in sum.iter_mut().zip(values) {
            *sum += factor * value;
        }
    }
}

kernel! {
    /// sum += factor · values².
    fn add_scaled_squares<'a>(_simd, sum: &'a mut [f32], factor: f32, values: &'a [f32]) -> () {
        for (sum, value) in sum.iter_mut().zip(values) {
            *sum += factor * value * value;
        }
    }
}

kernel! {
    /// sum += (factor · values − wanted)².
    fn add_squared_gaps<'a>(_simd, sum: &'a mut [f32], factor: f32, values: &'a [f32], wanted: f32) -> () {
        for (sum, value) in sum.iter_mut().zip(values) {
            *sum += (factor * value - wanted) * (factor * value - wanted);
        }
    }
}

kernel! {
    /// Σ weights · (first − second)².
    fn weighted_squared_distance<'a>(simd, weights: &'a [f32], first: &'a [f32], second: &'a [f32]) -> f32 {
        let ((weights, weights_tail), (first, first_tail)) = (S::as_simd_f32s(weights), S::as_simd_f32s(first));
        let (second, second_tail) = S::as_simd_f32s(second);
        let gap = simd.sub_f32s(simd.partial_load_f32s(first_tail), simd.partial_load_f32s(second_tail));
        let mut sum = simd.mul_f32s(simd.mul_f32s(gap, gap), simd.partial_load_f32s(weights_tail));
        for ((&weight, &first), &second) in weights.iter().zip(first).zip(second) {
            let gap = simd.sub_f32s(first, second);
            sum = simd.add_f32s(simd.mul_f32s(simd.mul_f32s(gap, gap), weight), sum);
        }
        simd.reduce_sum_f32s(sum)
    }
}

kernel! {
    /// Rounds to single precision, and returns the largest magnitude.
    fn narrow<'a>(_simd, narrow: &'a mut [f32], wide: &'a [f64]) -> f32 {
        // Magnitudes order as their bits do, and a maximum of integers vectorises.
        let mut largest = 0;
        for (narrow, &wide) in narrow.iter_mut().zip(wide) {
            *narrow = wide as f32;
            largest = largest.max(narrow.abs().to_bits());
        }
        f32::from_bits(largest)
    }
}

kernel! {
    /// The least of first + second.
    fn least_sum<'a>(simd, first: &'a [f32], second: &'a [f32]) -> f32 {
        let lanes = size_of::<S::f32s>() / size_of::<f32>();
        let Some(last) = first.len().checked_sub(lanes) else {
            return first.iter().zip(second).map(|(a, b)| a + b).fold(f32::INFINITY, f32::min);
        };
        // The last vector overlaps the one before it, which a minimum does not mind.
        let mut even = simd.add_f32s(S::as_simd_f32s(&first[last..]).0[0], S::as_simd_f32s(&second[last..]).0[0]);
        let mut odd = even;
        let (first, second) = (S::as_simd_f32s(first).0, S::as_simd_f32s(second).0);
        for (a, b) in first.chunks_exact(2).zip(second.chunks_exact(2)) {
            even = simd.min_f32s(even, simd.add_f32s(a[0], b[0]));
            odd = simd.min_f32s(odd, simd.add_f32s(a[1], b[1]));
        }
        let end = first.len() - 1;
        odd = simd.min_f32s(odd, simd.add_f32s(first[end], second[end]));
        simd.reduce_min_f32s(simd.min_f32s(even, odd))
    }
}

kernel! {
    /// The first place where first + second is at most `bound`.
    fn find_sum_at_most<'a>(_simd, first: &'a [f32], second: &'a [f32], bound: f32) -> Option<usize> {
        // A minimum over a block of places vectorises, and an exit at each place does not.
        const BLOCK: usize = 256;
        for (block, (first, second)) in first.chunks(BLOCK).zip(second.chunks(BLOCK)).enumerate() {
            let mut found = u32::MAX;
            for (place, (a, b)) in first.iter().zip(second).enumerate() {
                found = found.min(if a + b <= bound { place as u32 } else { u32::MAX });
            }
            if found < u32::MAX {
                return Some(block * BLOCK + found as usize);
            }
        }
        None
    }
}

kernel! {
    /// Wherever all + (first + second) is below the length, it becomes that, and `from` becomes `row`.
    fn relax<'a>(simd, lengths: &'a mut [f32], from: &'a mut [u32], first: &'a [f32], second: &'a [f32], all: f32, row: u32) -> () {
        let ((lengths, lengths_tail), (from, from_tail)) = (S::as_mut_simd_f32s(lengths), S::as_mut_simd_u32s(from));
        let ((first, first_tail), (second, second_tail)) = (S::as_simd_f32s(first), S::as_simd_f32s(second));
        let (alls, rows) = (simd.splat_f32s(all), simd.splat_u32s(row));
        for (((length, from), &a), &b) in lengths.iter_mut().zip(from).zip(first).zip(second) {
            let sum = simd.add_f32s(alls, simd.add_f32s(a, b));
            *from = simd.select_u32s(simd.less_than_f32s(sum, *length), rows, *from);
            *length = simd.min_f32s(sum, *length);
        }
        for (((length, from), a), b) in lengths_tail.iter_mut().zip(from_tail).zip(first_tail).zip(second_tail) {
            if all + (a + b) < *length {
                (*length, *from) = (all + (a + b), row);
            }
        }
    }
}

/// How many interleaved parts [`least_sums_by_lane`] splits a row into.
pub(crate) const LANES: usize = 32;

kernel! {
    /// For each remainder modulo [`LANES`], the least of first + second among the places that leave it, and its place.
    /// There must be at least that many places.
    fn least_sums_by_lane<'a>(simd, first: &'a [f32], second: &'a [f32]) -> [(f32, u32); LANES] {
        let (mut least, mut starts) = ([f32::INFINITY; LANES], [0_u32; LANES]);
        let ((first, first_tail), (second, second_tail)) = (first.as_chunks::<LANES>(), second.as_chunks::<LANES>());
        for (chunk, (a, b)) in first.iter().zip(second).enumerate() {
            let start = simd.splat_u32s((chunk * LANES) as u32);
            let (least, starts) = (S::as_mut_simd_f32s(&mut least).0, S::as_mut_simd_u32s(&mut starts).0);
            for vector in 0..least.len() {
                let sum = simd.add_f32s(S::as_simd_f32s(a).0[vector], S::as_simd_f32s(b).0[vector]);
                starts[vector] = simd.select_u32s(simd.less_than_f32s(sum, least[vector]), start, starts[vector]);
                least[vector] = simd.min_f32s(sum, least[vector]);
            }
        }
        let mut best: [_; LANES] = std::array::from_fn(|lane| (least[lane], starts[lane] + lane as u32));
        for (lane, (a, b)) in first_tail.iter().zip(second_tail).enumerate() {
            if a + b < best[lane].0 {
                best[lane] = (a + b, (first.len() * LANES + lane) as u32);
            }
        }
        best
    }
}

/// Folds `term(a, b)` over two slices, in interleaved parts so that the loop vectorises.
#[inline(always)]
fn fold(
    first: &[f32],
    second: &[f32],
    start: f32,
    term: impl Fn(f32, f32) -> f32,
    join: impl Fn(f32, f32) -> f32,
) -> f32 {
    let ((first, first_tail), (second, second_tail)) = (first.as_chunks::<LANES>(), second.as_chunks::<LANES>());
    let mut parts = [start; LANES];
    for (a, b) in first.iter().zip(second) {
        for lane in 0..LANES {
            parts[lane] = join(parts[lane], term(a[lane], b[lane]));
        }
    }
    let tail = first_tail.iter().zip(second_tail).map(|(&a, &b)| term(a, b));
    parts.into_iter().chain(tail).fold(start, join)
}

kernel! {
    /// Σ first · second.
    fn dot<'a>(_simd, first: &'a [f32], second: &'a [f32]) -> f32 {
        fold(first, second, 0.0, |a, b| a * b, |a, b| a + b)
    }
}

kernel! {
    /// Σ |first − second|.
    fn absolute_distance<'a>(_simd, first: &'a [f32], second: &'a [f32]) -> f32 {
        fold(first, second, 0.0, |a, b| (a - b).abs(), |a, b| a + b)
    }
}

kernel! {
    /// The largest value.
    fn largest<'a>(_simd, values: &'a [f32]) -> f32 {
        fold(values, values, f32::NEG_INFINITY, |a, _| a, |a, b| if b > a { b } else { a })
    }
}

kernel! {
    /// values += all + each.
    fn shift<'a>(_simd, values: &'a mut [f32], all: f32, each: &'a [f32]) -> () {
        for (value, each) in values.iter_mut().zip(each) {
            *value += all + each;
        }
    }
}

kernel! {
    /// The largest magnitude.
    fn largest_magnitude<'a>(_simd, values: &'a [f32]) -> f32 {
        fold(values, values, 0.0, |a, _| a.abs(), |a, b| if b > a { b } else { a })
    }
}

kernel! {
    /// Takes values a share of the way to goals + all + each.
    fn blend<'a>(_simd, values: &'a mut [f32], share: f32, goals: &'a [f32], all: f32, each: &'a [f32]) -> () {
        for ((value, goal), each) in values.iter_mut().zip(goals).zip(each) {
            *value = (1.0 - share) * *value + share * (goal + (all + each));
        }
    }
}

kernel! {
    /// values = top − (first + second).
    fn lowered<'a>(_simd, values: &'a mut [f32], top: f32, first: &'a [f32], second: &'a [f32]) -> () {
        for ((value, first), second) in values.iter_mut().zip(first).zip(second) {
            *value = top - (first + second);
        }
    }
}

kernel! {
    /// values ·= all · each.
    fn multiply<'a>(_simd, values: &'a mut [f32], all: f32, each: &'a [f32]) -> () {
        for (value, each) in values.iter_mut().zip(each) {
            *value *= all * each;
        }
    }
}

kernel! {
    /// bounds = min(bounds, −values).
    fn lower_to_negated<'a>(_simd, bounds: &'a mut [f32], values: &'a [f32]) -> () {
        for (bound, value) in bounds.iter_mut().zip(values) {
            *bound = if -value < *bound { -value } else { *bound };
        }
    }
}

kernel! {
    /// powers = exp(exponents) for exponents of at most zero. Below −60 it gives zero, which keeps later products
    /// clear of the slow subnormal numbers.
    fn exponentiate<'a>(_simd, powers: &'a mut [f32], exponents: &'a [f32]) -> () {
        // Adding 1.5 · 2²³ rounds to a whole number k, left in the low bits. Then eˣ = 2ᵏ eʳ with |r| ≤ ln 2 / 2.
        const ROUNDER: f32 = 12_582_912.0;
        for (power, &exponent) in powers.iter_mut().zip(exponents) {
            let rounded = exponent * std::f32::consts::LOG2_E + ROUNDER;
            let r = exponent - (rounded - ROUNDER) * std::f32::consts::LN_2;
            let tail = 1.0 / 6.0 + r * (1.0 / 24.0 + r * (1.0 / 120.0 + r * (1.0 / 720.0)));
            let series = 1.0 + r * (1.0 + r * (0.5 + r * tail));
            let scale = f32::from_bits(rounded.to_bits().wrapping_add(127) << 23);
            *power = if exponent < -60.0 { 0.0 } else { series * scale };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kernels_agree_with_plain_loops_at_every_length() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 1..100 {
            let [a, b, c] = [(); 3].map(|()| (0..length).map(|_| random.f32()).collect::<Vec<_>>());
            let place = (0..length).min_by(|&i, &j| (a[i] + b[i]).total_cmp(&(a[j] + b[j]))).unwrap();
            assert_eq!(least_sum(&a, &b), a[place] + b[place]);
            assert_eq!(find_sum_at_most(&a, &b, a[place] + b[place]), Some(place));
            assert_eq!(find_sum_at_most(&a, &b, -1.0), None);
            let distance: f32 = (0..length).map(|i| c[i] * (a[i] - b[i]).powi(2)).sum();
            assert!((weighted_squared_distance(&c, &a, &b) - distance).abs() < 1e-5);
            assert!((dot(&a, &b) - (0..length).map(|i| a[i] * b[i]).sum::<f32>()).abs() < 1e-4);
            assert_eq!(largest(&a), a.iter().copied().fold(0.0, f32::max));
            assert!(length < LANES || least_sums_by_lane(&a, &b)[place % LANES] == (a[place] + b[place], place as u32));
            let (exponents, mut powers) = (a.iter().map(|a| -59.0 * a).collect::<Vec<_>>(), c);
            exponentiate(&mut powers, &exponents);
            assert!(powers.iter().zip(exponents).all(|(power, exponent)| (power / exponent.exp() - 1.0).abs() < 5e-6));
        }
    }
}
