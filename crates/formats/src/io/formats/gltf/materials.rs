//! The base colours of glTF's materials.

use serde_json::Value;

use super::document::Gltf;
use super::json::Json;
use crate::error::Result;
use crate::io::companions::Companions;
use crate::model::{Material, Texture, Wrap};

/// The factor and the texture of a material's base colour, in either of glTF's two models.
fn base_colour(material: &Value) -> (Result<[f64; 4]>, &Value) {
    match material.extension("KHR_materials_pbrSpecularGlossiness") {
        Value::Null => {
            let model = &material["pbrMetallicRoughness"];
            (model.numbers("baseColorFactor", [1.0; 4]), &model["baseColorTexture"])
        }
        model => (model.numbers("diffuseFactor", [1.0; 4]), &model["diffuseTexture"]),
    }
}

/// A flaw in a material costs its colour, never the shape.
pub(super) fn read(gltf: &Gltf, material: &Value, companions: &mut Companions) -> Material {
    let (factor, texture) = base_colour(material);
    Material {
        name: material.name().unwrap_or_default().into(),
        factor: factor.unwrap_or([1.0; 4]).map(|x| x.clamp(0.0, 1.0) as f32),
        texture: self::texture(gltf, texture, companions),
        cutoff: match material["alphaMode"].as_str() {
            Some("MASK") => Some(material["alphaCutoff"].as_f64().unwrap_or(0.5).clamp(0.0, 1.0) as f32),
            // What is blended is drawn opaque, but for where it is nearly clear.
            Some("BLEND") => Some(0.1),
            _ => None,
        },
    }
}

fn texture(gltf: &Gltf, reference: &Value, companions: &mut Companions) -> Option<Texture> {
    let number = |value: &Value| value.as_u64().map(|number| number as usize);
    let texture = &gltf.root["textures"][number(&reference["index"])?];
    let of_extensions = texture["extensions"].as_object().into_iter().flat_map(serde_json::Map::values);
    let source = std::iter::once(texture).chain(of_extensions).find_map(|holder| number(&holder["source"]))?;
    let image = &gltf.root["images"][source];
    let file = image["uri"].as_str().filter(|uri| !uri.starts_with("data:"));
    let is_unique =
        |name: &&str| gltf.root.list("images").iter().filter(|image| image.name() == Some(name)).count() == 1;
    let name = file.or(image.name().filter(is_unique)).map_or_else(|| format!("image {source}"), String::from);
    let image = companions.image(&name, |_| gltf.view(number(&image["bufferView"])?).ok().cloned())?;
    let sampler = number(&texture["sampler"]).map_or(&Value::Null, |sampler| &gltf.root["samplers"][sampler]);
    let wrap = ["wrapS", "wrapT"].map(|axis| match sampler[axis].as_u64() {
        Some(33071) => Wrap::Clamp,
        Some(33648) => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    Some(Texture { image, wrap, blocky: sampler["magFilter"] == 9728 })
}

/// Which texture coordinates a material's base colour uses, and the affine map from them to its texture.
pub(super) fn mapping(material: &Value) -> Result<(usize, nalgebra::Matrix2x3<f64>)> {
    let texture = base_colour(material).1;
    let transform = texture.extension("KHR_texture_transform");
    let set = transform.whole("texCoord")?.or(texture.whole("texCoord")?).unwrap_or(0);
    let ([x, y], [u, v]) = (transform.numbers("scale", [1.0; 2])?, transform.numbers("offset", [0.0; 2])?);
    let (sin, cos) = transform["rotation"].as_f64().unwrap_or(0.0).sin_cos();
    Ok((set, nalgebra::Matrix2x3::new(cos * x, sin * y, u, -sin * x, cos * y, v)))
}
