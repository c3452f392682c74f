//! Writing the common mesh down in the files' own coordinates and vertex numbers.

use rayon::prelude::*;

use super::refinement::CommonMesh;
use super::surface_map::{Faces, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::closest::{BoxTree, SurfacePoint};
use crate::geometry::parallel::chained;
use crate::geometry::vector::normals_and_areas;
use crate::geometry::{Mesh, Triangle, Vector};
use crate::gw::Melting;
use crate::model::{Common, Coordinates, Registration};
use crate::shape::hierarchy::Hierarchy;

/// How many tuples of the melting a point's cost is summed over, at most.
const COST_TUPLES: usize = 256;

/// Masses that sum to one, from the triangles' areas.
fn masses(points: &[Vector], triangles: &[Triangle]) -> Vec<f32> {
    let areas = normals_and_areas(points, triangles).1;
    let total = areas.iter().map(|&area| f64::from(area)).sum::<f64>() as f32;
    areas.into_iter().map(|area| area / total).collect()
}

/// The vertex of the input's surface that is nearest to a common point.
fn nearest_vertex(map: &SurfaceMap, point: usize) -> u32 {
    let (surface, place) = (&map.target.surface, &map.places[point]);
    SurfacePoint { triangle: place.triangle, ..SurfacePoint::default() }.nearest_corner(
        &surface.triangles,
        &surface.positions,
        place.point,
    )
}

/// For each vertex of the input's surface, the nearest common point.
fn nearest_points(map: &SurfaceMap, triangles: &[Triangle], cancel: &Cancel) -> Result<Vec<u32>> {
    let points = map.points();
    let tree = BoxTree::new(&points, triangles, cancel)?;
    cancel.check()?;
    let spots = map.reverse(&Faces::new(points.len(), triangles), (&points, &tree), 1, &[], cancel)?;
    Ok(spots
        .iter()
        .zip(&map.target.surface.positions)
        .map(|(spot, &at)| spot.nearest_corner(triangles, &points, at))
        .collect())
}

/// As [`nearest_points`], but only to within a coarse patch, and at no cost.
fn points_by_patch(map: &SurfaceMap) -> Vec<u32> {
    let patches = &map.target.coarse().patch_of_vertex;
    let mut point_of_patch = vec![None; map.target.coarse().len()];
    (0..map.places.len())
        .for_each(|point| point_of_patch[patches[nearest_vertex(map, point) as usize] as usize] = Some(point as u32));
    let nearest_hit = |patch: u32| {
        let hit = point_of_patch
            .iter()
            .zip(map.target.distances_from(patch))
            .filter_map(|(point, d)| Some((d.to_bits(), (*point)?)));
        hit.min().map_or(0, |hit| hit.1)
    };
    let filled: Vec<u32> = (0..point_of_patch.len() as u32).map(nearest_hit).collect();
    patches.iter().map(|&patch| filled[patch as usize]).collect()
}

impl CommonMesh<'_> {
    /// The mesh as a session keeps it, without costs. A `rough` one is for a preview.
    pub fn register(&self, rough: bool, cancel: &Cancel) -> Result<Common> {
        let reference = &self.maps[self.reference].target.surface;
        let register = |map: &SurfaceMap| {
            cancel.check()?;
            let surface = &map.target.surface;
            let values = map.places.iter().flat_map(|place| surface.in_file_units(place.point)).collect();
            // A corner that was made by splitting stands for a vertex of the file farther off.
            let in_file = |point: usize, _| {
                let place = &map.places[point];
                let distance = |&vertex: &u32| {
                    (surface.positions[surface.from_file[vertex as usize] as usize] - place.point)
                        .norm_squared()
                        .to_bits()
                };
                surface.triangles[place.triangle as usize]
                    .map(|corner| surface.to_file[corner as usize])
                    .into_iter()
                    .min_by_key(distance)
                    .unwrap_or(0)
            };
            let mut vertex_of_point = chained(self.len(), cancel, in_file)?;
            let point_of_vertex = if map.exact {
                reference.from_file.clone()
            } else {
                let mut points =
                    if rough { points_by_patch(map) } else { nearest_points(map, &self.triangles, cancel)? };
                for &[point, vertex] in &map.held {
                    points[vertex as usize] = point;
                    vertex_of_point[point as usize] = surface.to_file[vertex as usize];
                }
                surface.from_file.iter().map(|&vertex| points[vertex as usize]).collect()
            };
            Ok(Registration {
                coordinates: Some(Coordinates { dimension: 3, values }),
                vertex_of_point,
                point_of_vertex,
            })
        };
        let inputs = self.maps.par_iter().map(register).collect::<Result<_>>()?;
        cancel.check()?;
        Ok(Common {
            inputs,
            triangles: self.triangles.clone(),
            uvs: self.uvs.clone(),
            masses: masses(&self.maps[self.reference].points(), &self.triangles),
            costs: vec![0.0; self.len()],
        })
    }

    /// Each point's share of the loss: Σ ρᵢ ∫ (m_ρ − gᵢ)² dμ, found at the reference's medium samples and blended.
    pub fn costs(&self, melting: &Melting, weights: &[f64], cancel: &Cancel) -> Result<Vec<f32>> {
        let reference = &self.maps[self.reference];
        let level = &reference.target.levels[1];
        let patch_in =
            |map: &SurfaceMap, point: usize| map.target.levels[1].patch_of_vertex[nearest_vertex(map, point) as usize];
        let partners = |map: &SurfaceMap| {
            reference.target.samples[..level.len()].iter().map(|&point| patch_in(map, point as usize)).collect()
        };
        let partners: Vec<Vec<u32>> = self.maps.iter().map(partners).collect();
        let (mut sums, mut total) = (vec![0.0; level.len()], 0.0);
        for tuple in (0..melting.len()).step_by(melting.len().div_ceil(COST_TUPLES)) {
            let mut moments = vec![[0.0; 2]; level.len()];
            for (input, map) in self.maps.iter().enumerate() {
                let (distances, weight) =
                    (map.target.distances_from(melting.points[input][tuple]), weights[input] as f32);
                for (moments, &patch) in moments.iter_mut().zip(&partners[input]) {
                    let gauge = distances[patch as usize] * map.target.gauge_scale;
                    *moments = [moments[0] + weight * gauge, moments[1] + weight * gauge * gauge];
                }
            }
            let mass = melting.masses[tuple] as f32;
            sums.iter_mut()
                .zip(moments)
                .for_each(|(sum, [mean, square])| *sum += mass * (square - mean * mean).max(0.0));
            total += mass;
        }
        chained(self.len(), cancel, |point, _| {
            let around = level.around(patch_in(reference, point) as usize, reference.places[point].point);
            let (sum, weight) =
                around.fold((0.0, 0.0), |all, (patch, weight)| (all.0 + weight * sums[patch], all.1 + weight));
            sum / weight / total
        })
    }
}

/// The files' own vertices and faces as the common mesh, for inputs that are matched by vertex number.
/// `costs` are those of the reference's surface.
pub(crate) fn by_number(meshes: &[&Mesh], reference: usize, shape: &Hierarchy, costs: &[f32]) -> Common {
    let (base, surface) = (meshes[reference], &shape.surface);
    let numbers: Vec<u32> = (0..base.positions.len() as u32).collect();
    let register = |mesh: &&Mesh| Registration {
        coordinates: Some(Coordinates { dimension: 3, values: mesh.positions.as_flattened().to_vec() }),
        vertex_of_point: numbers.clone(),
        point_of_vertex: numbers.clone(),
    };
    let points: Vec<Vector> = surface.from_file.iter().map(|&vertex| surface.positions[vertex as usize]).collect();
    Common {
        triangles: base.triangles.clone(),
        uvs: base.uvs.clone(),
        masses: masses(&points, &base.triangles),
        costs: surface.from_file.iter().map(|&vertex| costs[vertex as usize]).collect(),
        inputs: meshes.iter().map(register).collect(),
    }
}
