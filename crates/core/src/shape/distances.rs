//! Geodesic distances between patches, and what is read off them.

use super::patches::Level;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::geodesics;
use crate::geometry::{Network, Vector};
use crate::gw::Space;
use crate::transport::Matrix;

/// The distance from each coarse patch to each medium one.
pub(crate) struct DistanceTable {
    columns: usize,
    values: Vec<f32>,
}

impl DistanceTable {
    pub fn new(coarse: &Level, medium: &Level, cancel: &Cancel) -> Result<Self> {
        let sources: Vec<u32> = (0..coarse.len() as u32).collect();
        Ok(Self { columns: medium.len(), values: geodesics::distances(&with_shortcuts(medium), &sources, cancel)? })
    }

    /// The distances from a coarse patch to every medium patch, and so first to every coarse one.
    #[inline]
    pub fn row(&self, patch: u32) -> &[f32] {
        &self.values[patch as usize * self.columns..][..self.columns]
    }
}

/// The smallest radius that a girth is measured at, in √area.
const GIRTH_RADIUS: f32 = 0.11;

/// The level's edges, and one from each patch to its neighbours' neighbours. Paths along the edges alone zigzag,
/// and come out up to 15% too long.
fn with_shortcuts(level: &Level) -> Network {
    let network = &level.network;
    let two_steps = |node: u32| {
        let onward = network.of(node as usize).iter().flat_map(|link| network.of(link.0 as usize).iter().take(12));
        onward.filter(move |link| link.0 > node).map(move |link| [node, link.0])
    };
    let edges: Vec<_> = (0..level.len() as u32).flat_map(two_steps).chain(network.edges()).collect();
    Network::between(&level.centres, edges.iter().copied())
}

/// The logarithm of the area within three radii of each medium patch, over what a plane would have. It is low at the
/// tip of a thin limb and high where limbs meet, whatever the pose.
pub(super) fn girths(table: &DistanceTable, masses: &[f32]) -> Vec<Vector> {
    let count = table.columns;
    let at_radius = |radius: f32| {
        let mut areas = vec![1e-3 * radius * radius; count];
        for (distances, mass) in table.values.chunks(count).zip(masses) {
            let scale = 1.0 / (radius * radius);
            areas.iter_mut().zip(distances).for_each(|(area, d)| *area += mass * (1.0 - d * d * scale).max(0.0));
        }
        areas.into_iter().map(move |area| (area / (std::f32::consts::FRAC_PI_2 * radius * radius)).ln())
    };
    let [near, middle, far] = [1.0, 2.0, 4.0].map(|factor| at_radius(factor * GIRTH_RADIUS));
    near.zip(middle).zip(far).map(|((near, middle), far)| Vector::new(near, middle, far)).collect()
}

/// The space of the first samples, with its gauge divided by its root mean square, and the factor that did so.
pub(super) fn space(table: &DistanceTable, masses: Vec<f64>) -> (Space, f32) {
    let gauge = Matrix::from_fn(masses.len(), masses.len(), |a, b| table.row(a.min(b) as u32)[a.max(b)]);
    let mut space = Space::new(gauge, masses);
    let scale = 1.0 / (space.rms() as f32).max(f32::MIN_POSITIVE);
    space.scale(scale);
    (space, scale)
}
