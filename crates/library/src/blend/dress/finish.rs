//! All that is drawn of a material beyond its base colour.

use std::sync::Arc;

use crate::io::formats::gltf::Optics;
use crate::model::{Channel, Foreign, Image, Material, Model, Sampler, UvTransform};

/// What a map is drawn as. The viewer's `surface.wgsl` has the same order.
#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Roughness,
    Metallic,
    Normal,
    Occlusion,
    Emission,
    Transmission,
    Specular,
    SpecularColour,
    Clearcoat,
    ClearcoatRoughness,
    ClearcoatNormal,
}

/// For each slot, the channels that can fill it, each with the component that has its number.
const SOURCES: [&[(Channel, usize)]; Slot::COUNT] = [
    &[(Channel::MetallicRoughness, 1), (Channel::Roughness, 1)],
    &[(Channel::MetallicRoughness, 2), (Channel::Metallic, 2)],
    &[(Channel::Normal, 0), (Channel::Height, 0)],
    &[(Channel::Occlusion, 0)],
    &[(Channel::Emission, 0)],
    &[(Channel::Transmission, 0)],
    &[(Channel::Specular, 1)],
    &[(Channel::SpecularColour, 0)],
    &[(Channel::Clearcoat, 0)],
    &[(Channel::ClearcoatRoughness, 1)],
    &[(Channel::ClearcoatNormal, 0)],
];

impl Slot {
    pub const COUNT: usize = 11;
}

/// A map as a dress reads it.
pub struct Lookup {
    pub image: Arc<Image>,
    pub sampler: Sampler,
    /// From the dress's texture coordinates, or from its further ones.
    pub transform: UvTransform,
    pub is_on_further: bool,
    /// Whether it has colours in sRGB, and whether heights. Otherwise it has plain numbers.
    pub is_colour: bool,
    pub is_height: bool,
    pub component: usize,
    pub strength: f32,
}

pub struct Finish {
    pub maps: [Option<Lookup>; Slot::COUNT],
    pub optics: Optics,
    /// Whether the backs of its faces are not drawn.
    pub is_culled: bool,
    /// The set of the file that gives the further coordinates.
    pub(super) further_set: Option<u32>,
    /// Its mean roughness and metalness, as each input would have them; or nothing, if they do not change.
    pub means: Vec<[f32; 2]>,
}

impl Finish {
    /// Only whole faces of the file have `further` coordinates. Maps on yet another set are left out.
    pub(super) fn new(model: &Model, material: &Material, has_further: bool, is_mirrored: bool) -> Self {
        let base = material.maps.get(&Channel::BaseColour).cloned().unwrap_or_default();
        let back = base.transform.inverse();
        let is_apart = |set: &u32| has_further && (*set != base.uv_set || back.is_none());
        let further_set = material.maps.values().map(|map| map.uv_set).find(is_apart);
        let lookup = |&(channel, component): &(Channel, usize)| {
            let map = material.maps.get(&channel)?;
            let is_on_further = Some(map.uv_set) == further_set;
            let from_base = || Some(map.transform.after(&back?)).filter(|_| map.uv_set == base.uv_set);
            let is_in_alpha = channel == Channel::Specular && matches!(model.foreign, Foreign::Gltf(_));
            Some(Lookup {
                image: model.image_of(map)?.clone(),
                sampler: model.textures[map.texture as usize].sampler,
                transform: if is_on_further { map.transform } else { from_base()? },
                is_on_further,
                is_colour: matches!(channel, Channel::Emission | Channel::SpecularColour),
                is_height: channel == Channel::Height,
                component: if is_in_alpha { 3 } else { component },
                strength: map.strength,
            })
        };
        Self {
            maps: SOURCES.map(|sources| sources.iter().find_map(lookup)),
            optics: Optics::of(material),
            is_culled: !material.is_double_sided && !is_mirrored,
            further_set,
            means: Vec::new(),
        }
    }
}

/// The factor and the addend that take a map of roughness or metalness from its own mean to another. The factor does it
/// alone as long as it stays below 1.
pub(super) fn moved(factor: f32, own: f32, wanted: f32) -> [f32; 2] {
    if own > 0.0 && factor * wanted <= own { [factor * wanted / own, 0.0] } else { [factor, wanted - own] }
}
