//! Barycentric weights.

use crate::error::{Error, Result};

/// A point of the simplex, the paper's ρ: none is negative, and they sum to one.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights(Vec<f64>);

impl Weights {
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
        Ok(Self(values.iter().map(|value| value / largest / sum).collect()))
    }

    /// Equal weights for `count` inputs.
    #[doc(hidden)]
    pub fn centre(count: usize) -> Self {
        Self(vec![1.0 / count as f64; count])
    }

    /// All the weight on one of `count` inputs.
    #[doc(hidden)]
    pub fn corner(count: usize, input: usize) -> Self {
        Self((0..count).map(|i| if i == input { 1.0 } else { 0.0 }).collect())
    }

    /// The weights, in the order of the inputs.
    pub fn as_slice(&self) -> &[f64] {
        &self.0
    }

    /// Fails unless there is one weight for each of `count` inputs.
    #[doc(hidden)]
    pub fn check_count(&self, count: usize) -> Result<()> {
        match self.0.len() {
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
    fn bad_weights_are_named() {
        assert!(Weights::new(&[0.5, -0.5]).unwrap_err().to_string().contains("weight 2 is -0.5"));
        assert!(Weights::new(&[f64::NAN, 1.0]).unwrap_err().to_string().contains("weight 1"));
        assert!(Weights::new(&[0.0, 0.0]).is_err());
        assert!(Weights::centre(3).check_count(4).unwrap_err().to_string().contains("4 weights, not 3"));
    }
}
