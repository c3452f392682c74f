//! From where the pictures of a shape are taken.

use std::f32::consts::TAU;

use barymorph_vision::PATCH;
use nalgebra::{Matrix3, Rotation3};

use crate::geometry::Vector;
use crate::geometry::vector::unit;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::symmetry::principal_axes;

/// The side of a patch in a picture of the whole, in √area. So a picture has about 200 that show anything, for any build.
const GRAIN: f32 = 0.05;
/// The most patches along the side of a picture. The network was trained on up to 37.
const MOST_PATCHES: usize = 40;
/// How much wider than its subject such a picture is.
const MARGIN: f32 = 1.08;
/// The turn and the tilt of each close-up in degrees, its width in sizes of its spot, and the patches along its side.
/// The first is of the face alone.
const CLOSE_UPS: [(f32, f32, f32, usize); 6] = [
    (0.0, 0.0, 0.8, 30),
    (55.0, 0.0, 1.1, 24),
    (-55.0, 0.0, 1.1, 24),
    (115.0, 5.0, 1.2, 15),
    (-115.0, 5.0, 1.2, 15),
    (180.0, 10.0, 1.2, 12),
];

/// A square picture by parallel rays.
#[derive(Clone, Copy)]
pub(crate) struct Shot {
    /// Its rows point to the right, up, and to the viewer.
    axes: Matrix3<f32>,
    aim: Vector,
    width: f32,
    /// Patches along a side.
    pub side: usize,
}

/// A part to be seen close up.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub centre: Vector,
    /// Its largest extent.
    pub size: f32,
    /// Its columns point to the part's left, up, and to its front.
    pub frame: Matrix3<f32>,
}

impl Spot {
    /// A point in its frame and size, from its middle.
    pub fn inward(&self, point: Vector) -> Vector {
        self.frame.tr_mul(&(point - self.centre)) / self.size
    }

    pub fn outward(&self, point: Vector) -> Vector {
        self.centre + self.frame * point * self.size
    }
}

fn axes(frame: &Matrix3<f32>, turn: f32, tilt: f32) -> Matrix3<f32> {
    let turned =
        Rotation3::from_axis_angle(&Vector::y_axis(), turn) * Rotation3::from_axis_angle(&Vector::x_axis(), -tilt);
    (frame * turned).transpose()
}

impl Shot {
    /// All round a shape that stands in a frame, a little from above and from below in turn.
    pub fn around(shape: &Hierarchy, frame: &Matrix3<f32>) -> Vec<Self> {
        (0..8_u8)
            .map(|k| {
                Self::of_whole(shape, axes(frame, TAU * f32::from(k) / 8.0, [0.0, 0.35, 0.0, -0.2][usize::from(k % 4)]))
            })
            .collect()
    }

    /// From the corners of an icosahedron, where up is not known. Opposite views stand on their heads, so that what the
    /// network makes of a picture's up cancels.
    pub fn from_all_sides(shape: &Hierarchy) -> Vec<Self> {
        const GOLDEN: f32 = 1.618_034;
        let frame = Matrix3::from_columns(&principal_axes(shape.coarse(), None));
        let shot = |k: usize| {
            let signs = [k & 1, k >> 1 & 1].map(|bit| 1.0 - 2.0 * bit as f32);
            let axis = |step: usize| Vector::ith((k / 4 + step) % 3, 1.0);
            let back = frame * unit(axis(0) * signs[0] + axis(1) * (GOLDEN * signs[1]));
            let up = frame * axis(2) * signs[0];
            Self::of_whole(shape, Matrix3::from_columns(&[up.cross(&back), up, back]).transpose())
        };
        (0..12).map(shot).collect()
    }

    fn of_whole(shape: &Hierarchy, axes: Matrix3<f32>) -> Self {
        let (mut low, mut high) = (Vector::repeat(f32::MAX), Vector::repeat(f32::MIN));
        for place in shape.surface.positions.iter().map(|point| axes * point) {
            (0..3).for_each(|k| (low[k], high[k]) = (low[k].min(place[k]), high[k].max(place[k])));
        }
        let width = MARGIN * (high - low).xy().max().max(GRAIN);
        let side = ((width / GRAIN).ceil() as usize).min(MOST_PATCHES);
        Self { axes, aim: axes.transpose() * (low + high) / 2.0, width, side }
    }

    pub fn close_ups(spot: &Spot) -> Vec<Self> {
        let shot = |&(turn, tilt, width, side): &(f32, f32, f32, usize)| Self {
            axes: axes(&spot.frame, turn.to_radians(), tilt.to_radians()),
            // A face is in the lower part of a head.
            aim: spot.centre - spot.frame.column(1) * ((0.22 - 0.15 * width) * spot.size),
            width: width * spot.size,
            side,
        };
        CLOSE_UPS.iter().map(shot).collect()
    }

    /// Along a side.
    pub fn pixels(&self) -> usize {
        self.side * PATCH
    }

    /// The side of a pixel.
    pub fn pixel(&self) -> f32 {
        self.width / self.pixels() as f32
    }

    /// A direction as the viewer has it.
    pub fn facing(&self, direction: Vector) -> Vector {
        self.axes * direction
    }

    /// In pixels: from the left, from the top, and towards the viewer.
    pub fn project(&self, point: Vector) -> Vector {
        let (place, half) = (self.axes * (point - self.aim) / self.pixel(), self.pixels() as f32 / 2.0);
        Vector::new(half + place.x, half - place.y, place.z)
    }

    pub fn unproject(&self, place: Vector) -> Vector {
        let half = self.pixels() as f32 / 2.0;
        self.aim + self.axes.transpose() * Vector::new(place.x - half, half - place.y, place.z) * self.pixel()
    }
}
