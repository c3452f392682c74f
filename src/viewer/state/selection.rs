//! What the pointer has hold of.

use crate::viewer::render::scene::Point;

#[derive(Default)]
pub struct Selection {
    /// The point under the pointer, and the one last clicked.
    pub hovered: Option<Point>,
    pub picked: Option<Point>,
    /// The pin that was last made or moved. A click on an input that lacks it sets it there.
    pub pin: Option<usize>,
    /// The revision of the work in which the last click set a pin.
    pub clicked_in: Option<u64>,
    /// The pin and the input of the marker that is being dragged.
    pub held: Option<(usize, usize)>,
}

impl Selection {
    /// The point whose partners light up.
    pub fn lit_point(&self) -> Option<Point> {
        self.hovered.or(self.picked)
    }

    /// Takes the point under the pointer, and keeps it on a click.
    pub fn point_at(&mut self, hit: Option<Point>, clicked: bool) {
        self.hovered = self.hovered.or(hit);
        if clicked {
            self.picked = hit;
        }
    }
}
