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
        // A minimum over all places vectorises, and an early exit does not.
        let mut found = u32::MAX;
        for (place, (a, b)) in first.iter().zip(second).enumerate() {
            found = found.min(if a + b <= bound { place as u32 } else { u32::MAX });
        }
        (found < u32::MAX).then_some(found as usize)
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
        }
    }
}
