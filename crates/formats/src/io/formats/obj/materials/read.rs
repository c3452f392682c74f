//! Reading libraries.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::statements::{SHINIEST, STATEMENTS};
use crate::io::companions::Companions;
use crate::io::{limits, text};
use crate::model::{Alpha, Channel, Foreign, Map, Material, Model, Sampler, UvTransform, Wrap};

/// What a material is like that no library has: the grey that Blender gives it.
const PLAIN: [f32; 4] = [0.8, 0.8, 0.8, 1.0];

/// Gives the model of the OBJ at `path` the materials that it uses, which are numbered in `used`.
pub fn attach(
    model: &mut Model,
    used: &FxHashMap<String, u32>,
    (libraries, path): (&[String], &Path),
    companions: &mut Companions,
) {
    if used.is_empty() || model.geometries().all(|geometry| geometry.runs.is_empty()) {
        return;
    }
    model.materials = vec![Material::default(); used.len()];
    for (name, &number) in used {
        model.materials[number as usize] = Material { base_colour: PLAIN, ..Material::named(name) };
    }
    let mut found = false;
    let mut seen = FxHashSet::default();
    for line in libraries.iter().filter(|&line| seen.insert(line)).take(100) {
        // A line has one name with spaces or several without. A model that was renamed often had its library renamed.
        let namesake = path.with_extension("mtl").file_name().unwrap_or_default().to_string_lossy().into_owned();
        let mut files: Vec<Vec<u8>> = companions.read(line).into_iter().collect();
        if files.is_empty() {
            files.extend(line.split_ascii_whitespace().take(20).filter_map(|name| companions.read(name)));
        }
        if files.is_empty() {
            files.extend(companions.read(&namesake));
        }
        let texts: Vec<_> = files.iter().filter_map(|bytes| text::decode(bytes).ok()).collect();
        if texts.is_empty() {
            companions.lacks_library(line);
        }
        for text in texts {
            found = true;
            read(&text, used, model, companions);
        }
    }
    // Vertex colours stand alone: programs that write them leave the material at its default.
    if !found || model.geometries().any(|geometry| !geometry.colours.is_empty()) && model.textures.is_empty() {
        model.materials.iter_mut().for_each(|material| material.base_colour = [1.0; 4]);
    }
}

fn read(text: &str, used: &FxHashMap<String, u32>, model: &mut Model, companions: &mut Companions) {
    let statements: Vec<(&str, &str)> = text.lines().map(|line| first_word(line.trim_ascii())).collect();
    let is_start = |statement: &(&str, &str)| statement.0.eq_ignore_ascii_case("newmtl");
    for block in statements.chunk_by(|_, next| !is_start(next)).filter(|block| is_start(&block[0])) {
        if let Some(&number) = used.get(block[0].1) {
            model.materials[number as usize] = material(block, model, companions);
        }
    }
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once([' ', '\t']).map_or((text, ""), |(word, rest)| (word, rest.trim_ascii()))
}

fn material(block: &[(&str, &str)], model: &mut Model, companions: &mut Companions) -> Material {
    let (mut material, mut rest) = (Material { base_colour: PLAIN, ..Material::named(block[0].1) }, String::new());
    let (mut roughness, mut is_masked) = (None, false);
    for &(word, values) in &block[1..] {
        let numbers: Vec<f64> = values.split_ascii_whitespace().map_while(text::any_number).collect();
        let shares = numbers.iter().map(|&x| if x.is_nan() { 0.0 } else { x.clamp(0.0, 1.0) as f32 }).cycle();
        let set =
            |targets: &mut [f32]| targets.iter_mut().zip(shares.clone()).for_each(|(target, share)| *target = share);
        if let Some(&(_, channel)) = STATEMENTS.iter().find(|statement| statement.0.eq_ignore_ascii_case(word)) {
            is_masked |= channel == Channel::Opacity;
            material.maps.extend(map(values, channel, model, companions));
            continue;
        }
        match &*word.to_ascii_lowercase() {
            "kd" => set(&mut material.base_colour[..3]),
            "ke" => set(&mut material.emission),
            // Some exporters mean by 0 that nothing shines through.
            "d" if numbers.first().is_some_and(|&alpha| alpha > 0.0) => set(&mut material.base_colour[3..]),
            "pm" => set(std::slice::from_mut(&mut material.metallic)),
            "pr" => roughness = shares.clone().next(),
            "ns" if numbers.first().is_some_and(|&exponent| exponent >= 0.0) => {
                material.roughness = 1.0 - (numbers[0] as f32 / SHINIEST).min(1.0).sqrt();
            }
            "d" | "ns" => {}
            // Any other that names a file would name one that is not beside the export.
            _ if !numbers.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                rest.push_str(&numbers.iter().fold(word.to_owned(), |line, x| format!("{line} {x}")));
                rest.push('\n');
            }
            _ => {}
        }
    }
    // Many exporters repeat the colour as the ambient map.
    if material
        .maps
        .get(&Channel::Occlusion)
        .zip(material.maps.get(&Channel::BaseColour))
        .is_some_and(|(a, b)| a.texture == b.texture)
    {
        material.maps.remove(&Channel::Occlusion);
    }
    material.roughness = roughness.unwrap_or(material.roughness);
    // A texture takes the place of the value, as it does in Blender.
    for channel in material.maps.keys() {
        match channel {
            Channel::BaseColour => material.base_colour[..3].fill(1.0),
            Channel::Opacity => material.base_colour[3] = 1.0,
            Channel::Emission => material.emission = [1.0; 3],
            Channel::Metallic => material.metallic = 1.0,
            Channel::Roughness => material.roughness = 1.0,
            _ => {}
        }
    }
    let unmasked = if material.base_colour[3] < 1.0 { Alpha::Blend } else { Alpha::Opaque };
    Material { alpha: if is_masked { Alpha::Mask(0.5) } else { unmasked }, foreign: Foreign::Mtl(rest), ..material }
}

/// The name of a texture's file comes after its options, and may have spaces.
fn map(mut rest: &str, channel: Channel, model: &mut Model, companions: &mut Companions) -> Option<(Channel, Map)> {
    let (mut wrap, mut scale, mut offset, mut strength) = (Wrap::Repeat, [1.0; 2], [0.0; 2], [1.0]);
    while let (option, after) = first_word(rest)
        && option.starts_with('-')
        && !after.is_empty()
    {
        let (first, mut values);
        (first, rest) = first_word(after);
        values = Vec::from_iter(text::any_number(first));
        while let (word, after) = first_word(rest)
            && let Some(value) = text::any_number(word).filter(|_| !after.is_empty())
        {
            values.push(value);
            rest = after;
        }
        let targets: &mut [f64] = match option {
            "-s" => &mut scale,
            "-o" => &mut offset,
            "-bm" => &mut strength,
            _ => &mut [],
        };
        targets.iter_mut().zip(values).for_each(|(target, value)| *target = limits::usable(value).unwrap_or(*target));
        if (option, first) == ("-clamp", "on") {
            wrap = Wrap::Clamp;
        }
    }
    let (channel, map) = companions.map((rest, None), channel, Sampler { wrap: [wrap; 2], is_blocky: false }, model)?;
    let transform = UvTransform([[scale[0], 0.0, offset[0]], [0.0, scale[1], offset[1]]]);
    Some((channel, Map { transform, strength: strength[0] as f32, ..map }))
}

/// Reads a library alone, for the fuzzer. Returns whether it gave its material `red` a colour.
pub fn exercise(bytes: &[u8]) -> bool {
    let used = FxHashMap::from_iter([("red".into(), 0)]);
    let mut model =
        Model { materials: vec![Material::named("red")], scenes: vec![Default::default()], ..Model::default() };
    read(
        &text::decode(bytes).unwrap_or_default(),
        &used,
        &mut model,
        &mut Companions::of(Path::new("no-such-folder/a.obj")),
    );
    assert!(model.is_sound());
    model.materials[0].base_colour != [1.0; 4]
}
