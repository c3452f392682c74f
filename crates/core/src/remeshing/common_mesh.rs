//! Writing the common mesh down in the files' own coordinates and vertex numbers.

use rayon::prelude::*;

use super::refinement::CommonMesh;
use super::surface_map::{Faces, Place, SurfaceMap};
use crate::cancel::Cancel;
use crate::correspondence::numbering::Numbering;
use crate::error::Result;
use crate::geometry::parallel::CHUNK;
use crate::geometry::search::box_tree::BoxTree;
use crate::geometry::vector::{area_shares, vertex_areas};
use crate::geometry::{Mesh, SurfacePoint};
use crate::model::{Common, Coordinates, Costs, Places, Registration};
use crate::shape::surface::Surface;

/// For each vertex of the input's file, a common point within its coarse patch. It costs next to nothing.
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
    map.target.surface.from_file.iter().map(|&vertex| filled[patches[vertex as usize] as usize]).collect()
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

/// For each common point, its place in a face of the input's file.
fn in_file(map: &SurfaceMap, file: &Mesh, cancel: &Cancel) -> Result<Vec<SurfacePoint>> {
    let is_hull = map.target.surface.faces.is_empty();
    let surface = if is_hull { map.target.whole() } else { &map.target.surface };
    let mut found = vec![SurfacePoint::default(); map.places.len()];
    found.par_chunks_mut(CHUNK).zip(map.places.par_chunks(CHUNK)).try_for_each(|(found, places)| {
        let mut near = 0;
        let in_face = |place: &Place| {
            near = if is_hull {
                surface.tree.closest(surface.mesh(), place.point, near, |_| 0.0).triangle
            } else {
                place.triangle
            };
            (surface.faces[near as usize], place.point)
        };
        let points: Vec<_> = places.iter().map(in_face).collect();
        found.iter_mut().zip(surface.in_faces(file, &points)).for_each(|(found, spot)| *found = spot);
        cancel.check()
    })?;
    Ok(found)
}

impl CommonMesh<'_> {
    /// For each input and each vertex of its surface, the place on this mesh.
    pub fn inverses(&self, cancel: &Cancel) -> Result<Vec<Vec<SurfacePoint>>> {
        let faces = Faces::new(self.len(), &self.triangles);
        self.maps.par_iter().map(|map| inverse(map, &faces, cancel)).collect()
    }

    /// The mesh as a session keeps it, without costs. A preview does without the `inverses`.
    ///
    /// This is when most memory is in use, so each thing is freed once it is written down.
    pub fn register(
        self,
        meshes: &[&Mesh],
        inverses: Option<Vec<Vec<SurfacePoint>>>,
        cancel: &Cancel,
    ) -> Result<Common> {
        let Self { triangles, uvs, faces, maps, reference } = self;
        let own = &maps[reference].places;
        let masses = area_shares(own.len(), |point| own[point].point, &triangles);
        let on_common = |(input, inverse): (usize, Vec<SurfacePoint>)| {
            Places::InFaces(
                maps[input].target.surface.from_file.iter().map(|&vertex| inverse[vertex as usize]).collect(),
            )
        };
        let on_common: Vec<Places> = match inverses {
            Some(inverses) => inverses.into_par_iter().enumerate().map(on_common).collect(),
            None => maps.iter().map(|map| Places::Vertices(points_by_patch(map))).collect(),
        };
        let register = |((map, mesh), on_common): ((SurfaceMap, &&Mesh), Places)| {
            let on_input = Places::InFaces(in_file(&map, mesh, cancel)?);
            let points: Vec<_> = map
                .places
                .par_iter()
                .with_min_len(CHUNK)
                .map(|place| map.target.surface.in_file_units(place.point))
                .collect();
            let coordinates = Some(Coordinates { dimension: 3, values: points.into_flattened() });
            Ok(Registration { coordinates, lifts: Vec::new(), on_input, on_common })
        };
        let inputs = maps.into_iter().zip(meshes).zip(on_common).map(register).collect::<Result<_>>()?;
        let origins = faces.into_iter().map(|face| [reference as u32, face]).collect();
        Ok(Common { inputs, triangles, uvs, origins, costs: Costs::AsSolved(vec![0.0; masses.len()]), masses })
    }

    /// For each input, half the summed difference between the tuples' masses and the areas that their cells cover there.
    pub fn marginal_errors(&self) -> Vec<f64> {
        let reference = &self.maps[self.reference];
        let (cells, masses) = &reference.target.tuple_cells;
        // The first points are the reference's own vertices.
        let cell_of =
            |point: usize| cells.get(point).copied().unwrap_or_else(|| cells[reference.nearest_vertex(point) as usize]);
        let error = |map: &SurfaceMap| {
            let mut covered = vec![0.0; masses.len()];
            for (point, area) in
                vertex_areas(self.len(), |point| map.places[point].point, &self.triangles).into_iter().enumerate()
            {
                covered[cell_of(point) as usize] += f64::from(area);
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
    let position = |vertex: usize| surface.positions[surface.from_file[vertex] as usize];
    Common {
        triangles: base.triangles.clone(),
        uvs: base.uvs.clone(),
        origins: (0..base.triangles.len() as u32).map(|face| [reference as u32, face]).collect(),
        masses: area_shares(base.positions.len(), position, &base.triangles),
        costs: Costs::default(),
        inputs: meshes.iter().zip(numberings).map(register).collect(),
    }
}
