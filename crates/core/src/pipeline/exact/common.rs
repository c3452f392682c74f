//! From a melting to the points and faces that are drawn.
//!
//! The paper puts a face on any three tuples whose vertices in the reference form one. Where the melting splits a
//! vertex among tuples, that would stack several faces on each, so the vertex's heaviest tuple stands for it.

use crate::cancel::Cancel;
use crate::error::Result;
use crate::gw::{Barycenter, Domain, Melting, Space};
use crate::model::{Common, Content, Coordinates, Costs, Places, Registration};

/// The common points are the reference's vertices if it is a mesh, and otherwise all tuples.
pub(super) fn assemble(
    domains: &[Domain],
    spaces: &[&Space],
    Barycenter { melting, costs, .. }: &Barycenter,
    reference: usize,
    unit: f64,
    cancel: &Cancel,
) -> Result<Common> {
    let heaviest = (0..spaces.len()).map(|input| heaviest_tuples(melting, input, spaces[input], cancel));
    let heaviest = heaviest.collect::<Result<Vec<_>>>()?;
    let mesh = domains[reference].surface.as_ref().map(|surface| &surface.mesh);
    let (tuples, masses) = match mesh {
        Some(_) => (heaviest[reference].clone(), spaces[reference].masses()),
        None => ((0..melting.len() as u32).collect(), &melting.masses[..]),
    };
    let register = |(input, domain): (usize, &Domain)| {
        let is_base = mesh.is_some() && input == reference;
        let points: Vec<u32> = match is_base {
            true => (0..tuples.len() as u32).collect(),
            false => tuples.iter().map(|&tuple| melting.points[input][tuple as usize]).collect(),
        };
        let common_point = |point: u32| match heaviest[input][point as usize] {
            _ if is_base => point,
            tuple if mesh.is_some() => melting.points[reference][tuple as usize],
            tuple => tuple,
        };
        let vertex_of_point = domain.to_file(&points);
        Registration {
            lifts: Vec::new(),
            coordinates: coordinates(&domain.input.content, &vertex_of_point),
            on_input: Places::Vertices(vertex_of_point),
            on_common: Places::Vertices(
                (0..domain.input.point_count() as u32).map(|v| common_point(domain.point_of(v))).collect(),
            ),
        }
    };
    let at_points = |costs: &Vec<f32>| {
        tuples.iter().map(|&tuple| (f64::from(costs[tuple as usize]) * unit * unit) as f32).collect()
    };
    Ok(Common {
        origins: Vec::new(),
        triangles: mesh.map_or(Vec::new(), |mesh| mesh.triangles.clone()),
        uvs: mesh.map_or(Vec::new(), |mesh| mesh.uvs.clone()),
        masses: masses.iter().map(|&mass| mass as f32).collect(),
        costs: Costs::OfPairs(costs.iter().map(at_points).collect()),
        inputs: domains.iter().enumerate().map(register).collect(),
    })
}

/// For each point of an input, the heaviest tuple that holds it. A point without mass takes the nearest tuple.
fn heaviest_tuples(melting: &Melting, input: usize, space: &Space, cancel: &Cancel) -> Result<Vec<u32>> {
    let (plan, points) = (melting.projection(input, space.len()).transposed(), &melting.points[input]);
    let mut tuples = plan.heaviest_columns();
    for point in (0..space.len()).filter(|&point| plan.row(point).is_empty()) {
        cancel.check()?;
        let gap = |tuple: &usize| space.separation(point, points[*tuple] as usize).to_bits();
        tuples[point] = (0..melting.len()).min_by_key(gap).unwrap_or(0) as u32;
    }
    Ok(tuples)
}

fn coordinates(content: &Content, vertices: &[u32]) -> Option<Coordinates> {
    let (dimension, all) = match content {
        Content::Mesh(posed) => (3, posed.flat.mesh.positions.as_flattened()),
        Content::Cloud(cloud) => (cloud.dimension, &cloud.values[..]),
        Content::Graph(_) | Content::Matrix(_) => return None,
    };
    let values = vertices.iter().flat_map(|&vertex| &all[vertex as usize * dimension..][..dimension]);
    Some(Coordinates { dimension, values: values.copied().collect() })
}
