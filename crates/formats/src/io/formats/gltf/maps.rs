//! Where glTF has the maps of a material, and how it places them.

use serde_json::{Value, json};

use super::json::{Json, take};
use crate::error::Result;
use crate::model::{Channel, UvTransform};

pub(super) const TRANSFORM: &str = "KHR_texture_transform";
pub(super) const METALLIC_ROUGHNESS: &str = "pbrMetallicRoughness";
pub(super) const TRANSMISSION: [&str; 3] = ["extensions", "KHR_materials_transmission", "transmissionFactor"];

/// The way from a material to each map but the base colour.
pub(super) const PATHS: [(Channel, &[&str]); 13] = [
    (Channel::MetallicRoughness, &[METALLIC_ROUGHNESS, "metallicRoughnessTexture"]),
    (Channel::Normal, &["normalTexture"]),
    (Channel::Occlusion, &["occlusionTexture"]),
    (Channel::Emission, &["emissiveTexture"]),
    (Channel::Transmission, &["extensions", "KHR_materials_transmission", "transmissionTexture"]),
    (Channel::Thickness, &["extensions", "KHR_materials_volume", "thicknessTexture"]),
    (Channel::Specular, &["extensions", "KHR_materials_specular", "specularTexture"]),
    (Channel::SpecularColour, &["extensions", "KHR_materials_specular", "specularColorTexture"]),
    (Channel::Clearcoat, &["extensions", "KHR_materials_clearcoat", "clearcoatTexture"]),
    (Channel::ClearcoatRoughness, &["extensions", "KHR_materials_clearcoat", "clearcoatRoughnessTexture"]),
    (Channel::ClearcoatNormal, &["extensions", "KHR_materials_clearcoat", "clearcoatNormalTexture"]),
    (Channel::SheenColour, &["extensions", "KHR_materials_sheen", "sheenColorTexture"]),
    (Channel::SheenRoughness, &["extensions", "KHR_materials_sheen", "sheenRoughnessTexture"]),
];

/// The ways to the factor and the map of the base colour, in whichever of glTF's two models a material has.
pub(super) fn base_colour(material: &Value) -> [&'static [&'static str]; 2] {
    const GLOSSY: &str = "KHR_materials_pbrSpecularGlossiness";
    match material.extension(GLOSSY) {
        Value::Null => [&[METALLIC_ROUGHNESS, "baseColorFactor"], &[METALLIC_ROUGHNESS, "baseColorTexture"]],
        _ => [&["extensions", GLOSSY, "diffuseFactor"], &["extensions", GLOSSY, "diffuseTexture"]],
    }
}

/// What a map's strength is called.
pub(super) fn strength(channel: Channel) -> Option<&'static str> {
    match channel {
        Channel::Normal | Channel::ClearcoatNormal => Some("scale"),
        Channel::Occlusion => Some("strength"),
        _ => None,
    }
}

/// glTF's v points down. This is its own inverse.
const FLIP: UvTransform = UvTransform([[1.0, 0.0, 0.0], [0.0, -1.0, 1.0]]);

/// Takes the transform out of its extension.
pub(super) fn take_transform(extension: &mut Value) -> Result<UvTransform> {
    let ([x, y], [u, v]) = (extension.numbers("scale", [1.0; 2])?, extension.numbers("offset", [0.0; 2])?);
    let (sin, cos) = take(extension, "rotation").as_f64().unwrap_or(0.0).sin_cos();
    let _ = (take(extension, "scale"), take(extension, "offset"));
    Ok(FLIP.after(&UvTransform([[cos * x, sin * y, u], [-sin * x, cos * y, v]])).after(&FLIP))
}

/// The members of that extension. A shear has none.
pub(super) fn transform_members(transform: &UvTransform) -> [(&'static str, Value); 3] {
    let [[a, b, u], [c, d, v]] = FLIP.after(transform).after(&FLIP).0;
    let rotation = if a == 0.0 && c == 0.0 { b.atan2(d) } else { (-c / a).atan() };
    let (sin, cos) = rotation.sin_cos();
    let scale = [cos * a - sin * c, sin * b + cos * d];
    [("offset", json!([u, v])), ("rotation", (rotation + 0.0).into()), ("scale", json!(scale))]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transform_is_written_as_it_was_read() {
        for (rotation, scale) in [(0.0, [-2.0, 3.0]), (0.7, [4.0, 0.5]), (2.5, [1.0, -1.0])] {
            let read =
                take_transform(&mut json!({ "offset": [0.25, -1], "rotation": rotation, "scale": scale })).unwrap();
            assert!(take_transform(&mut transform_members(&read).into_iter().collect()).unwrap().is_near(&read));
        }
        // The example of the extension's specification: the lower left quarter of the image, turned by a quarter.
        let quarter = json!({ "offset": [0, 1], "rotation": std::f64::consts::FRAC_PI_2, "scale": [0.5, 0.5] });
        let [u, v] = take_transform(&mut quarter.clone()).unwrap().apply([1.0, 1.0]);
        assert!(u.abs() < 1e-6 && (v - 0.5).abs() < 1e-6, "{u} {v}");
    }
}
