//! Spreading pins over a shape: the few that lead, and the smoothing of what all are missed by.

use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::graph::laplacian::{Factor, pull_for};
use crate::shape::hierarchy::Hierarchy;
use crate::shape::patches::Level;

/// What a pin is missed by is spread about this far along the surface, in √area.
const PIN_REACH: f32 = 0.1;
/// Where pins have less weight than this, beside that at a lone pin, their step fades.
const PIN_FADING: f32 = 0.15;

/// At most so many pins, as far apart on the source as they can be.
pub(super) fn spread_out(source: &Hierarchy, pins: &[[u32; 2]], count: usize) -> Vec<[u32; 2]> {
    if pins.len() <= count {
        return pins.to_vec();
    }
    let patch = |pin: &[u32; 2]| source.coarse().patch_of_vertex[pin[0] as usize];
    let mut chosen = vec![pins[0]];
    while chosen.len() < count {
        let gap =
            |pin: &&[u32; 2]| chosen.iter().map(|other| source.distance(patch(other), patch(pin)).to_bits()).min();
        chosen.extend(pins.iter().max_by_key(gap));
    }
    chosen
}

/// The smoothing that spreads the steps of pins over a level.
pub(super) struct Spreading {
    diagonal: Vec<f32>,
    factor: Factor,
}

impl Spreading {
    pub fn new(level: &Level) -> Result<Self> {
        let diagonal: Vec<f32> = level.masses.iter().map(|mass| pull_for(PIN_REACH / 2.0) * mass).collect();
        Ok(Self { factor: level.laplacian.factorise(&diagonal)?, diagonal })
    }

    /// For each patch, the mean of the misses around it, which are given with their patches.
    pub fn steps(&self, level: &Level, misses: impl Iterator<Item = (usize, Vector)>) -> Vec<Vector> {
        let mut sums = vec![[0.0_f32; 4]; level.len()];
        for (patch, miss) in misses {
            sums[patch].iter_mut().zip(miss.push(1.0).iter()).for_each(|(sum, term)| *sum += term);
        }
        // Smoothing twice leaves no point at a pin, where the weight is then 1 / (4π√3).
        level.laplacian.solve(&self.factor, &mut sums);
        sums.iter_mut().zip(&self.diagonal).for_each(|(sum, weight)| *sum = sum.map(|x| x * weight));
        level.laplacian.solve(&self.factor, &mut sums);
        let fading = PIN_FADING / (4.0 * std::f32::consts::PI * 3.0_f32.sqrt());
        sums.iter().map(|&[x, y, z, weight]| Vector::new(x, y, z) / (weight + fading)).collect()
    }
}
