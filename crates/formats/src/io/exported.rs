//! A shape on its way into a file.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use crate::geometry::{CornerUvs, Triangle};
use crate::model::{Asset, Material, Run};

/// A mesh, or a point cloud if it has no triangles. Colours and texture coordinates may be empty.
#[derive(Clone, Copy, Default)]
pub struct Exported<'a> {
    pub name: &'a str,
    pub positions: &'a [[f64; 3]],
    pub triangles: &'a [Triangle],
    /// sRGB, for each vertex.
    pub colours: &'a [[u8; 3]],
    /// For each triangle.
    pub uvs: &'a [CornerUvs],
    /// Unit normals, and which of them each triangle's corners have. Without them, readers make their own.
    pub normals: &'a [[f32; 3]],
    pub normal_corners: &'a [Triangle],
    /// The polygons, objects, materials and corners' colours of these triangles.
    pub asset: Option<&'a Asset>,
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
    /// Each face: its triangles, and its corners.
    pub(super) fn polygons(&self) -> impl Iterator<Item = (Range<usize>, &[u32])> {
        let (sizes, mut corners) =
            self.asset.map_or((&[][..], &[][..]), |asset| (&asset.polygon_sizes[..], &asset.polygon_corners[..]));
        let mut end = 0;
        let polygons = sizes.iter().map(move |&size| {
            end += size as usize - 2;
            (end + 2 - size as usize..end, corners.split_off(..size as usize).unwrap_or_default())
        });
        let triangles = self.triangles.iter().enumerate().take(if sizes.is_empty() { usize::MAX } else { 0 });
        polygons.chain(triangles.map(|(number, triangle)| (number..number + 1, &triangle[..])))
    }

    /// Where a vertex of a polygon is among the corners of all triangles.
    pub(super) fn corner(&self, triangles: &Range<usize>, vertex: u32) -> usize {
        3 * triangles.start
            + self.triangles[triangles.clone()].as_flattened().iter().position(|&corner| corner == vertex).unwrap_or(0)
    }

    /// The triangles of each object, group and material.
    pub(super) fn runs(&self) -> Vec<(Run, Range<usize>)> {
        let runs: Vec<_> = self
            .asset
            .iter()
            .flat_map(|asset| asset.spans(self.triangles.len()))
            .map(|(run, span)| (run.clone(), span))
            .collect();
        if runs.is_empty() { vec![(Run::default(), 0..self.triangles.len())] } else { runs }
    }

    pub(super) fn materials(&self) -> &[Material] {
        self.asset.map_or(&[], |asset| &asset.materials)
    }

    /// A colour for each vertex, or none. Of those that its corners have, the last counts.
    pub(super) fn vertex_colours(&self) -> Cow<'_, [[u8; 3]]> {
        let Some(asset) = self.asset.filter(|asset| self.colours.is_empty() && !asset.colours.is_empty()) else {
            return self.colours.into();
        };
        let mut colours = vec![[255; 3]; self.positions.len()];
        self.triangles
            .as_flattened()
            .iter()
            .zip(asset.colours.as_flattened())
            .for_each(|(&vertex, &colour)| colours[vertex as usize] = colour);
        colours.into()
    }

    /// Single precision where it loses nothing.
    pub(super) fn digits(&self) -> Digits {
        let single = self.positions.as_flattened().iter().all(|&x| f64::from(x as f32) == x);
        if single { Digits::Single } else { Digits::Double }
    }
}
