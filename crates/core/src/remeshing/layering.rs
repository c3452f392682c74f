//! The common mesh of models that one surface cannot be: a layer for each, which is hidden at the others' corners.
//!
//! Where the matched mesh does lie on every input, it stays, and only the parts that it leaves out get layers.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::binding::{Carrier, Site};
use super::burial::Cover;
use super::layer::{Layer, Placed};
use super::surface_map::Faces;
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::vector::area_shares;
use crate::geometry::{Mesh, SurfacePoint, Triangle};
use crate::model::{Common, Coordinates, Correspondence, Input, Pin, Places, Registration, Solution};
use crate::shape::surface::Surface;

/// For each `wanted` list of inputs, the mesh with their layers. `wholes` are the inputs in their cages' coordinates.
pub(crate) fn layered(
    Solution { correspondence, findings, .. }: &Solution,
    (inputs, wholes): (&[Input], &[Surface]),
    pins: &[Pin],
    wanted: &[Vec<usize>],
    cancel: &Cancel,
) -> Result<Vec<Common>> {
    let Correspondence { surface, cages, detail, .. } = correspondence;
    let cover = |(whole, input)| Cover::new(whole, Input::posed(input), cancel);
    let covers: Vec<Cover> = wholes.par_iter().zip(inputs).map(cover).collect::<Result<_>>()?;
    let site = |input: usize| Ok(Site::new(&cages[input], &wholes[input], surface.coordinates(input)?));
    let sites: Vec<Site> = (0..inputs.len()).map(site).collect::<Result<_>>()?;
    let carrier = Carrier {
        inputs,
        triangles: &surface.triangles,
        sites: &sites,
        covers: &covers,
        detail,
        findings,
        pins,
        cancel,
    };
    wanted.par_iter().map(|wanted| mesh_of(&carrier, correspondence, wanted)).collect()
}

/// The layers come in the order asked for. A single one has nothing to hide under, and is not sunk.
fn mesh_of(carrier: &Carrier, correspondence: &Correspondence, wanted: &[usize]) -> Result<Common> {
    let (&Carrier { inputs, covers, cancel, .. }, Correspondence { surface, cages, .. }) = (carrier, correspondence);
    let meshes: Vec<&Mesh> = inputs.iter().filter_map(Input::mesh).collect();
    let layer = |&input: &usize| {
        let is_left_out =
            |triangle: usize| cages[input].covered.binary_search(&covers[input].whole.faces[triangle]).is_err();
        carrier.layer(input, is_left_out, wanted.len() > 1)
    };
    let layers: Vec<Layer> = wanted.par_iter().map(layer).collect::<Result<_>>()?;

    let is_shared = correspondence.is_shared();
    let blank = |mesh: &&Mesh| Registration {
        coordinates: Some(Coordinates { dimension: 3, values: Vec::new() }),
        lifts: Vec::new(),
        on_input: Places::InFaces(Vec::new()),
        on_common: Places::InFaces(vec![SurfacePoint::default(); mesh.positions.len()]),
    };
    let mut common = if is_shared {
        Common::clone(surface)
    } else {
        Common { inputs: meshes.iter().map(blank).collect(), ..Common::default() }
    };
    // For each point, the one of the surface whose costs it takes.
    let mut nearest: Vec<u32> = (0..common.masses.len() as u32).collect();
    for (&input, layer) in wanted.iter().zip(&layers) {
        append(&mut common, layer, input, (&meshes, covers), cancel)?;
        nearest.extend(&layer.nearest);
        // The mass lies on what is seen of the first layer, and so covers each input once.
        if common.masses.is_empty() {
            let (own, cover) = (&layer.on[input], &covers[input]);
            let is_seen = |triangle: &&Triangle| {
                triangle.iter().any(|&corner| cover.facing[own[corner as usize].partner.triangle as usize] != 0)
            };
            let seen: Vec<Triangle> = layer.triangles.iter().filter(is_seen).copied().collect();
            common.masses = area_shares(
                own.len(),
                |vertex| own[vertex].point,
                if seen.is_empty() { &layer.triangles } else { &seen },
            );
        }
        common.masses.resize(nearest.len(), 0.0);
    }
    if !common.uvs.is_empty() {
        common.uvs.resize(common.triangles.len(), [[0.0; 2]; 3]);
    }
    Ok(Common { costs: surface.costs.at_points(&nearest), ..common })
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
            coordinates.values.extend(carried.iter().flat_map(|vertex| whole.in_file_units(vertex.point)));
            let in_face =
                |vertex: &Placed| (whole.faces[vertex.partner.triangle as usize], cover.point_at(&vertex.partner));
            places.extend(whole.in_faces(mesh, &carried.iter().map(in_face).collect::<Vec<_>>()));
        }
    }
    let (faces, own) = (Faces::new(layer.nearest.len(), &layer.triangles), &layer.on[input]);
    // A vertex whose every triangle was cut off lives on in a copy.
    let place = |vertex: u32| own[vertex as usize].point.map(f32::to_bits);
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
