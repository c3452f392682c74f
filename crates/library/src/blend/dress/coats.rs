//! Which triangles of a layer wear which coat.
//!
//! Faces that share a texel or a plain colour can only share its tone. Where they are parts that go different ways, as
//! hair and boots from one palette do, each way gets a copy of the material.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dyer::Dyer;
use super::survey::{Colours, Following, Layer};
use super::swatch::Swatch;
use super::{Coat, Dress, Finish};
use crate::blend::source::{CLAY, Source, Tone};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::{DisjointSets, Lists};
use crate::model::{Alpha, Channel, Image, Material, Posed, png};

/// The most copies of a swatch, and the most bytes that the further copies of its image may take.
const MOST_COPIES: usize = 6;
const COPIED_BYTES: usize = 150_000;
/// Colours and shifts that differ by fewer levels are one.
const SAME: f32 = 20.0;
/// A smaller part takes the copy that suits it best, in shares of the area.
const LEAST_PART: f32 = 5e-5;
/// A texture that has fewer texels than this for each triangle is a palette, which cannot hold another's picture.
const PALETTE: f32 = 8.0;
/// One surface that has no texture gets a blank one of this side for the others', if its coordinates take such a share of it.
const BLANK: u32 = 1024;
const UNWRAPPED: std::ops::Range<f32> = 0.05..1.01;

/// The area that a triangle takes of its texture, which has 1.
pub(super) fn uv_area([a, b, c]: [[f32; 2]; 3]) -> f32 {
    ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs() / 2.0
}

/// Whether its corners have all of a triangle's colours.
fn is_even(layer: &Layer, triangle: u32) -> bool {
    let corners = [0, 1, 2].map(|corner| layer.own(triangle, [0, 1, 2].map(|k| f32::from(k == corner))));
    [[0.6, 0.3, 0.1], [0.1, 0.6, 0.3], [0.3, 0.1, 0.6]].into_iter().all(|weights| {
        (layer.own(triangle, weights) - (0..3).map(|k| corners[k] * weights[k]).sum::<Tone>()).amax() < SAME
    })
}

/// Without tones as yet.
pub(super) fn swatch_of(posed: &Posed, material: Option<&Material>, own: usize) -> Swatch {
    let map = |channel: Channel| material?.maps.get(&channel);
    let image = |channel: Channel| posed.model.image_of(map(channel)?).filter(|image| image.pixels().is_ok()).cloned();
    let sampler =
        map(Channel::BaseColour).map(|map| posed.model.textures[map.texture as usize].sampler).unwrap_or_default();
    let [red, green, blue, _] = material.map_or([1.0; 4], |material| material.base_colour);
    let (image, mask) = (image(Channel::BaseColour), image(Channel::Opacity));
    Swatch { image, mask, sampler, factor: [red, green, blue], tones: Vec::new(), size: [1, 1], own }
}

impl Dress {
    /// Adds a layer's coats and swatches, as yet without tones.
    pub(super) fn add_coats(&mut self, dyer: &Dyer, cancel: &Cancel) -> Result<()> {
        let layer = &dyer.layer;
        let Layer { posed, input, .. } = *layer;
        let number_of = |triangle: u32| posed.flat.material_of(layer.common.origins[triangle as usize][1]);
        let mut by_material: BTreeMap<Option<u32>, Vec<u32>> = BTreeMap::new();
        layer.triangles.iter().for_each(|&triangle| by_material.entry(number_of(triangle)).or_default().push(triangle));

        // Materials that have one texture share its swatch.
        let mut groups: Vec<(Swatch, bool, Vec<u32>)> = Vec::new();
        for (number, triangles) in by_material {
            let material = number.map(|number| &posed.model.materials[number as usize]);
            let mut swatch = swatch_of(posed, material, input);
            let covered: f32 = triangles.iter().map(|&triangle| uv_area(self.uvs[triangle as usize])).sum();
            let is_other_textured = |(other, source): (usize, &Source)| other != input && source.is_textured();
            let meets_texture =
                layer.following == Following::Pointwise && layer.sources.iter().enumerate().any(is_other_textured);
            if meets_texture && swatch.image.is_none() && layer.stage.host.is_none() && UNWRAPPED.contains(&covered) {
                let blank = image::GrayImage::from_pixel(BLANK, BLANK, [255].into());
                swatch.image = Some(Arc::new(Image::new(png(&blank.into())?.into())));
                if material.is_none() && posed.flat.colours.is_empty() || !layer.sources[input].is_coloured {
                    swatch.factor = [CLAY[0]; 3];
                }
            }
            let texels = swatch.image.as_ref().and_then(|image| image.size().ok()).map_or(0, |size| size[0] * size[1]);
            let is_tinted =
                |&triangle: &u32| posed.tint_at(layer.spot(triangle, [1.0 / 3.0; 3]))[..3].iter().any(|&x| x < 0.99);
            let is_palette = covered * (texels as f32) < PALETTE * triangles.len() as f32;
            let is_on_vertices = match layer.following {
                _ if swatch.image.is_some() && material.is_some_and(|material| material.alpha != Alpha::Opaque) => {
                    false
                }
                Following::Pointwise => is_palette && (swatch.image.is_none() || layer.stage.host.is_none()),
                Following::Partners => is_palette && triangles.iter().all(|&triangle| is_even(layer, triangle)),
                _ => swatch.image.is_none() && (material.is_none() || triangles.iter().any(is_tinted)),
            };
            if is_on_vertices {
                self.has_lost_textures |=
                    meets_texture || layer.following == Following::Pointwise && swatch.image.is_some();
                (swatch.image, swatch.factor) = (None, [1.0; 3]);
            }
            let is_same = |(other, ..): &&mut (Swatch, bool, Vec<u32>)| {
                let [own, theirs] =
                    [&swatch, other].map(|one| (one.image.as_ref().map(Arc::as_ptr), one.factor, one.sampler));
                swatch.image.is_some() && own == theirs && swatch.mask == other.mask
            };
            match groups.iter_mut().find(is_same) {
                Some(group) => group.2.extend(triangles),
                None => groups.push((swatch, is_on_vertices, triangles)),
            }
        }
        for (swatch, is_on_vertices, triangles) in groups {
            let most = MOST_COPIES.min(1 + COPIED_BYTES / swatch.image.as_ref().map_or(1, |image| image.bytes.len()));
            let copies = match layer.following == Following::Likes && !is_on_vertices && most > 1 {
                true => self.copies(dyer, (&swatch, &triangles), most, cancel)?,
                false => vec![0; triangles.len()],
            };
            let (first, mut coats) = (self.swatches.len(), FxHashMap::default());
            for (&triangle, &copy) in triangles.iter().zip(&copies) {
                let number = number_of(triangle);
                self.coat_of[triangle as usize] = *coats.entry((number, copy)).or_insert_with(|| {
                    let material =
                        number.map(|number| posed.model.materials[number as usize].clone()).unwrap_or_default();
                    let (is_whole, is_mirrored) =
                        (layer.stage.host.is_some(), layer.stage.morph.motion(input).mirrored);
                    let finish = Finish::new(&posed.model, &material, is_whole, is_mirrored);
                    self.coats.push(Coat { input, number, material, swatch: first + copy, is_on_vertices, finish });
                    self.coats.len() as u32 - 1
                });
            }
            self.swatches.extend(std::iter::repeat_n(swatch, 1 + copies.into_iter().max().unwrap_or(0)));
        }
        Ok(())
    }

    /// For each triangle of a swatch, its copy. The largest parts choose first.
    fn copies(
        &self,
        dyer: &Dyer,
        (swatch, triangles): (&Swatch, &[u32]),
        most: usize,
        cancel: &Cancel,
    ) -> Result<Vec<usize>> {
        let layer = &dyer.layer;
        let colours = chained(triangles.len(), cancel, |k, _| dyer.colours(triangles[k], [1.0 / 3.0; 3]))?;
        let own = |k: u32| colours[k as usize][layer.input];
        // A part is faces of one colour that hang together.
        let (mut sets, mut at_points) = (DisjointSets::new(triangles.len()), FxHashMap::<u32, Vec<u32>>::default());
        for (k, &triangle) in (0..).zip(triangles) {
            for point in layer.common.triangles[triangle as usize] {
                let known = at_points.entry(point).or_default();
                match known.iter().find(|&&other| (own(other) - own(k)).norm() < SAME) {
                    Some(&other) => sets.join(k, other),
                    None => known.push(k),
                }
            }
        }
        let roots: Vec<u32> = (0..triangles.len() as u32).map(|k| sets.root(k)).collect();
        let members = Lists::new(triangles.len(), roots.into_iter().zip(0_u32..));
        let area = |k: u32| {
            layer.area(triangles[k as usize]) * if layer.face(triangles[k as usize]).is_seen { 1.0 } else { 1e-3 }
        };
        let parts = (0..members.len()).map(|part| members.of(part)).filter(|part| !part.is_empty());
        let mut parts: Vec<(f32, &[u32])> = parts.map(|part| (part.iter().map(|&k| area(k)).sum(), part)).collect();
        parts.sort_by(|a, b| b.0.total_cmp(&a.0));

        let texel = |k: u32| {
            let uvs = self.uvs[triangles[k as usize] as usize];
            let place = swatch.place([0, 1].map(|axis| uvs.iter().map(|uv| uv[axis] / 3.0).sum()));
            let place = place.map(|share| if swatch.image.is_some() { (32.0 * share) as u8 } else { 0 });
            (place, <[u8; 3]>::from(own(k).map(|level| (level / (2.0 * SAME)) as u8)))
        };
        let (mut copies, mut taken) = (vec![0; triangles.len()], vec![FxHashMap::<_, Colours>::default()]);
        for (total, part) in parts {
            let shift = |input: usize| {
                part.iter().map(|&k| (colours[k as usize][input] - own(k)) * (area(k) / total.max(1e-30))).sum()
            };
            let shifts: Colours = std::array::from_fn(shift);
            let clash = |taken: &FxHashMap<_, Colours>| {
                let known = part.iter().filter_map(|&k| taken.get(&texel(k)));
                let gaps = known.flat_map(|known| known.iter().zip(&shifts).take(layer.sources.len()));
                gaps.map(|(known, wanted)| (known - wanted).norm()).fold(SAME, f32::max)
            };
            let (mut copy, least) =
                taken.iter().map(clash).enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, SAME));
            if least > SAME && total > LEAST_PART && taken.len() < most {
                copy = taken.len();
                taken.push(FxHashMap::default());
            }
            for &k in part {
                copies[k as usize] = copy;
                taken[copy].entry(texel(k)).or_insert(shifts);
            }
        }
        Ok(copies)
    }
}
