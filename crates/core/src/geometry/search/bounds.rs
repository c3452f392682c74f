//! Boxes along the axes.

use crate::geometry::vector::Vector;

#[derive(Clone, Copy)]
pub(in crate::geometry) struct Bounds {
    pub low: Vector,
    pub high: Vector,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        low: Vector::new(f32::INFINITY, f32::INFINITY, f32::INFINITY),
        high: Vector::new(f32::NEG_INFINITY, f32::NEG_INFINITY, f32::NEG_INFINITY),
    };

    #[inline]
    pub fn with(self, low: Vector, high: Vector) -> Self {
        let low = self.low.zip_map(&low, |a, b| if a < b { a } else { b });
        Self { low, high: self.high.zip_map(&high, |a, b| if a > b { a } else { b }) }
    }

    #[inline]
    pub fn around(points: impl Iterator<Item = Vector>) -> Self {
        points.fold(Self::EMPTY, |bounds, point| bounds.with(point, point))
    }

    /// Whether the way from `start` along `way` passes through it.
    #[inline]
    pub fn is_crossed(&self, start: Vector, way: Vector) -> bool {
        let (mut enters, mut leaves) = (0.0_f32, 1.0_f32);
        for k in 0..3 {
            let [a, b] = [self.low[k] - start[k] - 1e-7, self.high[k] - start[k] + 1e-7].map(|gap| gap / way[k]);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
        enters <= leaves
    }

    /// The squared distance between two boxes.
    #[inline(always)]
    pub fn gap_squared(&self, other: &Self) -> f32 {
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let gap = |k: usize| larger(larger(self.low[k] - other.high[k], other.low[k] - self.high[k]), 0.0);
        gap(0) * gap(0) + gap(1) * gap(1) + gap(2) * gap(2)
    }

    #[inline(always)]
    pub fn distance_squared(&self, point: Vector) -> f32 {
        self.gap_squared(&Self { low: point, high: point })
    }
}
