//! What each piece of a figure is to its face.

use super::faces::Face;
use super::openings::{Opening, Site};
use crate::geometry::{SurfacePoint, Vector};
use crate::transfer::figure::Figure;

/// How far a face reaches from its openings. All lengths here are in their half widths.
pub(super) const FACE: f32 = 4.0;
/// Lashes begin within the first of these from a rim, and end within the second.
const LASHES: [f32; 2] = [0.25, 1.2];
/// The mean height of a brow or a beard over the skin is below this.
const CLINGING: f32 = 0.25;
/// How many vertices of a piece are asked for that.
const PROBES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Skin,
    /// With the number of its opening.
    Eye(usize),
    Lash(usize),
    /// Teeth, gums or a tongue.
    Inner {
        is_lower: bool,
    },
    Clinging,
    Other,
}

/// The rims that a lash hangs on: the one that nearly all of it is nearer to, or both.
pub(super) fn rims_of<'a>(figure: &Figure, piece: usize, eye: &'a Opening) -> &'a [Vec<SurfacePoint>] {
    let is_upper = |vertex: usize| eye.distances(figure, figure.points[vertex]).is_sorted();
    match figure.mean(piece, |vertex| f32::from(is_upper(vertex))) {
        0.75.. => &eye.rims[..1],
        ..0.25 => &eye.rims[1..],
        _ => &eye.rims,
    }
}

fn is_lash(figure: &Figure, piece: usize, eye: &Opening) -> bool {
    let mut nearest = f32::INFINITY;
    let is_within = |vertex: usize| {
        let distance = eye.distance(figure, figure.points[vertex]);
        nearest = nearest.min(distance);
        distance < LASHES[1] * eye.site.half_width
    };
    figure.members(&[piece]).all(is_within) && nearest < LASHES[0] * eye.site.half_width
}

/// Whether a piece lies behind the lips and between the cheeks.
fn is_inner(figure: &Figure, skin: usize, piece: usize, mouth: &Site) -> bool {
    let middle = figure.mean(piece, |vertex| figure.points[vertex]);
    let (place, along) = (mouth.local(middle), mouth.axes.column(0) * (4.0 * mouth.half_width));
    place.xy().amax() < 1.6
        && (-3.5..0.2).contains(&place.z)
        && figure.mean(piece, |vertex| f32::from(figure.is_seen[vertex])) < 0.75
        && [along, -along].into_iter().all(|way| figure.hit([middle, way], |other| other == skin).is_some())
}

/// The normal and the height of the plane near the lips that cuts least through these pieces: where the teeth bite.
fn bite(figure: &Figure, pieces: &[usize], mouth: &Site) -> (Vector, f32) {
    let planes =
        (-5..=5_i8).flat_map(|tilt| (-4..=4_i8).map(move |height| [0.08 * f32::from(tilt), 0.06 * f32::from(height)]));
    let cost = |&[tilt, height]: &[f32; 2]| {
        let is_above = |vertex: usize| Vector::new(0.0, 1.0, tilt).dot(&mouth.local(figure.points[vertex])) > height;
        let shares = pieces.iter().map(|&piece| figure.mean(piece, |vertex| f32::from(is_above(vertex))));
        shares.map(|above| above.min(1.0 - above)).sum::<f32>() / pieces.len() as f32
            + 0.1 * (tilt.abs() + height.abs())
    };
    let [tilt, height] =
        planes.map(|plane| (cost(&plane), plane)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;
    (Vector::new(0.0, 1.0, tilt), height)
}

/// The role of each piece.
pub(super) fn roles(figure: &Figure, face: Option<&Face>) -> Vec<Role> {
    let mut roles = vec![Role::Other; figure.pieces.len()];
    let Some((face, (_, first))) = face.and_then(|face| Some((face, face.found().next()?))) else { return roles };
    let eyes = || face.found().filter_map(|(number, opening)| Some((number, opening, opening.eye.as_ref()?)));
    let (mouth, on_skin) = (face.mouth().map(|mouth| mouth.1.site), first.rims[0][0].triangle);
    let clings = |piece: usize| {
        let members = figure.pieces.of(piece);
        let probes = members.iter().step_by(members.len().div_ceil(PROBES)).map(|&it| figure.points[it as usize]);
        let heights = probes.clone().map(|point| (figure.at(&figure.closest_on(on_skin, point)) - point).norm());
        heights.sum::<f32>() < CLINGING * face.scale() * probes.count() as f32
    };
    for piece in figure.surfaces() {
        roles[piece] = if piece == face.skin {
            Role::Skin
        } else if let Some((number, ..)) = eyes().find(|eye| eye.2.pieces.contains(&piece)) {
            Role::Eye(number)
        } else if !figure.members(&[piece]).all(|vertex| face.is_near(figure.points[vertex], 1.5 * FACE)) {
            Role::Other
        } else if let Some((number, ..)) = eyes().find(|eye| is_lash(figure, piece, eye.1)) {
            Role::Lash(number)
        } else if mouth.is_some_and(|mouth| is_inner(figure, face.skin, piece, &mouth)) {
            Role::Inner { is_lower: false }
        } else if clings(piece) {
            Role::Clinging
        } else {
            Role::Other
        };
    }
    let inner: Vec<usize> = (0..roles.len()).filter(|&piece| matches!(roles[piece], Role::Inner { .. })).collect();
    if let Some(mouth) = mouth.filter(|_| !inner.is_empty()) {
        let (normal, height) = bite(figure, &inner, &mouth);
        for piece in inner {
            let middle = mouth.local(figure.mean(piece, |vertex| figure.points[vertex]));
            roles[piece] = Role::Inner { is_lower: normal.dot(&middle) < height };
        }
    }
    roles
}
