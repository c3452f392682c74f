//! The mean curvature at the scale of a knuckle or a kneecap.

use super::patches::Level;
use crate::error::Result;
use crate::geometry::graph::laplacian::pull_for;
use crate::geometry::vector::unit;

/// Curvatures past this, in 1/√area, count hardly more than it does, so that a crease does not outweigh all else.
const SATURATION: f32 = 30.0;
/// The band of wavelengths that is kept, in √area. Shorter ones are the triangles', and longer ones the build's.
const BAND: [f32; 2] = [0.01, 0.08];

/// For each patch, how much more convex it is than its surroundings, between −2 and 2.
pub(super) fn curvatures(level: &Level) -> Result<Vec<f32>> {
    let at = |a: usize| {
        let (mut turn, mut length) = (0.0, 1e-12);
        for &(b, edge) in level.network.of(a) {
            let b = b as usize;
            turn += (unit(level.normals[b]) - unit(level.normals[a])).dot(&(level.centres[b] - level.centres[a]));
            length += edge * edge;
        }
        (turn / length / SATURATION).tanh()
    };
    let raw: Vec<f32> = (0..level.len()).map(at).collect();
    let smoothed = |reach: f32| -> Result<Vec<[f32; 4]>> {
        let pulls: Vec<f32> = level.masses.iter().map(|mass| mass * pull_for(reach)).collect();
        let mut values: Vec<[f32; 4]> = raw.iter().zip(&pulls).map(|(value, pull)| [value * pull; 4]).collect();
        level.laplacian.solve(&level.laplacian.factorise(&pulls)?, &mut values);
        Ok(values)
    };
    Ok(smoothed(BAND[0])?.iter().zip(smoothed(BAND[1])?).map(|(fine, wide)| fine[0] - wide[0]).collect())
}
