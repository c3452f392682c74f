//! The nearest of a set of points.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::Vector;

/// A k-d tree laid out in a slice: the middle entry splits the rest, along x, y and z in turn.
pub struct KdTree(Vec<([f64; 3], u32)>);

impl KdTree {
    /// Takes n log n time.
    pub fn new(points: &[[f64; 3]], cancel: &Cancel) -> Result<Self> {
        fn split(entries: &mut [([f64; 3], u32)], axis: usize, cancel: &Cancel) -> Result<()> {
            cancel.check()?;
            if entries.len() > 1 {
                let middle = entries.len() / 2;
                let (low, _, high) = entries.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
                split(low, (axis + 1) % 3, cancel)?;
                split(high, (axis + 1) % 3, cancel)?;
            }
            Ok(())
        }
        let mut entries: Vec<_> = points.iter().copied().zip(0..).collect();
        split(&mut entries, 0, cancel)?;
        Ok(Self(entries))
    }

    /// For few points in single precision.
    pub fn of(points: impl Iterator<Item = Vector>) -> Result<Self> {
        Self::new(&points.map(|point| point.cast().into()).collect::<Vec<_>>(), &Cancel::default())
    }

    pub fn nearest(&self, query: [f64; 3]) -> u32 {
        self.nearest_within(query, f64::INFINITY).unwrap_or(0)
    }

    pub fn nearest_within(&self, query: [f64; 3], reach: f64) -> Option<u32> {
        self.nearest_where(query, reach, |_| true)
    }

    /// The nearest within reach that passes. Each is asked at most once.
    pub fn nearest_where(&self, query: [f64; 3], reach: f64, mut passes: impl FnMut(u32) -> bool) -> Option<u32> {
        let mut best = (reach * reach, u32::MAX);
        search(&self.0, 0, (query, &mut passes), [0.0; 3], &mut best);
        Some(best.1).filter(|&index| index != u32::MAX)
    }

    /// Visits all within reach.
    pub fn each_within(&self, query: [f64; 3], reach: f64, mut visit: impl FnMut(u32)) {
        self.nearest_where(query, reach, |index| {
            visit(index);
            false
        });
    }
}

/// `gaps` holds the query's distance from the entries' box along each axis.
fn search(
    entries: &[([f64; 3], u32)],
    axis: usize,
    (query, passes): ([f64; 3], &mut impl FnMut(u32) -> bool),
    mut gaps: [f64; 3],
    best: &mut (f64, u32),
) {
    let square = |offset: [f64; 3]| offset.iter().map(|x| x * x).sum::<f64>();
    let (low, rest) = entries.split_at(entries.len() / 2);
    let Some((&(point, index), high)) = rest.split_first().filter(|_| square(gaps) < best.0) else { return };
    let offset = [0, 1, 2].map(|axis| query[axis] - point[axis]);
    if square(offset) < best.0 && passes(index) {
        *best = (square(offset), index);
    }
    let (near, far) = if offset[axis] < 0.0 { (low, high) } else { (high, low) };
    search(near, (axis + 1) % 3, (query, passes), gaps, best);
    gaps[axis] = offset[axis];
    search(far, (axis + 1) % 3, (query, passes), gaps, best);
}
