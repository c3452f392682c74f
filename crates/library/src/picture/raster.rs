//! A software rasteriser for triangles and balls, antialiased by supersampling. What is partly clear is blended in the
//! order of its depth.

use rayon::prelude::*;

use super::projection::dot;
use super::surface::{Cover, Film, Placed};
use crate::geometry::Vector;
use crate::geometry::search::closest::barycentric;
use crate::model::srgb;

/// Samples along each side of a pixel.
const SAMPLES: usize = 3;
/// Rows of pixels that one thread draws at a time. It bounds the memory for samples.
const BAND: usize = 32;
/// So many partly clear surfaces are kept at a sample, the nearest ones.
const VEILS: usize = 12;
const NOTHING: u32 = u32::MAX;

/// Pixels in linear light.
pub(super) struct Canvas {
    width: usize,
    pixels: Vec<Film>,
}

impl Canvas {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, pixels: vec![Film::CLEAR; width * height] }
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
                    *pixel = band.pixel(shape, x, y).over(*pixel);
                }
            }
        });
    }

    /// Mixes in so much of another picture of its size.
    pub fn dissolve(&mut self, other: &Self, share: f32) {
        self.pixels.iter_mut().zip(&other.pixels).for_each(|(own, theirs)| *own = own.lerp(*theirs, share));
    }

    /// The picture as sRGB: four bytes a pixel on a transparent ground, or three on a white one.
    pub fn bytes(&self, transparent: bool) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.pixels.len() * 4);
        for Film { light, through } in &self.pixels {
            // Tinted glass hides more of one colour than of another, and gives back the difference as its own.
            let clear = if transparent { through.min() } else { 0.0 };
            let colour = (light + through).map(|light| if clear < 1.0 { (light - clear) / (1.0 - clear) } else { 1.0 });
            bytes.extend(colour.iter().map(|&light| srgb(light)));
            bytes.extend(transparent.then(|| (255.0 * (1.0 - clear)).round() as u8));
        }
        bytes
    }
}

/// A triangle or a ball at a sample, after its depth.
type Hit = (f32, u32);

/// For each sample of some rows, the nearest thing that is solid, and what is partly clear.
struct Band {
    origin: [usize; 2],
    size: [usize; 2],
    nearest: Vec<Hit>,
    /// From near to far. It is empty until there is one.
    veils: Vec<Vec<Hit>>,
}

impl Band {
    fn new(origin: [usize; 2], pixels: [usize; 2]) -> Self {
        let size = pixels.map(|count| count * SAMPLES);
        Self { origin, size, nearest: vec![(f32::NEG_INFINITY, NOTHING); size[0] * size[1]], veils: Vec::new() }
    }

    fn place(&self, sample: usize) -> [f32; 2] {
        let (x, y) = (sample % self.size[0], sample / self.size[0]);
        [(0, x), (1, y)].map(|(axis, index)| self.origin[axis] as f32 + (index as f32 + 0.5) / SAMPLES as f32)
    }

    fn cover(&mut self, shape: &Placed) {
        for (index, triangle) in shape.triangles.iter().enumerate() {
            let corners = triangle.map(|vertex| shape.positions[vertex as usize]);
            let low = [0, 1].map(|axis| corners[0][axis].min(corners[1][axis]).min(corners[2][axis]));
            let high = [0, 1].map(|axis| corners[0][axis].max(corners[1][axis]).max(corners[2][axis]));
            let mut samples = self.within(low, high).peekable();
            let cover = if samples.peek().is_some() { shape.cover(index) } else { continue };
            for sample in samples.take_while(|_| cover != Cover::Culled) {
                let shares = barycentric(&corners, self.place(sample));
                let hit = (dot(shares, corners.map(|corner| corner[2])), index as u32);
                // The slack closes cracks that rounding would leave along shared edges.
                if !(shares.iter().all(|&share| share >= -1e-4) && hit.0 > self.nearest[sample].0) {
                    continue;
                }
                match cover {
                    Cover::Partly if shape.alpha(index, shares) > 0.0 => self.veil(sample, hit),
                    Cover::Cut(cutoff) if shape.alpha(index, shares) >= cutoff => self.nearest[sample] = hit,
                    Cover::Whole => self.nearest[sample] = hit,
                    _ => {}
                }
            }
        }
        let radius = shape.point_radius;
        for (index, &[x, y, z]) in (0..).zip(shape.positions).take_while(|_| shape.triangles.is_empty()) {
            for sample in self.within([x - radius, y - radius], [x + radius, y + radius]) {
                let place = self.place(sample);
                let depth = z + (radius.powi(2) - (place[0] - x).powi(2) - (place[1] - y).powi(2)).sqrt();
                if depth > self.nearest[sample].0 {
                    self.nearest[sample] = (depth, index);
                }
            }
        }
    }

    fn within(&self, low: [f32; 2], high: [f32; 2]) -> impl Iterator<Item = usize> + use<> {
        let [columns, rows] = [0, 1].map(|axis| {
            let sample =
                |x: f32| (((x - self.origin[axis] as f32) * SAMPLES as f32 + 0.5) as usize).min(self.size[axis]);
            sample(low[axis])..sample(high[axis])
        });
        let width = self.size[0];
        rows.flat_map(move |y| y * width + columns.start..y * width + columns.end)
    }

    fn veil(&mut self, sample: usize, hit: Hit) {
        self.veils.resize(self.nearest.len(), Vec::new());
        let own = &mut self.veils[sample];
        // On a shared edge both triangles claim the sample, at one depth.
        if own.iter().all(|other| (other.0 - hit.0).abs() > 1e-3) {
            own.insert(own.partition_point(|other| other.0 > hit.0), hit);
            own.truncate(VEILS);
        }
    }

    fn pixel(&self, shape: &Placed, column: usize, row: usize) -> Film {
        let samples: [usize; SAMPLES * SAMPLES] =
            std::array::from_fn(|k| (row * SAMPLES + k / SAMPLES) * self.size[0] + column * SAMPLES + k % SAMPLES);
        let veils = |sample: usize| {
            self.veils.get(sample).into_iter().flatten().take_while(move |veil| veil.0 > self.nearest[sample].0)
        };
        let layers = |sample: usize| veils(sample).chain([&self.nearest[sample]]).map(|hit| hit.1);
        let is_bare = samples.iter().all(|&sample| self.veils.get(sample).is_none_or(Vec::is_empty));
        let are_alike =
            |a: usize, b: usize| self.nearest[a].1 == self.nearest[b].1 && (is_bare || layers(a).eq(layers(b)));
        let (mut sum, mut is_done) =
            (Film { light: Vector::zeros(), through: Vector::zeros() }, [false; SAMPLES * SAMPLES]);
        // Samples that see the same things are shaded as one.
        for first in 0..samples.len() {
            if is_done[first] {
                continue;
            }
            let (mut places, mut count) = ([[0.0; 2]; SAMPLES * SAMPLES], 0);
            for (&sample, is_done) in samples.iter().zip(&mut is_done).skip(first) {
                if !*is_done && are_alike(sample, samples[first]) {
                    (*is_done, places[count]) = (true, self.place(sample));
                    count += 1;
                }
            }
            let seen = layers(samples[first]).filter(|&index| index != NOTHING);
            let film = seen.fold(Film::CLEAR, |front, index| front.over(shape.shade(index as usize, &places[..count])));
            (sum.light, sum.through) =
                (sum.light + film.light * count as f32, sum.through + film.through * count as f32);
        }
        Film { light: sum.light / samples.len() as f32, through: sum.through / samples.len() as f32 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::surface::Skin;

    fn drawn(positions: &[[f32; 3]], triangles: &[[u32; 3]], skin: Skin) -> Canvas {
        let mut canvas = Canvas::new(100, 100);
        let normals = &vec![[0.0, 0.0, 1.0]; positions.len()];
        canvas.draw(&Placed { positions, normals, triangles, skin, point_radius: 20.0 });
        canvas
    }

    fn covered(canvas: &Canvas) -> f32 {
        canvas.pixels.iter().map(|pixel| 1.0 - pixel.through.x).sum()
    }

    fn wall(depth: f32) -> [[f32; 3]; 3] {
        [[-200.0, -50.0, depth], [50.0, 400.0, depth], [300.0, -50.0, depth]]
    }

    #[test]
    fn coverage_is_the_area_and_edges_are_antialiased() {
        let white = Skin::Painted(&[[255; 3]; 3]);
        let canvas = drawn(&[[10.2, 5.1, 0.0], [90.2, 5.1, 0.0], [33.0, 95.1, 0.0]], &[[0, 1, 2]], white);
        assert!((covered(&canvas) - 3600.0).abs() < 15.0);
        assert!(canvas.pixels.iter().filter(|pixel| pixel.through.x > 0.0 && pixel.through.x < 1.0).count() > 100);
        let ball = drawn(&[[50.0, 50.0, 0.0]], &[], white);
        assert!((covered(&ball) - std::f32::consts::PI * 400.0).abs() < 5.0);
    }

    #[test]
    fn the_nearer_triangle_hides_the_other_in_either_order_and_may_leave_the_picture() {
        let (positions, colours) = ([wall(1.0), wall(0.0)].concat(), [[[255, 0, 0]; 3], [[0, 0, 255]; 3]].concat());
        for triangles in [[[0, 1, 2], [3, 4, 5]], [[3, 4, 5], [0, 1, 2]]] {
            let bytes = drawn(&positions, &triangles, Skin::Coded(&colours, &[])).bytes(true);
            assert!(bytes.chunks(4).all(|pixel| pixel[0] > 240 && pixel[2] == 0 && pixel[3] == 255));
        }
    }

    #[test]
    fn two_veils_let_through_the_product_of_their_shares() {
        let (positions, darkness) = ([wall(1.0), wall(0.0)].concat(), [0.2, 0.2, 0.2, 0.5, 0.5, 0.5]);
        let canvas = drawn(&positions, &[[0, 1, 2], [3, 4, 5]], Skin::Shadow(&darkness));
        assert!(canvas.bytes(true).chunks(4).all(|pixel| pixel == [0, 0, 0, 153]));
        assert!(canvas.bytes(false).iter().all(|&level| level == srgb(0.4)));
    }
}
