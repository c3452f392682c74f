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
    /// The sRGB colours of its fur, of its belly and muzzle, and of its paws.
    coat: [[u8; 3]; 3],
    /// Whether it wears a bow tie and buttons, which are loose parts.
    is_dressed: bool,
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
            coat: [[140, 88, 50], [226, 184, 132], [96, 58, 34]],
            is_dressed: false,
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
            coat: [[222, 200, 160], [252, 248, 238], [252, 248, 238]],
            is_dressed: true,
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
            coat: [[132, 146, 176], [226, 230, 240], [240, 168, 176]],
            is_dressed: false,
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
            coat: [[234, 112, 36], [253, 246, 232], [62, 42, 38]],
            is_dressed: false,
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

    /// The sRGB colour at a point of its surface.
    pub fn colour(&self, point: Point) -> [u8; 3] {
        let ([belly, chest, height], [length, _, tip]) = (self.trunk, self.snout);
        let [fur, light, paws] = self.coat.map(|colour| Point::from(colour.map(f64::from)));
        let (dark, pink) = (Point::new(28.0, 24.0, 28.0), Point::new(240.0, 160.0, 168.0));
        let upper = roll(self.lean[0]).inverse() * point;
        let head = roll(self.lean[1]).inverse()
            * (upper - Point::new(0.0, height + chest + 0.16 * self.head_size, 0.02))
            / self.head_size;
        let nose = Point::new(0.0, -0.06, 0.15 + length);
        // Each marking is a colour, the distance from its solid, and the width of its edge.
        let mut markings = vec![
            (
                light,
                Solid::Egg(
                    Point::new(0.0, 0.3 * height, belly),
                    Point::new(0.68 * belly, 0.6 * height + 0.6 * belly, 0.75 * belly),
                )
                .distance(upper),
                0.04,
            ),
            (light, Solid::Egg(nose - Point::new(0.0, 0.05, 0.04), Point::new(0.17, 0.115, 0.2)).distance(head), 0.03),
            (dark, Solid::ball(nose + Point::new(0.0, 0.42, 0.88) * tip, 0.054).distance(head), 0.01),
        ];
        for (k, side) in [1.0, -1.0].into_iter().enumerate() {
            let ear = roll(-side * self.ear_angles[k]).inverse() * (head + Point::new(0.0, 0.0, 0.02));
            markings.push((pink, self.ear_hollow().distance(ear) - 0.012, 0.02));
            markings.push((dark, Solid::ball(Point::new(side * 0.102, 0.062, 0.195), 0.042).distance(head), 0.008));
            markings.push((
                paws,
                (upper - self.arm_joints(side, self.arm_poses[k])[2]).norm() - 2.0 * self.arm[1],
                0.04,
            ));
            markings.push((
                paws,
                (point - self.leg_joints(side, self.leg_poses[k])[3]).norm() - self.leg[2] - 0.4 * self.leg[1],
                0.04,
            ));
        }
        let painted = markings
            .iter()
            .fold(fur, |under, (colour, distance, edge)| under.lerp(colour, (0.5 - distance / edge).clamp(0.0, 1.0)));
        painted.map(|level| level.round() as u8).into()
    }

    /// Its loose parts, which are ellipsoids: the centre, the radii and the colour of each.
    pub fn trimmings(&self) -> Vec<(Point, Point, [u8; 3])> {
        let ([belly, chest, height], red) = (self.trunk, [206, 32, 48]);
        let knot = Point::new(0.0, height + 0.55 * chest, chest + 0.01);
        let button = |up: f64, front: f64| {
            (Point::new(0.0, up * height, front * belly), Point::new(0.026, 0.026, 0.018), [40, 70, 140])
        };
        let wing = |side: f64| (knot + Point::new(side * 0.066, 0.0, -0.012), Point::new(0.058, 0.042, 0.022), red);
        let all = [(knot, Point::repeat(0.027), red), wing(1.0), wing(-1.0), button(0.72, 0.83), button(0.22, 1.13)];
        all.into_iter()
            .filter(|_| self.is_dressed)
            .map(|(centre, radii, colour)| (roll(self.lean[0]) * centre, radii, colour))
            .collect()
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
        let centre = self.ear_centre();
        let shell = Solid::Egg(centre, Point::new(width, height, 0.058));
        let tip = Solid::Cone([centre, centre + Point::y() * height * (0.5 + 0.85 * pointed)], [0.045, 0.022]);

        if pointed > 0.5 { shell.join(tip, 0.12) } else { shell }.carve(self.ear_hollow(), 0.035)
    }

    fn ear_centre(&self) -> Point {
        Point::new(0.0, 0.2 + self.ear[1] * (0.8 - 0.4 * self.ear[2]), 0.0)
    }

    fn ear_hollow(&self) -> Solid {
        Solid::Egg(
            self.ear_centre() + Point::new(0.0, 0.01, 0.058),
            Point::new(0.66 * self.ear[0], 0.7 * self.ear[1], 0.048),
        )
    }

    /// The shoulder, the elbow and the paw.
    fn arm_joints(&self, side: f64, [upper, lower]: [Swing; 2]) -> [Point; 3] {
        let ([_, chest, height], [bone, _]) = (self.trunk, self.arm);
        let shoulder = Point::new(side * 0.72 * chest, height + 0.2 * chest, 0.0);
        let elbow = shoulder + bone * direction(side, upper);
        [shoulder, elbow, elbow + bone * direction(side, lower)]
    }

    fn arm(&self, side: f64, pose: [Swing; 2]) -> Solid {
        let ([shoulder, elbow, paw], radius) = (self.arm_joints(side, pose), self.arm[1]);
        Solid::Cone([shoulder, elbow], [1.12 * radius, 0.95 * radius])
            .join(Solid::Cone([elbow, paw], [0.95 * radius, 0.85 * radius]), 0.005)
            .join(Solid::ball(paw, 0.85 * radius + 0.024), 0.04)
    }

    /// The hip, the knee, the ankle and the toes.
    fn leg_joints(&self, side: f64, [upper, lower]: [Swing; 2]) -> [Point; 4] {
        let ([belly, ..], [bone, _, foot]) = (self.trunk, self.leg);
        let hip = Point::new(side * 0.54 * belly, -0.52 * belly, 0.0);
        let knee = hip + bone * direction(side, upper);
        let ankle = knee + bone * direction(side, lower);
        [hip, knee, ankle, ankle + Point::new(side * 0.3 * foot, -0.01, foot)]
    }

    fn leg(&self, side: f64, pose: [Swing; 2]) -> Solid {
        let ([hip, knee, ankle, toes], radius) = (self.leg_joints(side, pose), self.leg[1]);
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
