//! Writing OBJ, with a material library and textures beside it.

use std::io::{self, Write};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::materials::library;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::io::output::Output;
use crate::io::text;
use crate::io::vertices::{Digits, vertex_colours};
use crate::model::{Foreign, Geometry, Material, Model, Run, Wrap};

/// A name as one line can hold it: a backslash would continue the line, and a hash end it.
fn plain(name: &str) -> String {
    text::printable(name).replace(['\\', '#'], "_")
}

/// A name for each material, and no two alike.
fn names(materials: &[Material]) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let name = |(number, material): (usize, &Material)| {
        let mut name = Some(plain(material.name.trim())).filter(|name| !name.is_empty()).unwrap_or("material".into());
        while !taken.insert(name.clone()) {
            name = format!("{name}_{number}");
        }
        name
    };
    materials.iter().enumerate().map(name).collect()
}

/// The names of the files beside it begin with `lead`.
pub(in crate::io) fn output<'a>(model: &Model, name: &'a str, lead: &'a str) -> Result<Output<'a>> {
    let mut model = model.clone();
    if !model.materials.is_empty() {
        model.prune();
        // A library cannot turn a texture, and not every reader places one.
        model.bake_uv_transforms(|material| !matches!(material.foreign, Foreign::Mtl(_)));
    }
    let mut flat = model.flattened(&Cancel::default())?;
    if flat.normals.values.contains(&[0.0; 3]) {
        Arc::make_mut(&mut flat).fill_normals();
    }
    // Some readers take any option for a part of the file's name, so a clamp that has nothing to do is left out.
    if flat.uv_sets().all(|set| set.as_flattened().as_flattened().iter().all(|x| (0.0..=1.0).contains(x)))
        && model.materials.iter().all(|material| !matches!(material.foreign, Foreign::Mtl(_)))
    {
        model.textures.iter_mut().for_each(|texture| texture.sampler.wrap = [Wrap::Repeat; 2]);
    }
    let names = names(&model.materials);
    let beside = library(&model, &names, lead);
    let main = move |out: &mut dyn Write| {
        writeln!(out, "# Written by Barymorph")?;
        if !names.is_empty() {
            writeln!(out, "mtllib {lead}.mtl")?;
        }
        write(&model, &flat, (name, &names), out)
    };
    Ok(Output { main: Box::new(main), beside })
}

/// Writes the one set of texture coordinates that OBJ has, which is that of each material's first map. Returns the
/// number of each corner's.
fn write_uvs(model: &Model, flat: &Geometry, out: &mut dyn Write) -> io::Result<Vec<usize>> {
    let (mut numbers, mut corners) = (FxHashMap::default(), Vec::with_capacity(3 * flat.mesh.uvs.len()));
    for (run, span) in flat.spans().filter(|_| !flat.mesh.uvs.is_empty()) {
        let first = run.material.and_then(|material| model.materials[material as usize].maps.values().next());
        let set = first.and_then(|map| flat.uv_sets().nth(map.uv_set as usize)).unwrap_or(&flat.mesh.uvs);
        for [u, v] in set[span].as_flattened() {
            let next = numbers.len() + 1;
            let number = *numbers.entry((u.to_bits(), v.to_bits())).or_insert(next);
            if number == next {
                writeln!(out, "vt {u} {v}")?;
            }
            corners.push(number);
        }
    }
    Ok(corners)
}

fn write(model: &Model, flat: &Geometry, (name, names): (&str, &[String]), out: &mut dyn Write) -> io::Result<()> {
    let (digits, colours) = (Digits::needed(&flat.mesh.positions), vertex_colours(flat));
    let mut last =
        Run { object: flat.runs.first().map(|run| run.object.clone()).unwrap_or_default(), ..Run::default() };
    writeln!(out, "o {}", plain(if last.object.is_empty() { name } else { &last.object }))?;
    for (vertex, position) in flat.mesh.positions.iter().enumerate() {
        write!(out, "v {}", digits.of(position))?;
        if let Some(colour) = colours.get(vertex) {
            let [r, g, b] = colour.map(|c| (f32::from(c) / 0.0255).round() / 1e4);
            write!(out, " {r} {g} {b}")?;
        }
        writeln!(out)?;
    }
    let uvs = write_uvs(model, flat, out)?;
    flat.normals.values.iter().try_for_each(|[x, y, z]| writeln!(out, "vn {x:.4} {y:.4} {z:.4}"))?;
    let normals = if flat.normals.is_empty() { &[] } else { flat.normals.numbers(&flat.mesh).as_flattened() };
    let mut coming = flat.runs.iter().peekable();
    for (triangles, corners) in flat.polygons() {
        while let Some(run) = coming.next_if(|run| run.first as usize <= triangles.start) {
            if run.object != last.object {
                writeln!(out, "o {}", plain(&run.object))?;
            }
            if run.group != last.group || run.object != last.object && !run.group.is_empty() {
                writeln!(out, "g {}", plain(&run.group))?;
            }
            if let Some(material) = run.material.filter(|_| run.material != last.material || run.object != last.object)
            {
                writeln!(out, "usemtl {}", names[material as usize])?;
            }
            last = run.clone();
        }
        write!(out, "f")?;
        for &vertex in corners {
            let corner = flat.corner(&triangles, vertex);
            match (vertex + 1, uvs.get(corner), normals.get(corner)) {
                (vertex, Some(uv), Some(normal)) => write!(out, " {vertex}/{uv}/{}", normal + 1)?,
                (vertex, Some(uv), None) => write!(out, " {vertex}/{uv}")?,
                (vertex, None, Some(normal)) => write!(out, " {vertex}//{}", normal + 1)?,
                (vertex, None, None) => write!(out, " {vertex}")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
