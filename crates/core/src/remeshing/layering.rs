//! The common mesh of models that one surface cannot be: a layer for each, which is hidden at the others' corners.
//!
//! Where the matched mesh does lie on every input, it stays, and only the parts that it leaves out get layers.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::burial::Cover;
use super::layer::{Carried, Carrier, Layer};
use super::refinement::CommonMesh;
use super::surface_map::{Faces, Place, SurfaceMap};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::{area_shares, corners, face_normal};
use crate::geometry::{Mesh, SurfacePoint, Triangle, Vector};
use crate::model::{Common, Coordinates, Costs, Input, Options, Places, Registration};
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

/// The layers of all inputs.
pub(crate) struct Layers<'a> {
    layers: Vec<Layer>,
    covers: Vec<Cover<'a>>,
    reference: usize,
    /// Whether the matched mesh stays beside them.
    is_shared: bool,
}

impl<'a> CommonMesh<'a> {
    /// The layers that the inputs need, if any.
    pub fn layers(
        &self,
        (inputs, options): (&[Input], &Options),
        inverses: &[Vec<SurfacePoint>],
        cancel: &Cancel,
    ) -> Result<Option<Layers<'a>>> {
        let meshes: &[&Mesh] = &inputs.iter().filter_map(Input::mesh).collect::<Vec<_>>();
        let shapes = || self.maps.iter().map(|map| map.target);
        let has_hull = shapes().any(|shape| shape.outer.is_hull());
        let is_dressed = inputs.iter().any(|input| input.asset.is_dressed());
        let fits = |(map, inverse): (&SurfaceMap, &Vec<SurfacePoint>)| {
            map.exact || misfit(map, &self.triangles, inverse) < MISFIT[usize::from(is_dressed)]
        };
        let is_shared = match options.layered {
            Some(false) => return Ok(None),
            // A layer could not hide where a part has no surface.
            _ if shapes().any(|shape| shape.part.is_some()) => return Ok(None),
            Some(true) => false,
            None => {
                !has_hull
                    && !shapes().any(|shape| shape.surface.has_contacts)
                    && !inputs.iter().any(|input| input.asset.is_faceted())
                    && self.maps.par_iter().zip(inverses).all(fits)
            }
        };
        if is_shared && shapes().all(|shape| matches!(shape.outer, Outer::Whole)) {
            return Ok(None);
        }
        let covers: Vec<Cover> =
            self.maps.par_iter().map(|map| Cover::new(map.target.whole(), cancel)).collect::<Result<_>>()?;
        let carrier = Carrier { mesh: self, inverses, covers: &covers, pins: &options.pins, cancel };
        let layer = |(input, map): (usize, &SurfaceMap)| {
            let mut is_matched = vec![false; meshes[input].triangles.len()];
            map.target.surface.faces.iter().for_each(|&face| is_matched[face as usize] = is_shared);
            carrier.layer(input, |triangle| !is_matched[map.target.whole().faces[triangle] as usize])
        };
        let layers: Vec<Layer> = self.maps.par_iter().enumerate().map(layer).collect::<Result<_>>()?;
        Ok(Some(Layers { layers, covers, reference: self.reference, is_shared }))
    }
}

impl Layers<'_> {
    /// Adds them to the matched mesh as a session keeps it, or puts them in its place.
    pub fn onto(self, mut common: Common, meshes: &[&Mesh], cancel: &Cancel) -> Result<Common> {
        let Self { layers, covers, reference, is_shared } = self;
        let Costs::OfPairs(matched_costs) = common.costs.clone() else { return Ok(common) };
        if !is_shared {
            let blank = |mesh: &&Mesh| Registration {
                coordinates: Some(Coordinates { dimension: 3, values: Vec::new() }),
                lifts: Vec::new(),
                on_input: Places::InFaces(Vec::new()),
                on_common: Places::InFaces(vec![SurfacePoint::default(); mesh.positions.len()]),
            };
            common = Common {
                costs: Costs::OfPairs(vec![Vec::new(); matched_costs.len()]),
                inputs: meshes.iter().map(blank).collect(),
                ..Common::default()
            };
        }
        for input in (0..layers.len()).cycle().skip(reference).take(layers.len()) {
            let (layer, first) = (&layers[input], common.masses.len());
            append(&mut common, layer, input, (meshes, &covers), cancel)?;
            if let Costs::OfPairs(all) = &mut common.costs {
                all.iter_mut().zip(&matched_costs).for_each(|(costs, matched)| {
                    costs.extend(layer.nearest.iter().map(|&point| matched[point as usize]))
                });
            }
            // The mass lies on what is seen of the reference, and so covers each input once.
            if input == reference && !is_shared {
                let (own, cover) = (&layer.on[input], &covers[input]);
                let is_seen = |triangle: &&Triangle| {
                    triangle.iter().any(|&corner| cover.facing[own[corner as usize].partner.triangle as usize] != 0)
                };
                let seen: Vec<Triangle> = layer.triangles.iter().filter(is_seen).copied().collect();
                common.masses = area_shares(
                    own.len(),
                    |vertex| own[vertex].sunk,
                    if seen.is_empty() { &layer.triangles } else { &seen },
                );
            }
            common.masses.resize(first + layer.nearest.len(), 0.0);
        }
        if !common.uvs.is_empty() {
            common.uvs.resize(common.triangles.len(), [[0.0; 2]; 3]);
        }
        Ok(common)
    }
}

/// Adds all of an input's layer to the common mesh but its masses and costs.
fn append(
    common: &mut Common,
    layer: &Layer,
    input: usize,
    (meshes, covers): (&[&Mesh], &[Cover]),
    cancel: &Cancel,
) -> Result<()> {
    let (first, first_triangle) = (common.masses.len(), common.triangles.len());
    if !layer.uvs.is_empty() {
        common.uvs.resize(first_triangle, [[0.0; 2]; 3]);
        common.uvs.extend(&layer.uvs);
    }
    common.triangles.extend(layer.triangles.iter().map(|triangle| triangle.map(|corner| corner + first as u32)));
    common.origins.extend(layer.faces.iter().map(|&face| [input as u32, face]));
    for (((registration, carried), cover), mesh) in common.inputs.iter_mut().zip(&layer.on).zip(covers).zip(meshes) {
        cancel.check()?;
        let whole = cover.whole;
        if let (Some(coordinates), Places::InFaces(places)) =
            (&mut registration.coordinates, &mut registration.on_input)
        {
            coordinates.values.extend(carried.iter().flat_map(|vertex| whole.in_file_units(vertex.sunk)));
            let in_face =
                |vertex: &Carried| (whole.faces[vertex.partner.triangle as usize], cover.point_at(&vertex.partner));
            places.extend(whole.in_faces(mesh, &carried.iter().map(in_face).collect::<Vec<_>>()));
        }
        registration.lifts.resize(first, [0.0; 3]);
        registration.lifts.extend(
            carried
                .iter()
                .map(|vertex| <[f32; 3]>::from(whole.units.step_in_file(vertex.wrapped - vertex.sunk).cast())),
        );
    }
    let (faces, own) = (Faces::new(layer.nearest.len(), &layer.triangles), &layer.on[input]);
    // A vertex whose every triangle was cut off lives on in a copy.
    let place = |vertex: u32| own[vertex as usize].sunk.map(f32::to_bits);
    let is_used = |vertex: &u32| !faces.at.of(*vertex as usize).is_empty();
    let lost: FxHashSet<_> = (0..own.len() as u32).filter(|vertex| !is_used(vertex)).map(place).collect();
    let copies: FxHashMap<_, u32> = (0..own.len() as u32)
        .filter(|vertex| lost.contains(&place(*vertex)) && is_used(vertex))
        .map(|vertex| (place(vertex), vertex))
        .collect();
    if let Places::InFaces(places) = &mut common.inputs[input].on_common {
        for (on_common, &vertex) in places.iter_mut().zip(&covers[input].whole.from_file) {
            if let Some(vertex) = layer.vertices[vertex as usize] {
                let spot = faces.at_vertex(if is_used(&vertex) { vertex } else { copies[&place(vertex)] });
                *on_common = SurfacePoint { triangle: spot.triangle + first_triangle as u32, ..spot };
            }
        }
    }
    Ok(())
}
