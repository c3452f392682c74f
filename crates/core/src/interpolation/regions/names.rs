//! The regions that have a name: those of the match and of the face, and the inputs' objects, materials and bones.

use std::sync::Arc;

use super::chart::Chart;
use super::face::{FEATURES, Face};
use crate::error::{Error, Result};
use crate::geometry::easing::rising;
use crate::interpolation::alignment::Sheets;
use crate::model::{Posed, Region, Session};

/// A border is this share of the root of its region's area wide, but within these widths in √area.
const BORDER: (f32, [f32; 2]) = (0.2, [0.008, 0.06]);
/// The share of a border that lies outside a region, and within the torso. So a chin is all the head's.
const OUTSIDE: f32 = 0.75;

/// The names of regions of the match, each with those that it stands for.
fn of_match(session: &Session) -> Vec<(String, Vec<Region>)> {
    use Region::*;
    let is_there = |region: &Region| session.solution.findings.iter().any(|it| it.regions.contains(&(*region as u8)));
    let pairs = [("arms", LeftArm), ("hands", LeftHand), ("legs", LeftLeg), ("feet", LeftFoot)]
        .into_iter()
        .filter(|it| is_there(&it.1));
    let singles = Region::ALL.into_iter().rev().filter(is_there).map(|region| (region.to_string(), vec![region]));
    pairs.map(|(name, left)| (name.into(), vec![left, left.mirrored()])).chain(singles).collect()
}

fn face<'a>(session: &Session, chart: &'a Chart) -> Option<&'a Face> {
    chart.face.get_or_init(|| Face::of(session, (&chart.frame, chart.unit))).as_ref()
}

pub(super) fn known(session: &Session, chart: &Chart) -> Vec<String> {
    let features = FEATURES.iter().filter(|_| face(session, chart).is_some()).map(|feature| feature.name.into());
    of_match(session).into_iter().map(|region| region.0).chain(features).collect()
}

/// For each point, how far it is in the region of a name.
pub(super) fn shares(session: &Session, chart: &Chart, sheets: &Sheets, name: &str) -> Result<Arc<[f32]>> {
    let (plain, surface) =
        (name.trim().to_lowercase().replace(['-', '_'], " "), &session.solution.correspondence.surface);
    // For each vertex of the surface, whether its place on an input is among some vertices of that.
    let on_surface = |input: usize, is_among: &dyn Fn(usize) -> bool| -> Vec<bool> {
        let (places, mesh) = (&surface.inputs[input].on_input, session.inputs[input].mesh());
        (0..places.len())
            .map(|it| is_among(places.vertex(it, mesh.map_or(&[], |mesh| &mesh.triangles)) as usize))
            .collect()
    };
    let mut votes = Vec::new();
    if let Some((_, meant)) = of_match(session).into_iter().find(|region| region.0 == plain) {
        for (input, found) in session.solution.findings.iter().enumerate().filter(|it| !it.1.regions.is_empty()) {
            votes.push(on_surface(input, &|vertex| meant.contains(&Region::ALL[usize::from(found.regions[vertex])])));
        }
    } else if let Some(feature) = FEATURES.iter().find(|feature| feature.name == plain)
        && let Some(face) = face(session, chart)
    {
        let places = &sheets.all[face.input].points;
        return Ok(chart.stand_ins.iter().map(|&point| face.share(feature, places[point as usize])).collect());
    } else {
        let numbered = name.split_once(':').and_then(|(number, own)| Some((number.trim().parse::<usize>().ok()?, own)));
        let (number, own) = numbered.map_or((None, name), |(number, own)| (Some(number), own));
        for (input, one) in session.inputs.iter().enumerate().filter(|it| number.is_none_or(|k| k == it.0 + 1)) {
            let Some(chosen) = one.posed().and_then(|posed| vertices_of(posed, own)) else { continue };
            let mut seen = on_surface(input, &|vertex| chosen[vertex]);
            if !seen.contains(&true) {
                // It lies within, or is smaller than a face of the surface.
                let all = (0..).zip(&chosen).filter(|vertex| *vertex.1);
                all.for_each(|(vertex, _)| seen[surface.point_at(input, vertex) as usize] = true);
            }
            votes.push(seen);
        }
    }
    if votes.is_empty() {
        let known = known(session, chart).iter().map(|name| format!("{name}, ")).collect::<String>();
        return Err(Error::Usage(format!(
            "there is no region `{name}`; a region is {known}{}an object, a material or a bone of an input",
            if known.is_empty() { "" } else { "or " }
        )));
    }
    let most = (0..chart.places.len()).map(|vertex| votes.iter().filter(|vote| vote[vertex]).count());
    let most: Vec<usize> = most.collect();
    let needed = votes.len().div_ceil(2).min(most.iter().copied().max().unwrap_or(0)).max(1);
    let outside = if plain == Region::Torso.to_string() { 1.0 - OUTSIDE } else { OUTSIDE };
    Ok(softened(chart, outside, &Vec::from_iter(most.iter().map(|&count| count >= needed))))
}

/// For each vertex, whether it is of an object or a material of this name, or else moved by such a bone or one below it.
fn vertices_of(posed: &Posed, name: &str) -> Option<Vec<bool>> {
    let (mesh, faces) = (&posed.flat.mesh, posed.faces_named(name));
    let mut chosen = vec![false; mesh.positions.len()];
    faces.flat_map(|face| mesh.triangles[face]).for_each(|vertex| chosen[vertex as usize] = true);
    Some(chosen).filter(|chosen| chosen.contains(&true)).or_else(|| posed.under_bone(name))
}

/// The shares of the points in some vertices of the surface, with a border that falls off along it.
fn softened(chart: &Chart, outside: f32, is_inside: &[bool]) -> Arc<[f32]> {
    let area: f32 = chart.areas.iter().zip(is_inside).filter(|vertex| *vertex.1).map(|vertex| vertex.0).sum();
    let width = (BORDER.0 * area.sqrt()).clamp(BORDER.1[0], BORDER.1[1]);
    let crossings = (0..is_inside.len()).flat_map(|vertex| {
        let across =
            chart.network.of(vertex).iter().filter(move |link| is_inside[link.0 as usize] != is_inside[vertex]);
        across.map(move |link| (vertex as u32, link.1 / 2.0))
    });
    let mut depths = chart.distances(crossings, 2.0 * width);
    depths.iter_mut().zip(is_inside).filter(|vertex| !vertex.1).for_each(|vertex| *vertex.0 *= -1.0);
    chart.points().map(|point| rising(chart.read(&depths, point) / width + outside)).collect()
}
