//! What the pointer has hold of.

#[derive(Default)]
pub struct Selection {
    /// The common point under the pointer, and the one last clicked.
    pub hovered: Option<u32>,
    pub picked: Option<u32>,
    /// The pin that clicks on the inputs set.
    pub pin: Option<usize>,
    /// The pin and the input of the marker that is being dragged.
    pub held: Option<(usize, usize)>,
}

impl Selection {
    /// The point whose partners light up.
    pub fn lit_point(&self) -> Option<u32> {
        self.hovered.or(self.picked)
    }

    /// Takes the point under the pointer, and keeps it on a click.
    pub fn point_at(&mut self, hit: Option<u32>, clicked: bool) {
        self.hovered = self.hovered.or(hit);
        if clicked {
            self.picked = hit;
        }
    }
}
