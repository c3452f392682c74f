//! Solids as signed distance functions, negative inside.

use std::rc::Rc;

use nalgebra::Rotation3;

use crate::Point;

/// A solid. The distances are exact enough near the surface to blend and to project.
#[derive(Clone)]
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
    /// Any other distance.
    Formula(Rc<dyn Fn(Point) -> f64>),
}

impl Solid {
    pub fn ball(centre: Point, radius: f64) -> Self {
        Self::Egg(centre, Point::repeat(radius))
    }

    pub fn egg(centre: [f64; 3], radii: [f64; 3]) -> Self {
        Self::Egg(centre.into(), radii.into())
    }

    pub fn formula(distance: impl Fn(Point) -> f64 + 'static) -> Self {
        Self::Formula(Rc::new(distance))
    }

    /// All that lies behind the plane through `point` that faces `outwards`.
    pub fn behind(point: Point, outwards: Point) -> Self {
        let normal = outwards.normalize();
        Self::formula(move |other| (other - point).dot(&normal))
    }

    pub fn below(height: f64) -> Self {
        Self::formula(move |point| point.y - height)
    }

    /// A ball swept along a curve, which gives a centre and a radius for each share from 0 to 1.
    pub fn stroke(curve: impl Fn(f64) -> (Point, f64)) -> Self {
        let balls: Vec<_> = (0..=12).map(|k| curve(f64::from(k) / 12.0)).collect();
        let cone = |pair: &[(Point, f64)]| Self::Cone([pair[0].0, pair[1].0], [pair[0].1, pair[1].1]);
        let cones: Vec<_> = balls.windows(2).map(cone).collect();
        let middle = balls[6].0;
        let reach = balls.iter().map(|(centre, radius)| (centre - middle).norm() + radius).fold(0.0, f64::max);
        Self::formula(move |point| match (point - middle).norm() - reach {
            // From afar, the ball around it is good enough and much quicker.
            far if far > 0.5 * reach => far,
            _ => cones.iter().map(|cone| cone.distance(point)).fold(f64::MAX, f64::min),
        })
    }

    /// A ring around the y axis, with the radii of its middle line and of its tube.
    pub fn ring(centre: Point, radius: f64, tube: f64) -> Self {
        Self::formula(move |point| ((point - centre).xz().norm() - radius).hypot(point.y - centre.y) - tube)
    }

    /// Its half on the side of +x, and the mirror image of that half.
    pub fn mirrored(self) -> Self {
        Self::formula(move |point| self.distance(Point::new(point.x.abs(), point.y, point.z)))
    }

    pub fn grown(&self, by: f64) -> Self {
        let solid = self.clone();
        Self::formula(move |point| solid.distance(point) - by)
    }

    /// What it shares with another, with a fillet of the given width.
    pub fn within(self, other: Self, fillet: f64) -> Self {
        Self::formula(move |point| -smooth_min(-self.distance(point), -other.distance(point), fillet))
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
            Self::Formula(distance) => distance(point),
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

/// Rises smoothly from 0 to 1 as `value` goes from `from` to `to`.
pub fn ramp(from: f64, to: f64, value: f64) -> f64 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// A turn about the x axis (0), the y axis (1) or the z axis (2).
pub fn turn(axis: usize, degrees: f64) -> Rotation3<f64> {
    Rotation3::new(Point::ith(axis, degrees.to_radians()))
}

/// The minimum, rounded off by a cubic where the two are within `width` of each other.
fn smooth_min(a: f64, b: f64, width: f64) -> f64 {
    a.min(b) - width / 6.0 * (1.0 - (a - b).abs() / width).max(0.0).powi(3)
}
