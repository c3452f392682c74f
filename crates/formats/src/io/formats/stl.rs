//! STL, text and binary. Every facet brings three vertices of its own.

use std::io::{self, Write};

use nalgebra::Vector3;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::io::limits;
use crate::io::parsed::Parsed;
use crate::io::polygons::{Attributes, Polygons};
use crate::io::text::{self, at, quoted};
use crate::model::Notice;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

pub fn read(bytes: &[u8], cancel: &Cancel) -> Result<Parsed> {
    // A binary header may start with `solid` too, so the length decides first.
    let claimed =
        bytes.first_chunk::<HEADER_BYTES>().map(|&[.., a, b, c, d]| u32::from_le_bytes([a, b, c, d]) as usize);
    let body = bytes.get(HEADER_BYTES..).unwrap_or_default();
    if claimed.is_none_or(|facets| facets.checked_mul(FACET_BYTES) != Some(body.len()))
        && let Ok(text) = text::decode(bytes)
    {
        return read_text(&text, cancel);
    }
    let facets = body.as_chunks::<FACET_BYTES>().0;
    let claimed = claimed.ok_or_else(|| Error::Data("the file is cut off in its header".into()))?;
    let padded = |rest: &[u8]| rest.len() < FACET_BYTES || rest.iter().all(|&byte| byte == 0);
    // A program that streams its facets may never come back to count them.
    let uncounted = claimed == 0 && !padded(body) && body.len().is_multiple_of(FACET_BYTES);
    let claimed = if uncounted { facets.len() } else { claimed };
    if claimed > facets.len() || !padded(&body[claimed * FACET_BYTES..]) {
        return Err(Error::Data(format!("the header claims {claimed} facets, but the file holds {}", facets.len())));
    }
    limits::check(3 * claimed, limits::POINTS, "vertices")?;
    let (mut positions, mut polygons) = (Vec::with_capacity(3 * claimed), Polygons::default());
    for (index, facet) in facets[..claimed].iter().enumerate() {
        cancel.check()?;
        // The normal comes first.
        for corner in facet[12..48].as_chunks::<4>().0.as_chunks::<3>().0 {
            let [x, y, z] =
                corner.map(|x| limits::coordinate(f32::from_le_bytes(x).into()).map_err(at("facet", index)));
            positions.push([x?, y?, z?]);
        }
        polygons.push(&[0, 1, 2].map(|corner| 3 * index as u32 + corner), Attributes::NONE)?;
    }
    let mut parsed = polygons.finish(positions, cancel)?;
    if uncounted {
        parsed.notices.push(Notice::Uncounted { facets: claimed });
    }
    Ok(parsed)
}

fn read_text(text: &str, cancel: &Cancel) -> Result<Parsed> {
    let (mut positions, mut polygons, mut ring) = (Vec::new(), Polygons::default(), Vec::new());
    let mut in_solid = false;
    for (number, line) in text::statements(text) {
        cancel.check()?;
        let mut words = line.split_ascii_whitespace();
        let mut read_line = || {
            while let Some(word) = words.next() {
                let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
                if is("solid") || is("endsolid") || is("end") {
                    // The rest of the line is a name.
                    in_solid = is("solid");
                    break;
                } else if !in_solid {
                    return Err(Error::Data(format!("a text STL starts with `solid`, not {}", quoted(word))));
                } else if is("vertex") {
                    ring.push(positions.len() as u32);
                    positions.push(text::point(&mut words)?);
                    limits::check(positions.len(), limits::POINTS, "vertices")?;
                } else if is("endloop") {
                    polygons.push(&ring, Attributes::NONE)?;
                    ring.clear();
                } else if is("outer") && !ring.is_empty() {
                    return Err(Error::Data("the facet before this one has no `endloop`".into()));
                }
            }
            Ok(())
        };
        read_line().map_err(at("line", number))?;
    }
    if in_solid || !ring.is_empty() {
        return Err(Error::Data("the file is cut off before `endsolid`".into()));
    }
    polygons.finish(positions, cancel)
}

/// Writes binary STL, which has no colours or texture coordinates.
pub fn write(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{:80}", "Written by Barymorph")?;
    out.write_all(&(mesh.triangles.len() as u32).to_le_bytes())?;
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|vertex| Vector3::from(mesh.positions[vertex as usize]));
        let normal = (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
        let vectors = [normal, a, b, c].map(|vector| [0, 1, 2].map(|axis| (vector[axis] as f32).to_le_bytes()));
        out.write_all(vectors.as_flattened().as_flattened())?;
        out.write_all(&[0, 0])?;
    }
    Ok(())
}

/// What to tell the user if single precision moves the vertices by more than a hundredth of the usual edge.
pub fn precision_notice(mesh: &Mesh) -> Option<Notice> {
    let point = |vertex: u32| Vector3::from(mesh.positions[vertex as usize]);
    let edge =
        mesh.triangles.iter().map(|&[a, b, _]| (point(a) - point(b)).norm()).sum::<f64>() / mesh.triangles.len() as f64;
    let moved = mesh.positions.as_flattened().iter().map(|&x| (x - f64::from(x as f32)).abs()).fold(0.0, f64::max);
    (moved > 0.01 * edge).then_some(Notice::SinglePrecision { moved, edge })
}
