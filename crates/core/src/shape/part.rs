//! A scan of a part of a shape, and where it ends.

use super::surface::Surface;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::farthest::Sampler;

/// A shorter border is that of a hole in the scan, in √area of the whole.
const SHORTEST_CUT: f32 = 0.08;

pub(crate) struct Part {
    /// Its share of the whole's area.
    pub share: f32,
    /// For each vertex, the distance along the surface to where the scan ends.
    pub insets: Vec<f32>,
}

impl Part {
    pub fn new(surface: &Surface, share: f32, cancel: &Cancel) -> Result<Self> {
        let length = |&[a, b]: &[u32; 2]| (surface.positions[a as usize] - surface.positions[b as usize]).norm();
        let network = surface.network(cancel)?;
        let mut sampler = Sampler::new(&network);
        let mut ends: Vec<u32> = surface
            .borders()
            .into_iter()
            .filter(|border| border.iter().map(length).sum::<f32>() > SHORTEST_CUT)
            .flatten()
            .map(|edge| edge[0])
            .collect();
        // In a random order, each search soon meets those before it.
        fastrand::Rng::with_seed(0).shuffle(&mut ends);
        ends.into_iter().try_for_each(|vertex| sampler.add(vertex, cancel))?;
        Ok(Self { share, insets: sampler.distances })
    }
}
