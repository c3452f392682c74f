//! Morton's order, in which points that follow each other are near each other.

use super::bounds::Bounds;
use crate::geometry::vector::Vector;

/// The cells along the longest side of a grid.
const CELLS: f32 = 1024.0;

/// A grid of cubes over a box.
pub(in crate::geometry) struct Grid {
    origin: Vector,
    scale: f32,
}

impl Grid {
    pub fn over(bounds: Bounds) -> Self {
        Self { origin: bounds.low, scale: CELLS / (bounds.high - bounds.low).max().max(1e-30) }
    }

    /// The place of a point's cell in the order. A point outside the box has the nearest cell.
    #[inline]
    pub fn code(&self, point: Vector) -> u32 {
        let spread = |x: f32| {
            let cell = x.clamp(0.0, CELLS - 1.0) as u32;
            [(16, 0x0300_00ff), (8, 0x0300_f00f), (4, 0x030c_30c3), (2, 0x0924_9249)]
                .into_iter()
                .fold(cell, |bits, (shift, mask)| (bits | bits << shift) & mask)
        };
        let place = (point - self.origin) * self.scale;
        spread(place.x) << 2 | spread(place.y) << 1 | spread(place.z)
    }
}

/// Something's number under its code. Equal codes sort by their numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::geometry) struct Key(u64);

impl Key {
    #[inline]
    pub fn new(code: u32, number: u32) -> Self {
        Self(u64::from(code) << 32 | u64::from(number))
    }

    #[inline]
    pub fn code(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    pub fn number(self) -> u32 {
        self.0 as u32
    }
}

/// Sorts keys whose numbers rise. Many are sorted by ten bits at a time, in linear time.
pub(in crate::geometry) fn sort(keys: &mut [Key]) {
    if keys.len() < 2048 {
        return keys.sort_unstable();
    }
    let mut other = keys.to_vec();
    let (mut from, mut to) = (&mut other[..], keys);
    for shift in [0, 10, 20] {
        let digit = |key: &Key| (key.code() >> shift) as usize % 1024;
        let (mut next, mut total) = ([0; 1024], 0);
        from.iter().for_each(|key| next[digit(key)] += 1);
        next.iter_mut().for_each(|count| total += std::mem::replace(count, total));
        for key in &*from {
            to[next[digit(key)]] = *key;
            next[digit(key)] += 1;
        }
        (from, to) = (to, from);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_keys_sort_as_by_comparison() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut keys: Vec<Key> =
            (0..5000).map(|number| Key::new(random.u32(..1 << 30) & 0x2038_0c07, number)).collect();
        let mut expected = keys.clone();
        expected.sort_unstable();
        sort(&mut keys);
        assert!(keys == expected);
    }

    #[test]
    fn a_code_interleaves_the_bits_of_its_cell() {
        let grid = Grid::over(Bounds::around([Vector::zeros(), Vector::repeat(CELLS)].into_iter()));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let cell = [0; 3].map(|_| random.u32(..1024));
            let expected: u32 = (0..30).map(|bit| (cell[2 - bit % 3] >> (bit / 3) & 1) << bit).sum();
            assert_eq!(grid.code(cell.map(|k| k as f32 + 0.5).into()), expected);
        }
        assert_eq!(grid.code(Vector::repeat(1e9)), (1 << 30) - 1);
    }
}
