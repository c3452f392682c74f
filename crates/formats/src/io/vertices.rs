//! The vertices of a mesh as the plain formats write them.

use std::fmt;

use crate::model::{Geometry, srgb};

/// The precision that coordinates are written in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digits {
    Single,
    Double,
}

impl Digits {
    /// Single precision where it loses nothing.
    pub fn needed(positions: &[[f64; 3]]) -> Self {
        if positions.as_flattened().iter().all(|&x| f64::from(x as f32) == x) { Self::Single } else { Self::Double }
    }

    /// The shortest text that reads back as this point.
    pub fn of(self, &[x, y, z]: &[f64; 3]) -> impl fmt::Display {
        fmt::from_fn(move |out| match self {
            Self::Single => write!(out, "{} {} {}", x as f32, y as f32, z as f32),
            Self::Double => write!(out, "{x} {y} {z}"),
        })
    }
}

/// An sRGB colour for each vertex, or none. Of those that its corners have, the last counts.
pub(super) fn vertex_colours(flat: &Geometry) -> Vec<[u8; 3]> {
    let Some(set) = flat.colours.first() else { return Vec::new() };
    let encoded = |&[red, green, blue, _]: &[f32; 4]| [red, green, blue].map(srgb);
    let mut colours: Vec<[u8; 3]> = set.values.iter().take(flat.mesh.positions.len()).map(encoded).collect();
    for (&vertex, &value) in flat.mesh.triangles.as_flattened().iter().zip(set.corners.as_flattened()) {
        colours[vertex as usize] = encoded(&set.values[value as usize]);
    }
    colours
}
