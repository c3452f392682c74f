//! A shape on its way into a file.

use std::fmt;

use crate::geometry::{CornerUvs, Triangle};

/// A mesh, or a point cloud if it has no triangles. Colours and texture coordinates may be empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct Exported<'a> {
    pub name: &'a str,
    pub positions: &'a [[f64; 3]],
    pub triangles: &'a [Triangle],
    /// sRGB, for each vertex.
    pub colours: &'a [[u8; 3]],
    /// For each triangle.
    pub uvs: &'a [CornerUvs],
}

/// The precision that coordinates are written in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digits {
    Single,
    Double,
}

impl Digits {
    /// The shortest text that reads back as this point.
    pub fn of(self, &[x, y, z]: &[f64; 3]) -> impl fmt::Display {
        fmt::from_fn(move |out| match self {
            Self::Single => write!(out, "{} {} {}", x as f32, y as f32, z as f32),
            Self::Double => write!(out, "{x} {y} {z}"),
        })
    }
}

impl Exported<'_> {
    /// Single precision where it loses nothing.
    pub(super) fn digits(&self) -> Digits {
        let single = self.positions.as_flattened().iter().all(|&x| f64::from(x as f32) == x);
        if single { Digits::Single } else { Digits::Double }
    }
}
