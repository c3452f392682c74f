//! Writing a layer's tones into its swatches, its tints and its coats' finishes.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Dress;
use super::coats::uv_area;
use super::dyer::Dyer;
use super::survey::{Following, Kind, Layer};
use super::swatch::Swatch;
use super::texels::{nearest_covered, texels};
use crate::blend::source::{Tone, encoded};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::{CornerUvs, Lists};
use crate::model::{MAX_INPUTS, linear_light, srgb};

/// How far apart the texels of tone lie on a body and on a head, in √area.
const SPACING: [f32; 2] = [0.005, 0.0018];
/// The longest side of a swatch's tones; and that where they are another input's picture.
const LONGEST: [u32; 2] = [512, 2048];
/// What a hidden face counts for, where it shares a texel with one that is seen.
const HIDDEN: f32 = 0.01;

/// A place on a triangle, and the texel that it has a share in.
struct Site {
    texel: u32,
    triangle: u32,
    weights: [f32; 3],
    share: f32,
}

fn rounded(tone: Tone) -> [u8; 4] {
    [(tone.x + 0.5) as u8, (tone.y + 0.5) as u8, (tone.z + 0.5) as u8, 255]
}

impl Dress {
    pub(super) fn add(&mut self, dyer: &Dyer, cancel: &Cancel) -> Result<()> {
        let layer = &dyer.layer;
        let (first_coat, first_swatch) = (self.coats.len(), self.swatches.len());
        self.add_coats(dyer, cancel)?;
        let coat = |triangle: u32| &self.coats[self.coat_of[triangle as usize] as usize];
        let dyed =
            layer.triangles.iter().filter(|&&one| layer.following != Following::Not && !coat(one).is_on_vertices);
        let triangles = Lists::new(self.swatches.len(), dyed.map(|&triangle| (coat(triangle).swatch as u32, triangle)));
        let swatches = self.swatches.par_iter_mut().enumerate().skip(first_swatch).with_max_len(1);
        swatches.try_for_each(|(number, swatch)| dye(swatch, dyer, (triangles.of(number), &self.uvs), cancel))?;
        self.add_tints(dyer, cancel)?;
        self.add_finishes(layer, first_coat);
        Ok(())
    }

    fn add_tints(&mut self, dyer: &Dyer, cancel: &Cancel) -> Result<()> {
        let layer = &dyer.layer;
        let (mut known, mut new) = (FxHashMap::default(), Vec::new());
        for &triangle in layer.triangles {
            let is_on_vertices = self.coats[self.coat_of[triangle as usize] as usize].is_on_vertices;
            for (corner, point) in layer.common.triangles[triangle as usize].into_iter().enumerate() {
                let weights = [0, 1, 2].map(|k| f32::from(k == corner));
                let spot = layer.spot(triangle, weights);
                let own = match is_on_vertices {
                    true => encoded(layer.sources[layer.input].colour_at(Some(spot))),
                    false => encoded(layer.posed.tint_at(spot)),
                };
                let own = [own[0], own[1], own[2], encoded(layer.posed.tint_at(spot))[3]];
                if is_on_vertices || own != [255; 4] {
                    self.corners[triangle as usize][corner] =
                        *known.entry((is_on_vertices.then_some(point), own)).or_insert_with(|| {
                            new.push((own, is_on_vertices.then_some((triangle, weights))));
                            (self.tints[0].len() + new.len() - 1) as u32
                        });
                }
            }
        }
        let tints = chained(new.len(), cancel, |k, _| match new[k] {
            (own, Some((triangle, weights))) => {
                dyer.colours(triangle, weights).map(rounded).map(|[red, green, blue, _]| [red, green, blue, own[3]])
            }
            (own, None) => [own; MAX_INPUTS],
        })?;
        self.tints.iter_mut().enumerate().for_each(|(input, all)| all.extend(tints.iter().map(|tint| tint[input])));
        Ok(())
    }

    /// Each coat from this one on gets the mean finish of what is seen of it, and of its partners.
    fn add_finishes(&mut self, layer: &Layer, first: usize) {
        let mut sums = vec![[[0.0_f32; 3]; MAX_INPUTS]; self.coats.len()];
        for sample in layer.samples.iter().filter(|sample| sample.face.has_say()).step_by(3) {
            let own = layer.posed.finish_at(layer.spot(sample.triangle, sample.weights));
            for (input, (source, sum)) in
                layer.sources.iter().zip(&mut sums[self.coat_of[sample.triangle as usize] as usize]).enumerate()
            {
                let theirs = (input != layer.input).then(|| source.finish(sample.triangle, sample.weights)).flatten();
                let [roughness, metallic] = theirs.unwrap_or(own);
                sum.iter_mut().zip([roughness, metallic, 1.0]).for_each(|(sum, term)| *sum += term * sample.area);
            }
        }
        for (coat, sums) in self.coats.iter_mut().zip(sums).skip(first).filter(|coat| coat.1[0][2] > 0.0) {
            coat.finish.means =
                sums[..layer.sources.len()].iter().map(|sum| [sum[0] / sum[2], sum[1] / sum[2]]).collect();
        }
    }
}

fn dye(swatch: &mut Swatch, dyer: &Dyer, (triangles, uvs): (&[u32], &[CornerUvs]), cancel: &Cancel) -> Result<()> {
    let (layer, count) = (&dyer.layer, dyer.layer.sources.len());
    if let Some(size) = swatch.image.as_ref().and_then(|image| image.size().ok()).filter(|_| !triangles.is_empty()) {
        let spacing = |triangle: u32| SPACING[usize::from(matches!(layer.face(triangle).kind, Kind::Head | Kind::Eye))];
        let wanted: f32 = triangles.iter().map(|&triangle| layer.area(triangle) / spacing(triangle).powi(2)).sum();
        let covered: f32 = triangles.iter().map(|&triangle| uv_area(uvs[triangle as usize])).sum();
        let (longest, is_picture) = (size[0].max(size[1]), layer.following == Following::Pointwise);
        let side = if is_picture { f32::MAX } else { (wanted / covered.max(1e-9)).sqrt().max(64.0) };
        let side =
            side.min(LONGEST[usize::from(is_picture)] as f32 / covered.max(1.0).sqrt()).clamp(1.0, longest as f32);
        swatch.size = size.map(|own| ((own as f32 * side / longest as f32).round() as usize).max(1));
    }
    let texels = swatch.size[0] * swatch.size[1];
    let mut sums = vec![[0.0_f32; 4]; texels * count];
    for some in triangles.chunks(4096) {
        let sites: Vec<Site> = some.iter().flat_map(|&one| sites(swatch, layer, one, uvs[one as usize])).collect();
        let colours = chained(sites.len(), cancel, |k, _| {
            let Site { triangle, weights, .. } = sites[k];
            let (colours, tint) = (dyer.colours(triangle, weights), layer.posed.tint_at(layer.spot(triangle, weights)));
            let mut colours = colours.map(rounded);
            // The vertices' colours stay, and multiply it.
            for colour in colours[..count].iter_mut().filter(|_| tint[..3].iter().any(|&x| x < 0.99)) {
                (0..3).for_each(|k| colour[k] = srgb(linear_light(colour[k]) / tint[k].max(1e-3)));
            }
            colours
        })?;
        for (site, colours) in sites.iter().zip(colours) {
            for (sum, colour) in sums[site.texel as usize * count..][..count].iter_mut().zip(colours) {
                sum.iter_mut().zip(colour).for_each(|(sum, level)| *sum += f32::from(level) * site.share);
            }
        }
    }
    let sources = nearest_covered(swatch.size, |texel| sums[texel * count][3] > 0.0);
    let tone = |input: usize, texel: u32| {
        let [red, green, blue, total] = sums[texel as usize * count + input];
        rounded(Tone::new(red, green, blue) * (255.0 / total.max(1e-30)))
    };
    swatch.tones = (0..count).map(|input| sources.iter().map(|&texel| tone(input, texel)).collect()).collect();
    Ok(())
}

fn sites(swatch: &Swatch, layer: &Layer, triangle: u32, uvs: CornerUvs) -> Vec<Site> {
    let (all, is_seen) = (texels(swatch, uvs), layer.face(triangle).is_seen);
    let share = (layer.area(triangle) + 1e-12) / all.len() as f32 * if is_seen { 1.0 } else { HIDDEN };
    all.into_iter().map(|(texel, weights)| Site { texel, triangle, weights, share }).collect()
}
