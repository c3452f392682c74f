//! Writing OBJ, with a material library and textures beside it.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::io::exported::Exported;
use crate::io::text;
use crate::model::{Blob, Material, Run};

/// A name as one line can hold it: a backslash would continue the line, and a hash end it.
fn plain(name: &str) -> String {
    text::printable(name).replace(['\\', '#'], "_")
}

/// What the names of a file's companions start with. The word in the middle keeps them off the user's own files.
fn lead(path: &Path) -> String {
    format!("{}.barymorph", plain(&path.file_stem().unwrap_or_default().to_string_lossy()).replace(' ', "_"))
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

/// The files that go with the OBJ at `path`, if the shape has materials.
pub fn companions(shape: &Exported, path: &Path) -> Vec<(PathBuf, Blob)> {
    let (mut files, mut library): (Vec<(PathBuf, Blob)>, _) = (Vec::new(), String::from("# Written by Barymorph\n"));
    for (material, name) in shape.materials().iter().zip(names(shape.materials())) {
        let [red, green, blue, _] = material.factor;
        let _ = writeln!(library, "\nnewmtl {name}\nKd {red} {green} {blue}");
        if let Some((bytes, extension)) = material.texture.as_ref().and_then(|texture| texture.image.portable()) {
            let number = files.iter().position(|file| file.1 == bytes).unwrap_or(files.len());
            let name = format!("{}.{}.{extension}", lead(path), number + 1);
            let _ = writeln!(library, "map_Kd {name}");
            if material.cutoff.is_some() {
                let _ = writeln!(library, "map_d {name}");
            }
            files.extend((number == files.len()).then(|| (path.with_file_name(name), bytes)));
        }
    }
    if !shape.materials().is_empty() {
        files.push((path.with_file_name(lead(path) + ".mtl"), library.as_bytes().into()));
    }
    files
}

pub fn write(shape: &Exported, path: &Path, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# Written by Barymorph")?;
    if !shape.materials().is_empty() {
        writeln!(out, "mtllib {}.mtl", lead(path))?;
    }
    let (digits, colours, runs, names) =
        (shape.digits(), shape.vertex_colours(), shape.runs(), names(shape.materials()));
    writeln!(out, "o {}", plain(if runs[0].0.object.is_empty() { shape.name } else { &runs[0].0.object }))?;
    for (vertex, position) in shape.positions.iter().enumerate() {
        write!(out, "v {}", digits.of(position))?;
        if let Some(colour) = colours.get(vertex) {
            let [r, g, b] = colour.map(|c| (f32::from(c) / 0.0255).round() / 1e4);
            write!(out, " {r} {g} {b}")?;
        }
        writeln!(out)?;
    }
    let (mut numbers, mut corner_uvs) = (FxHashMap::default(), Vec::with_capacity(3 * shape.uvs.len()));
    for [u, v] in shape.uvs.as_flattened() {
        let next = numbers.len() + 1;
        let number = *numbers.entry((u.to_bits(), v.to_bits())).or_insert(next);
        if number == next {
            writeln!(out, "vt {u} {v}")?;
        }
        corner_uvs.push(number);
    }
    shape.normals.iter().try_for_each(|[x, y, z]| writeln!(out, "vn {x:.4} {y:.4} {z:.4}"))?;
    let (mut last, mut coming) = (Run { object: runs[0].0.object.clone(), ..Run::default() }, runs.iter().peekable());
    for (triangles, corners) in shape.polygons() {
        while let Some((run, _)) = coming.next_if(|run| run.1.start <= triangles.start) {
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
            let corner = shape.corner(&triangles, vertex);
            match (vertex + 1, corner_uvs.get(corner), shape.normal_corners.as_flattened().get(corner)) {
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
