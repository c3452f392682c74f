//! The box around a shape.

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: [f32; 3],
    pub high: [f32; 3],
}

impl Bounds {
    pub const EMPTY: Self = Self { low: [f32::INFINITY; 3], high: [f32::NEG_INFINITY; 3] };

    /// The smallest box around this one and the points.
    pub fn with(mut self, points: impl IntoIterator<Item = [f32; 3]>) -> Self {
        for point in points {
            self.low = [0, 1, 2].map(|axis| self.low[axis].min(point[axis]));
            self.high = [0, 1, 2].map(|axis| self.high[axis].max(point[axis]));
        }
        self
    }

    pub fn centre(&self) -> [f32; 3] {
        [0, 1, 2].map(|axis| self.low[axis].midpoint(self.high[axis]))
    }

    /// The sides, each at least a fifth of the longest and above zero, so that flat shapes still get a frame.
    pub fn frame(&self) -> [f32; 3] {
        let sides = [0, 1, 2].map(|axis| self.high[axis] - self.low[axis]);
        let longest = sides.into_iter().fold(0.0, f32::max);
        sides.map(|side| if longest > 0.0 { side.max(longest / 5.0) } else { 1.0 })
    }
}
