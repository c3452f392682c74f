//! Writing the common mesh down in the files' own coordinates and vertex numbers.

use rayon::prelude::*;

use super::refinement::CommonMesh;
use super::surface_map::{Faces, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::closest::{BoxTree, closest_in_triangle};
use crate::geometry::parallel::chained;
use crate::geometry::vector::normals_and_areas;
use crate::geometry::{Mesh, SurfacePoint, Triangle, Vector};
use crate::model::{Common, Coordinates, Costs, Places, Registration};
use crate::shape::surface::Surface;

/// Masses that sum to one, from the triangles' areas.
fn masses(points: &[Vector], triangles: &[Triangle]) -> Vec<f32> {
    let areas = normals_and_areas(points, triangles).1;
    let total = areas.iter().map(|&area| f64::from(area)).sum::<f64>() as f32;
    areas.into_iter().map(|area| area / total).collect()
}

/// For each vertex of the input's surface, a common point within its coarse patch. It costs next to nothing.
fn points_by_patch(map: &SurfaceMap) -> Vec<u32> {
    let patches = &map.target.coarse().patch_of_vertex;
    let mut point_of_patch = vec![None; map.target.coarse().len()];
    (0..map.places.len())
        .for_each(|point| point_of_patch[patches[map.nearest_vertex(point) as usize] as usize] = Some(point as u32));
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

/// For each vertex of the input's surface, its place on the common mesh.
fn inverse(map: &SurfaceMap, faces: &Faces, cancel: &Cancel) -> Result<Vec<SurfacePoint>> {
    let points = map.points();
    let tree = BoxTree::new(&points, faces.triangles, cancel)?;
    let mut places = map.reverse(faces, (&points, &tree), 1, &[], cancel)?;
    for &[point, vertex] in &map.held {
        let triangle = faces.at.of(point as usize)[0];
        let weights = faces.triangles[triangle as usize].map(|corner| f32::from(corner == point));
        places[vertex as usize] = SurfacePoint { triangle, weights };
    }
    Ok(places)
}

impl CommonMesh<'_> {
    /// The mesh as a session keeps it, without costs. A `rough` one is for a preview.
    pub fn register(&self, meshes: &[&Mesh], rough: bool, cancel: &Cancel) -> Result<Common> {
        let (reference, faces) = (&self.maps[self.reference].target.surface, Faces::new(self.len(), &self.triangles));
        let register = |(map, mesh): (&SurfaceMap, &&Mesh)| {
            cancel.check()?;
            let surface = &map.target.surface;
            let values = map.places.iter().flat_map(|place| surface.in_file_units(place.point)).collect();
            let in_file = |point: usize, _| {
                let place = &map.places[point];
                let triangle = surface.faces[place.triangle as usize];
                let corners = mesh.triangles[triangle as usize]
                    .map(|vertex| surface.in_own_units(mesh.positions[vertex as usize]));
                SurfacePoint { triangle, weights: closest_in_triangle(corners, place.point).0 }
            };
            let vertices = surface.from_file.iter().map(|&vertex| vertex as usize);
            let on_common = if map.exact {
                Places::Vertices(reference.from_file.clone())
            } else if rough {
                let points = points_by_patch(map);
                Places::Vertices(vertices.map(|vertex| points[vertex]).collect())
            } else {
                let places = inverse(map, &faces, cancel)?;
                Places::InFaces(vertices.map(|vertex| places[vertex]).collect())
            };
            let on_input = Places::InFaces(chained(self.len(), cancel, in_file)?);
            Ok(Registration { coordinates: Some(Coordinates { dimension: 3, values }), on_input, on_common })
        };
        let inputs = self.maps.par_iter().zip(meshes).map(register).collect::<Result<_>>()?;
        cancel.check()?;
        Ok(Common {
            inputs,
            triangles: self.triangles.clone(),
            uvs: self.uvs.clone(),
            masses: masses(&self.maps[self.reference].points(), &self.triangles),
            costs: Costs::AsSolved(vec![0.0; self.len()]),
        })
    }

    /// For each input, half the summed difference between the tuples' masses and the areas that their cells cover there.
    pub fn marginal_errors(&self) -> Vec<f64> {
        let reference = &self.maps[self.reference];
        let (cells, masses) = &reference.target.tuple_cells;
        let error = |map: &SurfaceMap| {
            let mut covered = vec![0.0; masses.len()];
            for (point, area) in normals_and_areas(&map.points(), &self.triangles).1.into_iter().enumerate() {
                covered[cells[reference.nearest_vertex(point) as usize] as usize] += f64::from(area);
            }
            let uncovered = (1.0 - covered.iter().sum::<f64>()).abs();
            (covered.iter().zip(masses).map(|(area, mass)| (area - mass).abs()).sum::<f64>() + uncovered) / 2.0
        };
        self.maps.par_iter().map(error).collect()
    }
}

/// The files' own vertices and faces as the common mesh, for inputs that are matched by vertex number.
pub(crate) fn by_number(meshes: &[&Mesh], reference: usize, surface: &Surface) -> Common {
    let base = meshes[reference];
    let numbers = Places::Vertices((0..base.positions.len() as u32).collect());
    let register = |mesh: &&Mesh| Registration {
        coordinates: Some(Coordinates { dimension: 3, values: mesh.positions.as_flattened().to_vec() }),
        on_input: numbers.clone(),
        on_common: numbers.clone(),
    };
    let points: Vec<Vector> = surface.from_file.iter().map(|&vertex| surface.positions[vertex as usize]).collect();
    Common {
        triangles: base.triangles.clone(),
        uvs: base.uvs.clone(),
        masses: masses(&points, &base.triangles),
        costs: Costs::default(),
        inputs: meshes.iter().map(register).collect(),
    }
}
