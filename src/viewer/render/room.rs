//! The space that shapes need on screen.

use egui::{Pos2, Rect, Vec2, pos2, vec2};

use crate::blend::Bounds;
use crate::model::{Camera, Weights};
use crate::picture::projection::{Turn, dot, flattering_camera};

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

    /// The middle and the size of a frame, grown to hold this room too.
    pub fn joined(&self, (middle, size): ([f32; 3], Vec2), camera: Camera) -> ([f32; 3], Vec2) {
        let turn = Turn::of(&camera);
        let [x, y, _] = turn.apply([0, 1, 2].map(|axis| self.pivot[axis] - middle[axis]));
        let both =
            Rect::from_center_size(Pos2::ZERO, size).union(Rect::from_center_size(pos2(x, y), self.size(Some(camera))));
        let Pos2 { x, y } = both.center();
        ([0, 1, 2].map(|axis| middle[axis] + x * turn.0[0][axis] + y * turn.0[1][axis]), both.size())
    }
}

/// The space for all the shapes of a morph, and for each input's where they differ much.
pub struct Rooms {
    pub all: Room,
    each: Vec<Room>,
}

impl Rooms {
    /// Below this ratio of the common frame to an input's own, all shapes are drawn at one scale.
    const UNEVEN: f32 = 1.5;

    pub fn new(all: Room, corners: &[Vec<[f32; 3]>]) -> Self {
        let each: Vec<Room> =
            corners.iter().map(|corner| Room { camera: all.camera, ..Room::around(corner) }).collect();
        let is_uneven = each.iter().any(|own| (all.size(None) / own.size(None)).max_elem() > Self::UNEVEN);
        Self { each: if is_uneven { each } else { Vec::new() }, all }
    }

    /// The middle of the shape at these weights, and the size of a frame for it.
    pub fn at(&self, weights: &Weights, camera: Option<Camera>) -> ([f32; 3], Vec2) {
        if self.each.is_empty() {
            return (self.all.pivot, self.all.size(camera));
        }
        let weighted = || self.each.iter().zip(weights.as_slice().iter().map(|&weight| weight as f32));
        let pivot = [0, 1, 2].map(|axis| weighted().map(|(room, weight)| weight * room.pivot[axis]).sum());
        // A mean that leans to the larger leaves room for a limb that swings out on its way.
        let side = |axis: usize| {
            let cubes = weighted().map(|(room, weight)| weight * (room.size(camera)[axis] / self.all.radius).powi(3));
            cubes.sum::<f32>().cbrt() * self.all.radius
        };
        (pivot, vec2(side(0), side(1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beside_a_long_shape_a_short_one_gets_its_own_frame_but_not_beside_a_like_one() {
        let rod = |length: f32| vec![[-length, -1.0, 0.0], [length, 1.0, 0.0]];
        for (length, wanted) in [(1.2, 2.4), (5.0, 2.0)] {
            let rooms = Rooms::new(Room::around(&rod(length)), &[rod(1.0), rod(length)]);
            let width = |input| rooms.at(&Weights::corner(2, input), None).1.x;
            assert!((width(0) - wanted).abs() < 1e-4 && (width(1) - 2.0 * length).abs() < 1e-4);
        }
    }
}
