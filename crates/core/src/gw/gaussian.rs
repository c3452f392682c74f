//! The closed-form barycenter of Gaussians under the inner product: the paper's Theorem 5.2.

use nalgebra::DMatrix;

use crate::error::{Error, Result};
use crate::model::Weights;

/// An eigenvalue or an asymmetry below this share of the largest entry is rounding.
const ROUNDING: f64 = 1e-12;

/// A centred normal distribution, gauged by the inner product.
#[derive(Clone, Debug, PartialEq)]
pub struct Gaussian {
    /// The eigenvalues of the covariance, falling.
    variances: Vec<f64>,
    /// Their eigenvectors, as columns.
    axes: DMatrix<f64>,
}

impl Gaussian {
    /// From its covariance, by rows. Fails unless that is square, finite, symmetric and positive semi-definite.
    pub fn new(covariance: &[f64]) -> Result<Self> {
        let dimension = covariance.len().isqrt();
        let fault = |what: &str| Err(Error::Data(format!("a covariance must be {what}")));
        if dimension == 0 || dimension * dimension != covariance.len() {
            return fault("square");
        }
        if !covariance.iter().all(|value| value.is_finite()) {
            return fault("finite");
        }
        let matrix = DMatrix::from_row_slice(dimension, dimension, covariance);
        let rounding = ROUNDING * matrix.amax();
        if (&matrix - matrix.transpose()).amax() > rounding {
            return fault("symmetric");
        }
        let eigen = matrix.symmetric_eigen();
        if eigen.eigenvalues.min() < -rounding {
            return fault(&format!("positive semi-definite, but this has the eigenvalue {}", eigen.eigenvalues.min()));
        }
        let mut order: Vec<usize> = (0..dimension).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let variances = order.iter().map(|&k| eigen.eigenvalues[k]).map(|v| if v > rounding { v } else { 0.0 });
        Ok(Self { variances: variances.collect(), axes: eigen.eigenvectors.select_columns(&order) })
    }

    /// The variances along the principal axes, largest first: one for each dimension.
    pub fn variances(&self) -> &[f64] {
        &self.variances
    }

    /// The matrix, by rows, of an optimal map to `target`: it scales each principal axis onto the target's.
    ///
    /// Fails if the target spreads over more dimensions, as then no map reaches it.
    pub fn map_to(&self, target: &Self) -> Result<Vec<f64>> {
        if target.rank() > self.rank() {
            let (from, to) = (self.rank(), target.rank());
            return Err(Error::Data(format!("no map takes a Gaussian of rank {from} to one of rank {to}")));
        }
        let entry = |row: usize, column: usize| -> f64 {
            let stretch = |k: usize| (target.variances[k] / self.variances[k]).sqrt();
            (0..target.rank()).map(|k| target.axes[(row, k)] * stretch(k) * self.axes[(column, k)]).sum()
        };
        let columns = self.variances.len();
        Ok((0..target.variances.len() * columns).map(|place| entry(place / columns, place % columns)).collect())
    }

    /// How many of the variances are above zero.
    pub fn rank(&self) -> usize {
        self.variances.iter().filter(|&&variance| variance > 0.0).count()
    }

    /// The GW distance to another Gaussian: the Euclidean distance between their lists of variances.
    pub fn distance(&self, other: &Self) -> f64 {
        let dimension = self.variances.len().max(other.variances.len());
        (0..dimension).map(|k| (self.variance(k) - other.variance(k)).powi(2)).sum::<f64>().sqrt()
    }

    /// The barycenter, whose covariance is diagonal, and its loss Σ ρᵢ GW². Fails without one weight for each input.
    ///
    /// ```
    /// use barymorph::{Weights, gw::Gaussian};
    ///
    /// let inputs = [Gaussian::new(&[4.0, 0.0, 0.0, 1.0])?, Gaussian::new(&[2.0])?];
    /// let (barycenter, loss) = Gaussian::barycenter(&inputs, &Weights::new(&[1.0, 1.0])?)?;
    /// assert_eq!(barycenter.variances(), [3.0, 0.5]);
    /// assert!((loss - 1.25).abs() < 1e-12);
    /// # Ok::<(), barymorph::Error>(())
    /// ```
    pub fn barycenter(inputs: &[Self], weights: &Weights) -> Result<(Self, f64)> {
        weights.check_count(inputs.len())?;
        let weighted = || inputs.iter().zip(weights.as_slice());
        let dimension = inputs.iter().map(|input| input.variances.len()).max().unwrap_or(0);
        let variances = (0..dimension).map(|k| weighted().map(|(input, weight)| weight * input.variance(k)).sum());
        let barycenter = Self { variances: variances.collect(), axes: DMatrix::identity(dimension, dimension) };
        let loss = weighted().map(|(input, weight)| weight * input.distance(&barycenter).powi(2)).sum();
        Ok((barycenter, loss))
    }

    fn variance(&self, axis: usize) -> f64 {
        self.variances.get(axis).copied().unwrap_or(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gw::testing::GAUSSIANS;

    fn turned([major, minor]: [f64; 2], angle: f64) -> DMatrix<f64> {
        let turn = DMatrix::from_row_slice(2, 2, &[angle.cos(), -angle.sin(), angle.sin(), angle.cos()]);
        &turn * DMatrix::from_row_slice(2, 2, &[major, 0.0, 0.0, minor]) * turn.transpose()
    }

    #[test]
    fn the_authors_example_has_their_loss_and_maps_that_attain_it() {
        let covariances: Vec<_> = (0..4).map(|i| turned(GAUSSIANS[i], 0.3 + i as f64)).collect();
        let inputs: Vec<_> = covariances.iter().map(|c| Gaussian::new(c.as_slice()).unwrap()).collect();
        let (barycenter, loss) = Gaussian::barycenter(&inputs, &Weights::centre(4)).unwrap();
        assert!((loss - 3.859375).abs() < 1e-12 && (barycenter.variances()[0] - 3.125).abs() < 1e-12);
        for (input, covariance) in inputs.iter().zip(&covariances) {
            let map = DMatrix::from_row_slice(2, 2, &inputs[0].map_to(input).unwrap());
            assert!((&map * &covariances[0] * map.transpose() - covariance).amax() < 1e-12);
            // For x ~ N(0, Σ) and y = Tx, the GW functional is |Σ|² + |TΣTᵀ|² − 2|TΣ|².
            let value = covariances[0].norm_squared() + covariance.norm_squared();
            let value = value - 2.0 * (map * &covariances[0]).norm_squared();
            assert!((value - inputs[0].distance(input).powi(2)).abs() < 1e-10);
        }
        assert!(inputs[2].map_to(&inputs[0]).unwrap_err().to_string().contains("rank 1 to one of rank 2"));
    }

    #[test]
    fn what_is_no_covariance_is_named() {
        let cases: [(&[f64], &str); 4] = [
            (&[1.0, 2.0], "square"),
            (&[f64::NAN], "finite"),
            (&[1.0, 0.5, 0.0, 1.0], "symmetric"),
            (&[1.0, 2.0, 2.0, 1.0], "semi-definite"),
        ];
        for (covariance, word) in cases {
            assert!(Gaussian::new(covariance).unwrap_err().to_string().contains(word));
        }
    }
}
