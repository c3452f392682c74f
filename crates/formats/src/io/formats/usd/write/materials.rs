//! Materials as networks of UsdPreviewSurface.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::prims::Siblings;
use crate::io::formats::usd::layer::{Link, Spec, Value};
use crate::model::{Alpha, Blob, Channel, Map, Material, Model, UvTransform, Wrap};

pub fn can_hold(channel: Channel) -> bool {
    use Channel::*;
    matches!(channel, BaseColour | Opacity | MetallicRoughness | Metallic | Roughness | Normal | Emission | Occlusion)
}

pub(super) fn uv_name(set: usize) -> String {
    if set == 0 { "st".into() } else { format!("st{set}") }
}

/// Those that have been asked for.
pub(super) struct Materials<'a> {
    pub model: &'a Model,
    /// The prim that has them, and its path.
    scope: (Spec, String),
    siblings: Siblings,
    /// By their numbers, and whether they show the colours of the vertices.
    paths: BTreeMap<(Option<u32>, bool), String>,
    lead: &'a str,
    /// By the numbers of their pictures.
    files: BTreeMap<u32, Option<(String, Blob)>>,
}

/// A material that is being made, and its path.
struct Network(Spec, String);

fn shader(name: &str, kind: &str) -> Spec {
    let mut shader = Spec::prim("Shader", name);
    shader.set("uniform token", "info:id", Value::text(kind));
    shader
}

impl Network {
    /// Adds a shader with some outputs, each a type and a name. Returns the connection to each.
    fn add<const N: usize>(&mut self, mut shader: Spec, outputs: [(&str, &str); N]) -> [Value; N] {
        let connection = |(kind, name): (&str, &str)| {
            shader.set(kind, &format!("outputs:{name}"), Value::Nothing);
            Value::list([Link::to(format!("{}/{}.outputs:{name}", self.1, shader.name))])
        };
        let connections = outputs.map(connection);
        if self.0.children.iter().all(|known| known.name != shader.name) {
            self.0.children.push(Rc::new(shader));
        }
        connections
    }

    fn primvar(&mut self, kind: &str, name: &str) -> Value {
        let mut reader = shader(name, &format!("UsdPrimvarReader_{kind}"));
        reader.set("string", "inputs:varname", Value::text(name));
        let [result] = self.add(reader, [(kind, "result")]);
        result
    }

    fn coordinates(&mut self, name: &str, map: &Map) -> Value {
        let plain = self.primvar("float2", &uv_name(map.uv_set as usize));
        if map.transform.is_near(&UvTransform::IDENTITY) {
            return plain;
        }
        let (mut placement, (scale, angle, offset)) =
            (shader(&format!("{name}Placement"), "UsdTransform2d"), map.transform.parts());
        placement.set("float2", "inputs:in", plain);
        placement.set("float2", "inputs:scale", Value::of(scale));
        placement.set("float", "inputs:rotation", Value::of([angle]));
        placement.set("float2", "inputs:translation", Value::of(offset));
        let [result] = self.add(placement, [("float2", "result")]);
        result
    }
}

impl<'a> Materials<'a> {
    pub fn new(model: &'a Model, path: String, lead: &'a str) -> Self {
        let scope = (Spec::prim("Scope", "Materials"), path);
        Self { model, scope, siblings: Siblings::default(), paths: BTreeMap::new(), lead, files: BTreeMap::new() }
    }

    /// Whether a material can show the colours of the vertices.
    pub fn takes_colours(material: &Material) -> bool {
        !material.maps.contains_key(&Channel::BaseColour)
    }

    /// The path of a material, or of a plain one, for a mesh that has colours or has none.
    pub fn path(&mut self, number: Option<u32>, is_coloured: bool) -> String {
        let (plain, model) = (Material::named("Plain"), self.model);
        let material = number.map_or(&plain, |number| &model.materials[number as usize]);
        let key = (number, is_coloured && Self::takes_colours(material));
        if !self.paths.contains_key(&key) {
            let prim = self.siblings.prim("Material", &material.name);
            let mut network = Network(prim.clone(), format!("{}/{}", self.scope.1, prim.name));
            let surface = self.surface(material, key.1, &mut network);
            let [output] = network.add(surface, [("token", "surface")]);
            network.0.set("token", "outputs:surface", output);
            self.scope.0.children.push(Rc::new(network.0));
            self.paths.insert(key, network.1);
        }
        self.paths[&key].clone()
    }

    /// The prim that has them, if there are any, and the name and contents of each texture.
    pub fn finish(self) -> (Option<Spec>, Vec<(String, Blob)>) {
        (Some(self.scope.0).filter(|scope| !scope.children.is_empty()), self.files.into_values().flatten().collect())
    }

    fn surface(&mut self, material: &Material, is_coloured: bool, network: &mut Network) -> Spec {
        let ([red, green, blue, alpha], glow) = (material.base_colour, material.emission);
        let clearness = Material { alpha: Alpha::Opaque, ..material.clone() }.opacity(1.0);
        let opacity = clearness * if material.alpha == Alpha::Opaque { 1.0 } else { alpha };
        let mut texture = |name, channel, scale: [f32; 4]| {
            self.texture(name, (material.maps.get(&channel)?, channel), scale, network)
        };
        let base = texture("BaseColor", Channel::BaseColour, [red, green, blue, opacity]);
        let finish =
            texture("MetallicRoughness", Channel::MetallicRoughness, [1.0, material.roughness, material.metallic, 1.0]);
        let emission = texture("Emission", Channel::Emission, [glow[0], glow[1], glow[2], 1.0]);
        let normal = texture("Normal", Channel::Normal, [2.0, 2.0, 2.0, 1.0]);
        let occlusion = texture("Occlusion", Channel::Occlusion, [1.0; 4]);

        let mut surface = shader("Surface", "UsdPreviewSurface");
        let colour =
            if is_coloured { network.primvar("float3", "displayColor") } else { Value::of([red, green, blue]) };
        let cut = base.clone().filter(|_| material.alpha != Alpha::Opaque);
        let cutoff = if let Alpha::Mask(cutoff) = material.alpha { Value::of([cutoff]) } else { Value::Nothing };
        let inputs = [
            ("color3f", "diffuseColor", base.map(|[rgb, ..]| rgb), colour),
            ("float", "opacity", cut.map(|[.., a]| a), Value::of([opacity])),
            ("float", "opacityThreshold", None, cutoff),
            ("float", "roughness", finish.clone().map(|[_, _, g, ..]| g), Value::of([material.roughness])),
            ("float", "metallic", finish.map(|[.., b, _]| b), Value::of([material.metallic])),
            ("color3f", "emissiveColor", emission.map(|[rgb, ..]| rgb), Value::of(glow)),
            ("normal3f", "normal", normal.map(|[rgb, ..]| rgb), Value::Nothing),
            ("float", "occlusion", occlusion.map(|[_, r, ..]| r), Value::Nothing),
        ];
        for (kind, name, connection, value) in inputs {
            Some(connection.unwrap_or(value))
                .filter(|it| *it != Value::Nothing)
                .map(|it| surface.set(kind, &format!("inputs:{name}"), it));
        }
        surface
    }

    /// The connections to its colour and to each of its four channels, if its image can be read.
    fn texture(
        &mut self,
        name: &str,
        (map, channel): (&Map, Channel),
        scale: [f32; 4],
        network: &mut Network,
    ) -> Option<[Value; 5]> {
        let (texture, image, number) =
            (&self.model.textures[map.texture as usize], self.model.image_of(map)?, self.files.len() + 1);
        let named = |(bytes, ending): (Blob, &str)| {
            (format!("{}.{number}.{}", self.lead, ending.replace("jpeg", "jpg")), bytes)
        };
        let file = &self.files.entry(texture.picture?).or_insert_with(|| image.portable().map(named)).as_ref()?.0;
        let mut reader = shader(name, "UsdUVTexture");
        reader.set("asset", "inputs:file", Value::text(&format!("./{file}")));
        reader.set("float2", "inputs:st", network.coordinates(name, map));
        let is_colour = matches!(channel, Channel::BaseColour | Channel::Emission);
        reader.set("token", "inputs:sourceColorSpace", Value::text(if is_colour { "sRGB" } else { "raw" }));
        for (input, wrap) in ["inputs:wrapS", "inputs:wrapT"].into_iter().zip(texture.sampler.wrap) {
            let word = match wrap {
                Wrap::Repeat => "repeat",
                Wrap::Clamp => "clamp",
                Wrap::Mirror => "mirror",
            };
            reader.set("token", input, Value::text(word));
        }
        if scale != [1.0; 4] {
            reader.set("float4", "inputs:scale", Value::of(scale));
        }
        if channel == Channel::Normal {
            reader.set("float4", "inputs:bias", Value::of([-1, -1, -1, 0]));
        }
        Some(network.add(reader, [("float3", "rgb"), ("float", "r"), ("float", "g"), ("float", "b"), ("float", "a")]))
    }
}
