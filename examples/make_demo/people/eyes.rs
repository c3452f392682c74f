//! The eyeballs, and the picture of an iris that they wear.

use std::f64::consts::{PI, TAU};
use std::io::Cursor;

use image::{ImageFormat, Rgb, RgbImage};

use super::face::Face;
use super::piece::{Material, Object, Part, Vertex};
use crate::Point;
use crate::solid::ramp;

const PIXELS: u32 = 256;
const SEGMENTS: usize = 18;
/// Each ring's angle from the gaze, in degrees. The back is never seen, so it has few.
const RINGS: [f64; 7] = [14.0, 29.0, 45.0, 62.0, 85.0, 115.0, 150.0];

impl Face {
    pub fn eyes(&self) -> Object {
        let mut part = Part { material: Material("Eyes", [255; 3], 0.25), vertices: Vec::new(), triangles: Vec::new() };
        for side in [1.0, -1.0] {
            let centre = self.eye_centre().component_mul(&Point::new(side, 1.0, 1.0));
            let pole = part.vertices.len();
            let mut add = |away: f64, around: f64| {
                let normal = Point::new(away.sin() * around.cos(), away.sin() * around.sin(), away.cos());
                // The picture is the front half as seen from the front. The back half takes the white of its rim.
                let seen = if away < PI / 2.0 { normal.xy() } else { normal.xy().normalize() };
                let uv = [0.5 + 0.48 * (seen.x + 0.05 * side * normal.z.max(0.0)), 0.5 - 0.48 * seen.y];
                let position = centre + normal * self.eye[2];
                part.vertices.push(Vertex { position, normal, uv: Some(uv), ..Vertex::default() });
            };
            add(0.0, 0.0);
            for away in RINGS {
                (0..SEGMENTS).for_each(|k| add(away.to_radians(), TAU * k as f64 / SEGMENTS as f64));
            }
            // Each triangle at the back has a pole of its own, or it would stretch across the iris.
            (0..SEGMENTS).for_each(|k| add(PI, TAU * (k as f64 + 0.5) / SEGMENTS as f64));
            let at = |ring: usize, k: usize| pole + 1 + ring * SEGMENTS + k % SEGMENTS;
            for k in 0..SEGMENTS {
                part.triangles.push([pole, at(0, k), at(0, k + 1)]);
                for ring in 0..RINGS.len() {
                    part.triangles.push([at(ring, k), at(ring + 1, k), at(ring, k + 1)]);
                    if ring + 1 < RINGS.len() {
                        part.triangles.push([at(ring, k + 1), at(ring + 1, k), at(ring + 1, k + 1)]);
                    }
                }
            }
        }
        Object { name: "Eyes", parts: vec![part] }
    }

    pub fn eye_png(&self) -> Vec<u8> {
        let iris = Point::from(self.iris.map(f64::from));
        let picture = RgbImage::from_fn(PIXELS, PIXELS, |column, row| {
            let [x, down] = [column, row].map(|pixel| ((f64::from(pixel) + 0.5) / f64::from(PIXELS) - 0.5) / 0.48);
            let radius = x.hypot(down);
            let disc = |size: f64, distance: f64| ramp(size + 0.012, size - 0.012, distance);
            // Light falls from above, and so shines through the lower half of the iris.
            let lit = iris * (0.95 + 0.8 * down) * (1.0 - 0.6 * ramp(0.42, 0.53, radius));
            let colour = Point::new(250.0, 248.0, 244.0)
                .lerp(&lit, disc(0.54, radius))
                .lerp(&Point::new(16.0, 12.0, 16.0), disc(0.29, radius))
                .lerp(&Point::repeat(255.0), disc(0.1, (x + 0.18).hypot(down + 0.19)));
            Rgb(colour.map(|level| level.round() as u8).into())
        });
        let mut bytes = Cursor::new(Vec::new());
        picture.write_to(&mut bytes, ImageFormat::Png).expect("memory can be written to");
        bytes.into_inner()
    }
}
