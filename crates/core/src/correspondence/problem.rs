//! Two shapes to be matched, with what the user has said about them.

use super::frames::Frames;
use super::numbering::Numbering;
use crate::geometry::Vector;
use crate::registration::arap::{Fit, Pair};
use crate::registration::guide::Guide;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::patches::Level;
use crate::shape::symmetry::{moments, principal_axes};
use crate::transport::Matrix;

/// What a difference of girths counts for in a transport cost, beside the gauges.
const GIRTH_COST: f32 = 0.03;
/// What the pins count for in a transport cost, beside the gauges.
const PIN_COST: f32 = 1.0;
/// What a difference of place along a shared axis counts for, in standard deviations along it.
const AXIS_COST: f32 = 0.1;

/// A source and a target.
#[derive(Clone)]
pub(crate) struct Problem<'a> {
    pub source: &'a Hierarchy,
    pub target: &'a Hierarchy,
    /// Pairs of surface vertices that belong together.
    pub pins: Vec<[u32; 2]>,
    pub frames: Frames,
    pub guide: Guide,
    /// The target's vertices by the source's, if their files are sculpts of one mesh.
    pub numbering: Option<&'a Numbering>,
}

/// Each coarse patch's place along up to three axes, in standard deviations.
fn standard_places(level: &Level, axes: &[Vector]) -> Vec<Vector> {
    let (mean, covariance) = moments(level);
    // The floor keeps the noise of a flat shape from being blown up.
    let scaled = |axis: &Vector| axis / (axis.dot(&(covariance * axis)) + 0.02 * covariance.trace()).sqrt();
    let axes: Vec<Vector> = axes.iter().map(scaled).collect();
    let place = |centre: &Vector| Vector::from_fn(|k, _| axes.get(k).map_or(0.0, |axis| axis.dot(&(centre - mean))));
    level.centres.iter().map(place).collect()
}

impl Problem<'_> {
    /// The pins as pairs of coarse patches.
    pub fn pinned_patches(&self) -> Vec<(u32, u32)> {
        let patch = |shape: &Hierarchy, vertex: u32| shape.coarse().patch_of_vertex[vertex as usize];
        self.pins.iter().map(|&[a, b]| (patch(self.source, a), patch(self.target, b))).collect()
    }

    /// Each side's coarse patches along the given axes.
    fn places_along(&self, frames: &Frames) -> [Vec<Vector>; 2] {
        [(self.source, 0), (self.target, 1)].map(|(shape, side)| standard_places(shape.coarse(), &frames.axes(side)))
    }

    /// The cost that the pins and the shared axes add to each pair of the first `rows` and `columns` samples.
    pub fn hint_cost(&self, rows: usize, columns: usize) -> Matrix {
        let ([here, there], pins) = (self.places_along(&self.frames), self.pinned_patches());
        Matrix::from_fn(rows, columns, |a, b| {
            let disagreement = |&(from, to): &(u32, u32)| {
                (self.source.distance(from, a as u32) - self.target.distance(to, b as u32)).powi(2)
            };
            let of_pins = pins.iter().map(disagreement).sum::<f32>() / pins.len().max(1) as f32;
            let of_girths = (self.source.girths[a] - self.target.girths[b]).norm_squared();
            GIRTH_COST * of_girths + PIN_COST * of_pins + AXIS_COST * (here[a] - there[b]).norm_squared()
        })
    }

    /// How far a fit on the coarse level is from respecting the given axes: a mean squared distance in standard
    /// deviations, zero if there are none.
    pub fn misplacement(&self, fit: &Fit, frames: &Frames) -> f32 {
        let [here, there] = self.places_along(frames);
        let one_way = |from: &[Vector], to: &[Vector], map: &[u32], level: &Level| -> f32 {
            from.iter()
                .zip(map)
                .zip(&level.masses)
                .map(|((place, &partner), mass)| mass * (place - to[partner as usize]).norm_squared())
                .sum()
        };
        one_way(&here, &there, &fit.forward, self.source.coarse()).midpoint(one_way(
            &there,
            &here,
            &fit.backward,
            self.target.coarse(),
        ))
    }

    /// The cost of a pair of coarse patches, when the given axes are laid on each other. It is not negative.
    fn overlay_cost(&self) -> impl Fn(usize, usize) -> f32 {
        let [here, there] = self.places_along(&self.frames);
        let rotation = self.frames.placements[0].rotation;
        let normals: Vec<Vector> = self.source.coarse().normals.iter().map(|normal| rotation * normal).collect();
        move |a, b| (here[a] - there[b]).norm_squared() - 0.5 * normals[a].dot(&self.target.coarse().normals[b]) + 1.0
    }

    /// Each coarse patch of either shape with the nearest of the other, when the given axes are laid on each other; and the
    /// mean cost of those pairs.
    pub fn overlaid(&self) -> (Vec<Pair>, f32) {
        let (from, to, cost) = (self.source.coarse(), self.target.coarse(), self.overlay_cost());
        let (mut forward, mut backward) = (vec![(f32::INFINITY, 0); from.len()], vec![(f32::INFINITY, 0); to.len()]);
        for (a, forward) in forward.iter_mut().enumerate() {
            for (b, backward) in backward.iter_mut().enumerate() {
                let cost = cost(a, b);
                for (nearest, other) in [(&mut *forward, b), (backward, a)] {
                    if cost < nearest.0 {
                        *nearest = (cost, other as u32);
                    }
                }
            }
        }
        let forward = (0..).zip(forward).map(|(a, (cost, b))| ((a, b, from.masses[a as usize] / 2.0), cost));
        let backward = (0..).zip(backward).map(|(b, (cost, a))| ((a, b, to.masses[b as usize] / 2.0), cost));
        let (pairs, costs): (Vec<Pair>, Vec<f32>) = forward.chain(backward).unzip();
        let misfit = pairs.iter().zip(costs).map(|(pair, cost)| pair.2 * cost).sum();
        (pairs, misfit)
    }

    /// Starts that lay one shape on the other in space, by their principal axes. They serve shapes without limbs.
    pub fn overlays(&self) -> Vec<Vec<(u32, u32)>> {
        let frame = |shape: &Hierarchy, side: usize| match self.frames.axes(side)[..] {
            [x, y, z] => [x, y, z],
            ref given => principal_axes(shape.coarse(), given.first().copied()),
        };
        let [a, b, c] = frame(self.target, 1);
        let turns = match self.frames.given.len() {
            0 => vec![[a, b, c], [a, -b, -c], [-a, b, -c], [-a, -b, c]],
            1 => vec![[a, b, c], [a, -b, -c], [a, c, -b], [a, -c, b]],
            _ => vec![[a, b, c]],
        };
        let here = standard_places(self.source.coarse(), &frame(self.source, 0));
        let overlay = |axes: &[Vector; 3]| {
            let there = standard_places(self.target.coarse(), axes);
            let nearest = |place: &Vector| {
                (0..self.target.sketch.len() as u32)
                    .min_by_key(|&b| (there[b as usize] - place).norm_squared().to_bits())
            };
            (0..).zip(here[..self.source.sketch.len()].iter().filter_map(nearest)).collect()
        };
        turns.iter().map(overlay).collect()
    }
}
