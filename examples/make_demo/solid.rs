//! Solids as signed distance functions, negative inside.

use nalgebra::Rotation3;

use crate::Point;

/// A solid. The distances are exact enough near the surface to blend and to project.
pub enum Solid {
    /// A ball swept from one end to the other, with a radius for each end.
    Cone([Point; 2], [f64; 2]),
    /// An ellipsoid with its centre and its three radii.
    Egg(Point, Point),
    /// A solid turned, scaled and then moved.
    Placed(Box<Solid>, Rotation3<f64>, f64, Point),
    /// A union with a fillet of the given width.
    Join(Box<[Solid; 2]>, f64),
    /// The first without the second, with a fillet of the given width.
    Carve(Box<[Solid; 2]>, f64),
}

impl Solid {
    pub fn ball(centre: Point, radius: f64) -> Self {
        Self::Egg(centre, Point::repeat(radius))
    }

    pub fn placed(self, turn: Rotation3<f64>, scale: f64, at: Point) -> Self {
        Self::Placed(Box::new(self), turn, scale, at)
    }

    pub fn join(self, other: Self, fillet: f64) -> Self {
        Self::Join(Box::new([self, other]), fillet)
    }

    pub fn carve(self, other: Self, fillet: f64) -> Self {
        Self::Carve(Box::new([self, other]), fillet)
    }

    pub fn distance(&self, point: Point) -> f64 {
        match self {
            Self::Cone([from, to], [first, last]) => {
                let length = (to - from).norm();
                let along = (point - from).dot(&(to - from)) / length;
                let aside = (point - from.lerp(to, along / length)).norm();
                // The nearest of the swept balls lies off the foot of the perpendicular, by the slope of the side.
                let slope = (last - first) / length;
                let share = ((along + aside * slope / (1.0 - slope * slope).sqrt()) / length).clamp(0.0, 1.0);
                (point - from.lerp(to, share)).norm() - (first + share * (last - first))
            }
            Self::Egg(centre, radii) => {
                // The level of the ellipsoid, divided by the length of its gradient.
                let unit = (point - centre).component_div(radii);
                let gradient = unit.component_div(radii).norm();
                if gradient > 0.0 { unit.norm() * (unit.norm() - 1.0) / gradient } else { -radii.min() }
            }
            Self::Placed(solid, turn, scale, at) => scale * solid.distance(turn.inverse() * (point - at) / *scale),
            Self::Join(parts, fillet) => smooth_min(parts[0].distance(point), parts[1].distance(point), *fillet),
            Self::Carve(parts, fillet) => -smooth_min(-parts[0].distance(point), parts[1].distance(point), *fillet),
        }
    }

    /// The gradient of the distance, by central differences over `step`.
    pub fn gradient(&self, point: Point, step: f64) -> Point {
        let slope = |offset: Point| (self.distance(point + offset) - self.distance(point - offset)) / (2.0 * step);
        Point::from_fn(|axis, _| slope(Point::ith(axis, step)))
    }

    /// A point of the surface near `point`, by Newton's method.
    pub fn project(&self, mut point: Point) -> Point {
        for _ in 0..2 {
            let gradient = self.gradient(point, 1e-4);
            point -= gradient * self.distance(point) / gradient.norm_squared().max(0.25);
        }
        point
    }
}

/// The minimum, rounded off by a cubic where the two are within `width` of each other.
fn smooth_min(a: f64, b: f64, width: f64) -> f64 {
    a.min(b) - width / 6.0 * (1.0 - (a - b).abs() / width).max(0.0).powi(3)
}
