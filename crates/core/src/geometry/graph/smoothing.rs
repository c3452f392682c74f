//! Smoothing values along a surface, each by its own amount: the screened Poisson equation.

use super::laplacian::{Factor, Laplacian, pull_for};
use super::network::Network;
use crate::error::Result;

/// Finds, on some nodes of a network, the values x with the least Σ (xᵢ − xⱼ)² over edges plus Σ pullᵢ (xᵢ − givenᵢ)².
pub struct Smoothing {
    laplacian: Laplacian,
    factor: Factor,
    pulls: Vec<f32>,
}

/// The pull of a vertex of this area whose value is to be the mean over so far. Single precision bounds it.
pub fn pull(area: f32, reach: f32) -> f32 {
    (area * pull_for(reach.max(1e-6))).clamp(1e-4, 1e4)
}

impl Smoothing {
    /// There is a pull for each of the nodes, of which there must be one.
    pub fn new(network: &Network, nodes: &[u32], pulls: Vec<f32>) -> Result<Self> {
        let mut numbers = vec![None; network.len()];
        (0..).zip(nodes).for_each(|(number, &node)| numbers[node as usize] = Some(number));
        let among = Network::from_fn(nodes.len(), |number, links| {
            let own = network.of(nodes[number] as usize).iter();
            links.extend(own.filter_map(|&(other, length)| Some((numbers[other as usize]?, length))));
            links.sort_unstable_by_key(|link| link.0);
        });
        let laplacian = Laplacian::new(&among, |_| 1.0)?;
        Ok(Self { factor: laplacian.factorise(&pulls)?, laplacian, pulls })
    }

    /// Replaces the given values.
    pub fn apply<const N: usize>(&self, values: &mut [[f32; N]]) {
        values.iter_mut().zip(&self.pulls).for_each(|(value, pull)| *value = value.map(|x| x * pull));
        self.laplacian.solve(&self.factor, values);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vector;

    #[test]
    fn values_run_straight_between_those_that_are_held() {
        let points: Vec<Vector> = (0..7).map(|k| Vector::x() * k as f32).collect();
        let network = Network::between(&points, (0..6).map(|k| [k, k + 1]));
        let mut values = [[0.0], [9.0], [9.0], [9.0], [4.0]];
        Smoothing::new(&network, &[1, 2, 3, 4, 5], vec![1e4, 1e-4, 1e-4, 1e-4, 1e4]).unwrap().apply(&mut values);
        assert!((0_u8..).zip(values).all(|(wanted, [found])| (found - f32::from(wanted)).abs() < 0.01), "{values:?}");
    }
}
