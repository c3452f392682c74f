//! Whether the matched mesh can be drawn in place of the models, and how they are bound to it where it cannot.

use rayon::prelude::*;

use super::refinement::CommonMesh;
use super::surface_map::{Place, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::{corners, face_normal};
use crate::geometry::{SurfacePoint, Triangle, Vector};
use crate::model::{Cage, Input, Options, Posed};
use crate::shape::outer::Outer;

/// A surface lies on another where it is nearer than this, in √area.
const GAP: f32 = 0.004;
/// One surface serves if, on every input, no more than this share of the area is missed or stands off.
/// Models that are made to be looked at, with materials or normals, get the second figure.
const MISFIT: [f32; 2] = [0.02, 0.004];

/// The share of an input's area that the mesh misses, plus that of the mesh's own that stands off the input.
fn misfit(map: &SurfaceMap, triangles: &[Triangle], inverse: &[SurfacePoint]) -> f32 {
    const PROBES: usize = 8000;
    let (surface, points) = (&map.target.surface, map.points());
    let is_missed =
        |vertex: &usize| (inverse[*vertex].blend(triangles, &points) - surface.positions[*vertex]).norm() > GAP;
    let standing_off = |&triangle: &Triangle| {
        let (normal, centre) =
            (face_normal(&points, triangle), corners(&points, triangle).iter().sum::<Vector>() / 3.0);
        let place = Place { point: centre, ..map.places[triangle[0] as usize] };
        if (map.project(place).point - centre).norm() > GAP { normal.norm() / 2.0 } else { 0.0 }
    };
    let step = 1 + triangles.len() / PROBES;
    (0..inverse.len()).filter(is_missed).map(|vertex| surface.areas[vertex]).sum::<f32>()
        + step as f32 * triangles.iter().step_by(step).map(standing_off).sum::<f32>()
}

impl CommonMesh<'_> {
    /// The cage of each input, or none if they need no layers.
    pub fn cages(
        &self,
        (inputs, options): (&[Input], &Options),
        has_lone_parts: bool,
        inverses: &[Vec<SurfacePoint>],
        cancel: &Cancel,
    ) -> Result<Vec<Cage>> {
        let shapes = || self.maps.iter().map(|map| map.target);
        let has_hull = shapes().any(|shape| shape.outer.is_hull());
        let is_dressed = inputs.iter().any(|input| input.is(Posed::is_dressed));
        let fits = |(map, inverse): (&SurfaceMap, &Vec<SurfacePoint>)| {
            map.exact || misfit(map, &self.triangles, inverse) < MISFIT[usize::from(is_dressed)]
        };
        let is_shared = match options.layered {
            Some(false) => return Ok(Vec::new()),
            // A layer could not hide where a part has no surface.
            _ if shapes().any(|shape| shape.part.is_some()) => return Ok(Vec::new()),
            Some(true) => false,
            None => {
                !has_hull
                    && !has_lone_parts
                    && !shapes().any(|shape| shape.surface.has_contacts)
                    && !inputs.iter().any(|input| input.is(Posed::is_faceted))
                    && self.maps.par_iter().zip(inverses).all(fits)
            }
        };
        if is_shared && shapes().all(|shape| matches!(shape.outer, Outer::Whole)) {
            return Ok(Vec::new());
        }
        let cage = |(map, places): (&SurfaceMap, &Vec<SurfacePoint>)| {
            let (outer, is_whole) = (&map.target.surface, matches!(map.target.outer, Outer::Whole));
            let mut covered = if is_shared { outer.faces.clone() } else { Vec::new() };
            covered.sort_unstable();
            covered.dedup();
            Ok(Cage {
                units: outer.units,
                positions: outer.positions.iter().map(|&point| point.into()).collect(),
                triangles: outer.triangles.clone(),
                edges: outer.network(cancel)?.edges().collect(),
                places: places.clone(),
                under: map.places.iter().filter(|_| is_whole).map(|place| place.triangle).collect(),
                covered,
            })
        };
        self.maps.par_iter().zip(inverses).map(cage).collect()
    }
}
