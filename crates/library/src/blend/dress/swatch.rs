//! A texture or a plain colour, with the tones that it takes on towards each input.
//!
//! Tone is smooth, so it is kept far coarser than the texture. A texel takes the shift of those of the four around it that
//! have its own colour, so that a shift stops at an edge: Kopf et al.'s joint bilateral upsampling.

use std::sync::Arc;

use image::RgbaImage;
use rayon::prelude::*;
use wide::f32x4;

use crate::blend::source::mixed;
use crate::model::{Image, Sampler, Weights, linear_light, srgb};

/// A coarse texel counts a quarter if its colour differs by so many levels. The viewer's `surface.wgsl` has the same.
const EDGE: f32 = 24.0;

#[derive(Clone)]
pub struct Swatch {
    pub image: Option<Arc<Image>>,
    /// The image that gives its alpha, if that is another.
    pub mask: Option<Arc<Image>>,
    pub sampler: Sampler,
    /// What multiplies the image, in linear light.
    pub factor: [f32; 3],
    /// For each input, the colours at its weight: so many across and down, from the top row on.
    pub tones: Vec<Vec<[u8; 4]>>,
    pub size: [usize; 2],
    /// The input whose tones are the swatch's own colours.
    pub own: usize,
}

/// A swatch at some weights.
pub(super) struct Toned<'a> {
    pub swatch: &'a Swatch,
    pub tones: Vec<[u8; 4]>,
}

/// Four coarse texels.
struct Cell {
    /// Their reds, their greens and their blues.
    guides: [f32x4; 3],
    /// The shift of each.
    shifts: [f32x4; 4],
}

fn levels(colour: [u8; 4]) -> f32x4 {
    f32x4::new([colour[0].into(), colour[1].into(), colour[2].into(), 0.0])
}

/// The two texels around a place along a side, and the share of the second.
fn around(share: f32, count: usize) -> ([usize; 2], f32) {
    let at = (share * count as f32 - 0.5).max(0.0);
    ([0, 1].map(|step| (at as usize + step).min(count - 1)), at - (at as usize) as f32)
}

impl Swatch {
    /// Where some texture coordinates lie on the image: from the left and from the top, from 0 to 1.
    pub(super) fn place(&self, [u, v]: [f32; 2]) -> [f32; 2] {
        [self.sampler.wrap[0].folded(u), self.sampler.wrap[1].folded(1.0 - v)]
    }

    pub(super) fn at(&self, weights: &Weights) -> Toned<'_> {
        Toned {
            swatch: self,
            tones: (0..self.tones[0].len()).map(|texel| mixed(&self.tones, texel, weights.as_slice())).collect(),
        }
    }

    fn alpha(&self, uv: [f32; 2]) -> Option<f32> {
        let mask = self.mask.as_ref()?;
        let [_, grey, _, alpha] = mask.sample(&self.sampler, uv)?;
        Some(if mask.has_alpha() { alpha } else { f32::from(srgb(grey)) / 255.0 })
    }

    /// Its image with its factor and its alpha, halved until no side is longer than this.
    pub fn pixels(&self, longest: u32) -> RgbaImage {
        let size = self.mask.as_ref().and_then(|mask| mask.size().ok()).unwrap_or([1, 1]);
        let mut pixels = match self.image.as_ref().and_then(|image| image.pixels().ok()) {
            Some(pixels) => pixels.clone(),
            None => RgbaImage::from_pixel(size[0], size[1], [255; 4].into()),
        };
        while pixels.width().max(pixels.height()) > longest {
            pixels = Self::halved(&pixels);
        }
        if self.factor == [1.0; 3] && self.mask.is_none() {
            return pixels;
        }
        let (width, height) = pixels.dimensions();
        let tables =
            self.factor.map(|factor| std::array::from_fn::<u8, 256, _>(|k| srgb(linear_light(k as u8) * factor)));
        for (x, y, pixel) in pixels.enumerate_pixels_mut() {
            (0..3).for_each(|channel| pixel[channel] = tables[channel][usize::from(pixel[channel])]);
            let uv = [(x as f32 + 0.5) / width as f32, 1.0 - (y as f32 + 0.5) / height as f32];
            pixel[3] = self.alpha(uv).map_or(pixel[3], |alpha| (255.0 * alpha + 0.5) as u8);
        }
        pixels
    }

    pub fn halved(pixels: &RgbaImage) -> RgbaImage {
        let (width, height) = pixels.dimensions();
        RgbaImage::from_fn((width / 2).max(1), (height / 2).max(1), |x, y| {
            let four = [0, 1, 2, 3].map(|k| pixels[((2 * x + k % 2).min(width - 1), (2 * y + k / 2).min(height - 1))]);
            [0, 1, 2, 3]
                .map(|channel| ((four.iter().map(|one| u16::from(one[channel])).sum::<u16>() + 2) / 4) as u8)
                .into()
        })
    }
}

impl Cell {
    #[inline]
    fn shifted(&self, colour: [u8; 4], [across, down]: [f32; 2]) -> [u8; 4] {
        let shares =
            f32x4::new([1.0 - across, across, 1.0 - across, across]) * f32x4::new([1.0 - down, 1.0 - down, down, down]);
        let gap = |channel: usize| self.guides[channel] - f32::from(colour[channel]);
        let likeness = (gap(0) * gap(0) + gap(1) * gap(1) + gap(2) * gap(2)) * (EDGE * EDGE).recip() + 1.0;
        let [a, b, c, d] = ((shares + 1e-3) / (likeness * likeness)).to_array();
        let sum = self.shifts[0] * a + self.shifts[1] * b + (self.shifts[2] * c + self.shifts[3] * d);
        let levels =
            (levels(colour) + sum / (a + b + (c + d)) + 0.5).fast_max(f32x4::ZERO).fast_min(f32x4::splat(255.0));
        let [red, green, blue, _] = levels.fast_trunc_int().to_array();
        [red as u8, green as u8, blue as u8, colour[3]]
    }

    /// The shift of all four, if they have the same.
    fn even(&self) -> Option<[i16; 3]> {
        let is_even = self.shifts[1..].iter().all(|&other| (other - self.shifts[0]).abs().reduce_add() < 1.5);
        let [red, green, blue, _] = self.shifts[0].to_array();
        is_even.then_some([red as i16, green as i16, blue as i16])
    }
}

impl Toned<'_> {
    #[inline]
    fn cell(&self, columns: [usize; 2], rows: [usize; 2]) -> Cell {
        let texel = |k: usize| rows[k / 2] * self.swatch.size[0] + columns[k % 2];
        let own = &self.swatch.tones[self.swatch.own];
        let guides = [levels(own[texel(0)]), levels(own[texel(1)]), levels(own[texel(2)]), levels(own[texel(3)])];
        let ([reds, greens, blues, _], shift) =
            (f32x4::transpose(guides), |k: usize| levels(self.tones[texel(k)]) - guides[k]);
        Cell { guides: [reds, greens, blues], shifts: [shift(0), shift(1), shift(2), shift(3)] }
    }

    /// Whether it is as its file has it.
    pub fn is_unchanged(&self) -> bool {
        self.tones == self.swatch.tones[self.swatch.own]
    }

    /// In linear light, with alpha.
    pub fn colour(&self, uv: [f32; 2]) -> [f32; 4] {
        let swatch = self.swatch;
        let texel = swatch.image.as_ref().and_then(|image| image.sample(&swatch.sampler, uv)).unwrap_or([1.0; 4]);
        let ([x, y], [red, green, blue]) = (swatch.place(uv), [0, 1, 2].map(|k| srgb(texel[k] * swatch.factor[k])));
        let ((columns, across), (rows, down)) = (around(x, swatch.size[0]), around(y, swatch.size[1]));
        let [red, green, blue, _] =
            self.cell(columns, rows).shifted([red, green, blue, 0], [across, down]).map(linear_light);
        [red, green, blue, swatch.alpha(uv).unwrap_or(texel[3])]
    }

    /// As [`Swatch::pixels`], in these tones.
    pub fn pixels(&self, longest: u32) -> RgbaImage {
        let (mut pixels, size) = (self.swatch.pixels(longest), self.swatch.size);
        let (width, height) = (pixels.width() as usize, pixels.height() as usize);
        let columns: Vec<_> = (0..width).map(|x| around((x as f32 + 0.5) / width as f32, size[0])).collect();
        pixels.par_chunks_mut(4 * width).enumerate().with_min_len(64).for_each(|(y, row)| {
            let ((rows, down), mut row) =
                (around((y as f32 + 0.5) / height as f32, size[1]), row.as_chunks_mut::<4>().0);
            for span in columns.chunk_by(|a, b| a.0 == b.0) {
                let (cell, own) = (self.cell(span[0].0, rows), row.split_off_mut(..span.len()).unwrap_or_default());
                match cell.even() {
                    Some(shift) => own.iter_mut().for_each(|pixel| {
                        (0..3).for_each(|k| pixel[k] = (i16::from(pixel[k]) + shift[k]).clamp(0, 255) as u8);
                    }),
                    None => {
                        own.iter_mut().zip(span).for_each(|(pixel, at)| *pixel = cell.shifted(*pixel, [at.1, down]))
                    }
                }
            }
        });
        pixels
    }
}
