//! What the extensions of a material say of its look.

use super::json::{Json, own};
use crate::model::Material;

/// The factors that only drawing needs. A material from another format has their defaults.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Optics {
    pub is_unlit: bool,
    pub emissive_strength: f32,
    /// The share of light that it reflects straight back where it is no metal, before `specular` multiplies that.
    pub reflectance: [f32; 3],
    pub specular: f32,
    pub clearcoat: f32,
    pub clearcoat_roughness: f32,
}

impl Optics {
    pub fn of(material: &Material) -> Self {
        let own = own(&material.foreign);
        let extension = |name: &str| own.extension(&format!("KHR_materials_{name}"));
        let number = |name: &str, key: &str, default: f64, most: f64| {
            extension(name)[key].as_f64().unwrap_or(default).clamp(0.0, most) as f32
        };
        let index = number("ior", "ior", 1.5, 1e3);
        let colour = extension("specular").numbers("specularColorFactor", [1.0; 3]).unwrap_or([1.0; 3]);
        Self {
            is_unlit: extension("unlit").is_object(),
            emissive_strength: number("emissive_strength", "emissiveStrength", 1.0, 1e4),
            reflectance: colour.map(|x| (x.clamp(0.0, 1e4) as f32 * ((index - 1.0) / (index + 1.0)).powi(2)).min(1.0)),
            specular: number("specular", "specularFactor", 1.0, 1.0),
            clearcoat: number("clearcoat", "clearcoatFactor", 0.0, 1.0),
            clearcoat_roughness: number("clearcoat", "clearcoatRoughnessFactor", 0.0, 1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Foreign;

    #[test]
    fn glass_reflects_a_twenty_fifth_and_an_index_of_three_a_quarter() {
        let plain = Optics::of(&Material::default());
        assert!((plain.reflectance[0] - 0.04).abs() < 1e-7 && !plain.is_unlit);
        let text = r#"{"extensions": {"KHR_materials_ior": {"ior": 3}, "KHR_materials_unlit": {},
            "KHR_materials_specular": {"specularColorFactor": [1, 0.5, 9], "specularFactor": "much"}}}"#;
        let found = Optics::of(&Material { foreign: Foreign::Gltf(text.into()), ..Material::default() });
        assert_eq!(found, Optics { is_unlit: true, reflectance: [0.25, 0.125, 1.0], ..plain });
    }
}
