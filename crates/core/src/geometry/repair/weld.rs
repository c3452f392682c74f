//! Closing seams.

use nalgebra::Vector3;
use rustc_hash::FxHashMap;

use super::edges::{Across, Edges};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::Triangle;

/// For each vertex, the first that it is welded to, which may be itself. `None` if there is nothing to weld.
///
/// Only vertices on a border are welded, so a closed surface that touches itself stays as it is. They are found in a
/// hashed grid, in linear time.
pub(super) fn weld(
    (positions, sides): (&[[f64; 3]], &[u32]),
    triangles: &[Triangle],
    edges: &Edges,
    cancel: &Cancel,
) -> Result<Option<Vec<u32>>> {
    let mut on_border = vec![false; positions.len()];
    for (triangle, across) in triangles.iter().zip(&edges.across) {
        for side in (0..3).filter(|&side| across[side] == Across::BORDER) {
            on_border[triangle[side] as usize] = true;
            on_border[triangle[(side + 1) % 3] as usize] = true;
        }
    }
    let Some(origin) = on_border.iter().position(|&on| on).map(|vertex| positions[vertex]) else { return Ok(None) };
    let reach = tolerance(positions, triangles);
    // In cells this wide, the reach of most vertices stays within their own. The half keeps flat meshes off a wall.
    let cell = |x: f64| (x / (16.0 * reach) + 0.5).floor() as i64;
    let mut last_in_cell: FxHashMap<[i64; 3], u32> = FxHashMap::default();
    let mut previous = vec![None; positions.len()];
    let mut first: Vec<u32> = (0..positions.len() as u32).collect();
    let mut welded = false;
    for vertex in (0..positions.len()).filter(|&vertex| on_border[vertex]) {
        cancel.check()?;
        let point = positions[vertex];
        let offset = [0, 1, 2].map(|axis| point[axis] - origin[axis]);
        let [xs, ys, zs] = offset.map(|x| cell(x - reach)..=cell(x + reach));
        let near = |&other: &u32| {
            (0..3).all(|axis| (positions[other as usize][axis] - point[axis]).abs() <= reach)
                && sides.get(other as usize) == sides.get(vertex)
        };
        let mut partner = None;
        for x in xs {
            for y in ys.clone() {
                for z in zs.clone() {
                    let last = last_in_cell.get(&[x, y, z]).copied();
                    partner = partner.or_else(|| std::iter::successors(last, |&v| previous[v as usize]).find(near));
                }
            }
        }
        match partner {
            Some(partner) => (first[vertex], welded) = (partner, true),
            None => previous[vertex] = last_in_cell.insert(offset.map(cell), vertex as u32),
        }
    }
    Ok(welded.then_some(first))
}

/// How far apart two copies of a vertex may be, along each axis.
///
/// Six printed digits put them up to a few millionths of the mesh's size apart. A thousandth of the median edge caps
/// that, so that fine detail survives. Both are taken from about a thousand faces.
fn tolerance(positions: &[[f64; 3]], triangles: &[Triangle]) -> f64 {
    let point = |vertex: u32| Vector3::from(positions[vertex as usize]);
    let sample = || triangles.iter().step_by(triangles.len() / 1000 + 1).map(|triangle| triangle.map(point));
    let size = sample().flatten().map(|p| (p - point(triangles[0][0])).norm()).fold(0.0, f64::max);
    let mut lengths: Vec<f64> =
        sample().map(|[a, b, c]| (a - b).norm().max((a - c).norm())).filter(|&length| length > 0.0).collect();
    lengths.sort_by(f64::total_cmp);
    let median = lengths.get(lengths.len() / 2).copied().unwrap_or(0.0);
    (5e-6 * size).min(1e-3 * median).clamp(1e-300, 1e300)
}
