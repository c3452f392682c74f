//! Wavefront's material libraries, MTL.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::io::companions::Companions;
use crate::io::parsed::Parsed;
use crate::io::text;
use crate::model::{Material, Texture, Wrap};

/// What a material is like that no library has: the grey that Blender gives it.
const PLAIN: [f32; 4] = [0.8, 0.8, 0.8, 1.0];

/// Gives a mesh the materials that it uses, which are numbered in `used`.
pub(super) fn attach(parsed: &mut Parsed, used: &FxHashMap<String, u32>, libraries: &[String], path: &Path) {
    if used.is_empty() || parsed.asset.runs.is_empty() {
        return;
    }
    let mut materials = vec![Material::white(""); used.len()];
    for (name, &number) in used {
        materials[number as usize] = Material { factor: PLAIN, ..Material::white(name) };
    }
    let (mut companions, mut found) = (Companions::of(path), false);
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
            companions.lacks("material library", line, "is missing");
        }
        for text in texts {
            found = true;
            read(&text, used, &mut materials, &mut companions);
        }
    }
    // Vertex colours stand alone: programs that write them leave the material at its default.
    if found && (parsed.asset.colours.is_empty() || materials.iter().any(|material| material.texture.is_some())) {
        parsed.asset.materials = materials;
    } else {
        parsed.asset.materials = materials.iter().map(|material| Material::white(&material.name)).collect();
    }
    parsed.notices.extend(companions.notice());
}

fn read(text: &str, used: &FxHashMap<String, u32>, materials: &mut [Material], companions: &mut Companions) {
    let mut current = None;
    for line in text.lines().map(str::trim_ascii) {
        let (word, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let (word, rest) = (word.to_ascii_lowercase(), rest.trim_ascii());
        if word == "newmtl" {
            current = used.get(rest);
        }
        let Some(material) = current.map(|&number| &mut materials[number as usize]) else { continue };
        match &*word {
            // A texture takes the place of the colour, as it does in Blender.
            "kd" if material.texture.is_none() => {
                let values: Vec<f64> = rest.split_ascii_whitespace().map_while(text::any_number).collect();
                for (factor, value) in material.factor[..3].iter_mut().zip(values.iter().cycle()) {
                    *factor = if value.is_nan() { 0.0 } else { value.clamp(0.0, 1.0) as f32 };
                }
            }
            "map_kd" => {
                let (wrap, name) = texture_statement(rest);
                if let Some(image) = companions.image_file(name) {
                    (material.texture, material.factor) =
                        (Some(Texture { wrap: [wrap; 2], ..Texture::new(image) }), [1.0; 4]);
                }
            }
            "map_d" => material.cutoff = Some(0.5),
            _ => {}
        }
    }
}

/// The name of a texture's file comes after its options, and may have spaces.
fn texture_statement(mut rest: &str) -> (Wrap, &str) {
    fn first_word(text: &str) -> (&str, &str) {
        text.split_once([' ', '\t']).map_or(("", text), |(word, rest)| (word, rest.trim_ascii()))
    }
    let mut wrap = Wrap::Repeat;
    while let (option, after) = first_word(rest)
        && option.starts_with('-')
    {
        let value;
        (value, rest) = first_word(after);
        if (option, value) == ("-clamp", "on") {
            wrap = Wrap::Clamp;
        }
        while let (value, after) = first_word(rest)
            && text::any_number(value).is_some()
        {
            rest = after;
        }
    }
    (wrap, rest)
}

/// Reads a library alone, for the fuzzer. Returns whether it gave its material `red` a colour.
pub fn exercise(bytes: &[u8]) -> bool {
    let (used, mut materials) = (FxHashMap::from_iter([("red".into(), 0)]), [Material::white("red")]);
    read(
        &text::decode(bytes).unwrap_or_default(),
        &used,
        &mut materials,
        &mut Companions::of(Path::new("no-such-folder/a.obj")),
    );
    assert!(materials[0].factor.iter().all(|x| (0.0..=1.0).contains(x)));
    materials[0].factor != [1.0; 4]
}
