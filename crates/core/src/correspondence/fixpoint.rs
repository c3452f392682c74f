//! The paper's fixpoint iteration on surfaces, with an elastic fit as part of its GW step.
//!
//! The melting is a fit from the reference's patches to each input. A round forms the barycenter of that melting: its
//! gauge is the weighted mean of the inputs' geodesics, and its shape the mean of their edges. Each tuple then descends
//! the local GW cost on every input, the barycenter is bent onto the input along that descent, and the fits are glued.

use rayon::prelude::*;
use std::sync::Arc;

use super::melting::{Measured, Nodes, gauge};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::geometry::Vector;
use crate::geometry::graph::geodesics;
use crate::gw::Settings;
use crate::registration::arap::{Cues, Fit, Rest, Schedule};
use crate::shape::hierarchy::Hierarchy;
use crate::transport::{Matrix, kernels};

/// How many rounds there are unless the user says, counting the one that glues the first fits.
const ROUNDS: usize = 3;
/// The iteration ends once the loss falls by less than this share of itself, unless the user says.
const TOLERANCE: f64 = 0.01;
/// How many tuples the local cost is summed over.
const ANCHORS: usize = 256;
/// How many edges a tuple descends along in one round, at most.
const DESCENT: usize = 3;
/// How hard a tuple is pulled along its descent, beside an edge. Ten times as much lowers the loss by a third and
/// spoils the match, since people of different builds are not isometric.
const DESCENT_PULL: f32 = 0.12;
/// How hard the last fit, which is of the reference's own shape, is held to the result of the rounds.
const HOLD: f32 = 0.25;
const ROUND_FIT: Schedule = Schedule { rounds: 6, first_reach: 0.07, last_reach: 0.03, cues: Cues::DETAIL };

/// Runs the rounds after the first on `fits`, which are on the medium level, one for each of `shapes`. It returns the
/// loss after each round but the last, which is measured once its fits have become the common mesh.
pub(crate) fn iterate(
    shapes: &[Hierarchy],
    fits: &mut [Fit],
    (settings, weights): (&Settings, &[f64]),
    cancel: &Cancel,
) -> Result<Vec<f64>> {
    let mut losses: Vec<f64> = Vec::new();
    while shapes.len() > 2 && losses.len() + 1 < settings.iterations.unwrap_or(ROUNDS) {
        let of_samples = |fit: &Fit| (0..fit.positions.len()).map(|sample| fit.partner_vertex(sample)).collect();
        let partners: Vec<Vec<u32>> = fits.par_iter().map(of_samples).collect();
        let reference = &shapes[settings.start];
        let gauges =
            shapes.par_iter().zip(&partners).map(|(shape, partners)| gauge(shape, reference, partners, cancel));
        let loss = Measured::new(&gauges.collect::<Result<Vec<_>>>()?, reference, weights).loss;
        if losses.last().is_some_and(|before| before - loss <= settings.tolerance.unwrap_or(TOLERANCE) * loss) {
            break;
        }
        losses.push(loss);
        let steps = descents(shapes, &partners, weights, cancel)?;
        round(fits, settings.start, weights, steps, cancel)?;
    }
    Ok(losses)
}

/// The barycenter on the reference's patches, in the reference's pose.
fn barycenter(fits: &[Fit], weights: &[f64]) -> Result<Rest> {
    let level = &fits[0].source.levels[1];
    let weighted = || fits.iter().zip(weights.iter().map(|&weight| weight as f32));
    let mut moves = vec![[0.0; 4]; level.len()];
    for a in 0..level.len() {
        for b in level.network.neighbours(a).map(|other| other as usize) {
            let edges = weighted()
                .map(|(fit, weight)| fit.rotations[a].inverse() * (fit.positions[a] - fit.positions[b]) * weight);
            let lack = (edges.sum::<Vector>() - (level.centres[a] - level.centres[b])) / 2.0;
            for k in 0..3 {
                moves[a][k] += lack[k];
                moves[b][k] -= lack[k];
            }
        }
    }
    level.laplacian.solve(&level.laplacian.factorise(&vec![1e-3; level.len()])?, &mut moves);
    let centres = level.centres.iter().zip(&moves).map(|(centre, step)| centre + Vector::from_row_slice(&step[..3]));
    let mut mean = Rest {
        centres: centres.collect(),
        normals: vec![Vector::zeros(); level.len()],
        descriptors: vec![Default::default(); level.len()],
    };
    for (fit, weight) in weighted() {
        let own = Rest::of(fit.target, 1);
        for (a, &b) in fit.forward.iter().enumerate() {
            mean.normals[a] += fit.rotations[a].inverse() * own.normals[b as usize] * weight;
            mean.descriptors[a] += own.descriptors[b as usize] * weight;
        }
    }
    Ok(mean)
}

/// For each input and tuple, the step along the surface to where the local cost ∫ (m_ρ − gᵢ)² dμ is least.
fn descents(shapes: &[Hierarchy], partners: &[Vec<u32>], weights: &[f64], cancel: &Cancel) -> Result<Vec<Vec<Vector>>> {
    let nodes: Vec<Nodes> = shapes.iter().zip(partners).map(|(shape, partners)| Nodes::new(shape, partners)).collect();
    let (tuples, anchors) = (partners[0].len(), partners[0].len().min(ANCHORS));
    let gauge = |Nodes { network, chosen, .. }: &Nodes| {
        let all: Vec<u32> = (0..network.len() as u32).collect();
        let distances = geodesics::distances_to(network, &chosen[..anchors], &all, cancel)?;
        let mut gauge = Matrix::from_vec(all.len(), anchors, distances);
        let squares = chosen.iter().map(|&node| gauge.row(node as usize)).map(|row| kernels::dot(row, row));
        gauge.scale(1.0 / (squares.sum::<f32>() / (tuples * anchors) as f32).sqrt().max(1e-12));
        Ok(gauge)
    };
    let gauges: Vec<Matrix> = nodes.par_iter().map(gauge).collect::<Result<_>>()?;
    let mut mean = Matrix::zeros(tuples, anchors);
    for ((gauge, nodes), &weight) in gauges.iter().zip(&nodes).zip(weights) {
        for (tuple, &node) in nodes.chosen.iter().enumerate() {
            kernels::add_scaled(mean.row_mut(tuple), weight as f32, gauge.row(node as usize));
        }
    }
    let on_input = |(gauge, nodes): (&Matrix, &Nodes)| {
        let masses = vec![1.0; anchors];
        let step = |(tuple, &start): (usize, &u32)| {
            let cost = |&node: &u32| {
                kernels::weighted_squared_distance(&masses, mean.row(tuple), gauge.row(node as usize)).to_bits()
            };
            let lower = |&node: &u32| {
                let around = [node].into_iter().chain(nodes.network.neighbours(node as usize));
                around.min_by_key(cost).filter(|&best| best != node)
            };
            let end = std::iter::successors(Some(start), lower).take(DESCENT + 1).last().unwrap_or(start);
            nodes.positions[end as usize] - nodes.positions[start as usize]
        };
        nodes.chosen.iter().enumerate().map(step).collect()
    };
    Ok(gauges.par_iter().zip(&nodes).map(on_input).collect())
}

fn round(fits: &mut [Fit], reference: usize, weights: &[f64], steps: Vec<Vec<Vector>>, cancel: &Cancel) -> Result<()> {
    let (own, mean) = (fits[reference].clone(), Arc::new(barycenter(fits, weights)?));
    fits.par_iter_mut().zip(steps).try_for_each(|(fit, steps)| {
        fit.goals = fit.positions.iter().zip(steps).map(|(position, step)| (position + step, DESCENT_PULL)).collect();
        fit.rest = mean.clone();
        fit.run(ROUND_FIT, cancel)
    })?;
    // The barycenter has slid on the reference too. Gluing takes every fit back by as much.
    let slid = std::mem::replace(&mut fits[reference], own.clone());
    fits.par_iter_mut().enumerate().filter(|(input, _)| *input != reference).try_for_each(|(_, fit)| {
        for a in 0..fit.positions.len() {
            fit.rotations[a] *= slid.rotations[a].inverse();
            fit.positions[a] += fit.rotations[a] * (own.positions[a] - slid.positions[a]) * fit.scales[a];
            fit.goals[a] = (fit.positions[a], HOLD);
        }
        fit.rest = own.rest.clone();
        fit.run(Schedule { rounds: 0, ..ROUND_FIT }, cancel)
    })
}
