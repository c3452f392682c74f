//! Materials, from their UsdPreviewSurface.

use super::reader::{Known, Reader, name_of};
use super::transforms::usable;
use crate::io::formats::usd::layer::{Spec, Value};
use crate::io::packed_maps::recoloured;
use crate::model::{Alpha, Channel, Map, Material, Sampler, UvTransform, Wrap};

/// Where an input gets its value from.
enum Source<'a> {
    /// A shader, and the name of its output.
    Shader(&'a Spec, &'a str),
    Value(&'a Value),
}

fn share(x: f64) -> f32 {
    if x > 0.0 { x.min(1.0) as f32 } else { 0.0 }
}

impl<'a> Reader<'a, '_> {
    /// Follows the connections of a prim's property, through the interfaces of materials and graphs.
    fn source(&self, prim: &'a Spec, name: &str) -> Source<'a> {
        let (mut property, mut value) = (prim.properties.get(name), &Value::Nothing);
        for _ in 0..16 {
            let Some(own) = property else { break };
            value = Some(own.value()).filter(|own| **own != Value::Nothing).unwrap_or(value);
            let next = own.field("connectionPaths").links().first().and_then(|link| link.path.rsplit_once('.'));
            let Some((prim, name)) = next.and_then(|(path, name)| Some((*self.prims.get(path)?, name))) else { break };
            if let Some(output) = name.strip_prefix("outputs:").filter(|_| prim.kind() == "Shader") {
                return Source::Shader(prim, output);
            }
            property = prim.properties.get(name);
        }
        Source::Value(value)
    }

    fn input(&self, shader: &'a Spec, name: &str) -> &'a Value {
        if let Source::Value(value) = self.source(shader, &format!("inputs:{name}")) { value } else { &Value::Nothing }
    }

    fn numbers<const N: usize>(&self, shader: &'a Spec, name: &str, default: [f64; N]) -> [f64; N] {
        usable(self.input(shader, name).numbers()).ok().and_then(|numbers| numbers.try_into().ok()).unwrap_or(default)
    }

    /// The shader that an input is connected to, if its identifier starts so, and that one's output.
    fn upstream(&self, shader: &'a Spec, name: &str, kind: &str) -> Option<(&'a Spec, &'a str)> {
        match self.source(shader, &format!("inputs:{name}")) {
            Source::Shader(other, output) if other.get("info:id").word().starts_with(kind) => Some((other, output)),
            _ => None,
        }
    }

    /// The first mesh that has it says whether it is seen from both sides.
    pub(super) fn material(&mut self, path: &'a str, is_double_sided: bool) -> Option<Known> {
        if !self.materials.contains_key(path) {
            let prim = *self.prims.get(path)?;
            let (mut material, mut shows_colours) =
                (Material { is_double_sided, ..Material::named(&name_of(prim)) }, true);
            if let Source::Shader(surface, _) = self.source(prim, "outputs:surface")
                && surface.get("info:id").word() == "UsdPreviewSurface"
            {
                self.fill(&mut material, surface);
                shows_colours = self.upstream(surface, "diffuseColor", "UsdPrimvarReader").is_some();
            }
            self.materials.insert(path, Known { number: self.draft.model.materials.len() as u32, shows_colours });
            self.draft.model.materials.push(material);
        }
        Some(self.materials[path])
    }

    fn fill(&mut self, material: &mut Material, surface: &'a Spec) {
        let inputs = [
            ("diffuseColor", Channel::BaseColour),
            ("opacity", Channel::Opacity),
            ("roughness", Channel::Roughness),
            ("metallic", Channel::Metallic),
            ("normal", Channel::Normal),
            ("emissiveColor", Channel::Emission),
            ("occlusion", Channel::Occlusion),
        ];
        for (name, channel) in inputs {
            let Some((texture, output)) = self.upstream(surface, name, "UsdUVTexture") else { continue };
            material.maps.extend(self.map(texture, output, channel).map(|map| (channel, map)));
        }
        // A texture's scale is the factor.
        let factor = |name: &str, plain: [f64; 3]| match self.source(surface, &format!("inputs:{name}")) {
            Source::Shader(texture, output) => {
                let scale = self.numbers(texture, "scale", [1.0; 4]).map(share);
                "rgba"
                    .find(output)
                    .filter(|_| output.len() == 1)
                    .map_or([scale[0], scale[1], scale[2]], |channel| [scale[channel]; 3])
            }
            Source::Value(value) => [0, 1, 2].map(|k| share(value.numbers().get(k).copied().unwrap_or(plain[k]))),
        };
        let ([red, green, blue], [opacity, ..]) = (factor("diffuseColor", [0.18; 3]), factor("opacity", [1.0; 3]));
        (material.base_colour, material.emission) = ([red, green, blue, opacity], factor("emissiveColor", [0.0; 3]));
        (material.roughness, material.metallic) = (factor("roughness", [0.5; 3])[0], factor("metallic", [0.0; 3])[0]);
        material.alpha = match factor("opacityThreshold", [0.0; 3])[0] {
            0.0 if opacity == 1.0 && !material.maps.contains_key(&Channel::Opacity) => Alpha::Opaque,
            0.0 => Alpha::Blend,
            cutoff => Alpha::Mask(cutoff),
        };
    }

    fn map(&mut self, texture: &'a Spec, output: &str, channel: Channel) -> Option<Map> {
        let wrap = ["wrapS", "wrapT"].map(|name| match self.input(texture, name).word() {
            "clamp" | "black" => Wrap::Clamp,
            "mirror" => Wrap::Mirror,
            _ => Wrap::Repeat,
        });
        let (name, sampler) = (
            Some(self.input(texture, "file").word()).filter(|name| !name.is_empty())?,
            Sampler { wrap, is_blocky: false },
        );
        let (files, model) = (&mut *self.files, &mut self.draft.model);
        let mut map =
            files.companions.map((name, files.packed.get(name).map(Vec::as_slice)), channel, sampler, model)?.1;
        let image = model.image_of(&map)?.clone();
        match (channel, ["r", "g", "b", "a"].iter().position(|own| *own == output)) {
            (Channel::Opacity, Some(3)) if !image.has_alpha() => return None,
            (Channel::Opacity, Some(3)) | (Channel::Roughness, Some(1)) | (Channel::Occlusion, Some(0)) | (_, None) => {
            }
            (_, Some(..3)) if image.is_grey() && !image.has_alpha() => {}
            (_, Some(k)) => {
                map = model.add_map(
                    &format!("{name} {output}"),
                    recoloured(&image, |pixel| [pixel[k], pixel[k], pixel[k], 255])?,
                    sampler,
                )
            }
        }
        let placement = self.upstream(texture, "st", "UsdTransform2d").map(|found| found.0);
        if let Some(own) = placement {
            let [angle] = self.numbers(own, "rotation", [0.0]);
            map.transform = UvTransform::of_parts((
                self.numbers(own, "scale", [1.0; 2]),
                angle,
                self.numbers(own, "translation", [0.0; 2]),
            ));
        }
        let reader = placement.map_or_else(
            || self.upstream(texture, "st", "UsdPrimvarReader"),
            |own| self.upstream(own, "in", "UsdPrimvarReader"),
        );
        map.uv_set = self.uv_set(reader.map_or("st", |reader| self.input(reader.0, "varname").word()));
        Some(map)
    }
}
