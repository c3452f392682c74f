//! A software rasteriser: lit triangles and balls, antialiased by supersampling.

use rayon::prelude::*;

use super::projection::dot;
use crate::blend::Dressed;
use crate::geometry::closest::barycentric;
use crate::model::{linear_light, srgb};

/// Samples along each side of a pixel.
const SAMPLES: usize = 3;
/// Rows of pixels that one thread draws at a time. It bounds the memory for samples.
const BAND: usize = 32;
const NOTHING: u32 = u32::MAX;

/// A shape placed in the picture.
pub(super) struct Placed<'a> {
    /// In pixels: to the right, downwards, and towards the viewer.
    pub positions: &'a [[f32; 3]],
    /// In the camera's frame, with y up. A cloud needs none.
    pub normals: &'a [[f32; 3]],
    /// Without triangles, each point is drawn as a ball.
    pub triangles: &'a [[u32; 3]],
    pub colours: &'a [[u8; 3]],
    /// Places in a solid checker, or empty.
    pub checker: &'a [[f32; 3]],
    /// The materials, which take the place of the colours.
    pub dressed: Option<&'a Dressed<'a>>,
    /// The radius of a ball, in pixels.
    pub point_radius: f32,
}

/// Pixels in linear light, multiplied by their coverage, which is the fourth channel.
pub(super) struct Canvas {
    width: usize,
    pixels: Vec<[f32; 4]>,
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, pixels: vec![[0.0; 4]; width * height] }
    }

    /// Draws a shape over what is there. It costs a pass over its triangles for each band that it touches.
    pub fn draw(&mut self, shape: &Placed) {
        let range = |axis: usize, limit: usize| {
            let values = || shape.positions.iter().map(|position| position[axis]);
            let low = values().fold(f32::INFINITY, f32::min) - shape.point_radius;
            let high = values().fold(f32::NEG_INFINITY, f32::max) + shape.point_radius;
            (low as usize).min(limit)..(high.ceil() as usize).min(limit)
        };
        let width = self.width;
        let (columns, rows) = (range(0, width), range(1, self.pixels.len() / width));
        if columns.is_empty() || rows.is_empty() {
            return;
        }
        let touched = &mut self.pixels[rows.start * width..rows.end * width];
        touched.par_chunks_mut(BAND * width).enumerate().for_each(|(index, pixels)| {
            let mut band = Band::new([columns.start, rows.start + index * BAND], [columns.len(), pixels.len() / width]);
            band.cover(shape);
            for (y, row) in pixels.chunks_mut(width).enumerate() {
                for (x, pixel) in row[columns.clone()].iter_mut().enumerate() {
                    let over = band.pixel(shape, x, y);
                    *pixel = [0, 1, 2, 3].map(|channel| over[channel] + (1.0 - over[3]) * pixel[channel]);
                }
            }
        });
    }

    /// Mixes in so much of another picture of its size.
    pub fn dissolve(&mut self, other: &Self, share: f32) {
        for (own, theirs) in self.pixels.as_flattened_mut().iter_mut().zip(other.pixels.as_flattened()) {
            *own += share * (theirs - *own);
        }
    }

    /// The picture as sRGB: four bytes a pixel on a transparent ground, or three on a white one.
    pub fn bytes(&self, transparent: bool) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.pixels.len() * 4);
        for &[red, green, blue, cover] in &self.pixels {
            let colour = if cover > 0.0 { [red, green, blue].map(|light| srgb(light / cover)) } else { [255; 3] };
            if transparent {
                bytes.extend(colour);
                bytes.push((cover * 255.0).round() as u8);
            } else {
                // Blended in sRGB, as a document would blend the transparent picture onto its page.
                bytes.extend(colour.map(|level| (f32::from(level) * cover + 255.0 * (1.0 - cover)).round() as u8));
            }
        }
        bytes
    }
}

/// For each sample of some rows, the nearest triangle or ball and its depth.
struct Band {
    origin: [usize; 2],
    size: [usize; 2],
    nearest: Vec<(f32, u32)>,
}

impl Band {
    fn new(origin: [usize; 2], pixels: [usize; 2]) -> Self {
        let size = pixels.map(|count| count * SAMPLES);
        Self { origin, size, nearest: vec![(f32::NEG_INFINITY, NOTHING); size[0] * size[1]] }
    }

    fn place(&self, x: usize, y: usize) -> [f32; 2] {
        [(0, x), (1, y)].map(|(axis, index)| self.origin[axis] as f32 + (index as f32 + 0.5) / SAMPLES as f32)
    }

    fn cover(&mut self, shape: &Placed) {
        for (index, triangle) in shape.triangles.iter().enumerate() {
            let corners = triangle.map(|vertex| shape.positions[vertex as usize]);
            let low = [0, 1].map(|axis| corners[0][axis].min(corners[1][axis]).min(corners[2][axis]));
            let high = [0, 1].map(|axis| corners[0][axis].max(corners[1][axis]).max(corners[2][axis]));
            self.fill(index, low, high, |place| {
                let shares = barycentric(&corners, place);
                // What is partly clear covers that share of a pixel's samples.
                let is_there = || {
                    let [x, y] = place.map(|at| (at.fract() * SAMPLES as f32) as usize);
                    let least = ((4 * (y * SAMPLES + x)) % (SAMPLES * SAMPLES)) as f32 + 0.5;
                    shape
                        .dressed
                        .is_none_or(|dressed| dressed.opacity(index, shares) * (SAMPLES * SAMPLES) as f32 > least)
                };
                // The slack closes cracks that rounding would leave along shared edges.
                (shares.iter().all(|&share| share >= -1e-4) && is_there())
                    .then(|| dot(shares, corners.map(|corner| corner[2])))
            });
        }
        if shape.triangles.is_empty() {
            let radius = shape.point_radius;
            for (index, &[x, y, z]) in shape.positions.iter().enumerate() {
                self.fill(index, [x - radius, y - radius], [x + radius, y + radius], |place| {
                    let height = radius.powi(2) - (place[0] - x).powi(2) - (place[1] - y).powi(2);
                    (height >= 0.0).then(|| z + height.sqrt())
                });
            }
        }
    }

    fn fill(&mut self, index: usize, low: [f32; 2], high: [f32; 2], depth_at: impl Fn([f32; 2]) -> Option<f32>) {
        let [columns, rows] = [0, 1].map(|axis| {
            let sample =
                |x: f32| (((x - self.origin[axis] as f32) * SAMPLES as f32 + 0.5) as usize).min(self.size[axis]);
            sample(low[axis])..sample(high[axis])
        });
        for y in rows {
            for x in columns.clone() {
                let sample = y * self.size[0] + x;
                if let Some(depth) = depth_at(self.place(x, y)).filter(|&depth| depth > self.nearest[sample].0) {
                    self.nearest[sample] = (depth, index as u32);
                }
            }
        }
    }

    fn pixel(&self, shape: &Placed, column: usize, row: usize) -> [f32; 4] {
        let mut sum = [0.0; 4];
        for y in row * SAMPLES..(row + 1) * SAMPLES {
            for x in column * SAMPLES..(column + 1) * SAMPLES {
                let (_, index) = self.nearest[y * self.size[0] + x];
                if index != NOTHING {
                    let [red, green, blue] = shade(shape, index, self.place(x, y));
                    sum = [sum[0] + red, sum[1] + green, sum[2] + blue, sum[3] + 1.0];
                }
            }
        }
        sum.map(|total| total / (SAMPLES * SAMPLES) as f32)
    }
}

fn shade(shape: &Placed, index: u32, place: [f32; 2]) -> [f32; 3] {
    let triangle = shape.triangles.get(index as usize);
    let vertices = triangle.map_or([index; 3], |triangle| *triangle).map(|vertex| vertex as usize);
    let corners = vertices.map(|vertex| shape.positions[vertex]);
    let shares = if triangle.is_some() { barycentric(&corners, place) } else { [1.0, 0.0, 0.0] };
    let blend = |values: [[f32; 3]; 3]| [0, 1, 2].map(|axis| dot(shares, values.map(|value| value[axis])));
    let normal = if triangle.is_some() {
        blend(vertices.map(|vertex| shape.normals[vertex]))
    } else {
        let [x, y] = [place[0] - corners[0][0], corners[0][1] - place[1]].map(|offset| offset / shape.point_radius);
        [x, y, (1.0 - x * x - y * y).max(0.0).sqrt()]
    };
    let mut colour = blend(vertices.map(|vertex| shape.colours[vertex].map(linear_light)));
    if let Some(dressed) = shape.dressed {
        colour.copy_from_slice(&dressed.colour(index as usize, shares)[..3]);
    }
    if !shape.checker.is_empty() {
        let cube: f32 = blend(vertices.map(|vertex| shape.checker[vertex])).map(f32::floor).iter().sum();
        colour = colour.map(|light| if cube.rem_euclid(2.0) < 1.0 { 0.55 * light } else { 0.7 + 0.3 * light });
    }
    light(colour, normal)
}

/// Studio light that moves with the camera: a soft key from the upper left, a fill from the right, the sky above and
/// a faint gloss. The viewer's `stage.wgsl` has the same formula.
fn light(colour: [f32; 3], normal: [f32; 3]) -> [f32; 3] {
    // The inside of an open surface is lit like the outside. The margin keeps a smooth outline from being turned too.
    let length = dot(normal, normal).sqrt().max(1e-20);
    let normal = normal.map(|x| x / if normal[2] < -0.3 * length { -length } else { length });
    let key = ((dot(normal, [-0.45, 0.6, 0.66]) + 0.2) / 1.2).max(0.0);
    let fill = dot(normal, [0.8, -0.1, 0.59]).max(0.0);
    let diffuse = 0.13 + 0.05 * normal[1] + 0.72 * key * key.sqrt() + 0.14 * fill + 0.12 * normal[2].max(0.0);
    let gloss = 0.1 * dot(normal, [-0.247, 0.329, 0.911]).max(0.0).powi(32);
    colour.map(|light| (light * diffuse + gloss).min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(positions: &[[f32; 3]], triangles: &[[u32; 3]], colours: &[[u8; 3]]) -> Canvas {
        let mut canvas = Canvas::new(100, 100);
        let normals = &vec![[0.0, 0.0, 1.0]; positions.len()];
        canvas.draw(&Placed {
            positions,
            normals,
            triangles,
            colours,
            checker: &[],
            dressed: None,
            point_radius: 20.0,
        });
        canvas
    }

    fn covered(canvas: &Canvas) -> f32 {
        canvas.pixels.iter().map(|pixel| pixel[3]).sum()
    }

    #[test]
    fn coverage_is_the_area_and_edges_are_antialiased() {
        let canvas = drawn(&[[10.2, 5.1, 0.0], [90.2, 5.1, 0.0], [33.0, 95.1, 0.0]], &[[0, 1, 2]], &[[255; 3]; 3]);
        assert!((covered(&canvas) - 3600.0).abs() < 15.0);
        assert!(canvas.pixels.iter().filter(|pixel| pixel[3] > 0.0 && pixel[3] < 1.0).count() > 100);
        let ball = drawn(&[[50.0, 50.0, 0.0]], &[], &[[255; 3]]);
        assert!((covered(&ball) - std::f32::consts::PI * 400.0).abs() < 5.0);
    }

    #[test]
    fn the_nearer_triangle_hides_the_other_in_either_order_and_may_leave_the_picture() {
        let at = |depth: f32| [[-200.0, -50.0, depth], [300.0, -50.0, depth], [50.0, 400.0, depth]];
        let (positions, colours) = ([at(1.0), at(0.0)].concat(), [[[255, 0, 0]; 3], [[0, 0, 255]; 3]].concat());
        for triangles in [[[0, 1, 2], [3, 4, 5]], [[3, 4, 5], [0, 2, 1]]] {
            let bytes = drawn(&positions, &triangles, &colours).bytes(true);
            assert!(bytes.chunks(4).all(|pixel| pixel[0] > 180 && pixel[2] < 30 && pixel[3] == 255));
        }
    }
}
