//! Finite gauged measure spaces.

use std::sync::OnceLock;

use crate::transport::{Matrix, kernels};

/// Points with a symmetric gauge and a probability measure: the paper's (X, g, ξ).
#[derive(Clone, Debug)]
pub(crate) struct Space {
    gauge: Matrix,
    masses: Vec<f64>,
    eccentricities: OnceLock<Vec<f64>>,
}

impl Space {
    /// The gauge must be symmetric. The masses, of which one at least must be positive, are scaled to sum to one.
    pub fn new(gauge: Matrix, mut masses: Vec<f64>) -> Self {
        assert_eq!((gauge.rows(), gauge.columns()), (masses.len(), masses.len()));
        let total = compensated_sum(&masses);
        masses.iter_mut().for_each(|mass| *mass /= total);
        Self { gauge, masses, eccentricities: OnceLock::new() }
    }

    pub fn uniform(gauge: Matrix) -> Self {
        let masses = vec![1.0; gauge.rows()];
        Self::new(gauge, masses)
    }

    pub fn len(&self) -> usize {
        self.masses.len()
    }

    pub fn gauge(&self) -> &Matrix {
        &self.gauge
    }

    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    pub fn scale(&mut self, factor: f32) {
        self.gauge.scale(factor);
        self.eccentricities.take();
    }

    /// Each point's mean squared gauge to all others: ∫ g(x, ·)² dξ.
    pub fn eccentricities(&self) -> &[f64] {
        self.eccentricities.get_or_init(|| self.squares_about(0.0))
    }

    /// ∫ (g(x, ·) − centre)² dξ for each point x.
    fn squares_about(&self, centre: f32) -> Vec<f64> {
        let (masses, centres) = (self.narrow_masses(), vec![centre; self.len()]);
        let of_point = |point| kernels::weighted_squared_distance(&masses, self.gauge.row(point), &centres).into();
        (0..self.len()).map(of_point).collect()
    }

    /// Each point's mean gauge to all others: ∫ g(x, ·) dξ.
    pub fn means(&self) -> Vec<f64> {
        let masses = self.narrow_masses();
        (0..self.len()).map(|point| kernels::dot(self.gauge.row(point), &masses).into()).collect()
    }

    fn narrow_masses(&self) -> Vec<f32> {
        self.masses.iter().map(|&mass| mass as f32).collect()
    }

    fn integrate(&self, values: &[f64]) -> f64 {
        values.iter().zip(&self.masses).map(|(value, mass)| value * mass).sum()
    }

    /// The root mean square of the gauge under ξ ⊗ ξ.
    pub fn rms(&self) -> f64 {
        self.integrate(self.eccentricities()).sqrt()
    }

    /// The variance of the gauge under ξ ⊗ ξ.
    pub fn variance(&self) -> f64 {
        self.integrate(&self.squares_about(self.integrate(&self.means()) as f32))
    }

    /// How far apart the gauge holds two points: |g(a, a) + g(b, b) − 2 g(a, b)|. That is twice a distance, and the
    /// squared distance for an inner product.
    pub fn separation(&self, a: usize, b: usize) -> f32 {
        (self.gauge[(a, a)] + self.gauge[(b, b)] - 2.0 * self.gauge[(a, b)]).abs()
    }
}

/// Kahan's sum. A plain one errs by more than the smallest mass that a plan keeps.
fn compensated_sum(values: &[f64]) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for value in values {
        let next = sum + (value - lost);
        lost = (next - sum) - (value - lost);
        sum = next;
    }
    sum
}
