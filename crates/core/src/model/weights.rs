//! Barycentric weights.

use std::sync::Arc;

use super::zones::{Dab, Spread};
use crate::error::{Error, Result};

/// Where the weights are other than those of the whole. A later one lies over the earlier ones.
#[derive(Clone, Debug, PartialEq)]
pub enum Zone {
    Region(String, Weights),
    Painted(Arc<[Dab]>),
    /// For each vertex of an input, a weight for each input.
    Vertices(usize, Arc<[f32]>),
    /// All that a spread has reached at this share of its way.
    Reached(Spread, f32),
}

/// A point of the simplex, the paper's ρ: none is negative, and they sum to one.
///
/// For the shapes of meshes, [regions](Self::with_region) may have weights of their own.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    values: Vec<f64>,
    /// The step from there to past a corner; or empty.
    excess: Vec<f64>,
    zones: Vec<Zone>,
}

impl Weights {
    /// How far a weight can be below 0, or above 1.
    #[doc(hidden)]
    pub const REACH: f64 = 0.5;

    fn of(values: impl Iterator<Item = f64>) -> Self {
        Self { values: values.collect(), excess: Vec::new(), zones: Vec::new() }
    }

    /// Scales the values to sum to one. Fails if one is negative or not finite, or if all are zero.
    pub fn new(values: &[f64]) -> Result<Self> {
        if let Some(index) = values.iter().position(|value| !value.is_finite() || *value < 0.0) {
            let (number, value) = (index + 1, values[index]);
            return Err(Error::Usage(format!(
                "weight {number} is {value}, but weights must be finite and not negative"
            )));
        }
        // Dividing by the largest first keeps the sum finite.
        let largest = values.iter().copied().fold(0.0, f64::max);
        if largest == 0.0 {
            return Err(Error::Usage("at least one weight must be above zero".into()));
        }
        let sum: f64 = values.iter().map(|value| value / largest).sum();
        Ok(Self::of(values.iter().map(|value| value / largest / sum)))
    }

    /// For a caricature: as [`new`](Self::new), but once they sum to one they may lie from −0.5 to 1.5.
    ///
    /// Only the shape goes past a corner. All else takes the weights that are above zero.
    pub fn exaggerated(values: &[f64]) -> Result<Self> {
        let within = Self::new(&Vec::from_iter(values.iter().map(|&x| if x.is_finite() { x.max(0.0) } else { x })))?;
        if values.iter().all(|&value| value >= 0.0) {
            return Ok(within);
        }
        let sum: f64 = values.iter().sum();
        if !(sum > 0.0 && values.iter().all(|value| (value / sum - 0.5).abs() <= 0.5 + Self::REACH + 1e-9)) {
            return Err(Error::Usage("scaled to sum to one, exaggerated weights must lie from -0.5 to 1.5".into()));
        }
        let excess = values.iter().zip(&within.values).map(|(value, within)| value / sum - within).collect();
        Ok(Self { excess, ..within })
    }

    /// The same, with other weights in a region, which lies over the earlier ones.
    ///
    /// A name is that of a region of the match, such as `head`, `left hand` or `nose`. Or it is that of an input's
    /// object, material or bone, after `2:` if only the second input's is meant. It is looked up when a shape is made.
    pub fn with_region(self, name: &str, own: Self) -> Result<Self> {
        own.check_count(self.values.len()).map_err(|fault| Error::Usage(format!("the region `{name}`: {fault}")))?;
        Ok(self.with(Zone::Region(name.into(), own.whole())))
    }

    /// From a row of weights for each vertex of an input, in its file's order. Each row is scaled to sum to one.
    pub fn of_vertices<'a>(input: usize, rows: impl IntoIterator<Item = &'a [f64]>) -> Result<Self> {
        let mut rows = rows.into_iter().peekable();
        let (count, mut all) = (rows.peek().map_or(0, |row| row.len()), Vec::new());
        for (vertex, row) in rows.enumerate() {
            let own = Self::new(row).and_then(|own| own.check_count(count).map(|()| own));
            all.extend(own.map_err(|fault| Error::Usage(format!("vertex {vertex}: {fault}")))?.values);
        }
        // The whole has the row that is nearest to the median, so that most of the shape stays where it is.
        let median = |k: usize| {
            let mut column: Vec<f64> = all.iter().skip(k).step_by(count).copied().collect();
            *column.select_nth_unstable_by(all.len() / count / 2, f64::total_cmp).1
        };
        let middle: Vec<f64> = (0..count).map(median).collect();
        let gap = |row: &&[f64]| row.iter().zip(&middle).map(|(a, b)| (a - b).abs()).sum::<f64>().to_bits();
        let usual = all.chunks(count.max(1)).min_by_key(gap).ok_or(Error::Usage("there are no weights".into()))?;
        Ok(Self::of(usual.iter().copied()).with(Zone::Vertices(input, all.iter().map(|&x| x as f32).collect())))
    }

    #[doc(hidden)]
    pub fn with(mut self, zone: Zone) -> Self {
        self.zones.push(zone);
        self
    }

    #[doc(hidden)]
    pub fn zones(&self) -> &[Zone] {
        &self.zones
    }

    /// Without its zones.
    #[doc(hidden)]
    pub fn whole(&self) -> Self {
        Self { values: self.values.clone(), excess: self.excess.clone(), zones: Vec::new() }
    }

    /// For each input, how far the shape goes on from [`as_slice`](Self::as_slice); or nothing.
    #[doc(hidden)]
    pub fn excess(&self) -> &[f64] {
        &self.excess
    }

    /// Those of the whole as they were given, past a corner too.
    #[doc(hidden)]
    pub fn values(&self) -> Vec<f64> {
        self.values.iter().zip(self.excess.iter().chain([0.0].iter().cycle())).map(|(a, b)| a + b).collect()
    }

    /// Whether its shape is a barycenter.
    #[doc(hidden)]
    pub fn is_plain(&self) -> bool {
        self.excess.is_empty() && self.zones.is_empty()
    }

    /// Equal weights for `count` inputs.
    #[doc(hidden)]
    pub fn centre(count: usize) -> Self {
        Self::of((0..count).map(|_| 1.0 / count as f64))
    }

    /// All the weight on one of `count` inputs.
    #[doc(hidden)]
    pub fn corner(count: usize, input: usize) -> Self {
        Self::of((0..count).map(|i| f64::from(i == input)))
    }

    /// The weights of the whole, in the order of the inputs.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// Fails unless there is one weight for each of `count` inputs.
    #[doc(hidden)]
    pub fn check_count(&self, count: usize) -> Result<()> {
        match self.values.len() {
            given if given == count => Ok(()),
            given => Err(Error::Usage(format!("{count} inputs need {count} weights, not {given}"))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_are_scaled_to_sum_to_one() {
        assert_eq!(Weights::new(&[1.0, 3.0]).unwrap().as_slice(), [0.25, 0.75]);
        assert_eq!(Weights::new(&[f64::MAX, f64::MAX]).unwrap().as_slice(), [0.5, 0.5]);
    }

    #[test]
    fn exaggerated_weights_go_a_little_past_a_corner_and_no_farther() {
        let past = Weights::exaggerated(&[2.5, -0.5]).unwrap();
        assert_eq!((past.as_slice(), past.excess()), (&[1.0, 0.0][..], &[0.25, -0.25][..]));
        assert!(Weights::exaggerated(&[1.0, 3.0]).unwrap().is_plain());
        for bad in [[1.6, -0.6], [1.0, -1.0], [1.0, -3.0], [1.0, f64::NAN], [1.0, f64::NEG_INFINITY]] {
            assert!(Weights::exaggerated(&bad).is_err(), "{bad:?}");
        }
    }

    #[test]
    fn bad_weights_are_named() {
        assert!(Weights::new(&[0.5, -0.5]).unwrap_err().to_string().contains("weight 2 is -0.5"));
        assert!(Weights::new(&[f64::NAN, 1.0]).unwrap_err().to_string().contains("weight 1"));
        assert!(Weights::new(&[0.0, 0.0]).is_err());
        assert!(Weights::centre(3).check_count(4).unwrap_err().to_string().contains("4 weights, not 3"));
    }
}
