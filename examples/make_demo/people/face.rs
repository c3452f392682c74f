//! A head: the skull and neck, with a nose, ears, eyelids, brows and a smile.

use std::f64::consts::PI;

use super::piece::{Material, Piece};
use crate::Point;
use crate::solid::{Solid, ramp, turn};

#[derive(Clone, Copy)]
pub struct Face {
    pub skin: Material,
    /// The half widths of the cranium and of the jaw, and how far the chin lies below the centre.
    pub shape: [f64; 3],
    /// The radius of a cheek, and how red it is, from 0 to 1.
    pub cheek: [f64; 2],
    pub neck: f64,
    /// The x and the y of the left eyeball, and its radius.
    pub eye: [f64; 3],
    /// How far the upper and the lower lid are open, as shares of that radius, and the thickness of the lashes.
    pub lids: [f64; 3],
    pub iris: [u8; 3],
    /// A brow's height over the eye, its radius, and how far its outer end drops.
    pub brow: [f64; 3],
    pub brow_colour: [u8; 3],
    /// The y of the nose's tip, its radius, how far it stands out, and how far the bridge does.
    pub nose: [f64; 4],
    /// The mouth's y, its half width, how far its corners rise, and how far it is open.
    pub mouth: [f64; 4],
    /// The height of the lower lip.
    pub lip: f64,
    pub lip_colour: [u8; 3],
    /// An ear's half height.
    pub ear: f64,
    /// The depth of the lines on the forehead and around the smile.
    pub wrinkles: f64,
}

/// The thickness of an eyelid.
const LID: f64 = 0.022;

/// The point of a solid that is seen from the front at `x` and `y`.
pub fn front(solid: &Solid, x: f64, y: f64) -> Point {
    (0..40).fold(Point::new(x, y, 1.5), |point, _| point - Point::z() * solid.distance(point))
}

fn bell(offset: f64) -> f64 {
    (-offset * offset).exp()
}

impl Face {
    /// The head without its neck and features.
    pub fn skull(&self) -> Solid {
        let ([cranium, jaw, chin], cheek) = (self.shape, self.cheek[0]);
        Solid::egg([0.0, 0.14, -0.04], [cranium, 0.86, 0.9])
            .join(Solid::egg([0.0, 0.58 - chin, 0.2], [jaw, 0.55, 0.62]), 0.3)
            .join(Solid::ball(Point::new(jaw - 0.85 * cheek - 0.05, -0.42, 0.72 - cheek), cheek).mirrored(), 0.25)
            .join(Solid::egg([0.0, 0.18 - chin, 0.52], [0.32 * jaw, 0.16, 0.2]), 0.22)
    }

    pub fn eye_centre(&self) -> Point {
        let [x, y, radius] = self.eye;
        front(&self.skull(), x, y) - Point::z() * (0.88 * radius)
    }

    pub fn head(&self, vertices: usize) -> Piece {
        let (face, centre, radius) = (*self, self.eye_centre(), self.eye[2]);
        let neck = Solid::Cone([Point::new(0.0, -0.5, -0.08), Point::new(0.0, -1.25, -0.1)], [self.neck; 2]);
        let skull = self.skull();
        let sculpted = Solid::formula(move |point| skull.distance(point) - face.relief(point));
        let opening = self.eye_opening().carve(Solid::ball(centre, radius - 0.03), 0.01);
        let solid = (sculpted.clone().join(neck, 0.18).join(self.nose(), 0.09).join(self.ear(), 0.05))
            .join(Solid::ball(centre, radius + LID), 0.09)
            .carve(opening, 0.02)
            .mirrored();
        let [r, g, b] = self.lip_colour;
        let head = Piece::new("Head", vertices, 0.02, solid, self.skin)
            .with(self.brow(&sculpted).mirrored(), 0.012, Material("Brows", self.brow_colour, 0.8))
            .paint(self.lashes().mirrored(), Material("Lashes", [44, 28, 26], 0.8))
            .paint(self.mouth_band(0.8 * self.lip, self.lip, 0.97), Material("Lips", self.lip_colour, 0.45))
            .paint(self.mouth_band(0.008, 0.008, 1.06), Material("Mouth", [r / 2, g / 3, b / 3], 0.8));
        if self.mouth[3] > 0.0 {
            let teeth = self.mouth_band(0.0, -0.42 * self.mouth[3], 1.0);
            return head.paint(teeth, Material("Teeth", [252, 250, 244], 0.4));
        }
        head
    }

    /// The eyes and the mouth get the most vertices, and the back of the head the fewest.
    pub fn importance(&self, point: Point) -> f64 {
        0.25 + 0.75 * ramp(-0.5, -0.2, point.z) + 3.0 * ramp(0.3, 0.6, point.z) * ramp(0.6, 0.4, point.y)
    }

    /// A tint that warms the cheeks, the nose and the ears.
    pub fn blush(&self, point: Point) -> Point {
        let spot = |x: f64, y: f64, radius: f64| bell((point.x.abs() - x).hypot(point.y - y) / radius);
        let on_face = spot(0.5, self.eye[1] - 0.35, 0.2) + 0.7 * spot(0.0, self.nose[0], 1.2 * self.nose[1]);
        let amount = on_face * ramp(0.0, 0.4, point.z) + 0.6 * spot(self.shape[0] + 0.12, -0.18, 0.16);
        Point::repeat(1.0) - Point::new(0.0, 0.45, 0.4) * amount * self.cheek[1]
    }

    /// How far a point lies above the line of the smile.
    fn over_smile(&self, point: Point) -> f64 {
        let [y, width, rise, _] = self.mouth;
        point.y - y - rise * (point.x / width).powi(2).min(2.0)
    }

    /// How far the skin stands out from the skull: the lips do, and the mouth and the eye sockets sink in.
    fn relief(&self, point: Point) -> f64 {
        let ([x, y, radius], [_, width, _, open]) = (self.eye, self.mouth);
        let socket = bell((point.x.abs() - x).hypot(point.y - y - 0.06) / (1.15 * radius));
        // A smile lifts the cheek up to the lower lid, which would otherwise look like a bag under the eye.
        let cheek = bell((point.x.abs() - x - 0.06) / (1.3 * radius)) * bell((point.y - y + radius) / (0.6 * radius));
        let (up, across) = (self.over_smile(point), point.x.abs() / width);
        let gap = open * (1.0 - across * across).max(0.0);
        let lips = 0.026 * bell((up - 0.4 * self.lip) / 0.05) + 0.034 * bell((up + gap + 0.55 * self.lip) / 0.045);
        let cleft = 0.034 * bell((up - up.clamp(-gap, 0.0)) / 0.02) * ramp(1.15, 0.8, across);
        let dimple = 0.016 * bell((point.x.abs() - 1.05 * width).hypot(up) / 0.05);
        (lips * ramp(1.15, 0.2, across) - cleft - dimple - 0.03 * socket + 0.028 * cheek - self.furrows(point))
            * ramp(0.0, 0.3, point.z)
    }

    fn furrows(&self, point: Point) -> f64 {
        let (x, [mouth, width, ..]) = (point.x.abs(), self.mouth);
        let line = |height: f64, reach: f64| bell((point.y - height + 0.2 * x * x) / 0.028) * ramp(reach, 0.1, x);
        let fold =
            bell((x - width - 0.1 + 1.3 * (point.y - mouth).powi(2)) / 0.035) * bell((point.y - mouth - 0.14) / 0.17);
        self.wrinkles * (line(0.52, 0.55) + line(0.63, 0.42) + 1.5 * fold)
    }

    /// A band along the mouth that reaches `above` and `below` it, and tapers to a share of its width.
    fn mouth_band(&self, above: f64, below: f64, share: f64) -> Solid {
        let (face, [_, width, _, open]) = (*self, self.mouth);
        Solid::formula(move |point| {
            let (up, across) = (face.over_smile(point), point.x / (share * width));
            let full = (1.0 - across * across).max(0.0);
            let taper = |reach: f64| reach * if reach > 0.015 { full } else { full.powf(0.3) };
            let bow = 1.0 - 0.22 * bell(across / 0.16);
            let band = (up - taper(above) * bow).max(-up - open * full - taper(below));
            band.max(point.x.abs() - share * width).max(0.3 - point.z)
        })
    }

    fn nose(&self) -> Solid {
        let ([y, radius, out, bridge], skull) = (self.nose, self.skull());
        let foot = front(&skull, 0.0, y);
        let tip = foot + Point::z() * (out - radius);
        let root = front(&skull, 0.0, self.eye[1]) + Point::z() * (bridge - 0.07);
        let bulb = Solid::Cone([tip - Point::z() * 0.2, tip], [0.7 * radius, radius]);
        let wing = Solid::ball(foot + Point::new(0.85, -0.25, 0.0) * radius, 0.62 * radius);
        Solid::Cone([root, tip], [0.055, 0.75 * radius]).join(bulb, 0.05).join(wing, 0.04)
    }

    fn ear(&self) -> Solid {
        let shell = Solid::egg([0.0; 3], [0.74, 1.0, 0.36])
            .carve(Solid::egg([0.08, 0.05, 0.4], [0.42, 0.62, 0.36]), 0.2)
            .join(Solid::ball(Point::new(-0.35, -0.15, 0.22), 0.24), 0.15);
        shell.placed(turn(1, 28.0) * turn(2, -14.0), self.ear, Point::new(self.shape[0] + 0.25 * self.ear, -0.18, 0.0))
    }

    /// What the lids leave open, drawn out forwards: two half ellipses on a line that rises outwards.
    fn eye_opening(&self) -> Solid {
        let (centre, radius, lids) = (self.eye_centre(), self.eye[2], self.lids);
        Solid::formula(move |point| {
            let offset = point - centre;
            let up = offset.y + 0.1 * radius - 0.05 * offset.x;
            let radii = Point::new(0.84, lids[usize::from(up < 0.0)], 1.0) * radius;
            Solid::Egg(Point::zeros(), radii).distance(Point::new(offset.x, up, 0.0)).max(-offset.z)
        })
    }

    /// A line along the upper lid, which thickens outwards and tapers to the corners.
    fn lashes(&self) -> Solid {
        let (centre, radius, thickness) = (self.eye_centre(), self.eye[2], self.lids[2]);
        let opening = self.eye_opening();
        let line = Solid::formula(move |point| {
            let offset = (point - centre) / radius;
            let width = thickness * (1.0 + 0.45 * offset.x) * ramp(-0.25, 0.2, offset.y + 0.12 * offset.x);
            (opening.distance(point) - width).max((0.03 - 0.2 * offset.x - offset.y) * radius)
        });
        line.carve(Solid::ball(centre, radius - 0.015), 0.001)
    }

    fn brow(&self, skin: &Solid) -> Solid {
        let ([x, y, _], [height, radius, drop]) = (self.eye, self.brow);
        Solid::stroke(|share| {
            let arch = 0.045 * (PI * share).sin() - drop * share * share;
            let radius = radius * (0.85 + 0.9 * share - 1.3 * share * share);
            (front(skin, x - 0.16 + 0.37 * share, y + height + arch) - Point::z() * (0.25 * radius), radius)
        })
    }
}
