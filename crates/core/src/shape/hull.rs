//! One closed surface around a heap of parts.

use fast_surface_nets::ndshape::{RuntimeShape, Shape};
use fast_surface_nets::{SurfaceNetsBuffer, surface_nets};
use rayon::prelude::*;

use super::surface::Surface;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::parallel::chained;
use crate::geometry::search::visibility::Visibility;
use crate::geometry::vector::{face_normal, unit};
use crate::geometry::{Mesh, Network, Triangle, Vector};

/// The side of a cell, in √area of what is seen. Gaps of under two cells close.
const CELL: f32 = 0.0125;
/// The most cells of the grid. Only something like a wire frame would need more.
const MOST_CELLS: f32 = 4e6;
/// A cell is solid if it is seen from no more than this many of the 26 directions. That closes an open neck.
const GLIMPSES: usize = 3;
/// How often the hull is smoothed and drawn towards the parts.
const SHRINKING: usize = 4;

/// The hull of a surface, of which `visible_area` is seen, in the file's coordinates.
///
/// Space that is hardly seen from outside is solid, and so is a margin that gives sheets a thickness. Surface nets
/// (Gibson, 1998) mesh it, and most of the margin is then taken back.
pub(super) fn hull(surface: &Surface, visible_area: f32, cancel: &Cancel) -> Result<Mesh> {
    let (low, high) = surface
        .positions
        .iter()
        .fold((surface.positions[0], surface.positions[0]), |(low, high), point| (low.inf(point), high.sup(point)));
    let diagonal = (high - low).norm();
    let cell = (CELL * visible_area.sqrt()).max(((high - low).product() / MOST_CELLS).cbrt()).max(diagonal / 500.0);
    let visibility = Visibility::new(surface.mesh(), (2.5 * diagonal / cell) as usize + 1).dilated(1);
    let origin = low.add_scalar(-2.5 * cell);
    let sides: [u32; 3] = (high - low).map(|side| (side / cell) as u32 + 7).into();
    let grid = RuntimeShape::<u32, 3>::new(sides);
    let place = |at: [f32; 3]| origin + Vector::from(at) * cell;
    let height = |index: u32| {
        visibility.clearance(place(grid.delinearize(index).map(|k| k as f32)), GLIMPSES, 2.0 * cell) - 0.6 * cell
    };
    let heights: Vec<f32> = (0..grid.size()).into_par_iter().with_min_len(4096).map(height).collect();
    cancel.check()?;
    let mut nets = SurfaceNetsBuffer::default();
    surface_nets(&heights, &grid, [0; 3], sides.map(|side| side - 1), &mut nets);
    let mut positions: Vec<Vector> = nets.positions.into_iter().map(place).collect();
    let mut triangles: Vec<Triangle> = nets.indices.as_chunks().0.to_vec();

    // Bubbles within, and specks outside, are left out.
    let network = Network::of_mesh(&positions, &triangles, cancel)?;
    let (parts, count) = network.parts();
    let mut volumes = vec![0.0; count];
    for &triangle in &triangles {
        volumes[parts[triangle[0] as usize] as usize] +=
            face_normal(&positions, triangle).dot(&positions[triangle[0] as usize]);
    }
    let largest = volumes.iter().copied().fold(0.0, f32::max);
    triangles.retain(|triangle| volumes[parts[triangle[0] as usize] as usize] > 0.005 * largest);

    for round in 0..SHRINKING {
        let mean = |vertex: usize| {
            let around = network.of(vertex);
            around.iter().fold(positions[vertex], |sum, link| sum + positions[link.0 as usize])
                / (around.len() + 1) as f32
        };
        let drawn = chained(positions.len(), cancel, |vertex, before: Option<(Vector, u32)>| {
            let point = mean(vertex);
            if round == 0 || round + 1 == SHRINKING {
                return (point, 0);
            }
            let spot = surface.tree.closest(surface.mesh(), point, before.map_or(0, |before| before.1), |_| 0.0);
            let way = spot.blend(&surface.triangles, &surface.positions) - point;
            let gap = way.norm() / cell;
            // A lid over an opening has nothing near it, and stays.
            (point + unit(way) * cell * (gap - 0.25).min(2.5 - gap).clamp(0.0, 0.6), spot.triangle)
        })?;
        positions = drawn.into_iter().map(|drawn| drawn.0).collect();
    }
    Mesh::new(positions.into_iter().map(|point| surface.in_file_units(point)).collect(), triangles)
}
