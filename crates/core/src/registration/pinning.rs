//! Bending a map so that pins hold exactly.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::parallel::chained;

/// A pin bends the map this far around it, in √area, or else so many times as far as any is missed by.
const REACH: f32 = 0.05;
const REACH_IN_MISSES: f32 = 5.0;

/// Moves the images of some points smoothly, so that the `pinned` ones come to their places.
///
/// It is Shepard's interpolation of what the pins are missed by, with Franke and Little's weights, which fade to nothing.
pub(crate) fn hold(
    points: &[Vector],
    images: &mut [Vector],
    pinned: &[(usize, Vector)],
    cancel: &Cancel,
) -> Result<()> {
    let misses: Vec<_> = pinned.iter().map(|&(point, place)| (points[point], place - images[point])).collect();
    // All reach alike, or the map would fold next to a pin that reaches less far.
    let reach = misses.iter().fold(REACH, |reach, miss| reach.max(REACH_IN_MISSES * miss.1.norm()));
    if misses.is_empty() {
        return Ok(());
    }
    let steps = chained(points.len(), cancel, |k, _| {
        let (mut sum, mut total) = (Vector::zeros(), 1.0);
        for &(pin, miss) in misses.iter().filter(|pin| (pin.0 - points[k]).norm_squared() < reach * reach) {
            let weight = (reach / (pin - points[k]).norm().max(1e-6) - 1.0).powi(2);
            (sum, total) = (sum + miss * weight, total + weight);
        }
        sum / total
    })?;
    images.iter_mut().zip(steps).for_each(|(image, step)| *image += step);
    pinned.iter().for_each(|&(point, place)| images[point] = place);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pins_hold_and_their_neighbours_follow_without_a_fold() {
        let points: Vec<Vector> = (0..1000).map(|k| Vector::x() * (k as f32 / 1000.0)).collect();
        let (mut images, pinned) = (points.clone(), [(300, Vector::x() * 0.33), (360, Vector::x() * 0.37)]);
        hold(&points, &mut images, &pinned, &Cancel::default()).unwrap();
        assert!(pinned.iter().all(|&(point, place)| images[point] == place) && images[600..] == points[600..]);
        assert!(images.windows(2).all(|pair| (1e-4..2e-3).contains(&(pair[1].x - pair[0].x))));
    }
}
