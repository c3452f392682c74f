//! The space that shapes need on screen.

use egui::{Vec2, vec2};

use crate::model::Camera;
use crate::picture::projection::{Bounds, dot, flattering_camera};

/// How many rings describe the outline of a room.
const RINGS: usize = 64;

/// The space that some shapes take up as they turn on the table.
pub struct Room {
    pub pivot: [f32; 3],
    pub radius: f32,
    /// For each axis, and each height along it from the pivot, the greatest distance from the axis.
    rings: [[[f32; 2]; RINGS]; 3],
    /// A good first view.
    pub camera: Camera,
}

impl Room {
    pub fn around(positions: &[[f32; 3]]) -> Self {
        let bounds = Bounds::EMPTY.with(positions.iter().copied());
        let (pivot, sides) = (bounds.centre(), bounds.frame());
        let mut rings = [[[0.0f32; 2]; RINGS]; 3];
        for position in positions {
            for (up, rings) in rings.iter_mut().enumerate() {
                let [y, z, x] = [up, (up + 1) % 3, (up + 2) % 3].map(|axis| position[axis] - pivot[axis]);
                let ring = &mut rings[((2.0 * y.abs() / sides[up] * RINGS as f32) as usize).min(RINGS - 1)];
                *ring = [ring[0].max(y.abs()), ring[1].max(x.hypot(z))];
            }
        }
        Self { pivot, radius: dot(sides, sides).sqrt() / 2.0, rings, camera: flattering_camera(positions) }
    }

    /// The size of a frame that holds the shapes at any yaw, so that they keep their scale while they are turned.
    pub fn size(&self, camera: Option<Camera>) -> Vec2 {
        let Camera { up, pitch, .. } = camera.unwrap_or(self.camera);
        let rings = &self.rings[up.direction().iter().position(|&x| x != 0.0).unwrap_or(1)];
        let reach = |&[height, width]: &[f32; 2]| {
            let tall = |pitch: f32| height * pitch.cos() + width * pitch.sin().abs();
            vec2(width, tall(pitch).max(tall(self.camera.pitch)))
        };
        2.0 * rings.iter().map(reach).fold(Vec2::splat(0.2 * self.radius), Vec2::max)
    }
}
