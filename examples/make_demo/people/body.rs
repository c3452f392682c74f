//! A body in an A-pose, and the clothes that are cut to fit it. Limbs are given for the left side and mirrored.

use super::piece::{Material, Piece};
use crate::Point;
use crate::solid::{Solid, turn};

/// How far the arms are raised from hanging, in degrees.
pub const ARM_RAISE: f64 = 48.0;
/// How far the trousers and the shirt stand off the skin.
const TROUSERS: f64 = 0.009;
pub const SHIRT: f64 = 0.018;
pub const SOLE: f64 = 0.022;

pub struct Build {
    /// The heights of the hip joints, of the shoulder joints and of the centre of the head.
    pub heights: [f64; 3],
    /// Half the height of the head.
    pub head: f64,
    /// The half width and the half depth of the hips, of the belly and of the chest.
    pub trunk: [[f64; 2]; 3],
    /// An arm's length to the wrist, and its radii at the shoulder and at the wrist.
    pub arm: [f64; 3],
    /// A leg's radii at the hip and at the ankle, and the length of the foot.
    pub leg: [f64; 3],
}

impl Build {
    pub fn head_centre(&self) -> Point {
        Point::new(0.0, self.heights[2], 0.08 * self.head)
    }

    /// The height at a share of the way from the hips to the shoulders.
    pub fn level(&self, share: f64) -> f64 {
        self.heights[0] + share * (self.heights[1] - self.heights[0])
    }

    /// The point at a share of the way from the shoulder to the wrist.
    pub fn along_arm(&self, share: f64) -> Point {
        let shoulder = Point::new(0.86 * self.trunk[2][0], self.heights[1] - 0.3 * self.arm[1], 0.0);
        shoulder + turn(2, ARM_RAISE) * Point::y() * (-share * self.arm[0])
    }

    /// The point at a share of the way from the hip to the ankle.
    pub fn along_leg(&self, share: f64) -> Point {
        let hip = Point::new(0.54 * self.trunk[0][0], self.heights[0], 0.0);
        hip.lerp(&Point::new(hip.x + 0.12 * hip.y, 0.085, 0.0), share)
    }

    pub fn trunk(&self) -> Solid {
        let height = self.heights[1] - self.heights[0];
        let egg = |k: usize, share: f64, half_height: f64| {
            let [width, depth] = self.trunk[k];
            let forwards = 0.6 * (depth - self.trunk[0][1]).max(0.0);
            Solid::egg([0.0, self.level(share), forwards], [width, half_height * height, depth])
        };
        let yoke = Solid::Cone(
            [Point::y() * (self.heights[1] + 0.012), self.along_arm(0.0)],
            [self.arm[1] + 0.004, 0.8 * self.arm[1]],
        );
        egg(0, 0.08, 0.3).join(egg(1, 0.42, 0.44), 0.07).join(egg(2, 0.76, 0.36), 0.07).join(yoke.mirrored(), 0.04)
    }

    pub fn arm(&self) -> Solid {
        Solid::Cone([self.along_arm(0.0), self.along_arm(1.0)], [self.arm[1], self.arm[2]])
    }

    /// A mitten with a thumb, turned so that the back of the hand shows from the front.
    fn hand(&self) -> Solid {
        let mitten = Solid::egg([0.0, -1.5, 0.0], [0.72, 1.35, 1.2])
            .join(Solid::egg([-0.15, -2.5, -0.05], [0.55, 1.15, 1.1]), 0.4)
            .join(Solid::Cone([Point::new(-0.1, -1.0, 0.6), Point::new(-0.35, -1.95, 1.8)], [0.58, 0.42]), 0.3);
        mitten.placed(turn(2, ARM_RAISE) * turn(1, -45.0), 0.8 * self.arm[2] + 0.011, self.along_arm(1.0))
    }

    fn leg(&self) -> Solid {
        Solid::Cone([self.along_leg(0.0), self.along_leg(1.0)], [self.leg[0], self.leg[1]])
    }

    pub fn bare(&self, vertices: usize, skin: Material) -> Piece {
        let arm = self.arm().join(self.hand(), 0.02);
        Piece::new("Body", vertices, 0.007, self.trunk().join(self.leg(), 0.03).join(arm, 0.03).mirrored(), skin)
    }

    /// Trousers that reach a share of the way down the legs, and are wider there by `flare`.
    pub fn trousers(&self, length: f64, flare: f64) -> Solid {
        let (hip, hem) = (self.along_leg(0.0), self.along_leg(length));
        let radius = self.leg[0] + length * (self.leg[1] - self.leg[0]) + flare;
        let leg = Solid::Cone([hip, hem], [self.leg[0], radius]).grown(TROUSERS);
        let seat = self.trunk().grown(TROUSERS).within(Solid::below(self.level(0.45)), 0.01);
        seat.join(leg.within(Solid::behind(hem, hem - hip), 0.014), 0.03).mirrored()
    }

    /// A shirt with its hem at a level of the trunk, and sleeves that reach a share of the way down the arms.
    pub fn shirt(&self, hem: f64, sleeves: f64) -> Solid {
        let cuff = Solid::behind(self.along_arm(sleeves), self.along_arm(1.0) - self.along_arm(0.0));
        let bodice = self.trunk().grown(SHIRT).carve(Solid::below(self.level(hem)), 0.014);
        bodice.join(self.arm().grown(0.013).within(cuff, 0.014), 0.03).mirrored()
    }

    /// A rolled collar around a neck of the given radius, in the head's measure.
    pub fn collar(&self, neck: f64, tube: f64) -> Solid {
        let centre = Point::new(0.0, self.heights[1] + self.arm[1] + 0.026, 0.0);
        let radius = neck * self.head + 0.5 * tube;
        // Without a stand, the neck would show between the roll and the back.
        let stand = Solid::Cone([Point::zeros(), Point::new(0.0, -0.08, 0.02)], [radius + 0.004; 2]);
        let stand = stand.within(Solid::below(0.0), 0.004);
        Solid::ring(Point::zeros(), radius, tube).join(stand, 0.01).placed(turn(0, 14.0), 1.0, centre)
    }

    /// Shoes whose tops reach the given height.
    pub fn shoes(&self, top: f64) -> Solid {
        let ([_, ankle, length], foot) = (self.leg, self.along_leg(1.0));
        let toe = Solid::egg([0.0, 0.025, 0.33 * length], [ankle + 0.024, 0.058, 0.42 * length]);
        let shaft = Solid::Cone([Point::y() * 0.025, Point::new(-0.12 * (top - foot.y), top, 0.0)], [ankle + 0.013; 2]);
        let shoe = toe.join(shaft, 0.04).within(Solid::below(top), 0.012).carve(Solid::below(0.0), 0.012);
        shoe.placed(turn(1, 9.0), 1.0, Point::x() * foot.x).mirrored()
    }
}
