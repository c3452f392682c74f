//! Laying a large mesh on the inputs, coarse to fine.
//!
//! Projected from afar, a fine mesh folds, and the searches are long. So a coarse copy is relaxed in its place, and each
//! finer one is spanned between the vertices of the last, which leaves it about an edge from the input.

use rayon::prelude::*;

use super::relaxation::{MOST_RELAXED, mean_value_weights};
use super::surface_map::{Faces, Place, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::graph::aggregates::Aggregates;
use crate::geometry::parallel::CHUNK;
use crate::geometry::{Lists, Triangle, Vector};

/// The most vertices of the coarsest copy, and how often it is relaxed.
const COARSEST: usize = 12_000;
const RELAXATIONS: usize = 4;
/// How often the vertices between the coarse ones move to the mean of their neighbours.
const SWEEPS: usize = 8;

/// Brings the maps of a mesh, which has these `points` at rest, close to their inputs by way of coarser copies.
pub(super) fn approach(
    maps: &mut [&mut SurfaceMap],
    (points, triangles): (&[Vector], &[Triangle]),
    weights: &Lists<(u32, f32)>,
    cancel: &Cancel,
) -> Result<()> {
    let pinned = maps.iter().flat_map(|map| map.held.iter().map(|pin| pin[0]));
    // A vertex of a border follows its two neighbours there alone, so the border needs roots of its own.
    let on_border = (0..points.len() as u32).filter(|&vertex| weights.of(vertex as usize).len() == 2);
    let aggregates = Aggregates::new(|vertex| weights.neighbours(vertex), points, pinned, on_border);
    cancel.check()?;
    if !aggregates.is_coarser() {
        return Ok(());
    }
    let coarse = |vertex: u32| aggregates.of_node[vertex as usize];
    let triangles: Vec<Triangle> =
        triangles.iter().map(|triangle| triangle.map(coarse)).filter(|[a, b, c]| a != b && b != c && a != c).collect();
    if triangles.is_empty() {
        return Ok(());
    }
    let coarsen = |map: &mut &mut SurfaceMap| {
        let (places, held) =
            (aggregates.at_roots(&map.places), map.held.iter().map(|pin| [coarse(pin[0]), pin[1]]).collect());
        (std::mem::replace(&mut map.places, places), std::mem::replace(&mut map.held, held))
    };
    let finer: Vec<_> = maps.iter_mut().map(coarsen).collect();
    lay(maps, (&aggregates.at_roots(points), &triangles), cancel)?;
    maps.par_iter_mut().zip(finer).try_for_each(|(map, (mut places, held))| {
        span(&mut places, &map.places, &aggregates, weights, cancel)?;
        (map.places, map.held) = (places, held);
        Ok(())
    })
}

/// Puts a coarse copy onto the inputs.
fn lay(maps: &mut [&mut SurfaceMap], (points, triangles): (&[Vector], &[Triangle]), cancel: &Cancel) -> Result<()> {
    let faces = Faces::new(points.len(), triangles);
    let weights = mean_value_weights(points, &faces);
    if points.len() > COARSEST {
        approach(maps, (points, triangles), &weights, cancel)?;
    }
    maps.par_iter_mut().try_for_each(|map| {
        for _ in 0..if points.len() > COARSEST { 1 } else { RELAXATIONS } {
            if points.len() <= MOST_RELAXED {
                map.relax(&faces, &weights, cancel)?;
            }
            map.settle(&faces, 0, cancel)?;
        }
        Ok(())
    })
}

/// Moves the roots among `places` to where the `coarse` copy is, and the others to the means of their neighbours.
fn span(
    places: &mut [Place],
    coarse: &[Place],
    aggregates: &Aggregates,
    weights: &Lists<(u32, f32)>,
    cancel: &Cancel,
) -> Result<()> {
    let root = |vertex: usize| aggregates.roots[aggregates.of_node[vertex] as usize] as usize;
    let with_root = |vertex: usize| {
        coarse[aggregates.of_node[vertex] as usize].point + (places[vertex].point - places[root(vertex)].point)
    };
    let mut points: Vec<Vector> = (0..places.len()).map(with_root).collect();
    let mut before = points.clone();
    for _ in 0..SWEEPS {
        cancel.check()?;
        std::mem::swap(&mut points, &mut before);
        let free = points
            .par_iter_mut()
            .enumerate()
            .with_min_len(CHUNK)
            .filter(|&(vertex, _)| root(vertex) != vertex && !weights.of(vertex).is_empty());
        free.for_each(|(vertex, point)| {
            *point = weights.of(vertex).iter().map(|&(other, weight)| before[other as usize] * weight).sum();
        });
    }
    for ((place, point), &aggregate) in places.iter_mut().zip(points).zip(&aggregates.of_node) {
        *place = Place { point, ..coarse[aggregate as usize] };
    }
    Ok(())
}
