//! What hair is made of: a cap that ends at a hairline, and locks that lie on the skull.

use crate::Point;
use crate::solid::{Solid, ramp, turn};

/// The direction that is so many degrees round from the nose to the left, and so many up.
pub fn bearing(round: f64, up: f64) -> Point {
    turn(1, round) * turn(0, -up) * Point::z()
}

/// The point that lies `lift` over the skull in a direction from its centre.
pub fn on(skull: &Solid, direction: Point, lift: f64) -> Point {
    let unit = direction.normalize();
    (0..12).fold(unit, |point, _| point - unit * (skull.distance(point) - lift))
}

/// A layer over the skull. It ends at the height `brow` in front, above the ears at the sides, and low at the nape.
pub fn cap(skull: &Solid, thickness: f64, brow: f64) -> Solid {
    let hairline = Solid::formula(move |point| {
        let height = -0.55 + 0.63 * ramp(-0.5, -0.05, point.z) + (brow - 0.08) * ramp(0.2, 0.7, point.z);
        0.6 * (height - point.y)
    });
    skull.grown(thickness).within(hairline, 0.08)
}

/// A lock that curves from the first bearing towards the second and ends at the third, with a radius at each.
///
/// Its middle line lies `lift` over the skull, and its ends sink towards the skin.
pub fn lock(skull: &Solid, bearings: [[f64; 2]; 3], radii: [f64; 3], lift: f64) -> Solid {
    let [from, via, to] = bearings.map(|[round, up]| bearing(round, up));
    Solid::stroke(|share| {
        let weights = Point::new((1.0 - share).powi(2), 2.0 * share * (1.0 - share), share * share);
        let direction = from * weights.x + via * weights.y + to * weights.z;
        (on(skull, direction, lift * 2.0 * weights.y), weights.dot(&Point::from(radii)))
    })
}
