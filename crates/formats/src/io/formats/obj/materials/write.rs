//! Writing a library, and the textures that it names.

use std::fmt::Write;

use super::statements::{SHINIEST, STATEMENTS};
use crate::model::{Alpha, Blob, Channel, Foreign, Map, Model, Wrap};

/// The name and the contents of each file, if the model has materials. Their names all start with `lead`.
pub fn library(model: &Model, names: &[String], lead: &str) -> Vec<(String, Blob)> {
    let (mut files, mut text) = (Vec::new(), String::from("# Written by Barymorph\n"));
    let mut of_picture = |picture: &crate::model::Picture| {
        let (bytes, extension) = picture.image.as_ref()?.portable()?;
        files.push((format!("{lead}.{}.{extension}", files.len() + 1), bytes));
        files.last().map(|file| file.0.clone())
    };
    let pictures: Vec<Option<String>> = (0..)
        .zip(&model.pictures)
        .map(|(number, picture)| is_named(model, number).then(|| of_picture(picture)).flatten())
        .collect();
    for (material, name) in model.materials.iter().zip(names) {
        let [red, green, blue, alpha] = material.base_colour;
        let _ = writeln!(text, "\nnewmtl {name}\nKd {red} {green} {blue}");
        let _ = writeln!(text, "Ns {}", (1e3 * SHINIEST * (1.0 - material.roughness).powi(2)).round() / 1e3);
        if material.alpha == Alpha::Blend && alpha < 1.0 {
            let _ = writeln!(text, "d {alpha}");
        }
        // Beside its map, a factor of 1 would make all of it metal.
        if material.metallic > 0.0 && !material.maps.contains_key(&Channel::MetallicRoughness) {
            let _ = writeln!(text, "Pm {}\nPr {}", material.metallic, material.roughness);
        }
        if let [red, green, blue] = material.emission
            && red + green + blue > 0.0
        {
            let _ = writeln!(text, "Ke {red} {green} {blue}");
        }
        if let Foreign::Mtl(rest) = &material.foreign {
            text.push_str(rest);
        }
        let mut maps = material.maps.clone();
        if let Some(colour) = maps.get(&Channel::BaseColour).filter(|_| material.alpha != Alpha::Opaque).cloned()
            && model.image_of(&colour).is_some_and(|image| image.has_alpha())
        {
            maps.entry(Channel::Opacity).or_insert(colour);
        }
        for (channel, map) in &maps {
            let statement = STATEMENTS.iter().find(|statement| statement.1 == *channel);
            let file =
                model.textures[map.texture as usize].picture.and_then(|picture| pictures[picture as usize].as_ref());
            if let Some(((statement, _), file)) = statement.zip(file) {
                let _ = writeln!(text, "{statement} {}{file}", options(model, map));
            }
        }
    }
    files.extend((!names.is_empty()).then(|| (format!("{lead}.mtl"), text.as_bytes().into())));
    files
}

/// Whether a map that has a statement is of this picture.
fn is_named(model: &Model, picture: u32) -> bool {
    let mut maps = model.materials.iter().flat_map(|material| &material.maps);
    maps.any(|(&channel, map)| {
        super::can_hold(channel) && model.textures[map.texture as usize].picture == Some(picture)
    })
}

fn options(model: &Model, map: &Map) -> String {
    let [[x, _, u], [_, y, v]] = map.transform.0.map(|row| row.map(|x| (1e6 * x).round() / 1e6 + 0.0));
    let all = [
        (map.strength != 1.0, format!("-bm {} ", map.strength)),
        (model.textures[map.texture as usize].sampler.wrap == [Wrap::Clamp; 2], "-clamp on ".into()),
        ([u, v] != [0.0; 2], format!("-o {u} {v} 0 ")),
        ([x, y] != [1.0; 2], format!("-s {x} {y} 1 ")),
    ];
    all.into_iter().filter(|option| option.0).map(|option| option.1).collect()
}
