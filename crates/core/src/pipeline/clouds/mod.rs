//! Large clouds, clouds with pins, and meshes against clouds: fused GW on all points, from one input to each other.
//!
//! Each is taken at a root mean square radius of one. A pin is a feature: how near a point is to it. A mesh follows
//! its plan as a template follows a scan.

mod matching;
mod side;

use rayon::prelude::*;

use self::matching::{Matching, candidate, choices};
use self::side::{Side, in_cells, points_of};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::gw::Features;
use crate::gw::family::clouds::Pair;
use crate::model::{Common, Coordinates, Costs, Input, Options, Places, Registration, Solution, Support, pairs};

/// Clouds of up to this many points are the paper's problem on matrices.
const MOST_EXACT: usize = 6000;

pub(super) fn applies(inputs: &[Input], options: &Options) -> bool {
    options.frees_scale(inputs)
        && (options.iteration.measure, options.iteration.gluing) == (None, None)
        && inputs.iter().all(|input| points_of(input).is_some())
        && (!options.pins.is_empty()
            || inputs.iter().any(|input| input.mesh().is_some() || input.point_count() > MOST_EXACT))
}

/// The common points are those of the reference, or of the first mesh if the reference is a cloud.
pub(super) fn solve(
    inputs: &[Input],
    (options, features): (&Options, Option<Features>),
    weights: &[f64],
    cancel: &Cancel,
    progress: &(dyn Fn(&'static str, f32) + Sync),
) -> Result<Solution> {
    if options.up.is_some() {
        return Err(Error::Usage(
            "clouds take no shared up or front; set a few pins, or take another candidate".into(),
        ));
    }
    progress("Finding the plans", 0.0);
    let (start, is_mesh) = (options.iteration.start, |input: &usize| inputs[*input].mesh().is_some());
    let mesh = [start].into_iter().chain(0..inputs.len()).find(is_mesh);
    let sides: Vec<Side> =
        inputs.par_iter().map(|input| Side::new(input, mesh.is_some(), cancel)).collect::<Result<_>>()?;
    let (base, own) = (mesh.unwrap_or(start), &sides[mesh.unwrap_or(start)]);
    let others = (0..inputs.len()).filter(|&input| input != base);
    let matchings = others
        .map(|input| Matching::new(&sides, [base, input], (options, features.as_ref()), cancel))
        .collect::<Result<Vec<_>>>()?;
    let choices = choices(&matchings);
    let missing = || {
        Error::Usage(format!(
            "there is no candidate {}: these inputs have {}",
            options.candidate.saturating_add(1),
            choices.len()
        ))
    };
    let mut registrations = Vec::new();
    for (matching, &rank) in matchings.iter().zip(choices.get(options.candidate).ok_or_else(missing)?) {
        let (alignment, done) = (&matching.alignments[rank].1, registrations.len() as f32);
        let progress =
            |share: f32| progress("Carrying all points", 0.2 + 0.75 * (done + share) / matchings.len() as f32);
        let plan = Pair(matching.clouds.each_ref()).refine(alignment, options.seed, cancel, &progress)?.0;
        registrations.push(matching.register([own, &sides[matching.input]], (&plan, alignment), cancel)?);
    }
    let ((values, dimension), all) = (points_of(&inputs[base]).unwrap_or_default(), || {
        Places::Vertices((0..inputs[base].point_count() as u32).collect())
    });
    let coordinates = Some(Coordinates { dimension, values: values.to_vec() });
    registrations.insert(base, Registration { coordinates, lifts: Vec::new(), on_input: all(), on_common: all() });
    let candidates = choices.iter().map(|choice| candidate(&sides, base, &matchings, choice)).collect();
    Ok(Solution { reference: start, candidates, ..measured(&sides, base, registrations, weights) })
}

/// The melting is the result at the base's samples, and all figures are measured on that.
fn measured(sides: &[Side], base: usize, registrations: Vec<Registration>, weights: &[f64]) -> Solution {
    let (own, count, total) = (&sides[base], sides.len(), sides[base].masses.iter().sum::<f64>());
    let totals = in_cells(&own.masses, &own.cells, own.samples.len());
    let masses: Vec<f64> = totals.iter().map(|mass| mass / total).collect();
    let at_samples = |registration: &Registration| {
        own.samples
            .iter()
            .map(|&sample| registration.on_input.vertex(own.vertices[sample as usize] as usize, &[]))
            .collect()
    };
    let vertices: Vec<Vec<u32>> = registrations.iter().map(at_samples).collect();
    let gauge = |input: usize, a: usize, b: usize| {
        let [a, b] = [a, b].map(|tuple| sides[input].point(vertices[input][tuple]));
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
    };
    let of_pair = |[i, j]: [usize; 2]| {
        (0..masses.len())
            .into_par_iter()
            .map(|a| (0..masses.len()).map(|b| masses[b] * (gauge(i, a, b) - gauge(j, a, b)).powi(2)).sum())
            .collect::<Vec<f64>>()
    };
    let costs: Vec<Vec<f64>> = pairs(count).map(of_pair).collect();
    let (mut pairwise, mut loss) = (vec![0.0; count.pow(2)], 0.0);
    for ([i, j], costs) in pairs(count).zip(&costs) {
        let squared: f64 = costs.iter().zip(&masses).map(|(cost, mass)| cost * mass).sum();
        loss += weights[i] * weights[j] * squared;
        (pairwise[i * count + j], pairwise[j * count + i]) = (squared.sqrt(), squared.sqrt());
    }
    let (mesh, vertex_count) = (own.domain.input.mesh(), own.domain.input.point_count());
    let (mut shares, whole) = (vec![0.0; vertex_count], own.domain.masses.iter().sum::<f64>());
    own.vertices
        .iter()
        .zip(&own.domain.masses)
        .for_each(|(&vertex, mass)| shares[vertex as usize] = (mass / whole) as f32);
    let at_vertices = |costs: &Vec<f64>| {
        (0..vertex_count as u32)
            .map(|vertex| costs[own.cells[own.domain.point_of(vertex) as usize] as usize] as f32)
            .collect()
    };
    let common = Common {
        triangles: mesh.map_or(Vec::new(), |mesh| mesh.triangles.clone()),
        uvs: mesh.map_or(Vec::new(), |mesh| mesh.uvs.clone()),
        origins: (0..mesh.map_or(0, |mesh| mesh.triangles.len() as u32)).map(|face| [base as u32, face]).collect(),
        masses: shares,
        costs: Costs::OfPairs(costs.iter().map(at_vertices).collect()),
        inputs: registrations,
    };
    Solution {
        support: Support { masses, vertices },
        correspondence: common.into(),
        losses: vec![loss],
        pairwise,
        ..Solution::default()
    }
}
