//! Two shapes to be matched, with what the user has said about them.

use nalgebra::Matrix3;

use crate::geometry::Vector;
use crate::model::Axis;
use crate::shape::hierarchy::Hierarchy;
use crate::shape::patches::Level;
use crate::transport::Matrix;

/// What a difference of girths counts for in a transport cost, beside the gauges.
const GIRTH_COST: f32 = 0.03;
/// What the pins count for in a transport cost, beside the gauges.
const PIN_COST: f32 = 1.0;
/// What a difference of place along a shared axis counts for, in standard deviations along it.
const AXIS_COST: f32 = 0.1;

/// The directions that the user says all files share.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Frame {
    pub up: Option<Axis>,
    pub front: Option<Axis>,
}

impl Frame {
    /// Up; or up, front and side.
    pub fn axes(self) -> Vec<Vector> {
        let direction = |axis: Axis| Vector::from(axis.direction());
        match (self.up.map(direction), self.front.map(direction)) {
            (Some(up), Some(front)) => vec![up, front, up.cross(&front)],
            (up, _) => up.into_iter().collect(),
        }
    }
}

/// A source and a target.
pub(crate) struct Problem<'a> {
    pub source: &'a Hierarchy,
    pub target: &'a Hierarchy,
    /// Pairs of surface vertices that belong together.
    pub pins: Vec<[u32; 2]>,
    pub frame: Frame,
    /// Whether their files have the same vertices and faces.
    pub same_mesh: bool,
}

/// The mean of a level's patches, and their covariance.
fn moments(level: &Level) -> (Vector, Matrix3<f32>) {
    let patches = || level.centres.iter().zip(&level.masses);
    let mean: Vector = patches().map(|(centre, &mass)| centre * mass).sum();
    (mean, patches().map(|(centre, &mass)| (centre - mean) * (centre - mean).transpose() * mass).sum())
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

/// A right-handed frame of the principal axes, longest first; after `first` if that is given.
fn principal_axes(level: &Level, first: Option<Vector>) -> [Vector; 3] {
    let mut covariance = moments(level).1;
    if let Some(first) = first {
        let across = Matrix3::identity() - first * first.transpose();
        covariance = across * covariance * across + first * first.transpose() * 2.0 * covariance.trace();
    }
    let eigen = covariance.symmetric_eigen();
    let mut order = [0, 1, 2];
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let [long, middle, _] = order.map(|k| Vector::from(eigen.eigenvectors.column(k)));
    let long = first.unwrap_or(long);
    [long, middle, long.cross(&middle)]
}

impl Problem<'_> {
    /// The pins as pairs of coarse patches.
    pub fn pinned_patches(&self) -> Vec<(u32, u32)> {
        let patch = |shape: &Hierarchy, vertex: u32| shape.coarse().patch_of_vertex[vertex as usize];
        self.pins.iter().map(|&[a, b]| (patch(self.source, a), patch(self.target, b))).collect()
    }

    /// The cost that the pins and the shared axes add to each pair of the first `rows` and `columns` samples.
    pub fn hint_cost(&self, rows: usize, columns: usize) -> Matrix {
        let (axes, pins) = (self.frame.axes(), self.pinned_patches());
        let [here, there] = [self.source, self.target].map(|shape| standard_places(shape.coarse(), &axes));
        Matrix::from_fn(rows, columns, |a, b| {
            let disagreement = |&(from, to): &(u32, u32)| {
                (self.source.distance(from, a as u32) - self.target.distance(to, b as u32)).powi(2)
            };
            let of_pins = pins.iter().map(disagreement).sum::<f32>() / pins.len().max(1) as f32;
            let of_girths = (self.source.girths[a] - self.target.girths[b]).norm_squared();
            GIRTH_COST * of_girths + PIN_COST * of_pins + AXIS_COST * (here[a] - there[b]).norm_squared()
        })
    }

    /// How far a map of the coarse patches is from respecting the shared axes: a mean squared distance in standard
    /// deviations, zero if there are none.
    pub fn disobedience(&self, forward: &[u32]) -> f32 {
        let axes = self.frame.axes();
        let [here, there] = [self.source, self.target].map(|shape| standard_places(shape.coarse(), &axes));
        let patches = here.iter().zip(forward).zip(&self.source.coarse().masses);
        patches.map(|((place, &partner), mass)| mass * (place - there[partner as usize]).norm_squared()).sum()
    }

    /// Starts that lay one shape on the other in space, by their principal axes. They serve shapes without limbs.
    pub fn overlays(&self) -> Vec<Vec<(u32, u32)>> {
        let shared = self.frame.axes();
        let frame = |shape: &Hierarchy| match shared[..] {
            [up, front, side] => [up, front, side],
            _ => principal_axes(shape.coarse(), shared.first().copied()),
        };
        let [a, b, c] = frame(self.target);
        let turns = match shared.len() {
            0 => vec![[a, b, c], [a, -b, -c], [-a, b, -c], [-a, -b, c]],
            1 => vec![[a, b, c], [a, -b, -c], [a, c, -b], [a, -c, b]],
            _ => vec![[a, b, c]],
        };
        let here = standard_places(self.source.coarse(), &frame(self.source));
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
