//! A dress at weights that vary over its mesh.
//!
//! A texel takes the weights of the place that it lies on. One that lies on several, as a plain colour or a mirrored texture
//! does, takes the lightest of their tones, and the corners' tints darken that to each place's own.

use rayon::prelude::*;

use super::swatch::{Swatch, Toned};
use super::texels::{SPREAD, nearest_covered, texel_at, texels};
use super::{Dress, Dressed, in_light};
use crate::blend::source::mixed;
use crate::error::Result;
use crate::geometry::vector::face_normal;
use crate::geometry::{Lists, Triangle};
use crate::interpolation::{Field, Morph};
use crate::model::{MAX_INPUTS, Weights, linear_light};

/// Tones that differ by no more levels are one.
const SAME: u8 = 6;

/// The weights at a place on a triangle.
fn weights_at(field: &Field, triangle: Triangle, shares: [f32; 3]) -> [f32; MAX_INPUTS] {
    let mut sum = [0.0; MAX_INPUTS];
    for (point, share) in triangle.into_iter().zip(shares) {
        sum.iter_mut().zip(field.at(point)).for_each(|(sum, weight)| *sum += share * weight);
    }
    sum
}

impl Dress {
    /// At any weights, on the morph that it was made for.
    pub fn on(&self, morph: &Morph, weights: &Weights) -> Result<Dressed<'_>> {
        let (mut dressed, triangles) = (self.at(weights), morph.triangles());
        let Some(field) = morph.field(weights)? else { return Ok(dressed) };
        let swatch_of = |triangle: usize| self.coats[self.coat_of[triangle] as usize].swatch;
        let wearers = Lists::new(self.swatches.len(), (0..triangles.len()).map(|it| (swatch_of(it) as u32, it)));
        let each = dressed.swatches.par_iter_mut().enumerate().with_max_len(1);
        let are_shared: Vec<Vec<bool>> =
            each.map(|(number, toned)| self.tone_locally(toned, &field, (wearers.of(number), triangles))).collect();
        let tints = |(triangle, points): (usize, &Triangle)| {
            let (Toned { swatch, tones }, is_shared) =
                (&dressed.swatches[swatch_of(triangle)], &are_shared[swatch_of(triangle)]);
            [0, 1, 2].map(|corner| {
                let (own, texel) =
                    (field.at(points[corner]), texel_at(swatch, self.uvs[triangle], SPREAD[1 + corner]) as usize);
                let mut tint = in_light(mixed(&self.tints, self.corners[triangle][corner] as usize, own));
                if is_shared.get(texel) == Some(&true) {
                    let (wanted, there) = (mixed(&swatch.tones, texel, own), tones[texel]);
                    (0..3).for_each(|k| tint[k] *= (linear_light(wanted[k]) / linear_light(there[k])).min(1.0));
                }
                tint
            })
        };
        dressed.local_tints = triangles.iter().enumerate().map(tints).collect();

        let corners = triangles.iter().zip(&self.coat_of).flat_map(|(&triangle, &coat)| {
            let area = face_normal(morph.corner(self.coats[coat as usize].input), triangle).norm();
            triangle.map(|point| (coat as usize, point, area))
        });
        let means = field.means(self.coats.len(), corners);
        dressed.finishes = self.coats.iter().zip(means).map(|(coat, own)| coat.finish_at(&own)).collect();
        Ok(dressed)
    }

    /// Tones a swatch that some of the triangles wear. Returns for each texel whether it should have several tones.
    fn tone_locally(&self, toned: &mut Toned, field: &Field, (wearers, all): (&[usize], &[Triangle])) -> Vec<bool> {
        let swatch @ Swatch { tones, .. } = toned.swatch;
        if tones.iter().all(|other| *other == tones[0]) {
            return Vec::new();
        }
        let mut ends = vec![[[255_u8; 4], [0; 4]]; tones[0].len()];
        for &triangle in wearers {
            let corners = (0..3)
                .map(|k| (texel_at(swatch, self.uvs[triangle], SPREAD[1 + k]), [0, 1, 2].map(|it| f32::from(it == k))));
            for (texel, shares) in texels(swatch, self.uvs[triangle]).into_iter().chain(corners) {
                let tone = mixed(tones, texel as usize, &weights_at(field, all[triangle], shares));
                let [low, high] = &mut ends[texel as usize];
                (0..4).for_each(|k| (low[k], high[k]) = (low[k].min(tone[k]), high[k].max(tone[k])));
            }
        }
        let sources = nearest_covered(swatch.size, |texel| ends[texel][1][3] > 0);
        // A texel that no face covers keeps its own colour, and takes the shift of the nearest.
        let shifted = |(texel, &source): (usize, &u32)| {
            let ([own, theirs], tone) =
                ([texel, source as usize].map(|it| tones[swatch.own][it]), ends[source as usize][1]);
            [0, 1, 2, 3].map(|k| (i16::from(own[k]) + i16::from(tone[k]) - i16::from(theirs[k])).clamp(0, 255) as u8)
        };
        if !wearers.is_empty() {
            toned.tones = sources.iter().enumerate().map(shifted).collect();
        }
        ends.iter().map(|[low, high]| (0..3).any(|k| high[k].saturating_sub(low[k]) > SAME)).collect()
    }
}
