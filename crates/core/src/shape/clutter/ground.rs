//! A floor that is plainly wider than the figure on it: a sheet, a slab or tiles, smooth or scanned.

use std::cell::LazyCell;
use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector3};

use super::pieces::Scene;
use super::props::props;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::surface::probes::{area_normal, probes};
use crate::geometry::{Mesh, SurfacePoint, parts, sides};

type Point = Vector3<f64>;

/// On how many points planes are judged, and through every how many of them one is tried.
const PROBES: usize = 512;
const TRIED: usize = 16;
/// A floor's top has at least this share of the area that no bone moves.
const LEAST_SHARE: f64 = 0.1;
/// How rough a top is taken to be at first, and may be at most, in √area. Single precision leaves the least.
const ROUGHNESS: f64 = 0.004;
const ROUGHEST: f64 = 0.02;
const SMOOTHEST: f64 = 1e-6;
/// So many medians of the top's heights hold all of a scanner's noise.
const MEDIANS: f64 = 7.0;
/// The cosine of the angle, 20°, within which a floor is level.
const LEVEL: f64 = 0.94;

/// How many times the figure's size a floor must be wide. No model has a loose sheet under it, and a rigged one no base
/// that its bones leave behind. But a slab may be a plinth, or the brim of a hat.
const SHEET: f64 = 0.75;
const SLAB: f64 = 1.75;
/// The factors on that for a floor that is not level, and for one that is of a piece with the figure.
const ASKEW: f64 = 1.5;
const FUSED: f64 = 2.0;
/// It is also so many times as wide as the figure's lowest quarter, which tells it from an underside.
const MARGIN: f64 = 1.5;

/// The plane of a floor's top.
#[derive(Clone, Copy)]
struct Top {
    origin: Point,
    up: Point,
    /// How far the top strays from the plane.
    roughness: f64,
}

impl Top {
    fn height(&self, point: &Point) -> f64 {
        (point - self.origin).dot(&self.up)
    }

    fn holds(&self, probe: &Probe) -> bool {
        self.height(&probe.point).abs() <= self.roughness && probe.normal.dot(&self.up) > 0.5
    }

    /// Fitted to the probes that it holds. `size` is √area.
    fn refitted(self, probes: &[Probe], size: f64) -> Option<Self> {
        let held: Vec<Point> = probes.iter().filter(|probe| self.holds(probe)).map(|probe| probe.point).collect();
        let origin = held.get(2).map(|_| held.iter().sum::<Point>() / held.len() as f64)?;
        let offsets = held.iter().map(|point| (point - origin) / size);
        let spread = offsets.map(|offset| offset * offset.transpose()).sum::<Matrix3<f64>>().symmetric_eigen();
        let normal: Point = spread.eigenvectors.column(spread.eigenvalues.imin()).into();
        let top = Self { origin, up: normal * normal.dot(&self.up).signum(), ..self };
        let mut heights: Vec<f64> = held.iter().map(|point| top.height(point).abs()).collect();
        let median = *heights.select_nth_unstable_by(held.len() / 2, f64::total_cmp).1;
        Some(Self { roughness: (MEDIANS * median).clamp(SMOOTHEST * size, ROUGHEST * size), ..top })
    }
}

struct Probe {
    face: usize,
    point: Point,
    normal: Point,
}

/// The least and the greatest coordinate of some points: along eight level directions, and last along up.
struct Extent([[f64; 2]; 9]);

impl Extent {
    fn new<'a>(top: &Top, points: impl Iterator<Item = &'a Point>) -> Self {
        let across = top.up.cross(&Point::ith(top.up.iamin(), 1.0)).normalize();
        let level = |angle: f64| across * angle.cos() + top.up.cross(&across) * angle.sin();
        let axes: [Point; 9] = std::array::from_fn(|k| if k < 8 { level(k as f64 * PI / 8.0) } else { top.up });
        let mut ranges = [[f64::MAX, f64::MIN]; 9];
        for point in points {
            let offset = point - top.origin;
            for (range, axis) in ranges.iter_mut().zip(&axes) {
                let along = axis.dot(&offset);
                *range = [range[0].min(along), range[1].max(along)];
            }
        }
        Self(ranges)
    }

    fn widths(&self) -> impl Iterator<Item = f64> {
        self.0[..8].iter().map(|[low, high]| high - low)
    }

    fn heights(&self) -> [f64; 2] {
        self.0[8]
    }

    /// Whether the middle of another lies over it.
    fn is_under(&self, other: &Self) -> bool {
        self.0[..8].iter().zip(&other.0).all(|(own, [low, high])| (own[0]..own[1]).contains(&((low + high) / 2.0)))
    }
}

/// For each face, whether it is floor; if there is one.
pub(super) fn ground(scene: &Scene, cancel: &Cancel) -> Result<Option<Vec<bool>>> {
    let mesh = scene.mesh;
    let (spots, area) = probes(mesh, PROBES, |face| !scene.is_rigged(face));
    let probe = |spot: &SurfacePoint| {
        let face = spot.triangle as usize;
        Probe { face, point: mesh.point_at(spot), normal: area_normal(mesh, face).normalize() }
    };
    let (probes, size): (Vec<Probe>, _) = (spots.iter().map(probe).collect(), area.sqrt());
    let (mut tops, pieces) = (Vec::<Top>::new(), LazyCell::new(|| parts(mesh.positions.len(), sides(&mesh.triangles))));
    for tried in probes.iter().step_by(TRIED) {
        let first = Top { origin: tried.point, up: tried.normal, roughness: ROUGHNESS * size };
        let Some(top) = (0..6).try_fold(first, |top, _| top.refitted(&probes, size)) else { continue };
        let is_known = |probe: &&Probe| tops.iter().any(|known| known.holds(probe));
        let held: Vec<&Probe> = probes.iter().filter(|probe| top.holds(probe)).collect();
        if (held.iter().filter(|probe| !is_known(probe)).count() as f64) < LEAST_SHARE * PROBES as f64 {
            continue;
        }
        tops.push(top);
        // A sheet may be wound either way.
        for top in [top, Top { up: -top.up, ..top }] {
            cancel.check()?;
            if let Some(floor) = floor_at(scene, &pieces, &top, &held, area * held.len() as f64 / PROBES as f64) {
                return Ok(Some(floor));
            }
        }
    }
    Ok(None)
}

/// The factor for how a floor lies, unless none can lie so. Where a file declares no up, it is +y or +z, or the model
/// is a scan that lies anyhow. What has the rest hanging under it is a table's top.
fn factor_of_lie(scene: &Scene, up: &Point) -> Option<f64> {
    match scene.up {
        Some(axis) => (up.dot(&Point::from(axis.direction().map(f64::from))) > LEVEL).then_some(1.0),
        None if up.y.min(up.z) < -0.9999 => None,
        None => Some(if up.y.max(up.z) > LEVEL { 1.0 } else { ASKEW }),
    }
}

/// The corners of some faces, each once.
fn vertices(mesh: &Mesh, faces: impl Iterator<Item = usize>) -> Vec<Point> {
    let mut is_used = vec![false; mesh.positions.len()];
    faces.for_each(|face| mesh.triangles[face].iter().for_each(|&corner| is_used[corner as usize] = true));
    mesh.positions.iter().zip(is_used).filter(|vertex| vertex.1).map(|vertex| Point::from(*vertex.0)).collect()
}

/// For each face, whether it is of the floor that has this top, if that is one. The top has these probes and this area.
fn floor_at(
    scene: &Scene,
    &(ref piece_of, count): &(Vec<u32>, usize),
    top: &Top,
    held: &[&Probe],
    area: f64,
) -> Option<Vec<bool>> {
    let (mesh, lie) = (scene.mesh, factor_of_lie(scene, &top.up)?);
    let rises: Vec<bool> = mesh.positions.iter().map(|&point| top.height(&point.into()) > top.roughness).collect();
    if !rises.contains(&true) {
        return None;
    }
    // A piece that rises from the top is the figure's, unless much of the top is on it.
    let piece = |face: usize| piece_of[mesh.triangles[face][0] as usize] as usize;
    let (mut piece_rises, mut on_piece) = (vec![false; count], vec![0; count]);
    piece_of.iter().zip(&rises).for_each(|(&piece, rises)| piece_rises[piece as usize] |= rises);
    held.iter().for_each(|probe| on_piece[piece(probe.face)] += 1);
    let is_fused = |piece: usize| piece_rises[piece] && 4 * on_piece[piece] > held.len();
    let of_floor = |face: usize| {
        let is_low = !mesh.triangles[face].iter().any(|&corner| rises[corner as usize]);
        is_low && !scene.is_rigged(face) && (!piece_rises[piece(face)] || is_fused(piece(face)))
    };
    let is_floor: Vec<bool> = (0..mesh.triangles.len()).map(of_floor).collect();
    let faces = || 0..is_floor.len();
    let floor = Extent::new(top, vertices(mesh, faces().filter(|&face| is_floor[face])).iter());
    let (width, depth) = (floor.widths().fold(f64::MAX, f64::min), -floor.heights()[0]);
    // A box is too deep, and a ring too empty.
    if !(width > 0.0 && depth < width / 4.0 && area > width * width / 2.0) {
        return None;
    }

    let is_prop = props(scene, |face| !is_floor[face]).0;
    let standing = || faces().filter(|&face| !is_floor[face] && !is_prop[face]);
    let points = vertices(mesh, standing());
    let figure = Extent::new(top, points.iter());
    let ([low, high], span) = (figure.heights(), figure.widths().fold(0.0, f64::max));
    let (height, size) = (high - low, span.max(high - low));
    let foot = Extent::new(top, points.iter().filter(|point| top.height(point) < low + height / 4.0));
    let is_sheet = depth < 2.0 * top.roughness;
    let least = if is_sheet || standing().any(|face| scene.is_rigged(face)) { SHEET } else { SLAB };
    let least = least * lie * if (0..count).any(is_fused) { FUSED } else { 1.0 };
    // A pattern on a rug is too flat for a figure, and the knob of a door too small beside the door's thickness.
    let stands_out = height > (span / 20.0).max(2.0 * depth).max(4.0 * top.roughness);
    // Feet sink in a little, and some figures hover.
    let stands_on = (-height / 10.0 - top.roughness..size / 4.0).contains(&low) && floor.is_under(&figure);
    let is_wide = width >= least * size && foot.widths().all(|own| width >= MARGIN * own);
    (stands_out && stands_on && is_wide).then_some(is_floor)
}
