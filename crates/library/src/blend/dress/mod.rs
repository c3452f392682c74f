//! The inputs' own materials on a mesh, with their tones moved towards each other's.
//!
//! Every triangle is a piece of a face of some input, and keeps that face's material and texture coordinates. So detail
//! stays its own, and only tone is blended: a [`Swatch`] has it for a texture or a plain colour, and tints for vertex colours.
//! Tones are sRGB levels, and are mixed as such, which is even to the eye.

mod coats;
mod dyeing;
mod dyer;
mod likeness;
mod materials;
mod skin;
mod survey;
mod swatch;
mod tones;

use rayon::prelude::*;

use self::dyer::Dyer;
use self::survey::{Following, Layer};
pub use self::swatch::Swatch;
use self::swatch::Toned;
use super::source::{Source, mixed};
use super::stage::Stage;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::{CornerUvs, Triangle};
use crate::model::{Alpha, Channel, Material, Places, Session, Weights, linear_light};

pub struct Dress {
    pub coats: Vec<Coat>,
    pub swatches: Vec<Swatch>,
    /// For each triangle: its coat, where its base colour is looked up, and the tints of its corners.
    pub coat_of: Vec<u32>,
    pub uvs: Vec<CornerUvs>,
    pub corners: Vec<Triangle>,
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
    /// Its mean roughness and metalness, as each input would have them.
    finishes: Vec<[f32; 2]>,
}

/// A dress at some weights.
pub struct Dressed<'a> {
    dress: &'a Dress,
    swatches: Vec<Toned<'a>>,
    /// In linear light.
    tints: Vec<[f32; 4]>,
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
        let Stage { session, morph, host } = stage;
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
        let count = common.triangles.len();
        let mut dress = Self {
            coats: Vec::new(),
            swatches: Vec::new(),
            coat_of: vec![0; count],
            uvs: if common.uvs.is_empty() { vec![[[0.0; 2]; 3]; count] } else { common.uvs.clone() },
            corners: vec![[0; 3]; count],
            tints: vec![vec![[255; 4]]; sources.len()],
            has_lost_textures: false,
        };
        // The host comes before what it has borrowed.
        let mut order: Vec<usize> = (0..sources.len()).filter(|&input| !triangles[input].is_empty()).collect();
        order.sort_by_key(|&input| triangles[input][0]);
        for input in order {
            let layer = Layer::new(stage, sources, (input, &triangles[input]), following(input), cancel)?;
            dress.add(&Dyer::new(layer, cancel)?, cancel)?;
        }
        Ok(dress)
    }

    pub fn at(&self, weights: &Weights) -> Dressed<'_> {
        let tint = |tint: usize| {
            let [red, green, blue, alpha] = mixed(&self.tints, tint, weights);
            [linear_light(red), linear_light(green), linear_light(blue), f32::from(alpha) / 255.0]
        };
        Dressed {
            dress: self,
            swatches: self.swatches.iter().map(|swatch| swatch.at(weights)).collect(),
            tints: (0..self.tints[0].len()).map(tint).collect(),
        }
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

    /// How much of what lies behind that place is hidden.
    pub fn opacity(&self, triangle: usize, shares: [f32; 3]) -> f32 {
        let material = &self.coat(triangle).material;
        let is_opaque = material.alpha == Alpha::Opaque;
        material.opacity(if is_opaque { 1.0 } else { self.colour(triangle, shares)[3] * material.base_colour[3] })
    }

    /// In linear light.
    pub fn tints_of(&self, triangle: usize) -> [[f32; 4]; 3] {
        self.dress.corners[triangle].map(|tint| self.tints[tint as usize])
    }

    pub(super) fn is_on_vertices(&self, triangle: usize) -> bool {
        self.coat(triangle).is_on_vertices
    }

    fn coat(&self, triangle: usize) -> &Coat {
        &self.dress.coats[self.dress.coat_of[triangle] as usize]
    }
}
