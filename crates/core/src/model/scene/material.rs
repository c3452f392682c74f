//! The look of a surface, in the metallic-roughness model.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Foreign;
use crate::model::image::{Image, Sampler};

/// Each factor multiplies its map. Colours are in linear light.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Material {
    pub name: String,
    /// With alpha.
    pub base_colour: [f32; 4],
    pub metallic: f32,
    pub roughness: f32,
    pub emission: [f32; 3],
    /// The share of light that passes through, as through glass.
    pub transmission: f32,
    pub alpha: Alpha,
    pub is_double_sided: bool,
    pub maps: BTreeMap<Channel, Map>,
    pub foreign: Foreign,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Alpha {
    Opaque,
    /// The surface is cut away where its alpha is below this.
    Mask(f32),
    Blend,
}

/// What a map sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Channel {
    BaseColour,
    /// In place of the base colour's alpha: the image's own if it has any, and otherwise its grey.
    Opacity,
    /// Roughness in green and metalness in blue.
    MetallicRoughness,
    /// Each of those as a grey image of its own.
    Metallic,
    Roughness,
    Normal,
    /// A bump map.
    Height,
    Displacement,
    Occlusion,
    Emission,
    Transmission,
    Thickness,
    Specular,
    SpecularColour,
    /// The exponent of Phong's model.
    Shininess,
    Clearcoat,
    ClearcoatRoughness,
    ClearcoatNormal,
    SheenColour,
    SheenRoughness,
}

/// A texture as a material uses it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Map {
    pub texture: u32,
    pub uv_set: u32,
    pub transform: UvTransform,
    /// Of a map of normals, heights or occlusion.
    pub strength: f32,
    pub foreign: Foreign,
}

/// The rows of an affine map from texture coordinates to the image. In both, v points up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct UvTransform(pub [[f64; 3]; 2]);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Texture {
    pub picture: Option<u32>,
    pub sampler: Sampler,
    pub foreign: Foreign,
}

/// An image that a model names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Picture {
    pub name: String,
    /// `None` if its file is missing. A session keeps these apart, since models may share them.
    #[serde(skip)]
    pub image: Option<Arc<Image>>,
    /// Whether it is only to be passed on, since it is damaged or past a limit.
    pub is_unusable: bool,
    pub foreign: Foreign,
}

impl Default for Material {
    /// White and matt, and seen from both sides.
    fn default() -> Self {
        Self {
            name: String::new(),
            base_colour: [1.0; 4],
            metallic: 0.0,
            roughness: 0.6,
            emission: [0.0; 3],
            transmission: 0.0,
            alpha: Alpha::Opaque,
            is_double_sided: true,
            maps: BTreeMap::new(),
            foreign: Foreign::None,
        }
    }
}

impl Material {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

impl Channel {
    pub fn name(self) -> &'static str {
        match self {
            Self::BaseColour => "base colour",
            Self::Opacity => "opacity",
            Self::MetallicRoughness => "metalness and roughness",
            Self::Metallic => "metalness",
            Self::Roughness => "roughness",
            Self::Normal => "normals",
            Self::Height => "bumps",
            Self::Displacement => "displacement",
            Self::Occlusion => "occlusion",
            Self::Emission => "emission",
            Self::Transmission => "transmission",
            Self::Thickness => "thickness",
            Self::Specular => "specular strength",
            Self::SpecularColour => "specular colour",
            Self::Shininess => "shininess",
            Self::Clearcoat => "clear coat",
            Self::ClearcoatRoughness => "the coat's roughness",
            Self::ClearcoatNormal => "the coat's normals",
            Self::SheenColour => "sheen",
            Self::SheenRoughness => "the sheen's roughness",
        }
    }
}

impl Default for Map {
    fn default() -> Self {
        Self { texture: 0, uv_set: 0, transform: UvTransform::IDENTITY, strength: 1.0, foreign: Foreign::None }
    }
}

impl UvTransform {
    pub const IDENTITY: Self = Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);

    pub fn apply(&self, [u, v]: [f32; 2]) -> [f32; 2] {
        self.0.map(|row| (row[0] * f64::from(u) + row[1] * f64::from(v) + row[2]) as f32)
    }

    /// This one, applied to what `first` gives.
    pub fn after(&self, first: &Self) -> Self {
        let [u, v] = first.0;
        Self(self.0.map(|row| [0, 1, 2].map(|k| row[0] * u[k] + row[1] * v[k] + if k == 2 { row[2] } else { 0.0 })))
    }

    pub fn inverse(&self) -> Option<Self> {
        let [[a, b, u], [c, d, v]] = self.0;
        let rows = [[d, -b, b * v - d * u], [-c, a, c * u - a * v]].map(|row| row.map(|x| x / (a * d - b * c)));
        rows.as_flattened().iter().all(|x| x.is_finite()).then_some(Self(rows))
    }

    /// The scale, the angle in degrees and the offset that give it, one after another. It loses any shear.
    pub fn parts(&self) -> ([f64; 2], f64, [f64; 2]) {
        let [[a, b, u], [c, d, v]] = self.0;
        ([a.hypot(c), b.hypot(d).copysign(a * d - b * c)], c.atan2(a).to_degrees(), [u, v])
    }

    pub fn of_parts(([x, y], angle, [u, v]): ([f64; 2], f64, [f64; 2])) -> Self {
        let (sine, cosine) = angle.to_radians().sin_cos();
        Self([[x * cosine, -y * sine, u], [x * sine, y * cosine, v]])
    }

    pub fn is_near(&self, other: &Self) -> bool {
        self.0.as_flattened().iter().zip(other.0.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-9)
    }
}
