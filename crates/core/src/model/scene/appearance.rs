//! What a posed model looks like at a place on one of its triangles.

use super::material::{Alpha, Channel, Material};
use super::posed::Posed;
use crate::geometry::SurfacePoint;
use crate::model::image::srgb;

/// The share of glass's transmission that is drawn as clearness. The rest shows that it is there.
const GLASS: f32 = 0.7;

fn mix<const N: usize>(values: [[f32; N]; 3], weights: [f32; 3]) -> [f32; N] {
    std::array::from_fn(|k| (0..3).map(|corner| values[corner][k] * weights[corner]).sum())
}

impl Material {
    /// How much of what lies behind it is hidden where it has this alpha.
    pub fn opacity(&self, alpha: f32) -> f32 {
        (1.0 - GLASS * self.transmission)
            * match self.alpha {
                Alpha::Opaque => 1.0,
                Alpha::Mask(cutoff) => f32::from(alpha >= cutoff),
                Alpha::Blend => alpha,
            }
    }
}

impl Posed {
    fn uv_at(&self, set: u32, spot: SurfacePoint) -> Option<[f32; 2]> {
        Some(mix(self.file_uvs(set, spot.triangle)?, spot.weights))
    }

    /// The vertices' colour, in linear light with alpha. White if they have none.
    pub fn tint_at(&self, spot: SurfacePoint) -> [f32; 4] {
        let tints = self.flat.colours.first().and_then(|set| set.at(&self.flat.mesh, spot.triangle as usize));
        tints.map_or([1.0; 4], |tints| mix(tints, spot.weights))
    }

    /// That times the material's.
    pub fn colour_at(&self, spot: SurfacePoint) -> [f32; 4] {
        let of_material = |material| self.model.base_colour(material, |set| self.uv_at(set, spot));
        let (base, tint) = (self.material_of(spot.triangle).map_or([1.0; 4], of_material), self.tint_at(spot));
        std::array::from_fn(|k| base[k] * tint[k])
    }

    /// The roughness and the metalness.
    pub fn finish_at(&self, spot: SurfacePoint) -> [f32; 2] {
        let Some(material) = self.material_of(spot.triangle) else { return [Material::default().roughness, 0.0] };
        let texel = |own: Channel, packed: usize| {
            let of = |channel: Channel, component: usize| {
                let map = material.maps.get(&channel)?;
                Some(f32::from(srgb(self.model.sample(map, self.uv_at(map.uv_set, spot)?)?[component])) / 255.0)
            };
            of(Channel::MetallicRoughness, packed).or_else(|| of(own, 1)).unwrap_or(1.0)
        };
        [material.roughness * texel(Channel::Roughness, 1), material.metallic * texel(Channel::Metallic, 2)]
    }

    /// Whether one can see through some of a triangle.
    pub fn is_clear(&self, triangle: u32) -> bool {
        const PROBES: [[f32; 3]; 4] = [[0.34, 0.33, 0.33], [0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]];
        self.material_of(triangle).is_some_and(|material| {
            let alpha = |weights| match material.alpha {
                Alpha::Opaque => 1.0,
                _ => self.colour_at(SurfacePoint { triangle, weights })[3],
            };
            PROBES.into_iter().any(|weights| material.opacity(alpha(weights)) < 0.5)
        })
    }
}
