//! The outer surface of a model: what is seen of it, and so what is matched.

use super::hull::hull;
use super::props::held_faces;
use super::surface::Surface;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::search::visibility::Visibility;
use crate::geometry::vector::face_normal;
use crate::geometry::{Mesh, Repaired, SurfacePoint, parts, sides};
use crate::model::Posed;

/// One part stands for the model if it has this share of all that is seen, …
const MAIN_SHARE: f32 = 0.96;
/// … if this share of it is seen, …
const SEEN_SHARE: f32 = 0.7;
/// … and, in a dressed model, if this share is seen from three directions or more. The inside of a mug is not. A bare
/// scan is spared this, since a crouching body hides as much of itself.
const PLAIN_SHARE: f32 = 0.83;
/// A part is stray if it comes no nearer than this to the main one, in √area.
const STRAY: f32 = 0.04;
/// One connected surface of more triangles is a scan, and is taken as it is without a look.
const MOST_INSPECTED: usize = 200_000;

/// What is matched of a model. Where that is not all of it, the whole is kept, in the same coordinates.
pub(crate) enum Outer {
    Whole,
    /// One part, such as a head without its eyeballs and teeth.
    MainPart(Surface),
    /// A closed surface that is none of the file's.
    Hull(Surface),
}

impl Outer {
    pub fn is_hull(&self) -> bool {
        matches!(self, Self::Hull(_))
    }
}

/// The surface to match, and what it is.
pub(crate) fn outer_surface(
    (posed, uses_rig): (&Posed, bool),
    repaired: Repaired,
    mirrored: bool,
    cancel: &Cancel,
) -> Result<(Surface, Outer)> {
    if repaired.components == 1 && repaired.mesh.triangles.len() > MOST_INSPECTED {
        return Ok((Surface::new(repaired, mirrored, cancel)?, Outer::Whole));
    }
    let mut body = Surface::new(repaired.clone(), mirrored, cancel)?;
    let held = if repaired.components > 1 { held_faces(posed, &body, uses_rig) } else { Vec::new() };
    if !held.is_empty() {
        let mut left_out = vec![true; posed.flat.mesh.triangles.len()];
        body.faces.iter().for_each(|&face| left_out[face as usize] = held.binary_search(&face).is_ok());
        body = Surface::new(posed.repaired(&left_out, cancel)?, mirrored, cancel)?;
    }
    let (mut surface, outer) = seen_of(posed, body, repaired, cancel)?;
    surface.held = held;
    Ok((surface, outer))
}

/// What is seen of `whole`, which is the repaired mesh without what it holds.
fn seen_of(posed: &Posed, whole: Surface, repaired: Repaired, cancel: &Cancel) -> Result<(Surface, Outer)> {
    let (file, is_dressed) = (&posed.flat.mesh, posed.is_dressed());
    let (is_one, mirrored) = (repaired.components == 1, whole.units.mirrored);
    let seen = Visibility::new(whole.mesh(), if is_one { 128 } else { 256 }).sides_seen(whole.mesh());
    let (parts, count) = parts(whole.positions.len(), sides(&whole.triangles));
    let mut areas = vec![[0.0; 3]; count];
    for (&triangle, seen) in whole.triangles.iter().zip(&seen) {
        areas[parts[triangle[0] as usize] as usize][[0, 1, 1, 2][usize::from(seen[0] + seen[1]).min(3)]] +=
            face_normal(&whole.positions, triangle).norm() / 2.0;
    }

    let main = (0..count).max_by_key(|&part| (areas[part][1] + areas[part][2]).to_bits()).unwrap_or(0);
    // Stray fragments of a scan, which touch nothing, do not count against the main part.
    let mut is_stray =
        vec![areas[main][1] + areas[main][2] > 0.75 * areas.iter().map(|area| area[1] + area[2]).sum::<f32>(); count];
    is_stray[main] = false;
    let of_main = |triangle: u32| parts[whole.triangles[triangle as usize][0] as usize] as usize == main;
    let first = (0..whole.triangles.len() as u32).find(|&triangle| of_main(triangle)).unwrap_or(0);
    let tree = whole.tree.ranked((0..whole.triangles.len() as u32).map(|it| of_main(it).into()).collect());
    for (point, &part) in whole.positions.iter().zip(&parts).step_by(4) {
        if is_stray[part as usize] {
            let spot = tree.closest(whole.mesh(), *point, first, 1);
            is_stray[part as usize] = (spot.blend(&whole.triangles, &whole.positions) - point).norm() > STRAY;
        }
    }
    let visible: f32 = areas.iter().zip(is_stray).filter(|part| !part.1).map(|(area, _)| area[1] + area[2]).sum();
    let [hidden, glimpsed, plain] = areas[main];
    let shown = glimpsed + plain;
    if shown >= MAIN_SHARE * visible
        && shown >= SEEN_SHARE * (shown + hidden)
        && (!is_dressed || plain >= PLAIN_SHARE * (shown + hidden))
    {
        if is_one {
            return Ok((whole, Outer::Whole));
        }
        let mut left_out = vec![true; file.triangles.len()];
        for (triangle, &face) in whole.triangles.iter().zip(&whole.faces) {
            left_out[face as usize] = parts[triangle[0] as usize] as usize != main;
        }
        let surface = Surface::new(posed.repaired(&left_out, cancel)?, mirrored, cancel)?;
        let whole = Surface::within(repaired, surface.units, cancel)?;
        return Ok((surface, Outer::MainPart(whole)));
    }
    let hull = hull(&whole, visible, cancel)?;
    if hull.triangles.is_empty() {
        return Ok((Surface::new(repaired, mirrored, cancel)?, Outer::Whole));
    }
    enclosed(hull, repaired, mirrored, cancel)
}

/// The outer surface with a lid on each opening.
pub(crate) fn closed(
    surface: &Surface,
    repaired: Repaired,
    mirrored: bool,
    cancel: &Cancel,
) -> Result<(Surface, Outer)> {
    let (mut positions, mut triangles) = (surface.positions.clone(), surface.triangles.clone());
    for border in surface.borders() {
        triangles.extend(border.iter().map(|&[a, b]| [b, a, positions.len() as u32]));
        positions.push(surface.middle_of(&border));
    }
    let lidded = Mesh::new(positions.into_iter().map(|point| surface.in_file_units(point)).collect(), triangles)?;
    let (mut closed, outer) = enclosed(lidded, repaired, mirrored, cancel)?;
    closed.held = surface.held.clone();
    Ok((closed, outer))
}

/// A hull as the surface of a model. It is in the file's coordinates, and wound as the model is after any reflection.
fn enclosed(mut hull: Mesh, repaired: Repaired, mirrored: bool, cancel: &Cancel) -> Result<(Surface, Outer)> {
    if mirrored {
        hull.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }
    let mut surface = Surface::new(Repaired::sorted(&hull, &[], cancel)?, mirrored, cancel)?;
    let whole = Surface::within(repaired, surface.units, cancel)?;
    let nearest = |from: &Surface, to: &Surface| {
        let spots = chained(from.positions.len(), cancel, |vertex, before: Option<SurfacePoint>| {
            to.tree.closest(to.mesh(), from.positions[vertex], before.map_or(0, |spot| spot.triangle), |_| 0.0)
        })?;
        Result::Ok(
            spots
                .iter()
                .zip(&from.positions)
                .map(|(spot, &point)| spot.nearest_corner(&to.triangles, &to.positions, point))
                .collect::<Vec<u32>>(),
        )
    };
    let (outwards, inwards) = (nearest(&whole, &surface)?, nearest(&surface, &whole)?);
    surface.from_file = whole.from_file.iter().map(|&vertex| outwards[vertex as usize]).collect();
    surface.to_file = inwards.iter().map(|&vertex| whole.to_file[vertex as usize]).collect();
    surface.faces.clear();
    Ok((surface, Outer::Hull(whole)))
}
