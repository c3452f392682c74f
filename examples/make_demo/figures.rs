//! One family of toy animals. They stand with +y up and face +z. Angles are in degrees.

use nalgebra::Rotation3;

use crate::Point;
use crate::solid::Solid;

/// A direction: how far it is raised sideways from straight down, and how far it swings forwards.
type Swing = [f64; 2];

/// The proportions and the pose of one figure. Pairs give its left side (+x) first.
pub struct Figure {
    pub name: &'static str,
    pub vertices: usize,
    /// The radii of the belly and of the chest, and the height from one to the other.
    trunk: [f64; 3],
    /// How far the trunk leans to the figure's right, and the head on top of that.
    lean: [f64; 2],
    head_size: f64,
    /// The length of the snout, and its radii at the face and at the nose.
    snout: [f64; 3],
    /// An ear's half width and half height, and how pointed it is, from 0 to 1.
    ear: [f64; 3],
    /// How far each ear leans outwards.
    ear_angles: [f64; 2],
    /// The length of each of an arm's two bones, and its radius.
    arm: [f64; 2],
    arm_poses: [[Swing; 2]; 2],
    /// The length of each of a leg's two bones, its radius, and the length of the foot.
    leg: [f64; 3],
    leg_poses: [[Swing; 2]; 2],
    /// The length of the tail, and its radii at the middle and at the tip.
    tail: [f64; 3],
}

pub fn all() -> [Figure; 4] {
    [
        Figure {
            name: "bear",
            vertices: 5200,
            trunk: [0.33, 0.25, 0.27],
            lean: [0.0, -7.0],
            head_size: 1.1,
            snout: [0.07, 0.115, 0.095],
            ear: [0.09, 0.095, 0.0],
            ear_angles: [40.0, 40.0],
            arm: [0.2, 0.092],
            arm_poses: [[[62.0, 5.0], [48.0, 25.0]], [[62.0, 5.0], [48.0, 25.0]]],
            leg: [0.18, 0.118, 0.12],
            leg_poses: [[[14.0, 5.0], [6.0, -3.0]], [[14.0, 5.0], [6.0, -3.0]]],
            tail: [0.11, 0.06, 0.07],
        },
        Figure {
            name: "hare",
            vertices: 5800,
            trunk: [0.215, 0.155, 0.27],
            lean: [5.0, 6.0],
            head_size: 0.88,
            snout: [0.07, 0.125, 0.085],
            ear: [0.085, 0.26, 0.1],
            ear_angles: [24.0, 13.0],
            arm: [0.21, 0.058],
            arm_poses: [[[98.0, 8.0], [140.0, 12.0]], [[52.0, -5.0], [42.0, 20.0]]],
            leg: [0.235, 0.078, 0.2],
            leg_poses: [[[13.0, 12.0], [5.0, -10.0]], [[13.0, 12.0], [5.0, -10.0]]],
            tail: [0.13, 0.05, 0.085],
        },
        Figure {
            name: "mouse",
            vertices: 4400,
            trunk: [0.245, 0.165, 0.22],
            lean: [0.0, 5.0],
            head_size: 1.04,
            snout: [0.14, 0.125, 0.05],
            ear: [0.165, 0.17, 0.0],
            ear_angles: [44.0, 44.0],
            arm: [0.2, 0.056],
            arm_poses: [[[92.0, 12.0], [118.0, 20.0]], [[92.0, 12.0], [118.0, 20.0]]],
            leg: [0.19, 0.07, 0.14],
            leg_poses: [[[30.0, 8.0], [18.0, -4.0]], [[30.0, 8.0], [18.0, -4.0]]],
            tail: [0.27, 0.036, 0.03],
        },
        Figure {
            name: "fox",
            vertices: 4900,
            trunk: [0.205, 0.18, 0.3],
            lean: [-8.0, -4.0],
            head_size: 0.97,
            snout: [0.17, 0.12, 0.052],
            ear: [0.105, 0.15, 1.0],
            ear_angles: [27.0, 27.0],
            arm: [0.22, 0.062],
            arm_poses: [[[68.0, -12.0], [72.0, 10.0]], [[92.0, 12.0], [122.0, 22.0]]],
            leg: [0.25, 0.08, 0.14],
            leg_poses: [[[8.0, 2.0], [3.0, -3.0]], [[38.0, 32.0], [24.0, -12.0]]],
            tail: [0.3, 0.095, 0.04],
        },
    ]
}

impl Figure {
    /// The whole figure, with the centre of its belly at the origin.
    pub fn solid(&self) -> Solid {
        let [belly, chest, height] = self.trunk;
        let neck = Point::new(0.0, height + chest + 0.16 * self.head_size, 0.02);
        let mut upper = Solid::Cone([Point::zeros(), Point::new(0.0, height, 0.0)], [0.92 * belly, chest])
            .join(Solid::ball(Point::new(0.0, 0.02, 0.28 * belly), 0.86 * belly), 0.06)
            .join(self.head().placed(roll(self.lean[1]), self.head_size, neck), 0.07);
        for (side, pose) in [1.0, -1.0].into_iter().zip(self.arm_poses) {
            upper = upper.join(self.arm(side, pose), 0.08);
        }
        let mut whole = upper.placed(roll(self.lean[0]), 1.0, Point::zeros()).join(self.tail(), 0.06);
        for (side, pose) in [1.0, -1.0].into_iter().zip(self.leg_poses) {
            whole = whole.join(self.leg(side, pose), 0.08);
        }
        whole
    }

    fn head(&self) -> Solid {
        let [length, root, tip] = self.snout;
        let nose = Point::new(0.0, -0.06, 0.15 + length);
        let mut head = Solid::Egg(Point::zeros(), Point::new(0.245, 0.225, 0.22))
            .join(Solid::Egg(Point::new(0.0, -0.07, 0.02), Point::new(0.265, 0.15, 0.2)), 0.05)
            .join(Solid::Cone([Point::new(0.0, -0.06, 0.13), nose], [root, tip]), 0.05)
            .join(Solid::Egg(nose + Point::new(0.0, 0.42, 0.88) * tip, Point::new(0.048, 0.036, 0.036)), 0.012);
        for (side, angle) in [1.0, -1.0].into_iter().zip(self.ear_angles) {
            let eye = Point::new(side * 0.102, 0.062, 0.18);
            head = head
                .carve(Solid::ball(eye * 1.2, 0.05), 0.04)
                .join(Solid::Egg(eye, Point::new(0.033, 0.041, 0.036)), 0.008)
                .join(self.ear().placed(roll(-side * angle), 1.0, Point::new(0.0, 0.0, -0.02)), 0.05);
        }
        head
    }

    /// An ear on top of the head, hollow towards the front.
    fn ear(&self) -> Solid {
        let [width, height, pointed] = self.ear;
        let centre = Point::new(0.0, 0.2 + height * (0.8 - 0.4 * pointed), 0.0);
        let shell = Solid::Egg(centre, Point::new(width, height, 0.058));
        let tip = Solid::Cone([centre, centre + Point::y() * height * (0.5 + 0.85 * pointed)], [0.045, 0.022]);
        let hollow = Solid::Egg(centre + Point::new(0.0, 0.01, 0.058), Point::new(0.66 * width, 0.7 * height, 0.048));
        if pointed > 0.5 { shell.join(tip, 0.12) } else { shell }.carve(hollow, 0.035)
    }

    fn arm(&self, side: f64, [upper, lower]: [Swing; 2]) -> Solid {
        let ([_, chest, height], [bone, radius]) = (self.trunk, self.arm);
        let shoulder = Point::new(side * 0.72 * chest, height + 0.2 * chest, 0.0);
        let elbow = shoulder + bone * direction(side, upper);
        let paw = elbow + bone * direction(side, lower);
        Solid::Cone([shoulder, elbow], [1.12 * radius, 0.95 * radius])
            .join(Solid::Cone([elbow, paw], [0.95 * radius, 0.85 * radius]), 0.005)
            .join(Solid::ball(paw, 0.85 * radius + 0.024), 0.04)
    }

    fn leg(&self, side: f64, [upper, lower]: [Swing; 2]) -> Solid {
        let ([belly, ..], [bone, radius, foot]) = (self.trunk, self.leg);
        let hip = Point::new(side * 0.54 * belly, -0.52 * belly, 0.0);
        let knee = hip + bone * direction(side, upper);
        let ankle = knee + bone * direction(side, lower);
        let toes = ankle + Point::new(side * 0.3 * foot, -0.01, foot);
        Solid::Cone([hip, knee], [1.25 * radius, 0.95 * radius])
            .join(Solid::Cone([knee, ankle], [0.95 * radius, 0.8 * radius]), 0.005)
            .join(Solid::Cone([ankle, toes], [0.8 * radius, 0.5 * radius + 0.035]), 0.03)
    }

    fn tail(&self) -> Solid {
        let ([belly, ..], [length, middle, tip]) = (self.trunk, self.tail);
        let root = Point::new(0.0, -0.35, -0.8) * belly;
        let bend = root + Point::new(0.0, -0.05, -0.65) * length;
        let end = bend + Point::new(0.0, 0.35, -0.45) * length;
        Solid::Cone([root, bend], [0.045, middle]).join(Solid::Cone([bend, end], [middle, tip]), 0.01)
    }
}

fn direction(side: f64, swing: Swing) -> Point {
    let [raise, forwards] = swing.map(f64::to_radians);
    Point::new(side * raise.sin() * forwards.cos(), -raise.cos() * forwards.cos(), forwards.sin())
}

fn roll(degrees: f64) -> Rotation3<f64> {
    Rotation3::from_axis_angle(&Point::z_axis(), degrees.to_radians())
}
