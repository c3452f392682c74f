//! Writing the common mesh down in the files' own coordinates and vertex numbers.

use rayon::prelude::*;

use super::refinement::CommonMesh;
use super::surface_map::{Faces, SurfaceMap};
use crate::cancel::Cancel;
use crate::correspondence::numbering::Numbering;
use crate::error::Result;
use crate::geometry::closest::BoxTree;
use crate::geometry::parallel::chained;
use crate::geometry::vector::{area_shares, normals_and_areas};
use crate::geometry::{Mesh, SurfacePoint, Vector};
use crate::model::{Common, Coordinates, Costs, Places, Registration};
use crate::shape::surface::Surface;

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
    if map.exact
        && map.places.len() >= map.target.surface.positions.len()
        && map.places.iter().zip(&map.target.surface.positions).all(|(place, point)| place.point == *point)
    {
        return Ok((0..map.target.surface.positions.len() as u32).map(|vertex| faces.at_vertex(vertex)).collect());
    }
    let points = map.points();
    let tree = BoxTree::new(&points, faces.triangles, cancel)?;
    let mut places = map.reverse(faces, (&points, &tree), 1, &[], cancel)?;
    for &[point, vertex] in &map.held {
        places[vertex as usize] = faces.at_vertex(point);
    }
    Ok(places)
}

impl CommonMesh<'_> {
    /// For each input and each vertex of its surface, the place on this mesh.
    pub fn inverses(&self, cancel: &Cancel) -> Result<Vec<Vec<SurfacePoint>>> {
        let faces = Faces::new(self.len(), &self.triangles);
        self.maps.par_iter().map(|map| inverse(map, &faces, cancel)).collect()
    }

    /// The mesh as a session keeps it, without costs. A preview does without the `inverses`.
    pub fn register(
        &self,
        meshes: &[&Mesh],
        inverses: Option<&[Vec<SurfacePoint>]>,
        cancel: &Cancel,
    ) -> Result<Common> {
        let register = |(input, (map, mesh)): (usize, (&SurfaceMap, &&Mesh))| {
            cancel.check()?;
            let (surface, whole) = (&map.target.surface, map.target.whole());
            let values = map.places.iter().flat_map(|place| surface.in_file_units(place.point)).collect();
            let on_input = chained(self.len(), cancel, |point, before: Option<(u32, SurfacePoint)>| {
                let place = &map.places[point];
                match surface.faces.get(place.triangle as usize) {
                    Some(&face) => (0, surface.in_face(mesh, face, place.point)),
                    None => {
                        let near = whole
                            .tree
                            .closest(whole.mesh(), place.point, before.map_or(0, |before| before.0), |_| 0.0)
                            .triangle;
                        (near, whole.in_face(mesh, whole.faces[near as usize], place.point))
                    }
                }
            })?;
            let mut on_input: Vec<SurfacePoint> = on_input.into_iter().map(|found| found.1).collect();
            on_input.shrink_to_fit();
            let vertices = surface.from_file.iter().map(|&vertex| vertex as usize);
            let on_common = match inverses {
                Some(inverses) => Places::InFaces(vertices.map(|vertex| inverses[input][vertex]).collect()),
                None => {
                    let points = points_by_patch(map);
                    Places::Vertices(vertices.map(|vertex| points[vertex]).collect())
                }
            };
            let on_input = Places::InFaces(on_input);
            Ok(Registration {
                coordinates: Some(Coordinates { dimension: 3, values }),
                lifts: Vec::new(),
                on_input,
                on_common,
            })
        };
        let inputs = self.maps.par_iter().zip(meshes).enumerate().map(register).collect::<Result<_>>()?;
        cancel.check()?;
        Ok(Common {
            inputs,
            triangles: self.triangles.clone(),
            uvs: self.uvs.clone(),
            origins: self.faces.iter().map(|&face| [self.reference as u32, face]).collect(),
            masses: area_shares(&self.maps[self.reference].points(), &self.triangles),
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

/// The reference's own vertices and faces as the common mesh, for inputs that are all sculpts of it.
pub(crate) fn by_number(meshes: &[&Mesh], numberings: &[&Numbering], reference: usize, surface: &Surface) -> Common {
    let base = meshes[reference];
    let register = |(mesh, numbering): (&&Mesh, &&Numbering)| Registration {
        coordinates: Some(Coordinates {
            dimension: 3,
            values: numbering.forward.iter().flat_map(|&vertex| mesh.positions[vertex as usize]).collect(),
        }),
        lifts: Vec::new(),
        on_input: Places::Vertices(numbering.forward.clone()),
        on_common: Places::Vertices(numbering.backward.clone()),
    };
    let points: Vec<Vector> = surface.from_file.iter().map(|&vertex| surface.positions[vertex as usize]).collect();
    Common {
        triangles: base.triangles.clone(),
        uvs: base.uvs.clone(),
        origins: (0..base.triangles.len() as u32).map(|face| [reference as u32, face]).collect(),
        masses: area_shares(&points, &base.triangles),
        costs: Costs::default(),
        inputs: meshes.iter().zip(numberings).map(register).collect(),
    }
}
