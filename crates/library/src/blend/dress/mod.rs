//! The inputs' own materials on a mesh, with their tones moved towards each other's.
//!
//! Every triangle is a piece of a face of some input, and keeps that face's material and texture coordinates. So detail
//! stays its own, and only tone is blended: a [`Swatch`] has it for a texture or a plain colour, and tints for vertex colours.
//! Tones are sRGB levels, and are mixed as such, which is even to the eye.

mod coats;
mod dyeing;
mod dyer;
mod finish;
mod likeness;
mod local;
mod materials;
mod skin;
mod survey;
mod swatch;
mod texels;
mod tones;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::dyer::Dyer;
pub use self::finish::{Finish, Lookup, Slot};
use self::survey::{Following, Layer};
pub use self::swatch::Swatch;
use self::swatch::Toned;
use super::source::{Source, encoded, mixed};
use super::stage::Stage;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::{CornerUvs, SurfacePoint, Triangle};
use crate::model::{Channel, Material, Places, Posed, Session, Weights, linear_light};

pub struct Dress {
    pub coats: Vec<Coat>,
    pub swatches: Vec<Swatch>,
    /// For each triangle: its coat, where its base colour is looked up, and the tints of its corners.
    pub coat_of: Vec<u32>,
    pub uvs: Vec<CornerUvs>,
    pub corners: Vec<Triangle>,
    /// For each triangle, where the maps on another set of coordinates are looked up; or empty.
    pub further_uvs: Vec<CornerUvs>,
    /// `tints[input][tint]`: what multiplies the swatch at that input's weight.
    pub tints: Vec<Vec<[u8; 4]>>,
    /// Whether any texture could only be sampled at the vertices.
    pub has_lost_textures: bool,
}

/// A material of an input, as some of its faces wear it. Parts that share a palette may need one each.
pub struct Coat {
    pub input: usize,
    /// Its number in that input's model, unless the faces have none.
    pub number: Option<u32>,
    pub material: Material,
    pub swatch: usize,
    /// Whether its colours are all in its tints.
    is_on_vertices: bool,
    pub finish: Finish,
}

/// A dress at some weights.
pub struct Dressed<'a> {
    pub dress: &'a Dress,
    /// For each coat, the factor and the addend of its roughness, and those of its metalness.
    pub finishes: Vec<[[f32; 2]; 2]>,
    swatches: Vec<Toned<'a>>,
    /// In linear light.
    tints: Vec<[f32; 4]>,
    /// In their place, where the weights vary: those of each triangle's corners.
    local_tints: Vec<[[f32; 4]; 3]>,
}

fn in_light([red, green, blue, alpha]: [u8; 4]) -> [f32; 4] {
    [linear_light(red), linear_light(green), linear_light(blue), f32::from(alpha) / 255.0]
}

/// Decodes the images that a dress reads of some inputs, side by side.
pub(super) fn decode(session: &Session, is_worn: impl Fn(usize) -> bool, is_toned: bool) {
    let posed =
        (0..session.inputs.len()).filter(|&input| is_worn(input)).filter_map(|input| session.inputs[input].posed());
    let maps = posed.flat_map(|posed| posed.materials().flat_map(|one| &one.maps).map(move |map| (posed, map)));
    let is_read =
        |channel: Channel| channel == Channel::BaseColour || is_toned && channel == Channel::MetallicRoughness;
    let images: Vec<_> =
        maps.filter(|map| is_read(*map.1.0)).filter_map(|(posed, map)| posed.model.image_of(map.1)).collect();
    images.par_iter().with_max_len(1).for_each(|image| _ = image.pixels());
}

impl Dress {
    /// Unless it `is_toned`, it is the same at all weights.
    pub(super) fn new(stage: &Stage, sources: &[Source], is_toned: bool, cancel: &Cancel) -> Result<Self> {
        let Stage { session, morph, host, .. } = stage;
        let (common, correspondence) = (&*morph.common, &session.solution.correspondence);
        let mut triangles = vec![Vec::new(); sources.len()];
        (0..).zip(&common.origins).for_each(|(triangle, origin)| triangles[origin[0] as usize].push(triangle));
        decode(session, |input| is_toned || !triangles[input].is_empty(), is_toned);

        let is_shared = common.layer_count() == 1 || correspondence.is_shared();
        let following = |input: usize| {
            let is_sculpt = matches!(correspondence.surface.inputs[input].on_common, Places::Vertices(_));
            let stands_for_all = host.is_none() && is_shared && input == common.origins[0][0] as usize;
            match is_toned {
                false => Following::Not,
                true if is_sculpt || stands_for_all || !sources[input].is_coloured => Following::Pointwise,
                true if host.is_none() && !is_shared => Following::Partners,
                true => Following::Likes,
            }
        };
        let mut dress = Self::bare(common.triangles.len(), common.uvs.clone(), sources.len());
        // The host comes before what it has borrowed.
        let mut order: Vec<usize> = (0..sources.len()).filter(|&input| !triangles[input].is_empty()).collect();
        order.sort_by_key(|&input| triangles[input][0]);
        for input in order {
            let layer = Layer::new(stage, sources, (input, &triangles[input]), following(input), cancel)?;
            dress.add(&Dyer::new(layer, cancel)?, cancel)?;
        }
        for (triangle, &[input, face]) in common.origins.iter().enumerate() {
            session.inputs[input as usize]
                .posed()
                .into_iter()
                .for_each(|posed| dress.add_further(triangle, posed, face));
        }
        Ok(dress)
    }

    /// Some faces of a model as its file has them. It takes one weight.
    pub fn of_faces(posed: &Posed, faces: &[u32]) -> Self {
        let uvs = faces.iter().filter_map(|&face| posed.flat.mesh.uvs.get(face as usize).copied()).collect();
        let (mut dress, mut tints) = (Self::bare(faces.len(), uvs, 1), FxHashMap::from_iter([([255; 4], 0)]));
        for (triangle, &face) in faces.iter().enumerate() {
            let number = posed.flat.material_of(face);
            let coat = dress.coats.iter().rposition(|coat| coat.number == number).unwrap_or_else(|| {
                let material = posed.material_of(face);
                dress.swatches.push(Swatch { tones: vec![vec![[0; 4]]], ..coats::swatch_of(posed, material, 0) });
                let (material, swatch) = (material.cloned().unwrap_or_default(), dress.coats.len());
                let finish = Finish::new(&posed.model, &material, true, false);
                dress.coats.push(Coat { input: 0, number, material, swatch, is_on_vertices: false, finish });
                swatch
            });
            dress.coat_of[triangle] = coat as u32;
            dress.add_further(triangle, posed, face);
            dress.corners[triangle] = [0, 1, 2].map(|corner| {
                let weights = [0, 1, 2].map(|k| f32::from(k == corner));
                let tint = encoded(posed.tint_at(SurfacePoint { triangle: face, weights }));
                *tints.entry(tint).or_insert_with(|| {
                    dress.tints[0].push(tint);
                    dress.tints[0].len() as u32 - 1
                })
            });
        }
        dress
    }

    /// For so many triangles and inputs, without coats.
    fn bare(count: usize, uvs: Vec<CornerUvs>, inputs: usize) -> Self {
        Self {
            coats: Vec::new(),
            swatches: Vec::new(),
            coat_of: vec![0; count],
            uvs: if uvs.is_empty() { vec![[[0.0; 2]; 3]; count] } else { uvs },
            corners: vec![[0; 3]; count],
            further_uvs: Vec::new(),
            tints: vec![vec![[255; 4]]; inputs],
            has_lost_textures: false,
        }
    }

    /// Gives a triangle the further coordinates of its face, if its coat has a use for them.
    fn add_further(&mut self, triangle: usize, posed: &Posed, face: u32) {
        let set = self.coats[self.coat_of[triangle] as usize].finish.further_set;
        if let Some(uvs) = set.and_then(|set| posed.file_uvs(set, face)) {
            self.further_uvs.resize(self.uvs.len(), [[0.0; 2]; 3]);
            self.further_uvs[triangle] = uvs;
        }
    }

    /// Decodes the images of its other maps, side by side.
    pub fn decode_maps(&self) {
        let maps: Vec<&Lookup> = self.coats.iter().flat_map(|coat| coat.finish.maps.iter().flatten()).collect();
        maps.par_iter().with_max_len(1).for_each(|map| _ = map.image.pixels());
    }

    /// At the weights of the whole.
    pub(super) fn at(&self, weights: &Weights) -> Dressed<'_> {
        Dressed {
            dress: self,
            finishes: self.coats.iter().map(|coat| coat.finish_at(weights.as_slice())).collect(),
            swatches: self.swatches.iter().map(|swatch| swatch.at(weights)).collect(),
            tints: (0..self.tints[0].len())
                .map(|tint| in_light(mixed(&self.tints, tint, weights.as_slice())))
                .collect(),
            local_tints: Vec::new(),
        }
    }
}

impl Coat {
    /// The factor and the addend of its roughness, and those of its metalness.
    fn finish_at(&self, weights: &[f64]) -> [[f32; 2]; 2] {
        [0, 1].map(|k| {
            let (means, factor) = (&self.finish.means, [self.material.roughness, self.material.metallic][k]);
            let wanted: f32 = means.iter().zip(weights).map(|(theirs, &weight)| theirs[k] * weight as f32).sum();
            match means.get(self.input) {
                Some(own) if (wanted - own[k]).abs() >= 0.004 => finish::moved(factor, own[k], wanted),
                _ => [factor, 0.0],
            }
        })
    }
}

impl Dressed<'_> {
    /// The colour at some weights of a triangle's corners, in linear light with its material's alpha.
    pub fn colour(&self, triangle: usize, shares: [f32; 3]) -> [f32; 4] {
        let (coat, uvs) = (self.coat(triangle), &self.dress.uvs[triangle]);
        let base = self.swatches[coat.swatch].colour([0, 1].map(|axis| (0..3).map(|k| uvs[k][axis] * shares[k]).sum()));
        let tints = self.tints_of(triangle);
        std::array::from_fn(|channel| base[channel] * (0..3).map(|k| tints[k][channel] * shares[k]).sum::<f32>())
    }

    /// In linear light.
    pub fn tints_of(&self, triangle: usize) -> [[f32; 4]; 3] {
        let even = || self.dress.corners[triangle].map(|tint| self.tints[tint as usize]);
        self.local_tints.get(triangle).copied().unwrap_or_else(even)
    }

    /// Whether a triangle's tints are other than its file's.
    pub(super) fn is_on_vertices(&self, triangle: usize) -> bool {
        let is_darkened = |own: &[[f32; 4]; 3]| *own != self.dress.corners[triangle].map(|it| self.tints[it as usize]);
        self.coat(triangle).is_on_vertices || self.local_tints.get(triangle).is_some_and(is_darkened)
    }

    pub fn coat(&self, triangle: usize) -> &Coat {
        &self.dress.coats[self.dress.coat_of[triangle] as usize]
    }
}
