//! From a shape's own frame to the picture plane.

use crate::blend::Bounds;
use crate::model::{Axis, Camera};

/// A rotation into the camera's frame: x to the right, y up, z towards the viewer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn(pub [[f32; 3]; 3]);

impl Turn {
    pub fn of(camera: &Camera) -> Self {
        let ((sin, cos), (down, level)) = (camera.yaw.sin_cos(), camera.pitch.sin_cos());
        let upright = [[cos, 0.0, sin], [down * sin, level, -down * cos], [-level * sin, down, level * cos]];
        Self(upright.map(|[right, up, front]| match camera.up {
            Axis::X => [up, -right, front],
            Axis::Z => [right, -front, up],
            Axis::MinusX => [-up, right, front],
            Axis::MinusY => [-right, -up, front],
            Axis::MinusZ => [right, front, -up],
            _ => [right, up, front],
        }))
    }

    pub fn apply(&self, point: [f32; 3]) -> [f32; 3] {
        self.0.map(|row| dot(row, point))
    }

    /// Whether the ground is seen from above.
    pub fn looks_down(&self, up: Axis) -> bool {
        self.apply(up.direction())[2] > 0.0
    }
}

pub fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// A camera that shows the shape well: nearly from the front, but from the side if it is long like an animal on four
/// legs, and from above if it lies flat.
pub fn flattering_camera(positions: &[[f32; 3]]) -> Camera {
    let [width, height, depth] = Bounds::EMPTY.with(positions.iter().copied()).frame();
    let mut camera = Camera::default();
    if depth > 1.2 * width && depth > 0.8 * height {
        camera.yaw = 1.0;
    }
    if height < 0.25 * width.min(depth) {
        camera.pitch = 0.9;
    }
    camera
}

/// The radius at which to draw the points of a cloud so that a sampled surface looks nearly closed.
pub fn point_radius(morph_radius: f32, points: usize) -> f32 {
    morph_radius * (0.9 / (points as f32).sqrt()).clamp(0.002, 0.035)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_is_a_rotation_that_shows_the_top_when_looking_down() {
        for up in [Axis::X, Axis::Y, Axis::Z, Axis::MinusX, Axis::MinusY, Axis::MinusZ] {
            let turn = Turn::of(&Camera { up, yaw: 0.7, pitch: 0.4, ..Camera::default() });
            let matrix = nalgebra::Matrix3::from(turn.0);
            assert!((matrix * matrix.transpose() - nalgebra::Matrix3::identity()).norm() < 1e-6);
            assert!(matrix.determinant() > 0.0);
            let up = turn.apply(up.direction());
            assert!(up[0] == 0.0 && up[1] > 0.0 && up[2] > 0.0);
        }
    }
}
