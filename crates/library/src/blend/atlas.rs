//! The inputs' colours baked into one layout of the common mesh, so that they can be blended texel by texel.
//!
//! No input's own texture coordinates would do: a triangle of the common mesh may straddle its seams. So each triangle
//! gets a cell of its own, as large as the textures under it need, and two cells share a rectangle.

use rayon::prelude::*;

use super::materials::{Patch, Source, encoded, mixed};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::{CornerUvs, Lists};
use crate::model::Weights;

/// The widest atlas, and the most texels of all inputs' atlases together.
const WIDTH: usize = 4096;
const MOST_TEXELS: usize = 1 << 25;
/// The sides that a cell can have, in texels.
const SIDES: [usize; 14] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256];
/// Where colours meet within a triangle, a texel is at most this long, in radii of the morph.
const TEXEL: f32 = 0.004;
/// Colours that differ by less, in sRGB levels, are one.
const SAME: u8 = 6;

pub struct Atlas {
    pub width: usize,
    /// For each triangle.
    pub uvs: Vec<CornerUvs>,
    /// For each input, sRGB with alpha, from the top row down.
    pub images: Vec<Vec<[u8; 4]>>,
    shelves: Vec<Shelf>,
}

/// A row of cells of one size.
struct Shelf {
    side: usize,
    triangles: Vec<u32>,
}

impl Shelf {
    fn texels(&self, width: usize) -> usize {
        (self.side + 1) * width
    }

    /// The texel at these steps from a cell's first corner. Every other cell is upside down, and three texels from its
    /// neighbour, which leaves each a margin for bilinear filtering.
    fn texel(&self, cell: usize, [across, down]: [usize; 2]) -> [usize; 2] {
        let left = cell / 2 * (self.side + 4);
        if cell.is_multiple_of(2) { [left + across, down] } else { [left + self.side + 3 - across, self.side - down] }
    }

    /// Visits every texel of every cell: the triangle, the texel's place in the shelf, and the weights of the corners.
    fn visit<T>(&self, width: usize, prepare: impl Fn(usize) -> T, mut visit: impl FnMut(&T, usize, [f32; 3])) {
        for (cell, &triangle) in self.triangles.iter().enumerate() {
            let prepared = prepare(triangle as usize);
            for down in 0..=self.side {
                for across in 0..=self.side + 1 - down {
                    let ([x, y], scale) = (self.texel(cell, [across, down]), self.side.max(across + down) as f32);
                    let [s, t] = [across, down].map(|steps| steps as f32 / scale);
                    visit(&prepared, y * width + x, [(1.0 - s - t).max(0.0), s, t]);
                }
            }
        }
    }
}

/// How many texels a triangle's side needs.
fn needed(sources: &[Source], triangle: usize) -> f32 {
    const PROBES: [[f32; 3]; 7] = [
        [0.34, 0.33, 0.33],
        [0.94, 0.03, 0.03],
        [0.03, 0.94, 0.03],
        [0.03, 0.03, 0.94],
        [0.5, 0.47, 0.03],
        [0.03, 0.5, 0.47],
        [0.47, 0.03, 0.5],
    ];
    let on_input = |source: &Source| {
        let patch = source.patch(triangle);
        let ((length, pixels), [first, rest @ ..]) =
            (source.extent(triangle, &patch), PROBES.map(|weights| encoded(source.colour(&patch, weights))));
        let is_even = rest.iter().all(|colour| (0..4).all(|channel| colour[channel].abs_diff(first[channel]) < SAME));
        match patch {
            _ if is_even && pixels < 6.0 => 1.0,
            Patch::Within(..) => pixels.max(3.0),
            _ => pixels.max(length / TEXEL),
        }
    };
    sources.iter().map(on_input).fold(1.0, f32::max)
}

impl Atlas {
    /// `None` if there are too many triangles for each to have a cell. Their vertices are then as fine as a texture.
    pub(super) fn bake(sources: &[Source], triangles: usize, cancel: &Cancel) -> Result<Option<Self>> {
        let room = (MOST_TEXELS / sources.len()).min(WIDTH * WIDTH);
        if triangles == 0 || 16 * triangles > room {
            return Ok(None);
        }
        let needs = chained(triangles, cancel, |triangle, _| needed(sources, triangle))?;
        let mut scale = 1.0;
        let (width, shelves) = loop {
            let class =
                |&need: &f32| SIDES.partition_point(|&side| (side as f32) < scale * need).min(SIDES.len() - 1) as u32;
            let classes = Lists::new(SIDES.len(), needs.iter().map(class).zip(0_u32..));
            let texels: usize = SIDES
                .iter()
                .enumerate()
                .map(|(class, side)| classes.of(class).len() * (side + 4) * (side + 1) / 2)
                .sum();
            let width = texels.isqrt().next_power_of_two().clamp(512, WIDTH);
            let of_class = |(class, &side): (usize, &usize)| {
                classes.of(class).chunks(width / (side + 4) * 2).map(move |row| Shelf { side, triangles: row.to_vec() })
            };
            let shelves: Vec<Shelf> = SIDES.iter().enumerate().flat_map(of_class).collect();
            if shelves.iter().map(|shelf| shelf.texels(width)).sum::<usize>() <= room {
                break (width, shelves);
            }
            scale *= 0.85;
        };
        let mut atlas = Self { width, uvs: vec![[[0.0; 2]; 3]; triangles], images: Vec::new(), shelves };
        let (height, mut top) = (atlas.height(), 0);
        for shelf in &atlas.shelves {
            for (cell, &triangle) in shelf.triangles.iter().enumerate() {
                let uv = |[x, y]: [usize; 2]| {
                    [(x as f32 + 0.5) / width as f32, 1.0 - ((top + y) as f32 + 0.5) / height as f32]
                };
                atlas.uvs[triangle as usize] =
                    [[0, 0], [shelf.side, 0], [0, shelf.side]].map(|steps| uv(shelf.texel(cell, steps)));
            }
            top += shelf.side + 1;
        }
        for source in sources {
            cancel.check()?;
            atlas.images.push(atlas.painted(
                |triangle| source.patch(triangle),
                |patch, _, weights| encoded(source.colour(patch, weights)),
            ));
        }
        Ok(Some(atlas))
    }

    pub fn height(&self) -> usize {
        self.shelves.iter().map(|shelf| shelf.side + 1).sum()
    }

    /// An image from a colour for each texel, given what `prepare` makes of its triangle, its number and its weights.
    fn painted<T>(
        &self,
        prepare: impl Fn(usize) -> T + Sync,
        colour: impl Fn(&T, usize, [f32; 3]) -> [u8; 4] + Sync,
    ) -> Vec<[u8; 4]> {
        let mut image = vec![[128, 128, 128, 255]; self.width * self.height()];
        let (mut rest, mut first, mut strips) = (&mut image[..], 0, Vec::new());
        for shelf in &self.shelves {
            let strip;
            (strip, rest) = rest.split_at_mut(shelf.texels(self.width));
            strips.push((shelf, first, strip));
            first += shelf.texels(self.width);
        }
        strips.into_par_iter().for_each(|(shelf, first, strip)| {
            shelf.visit(self.width, &prepare, |prepared, texel, weights| {
                strip[texel] = colour(prepared, first + texel, weights)
            });
        });
        image
    }

    fn mix(&self, texel: usize, weights: &[f64]) -> [f32; 4] {
        mixed(
            self.images
                .iter()
                .zip(weights)
                .filter(|(_, weight)| **weight > 0.0)
                .map(|(image, &weight)| (image[texel], weight as f32)),
        )
    }

    /// One image, with each triangle at the weights that it is given.
    pub fn blended<'a>(&self, weights: impl Fn(usize) -> &'a Weights + Sync) -> Vec<[u8; 4]> {
        self.painted(weights, |weights, texel, _| encoded(self.mix(texel, weights.as_slice())))
    }

    /// The colour at some weights of a triangle's corners, and of the inputs, in linear light with alpha.
    pub fn sample(&self, triangle: usize, shares: [f32; 3], weights: &Weights) -> [f32; 4] {
        let height = self.images[0].len() / self.width;
        let [u, v] = [0, 1].map(|axis| (0..3).map(|k| self.uvs[triangle][k][axis] * shares[k]).sum::<f32>());
        let [x, y] = [u * self.width as f32 - 0.5, (1.0 - v) * height as f32 - 0.5];
        let mut sum = [0.0; 4];
        for (row, down) in [(y as usize, 1.0 - y.fract()), (y as usize + 1, y.fract())] {
            for (column, across) in [(x as usize, 1.0 - x.fract()), (x as usize + 1, x.fract())] {
                let colour =
                    self.mix(row.min(height - 1) * self.width + column.min(self.width - 1), weights.as_slice());
                (0..4).for_each(|channel| sum[channel] += down * across * colour[channel]);
            }
        }
        sum
    }

    /// Whether any input cuts its surface away somewhere.
    pub fn is_masked(&self) -> bool {
        self.images.iter().flatten().any(|texel| texel[3] < 255)
    }
}
