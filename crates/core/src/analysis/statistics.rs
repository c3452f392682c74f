//! The statistics of shapes whose points correspond: Gower's generalised Procrustes analysis, and principal components.

use nalgebra::{DMatrix, Matrix3, Vector3};
use rayon::prelude::*;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::geometry::vector::{area_shares, best_rotation};
use crate::geometry::{Triangle, Vector};
use crate::gw::memory;

const MOST_SPECIMENS: usize = 2000;
/// Further components have scores and variances, but are not kept as displacements.
const MOST_MODES: usize = 20;
/// A component with a standard deviation under this, in centroid sizes, is rounding.
const LEAST_DEVIATION: f64 = 1e-6;

/// The mean of a population, and the ways in which it varies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The Procrustes mean at the mean centroid size, placed and turned like the reference.
    pub mean: Vec<[f64; 3]>,
    /// Each specimen's centroid size. That of a surface is the root mean square distance of its area from its centroid.
    pub sizes: Vec<f64>,
    /// Each specimen's Procrustes coordinates: centred, of centroid size one, and turned onto the mean.
    pub coordinates: Vec<Vec<[f32; 3]>>,
    /// The variance of those along each principal component, falling.
    pub variances: Vec<f64>,
    /// For each specimen, its score on each component. The one of a component that is farthest from 0 is positive.
    pub scores: Vec<Vec<f64>>,
    /// For each of the first 20 components, how one standard deviation moves the points of the mean.
    pub modes: Vec<Vec<[f64; 3]>>,
}

/// A shape about its centroid, at centroid size one.
struct Preshape {
    points: Vec<[f32; 3]>,
    centre: Vector3<f64>,
    size: f64,
}

impl Preshape {
    fn new(points: &[[f64; 3]], weights: &[f64]) -> Option<Self> {
        let all = || points.iter().map(|&point| Vector3::from(point)).zip(weights);
        let centre = all().map(|(point, weight)| point * *weight).sum::<Vector3<f64>>() / weights.iter().sum::<f64>();
        let size = all().map(|(point, weight)| (point - centre).norm_squared() * weight).sum::<f64>().sqrt();
        let points = all().map(|(point, _)| ((point - centre) / size).cast().into()).collect();
        size.is_normal().then_some(Self { points, centre, size })
    }
}

fn wide(point: [f32; 3]) -> Vector3<f64> {
    Vector::from(point).cast()
}

/// The rotation that takes one centred shape nearest to another.
fn turn(from: &[[f32; 3]], to: &[[f32; 3]], weights: &[f64]) -> Matrix3<f32> {
    let terms =
        from.iter().zip(to).zip(weights).map(|((&from, &to), &weight)| wide(to) * (wide(from) * weight).transpose());
    best_rotation(&terms.sum::<Matrix3<f64>>().cast()).to_rotation_matrix().into_inner()
}

/// For each point, the sum over the shapes of its place times the shape's factor.
fn combined(shapes: &[Vec<[f32; 3]>], factors: impl IntoIterator<Item = f64>) -> Vec<Vector3<f64>> {
    let mut sums = vec![Vector3::zeros(); shapes[0].len()];
    for (shape, factor) in shapes.iter().zip(factors) {
        sums.iter_mut().zip(shape).for_each(|(sum, &point)| *sum += wide(point) * factor);
    }
    sums
}

impl Statistics {
    /// Takes the shapes one by one, and keeps them in single precision.
    ///
    /// With `triangles` each point counts by its area on the `reference`, and without them all count alike, as landmarks do.
    pub fn new(
        reference: &[[f64; 3]],
        triangles: &[Triangle],
        shapes: &mut dyn ExactSizeIterator<Item = Result<Vec<[f64; 3]>>>,
        cancel: &Cancel,
    ) -> Result<Self> {
        let (count, points) = (shapes.len(), reference.len());
        if !(1..=MOST_SPECIMENS).contains(&count) {
            return Err(Error::Usage(format!("statistics need 1 to {MOST_SPECIMENS} shapes, not {count}")));
        }
        if triangles.as_flattened().iter().any(|&corner| corner as usize >= points) {
            return Err(Error::Data(format!("a triangle names a point that the shapes lack: they have {points}")));
        }
        memory::require(3.0 * (count * points) as f64, "the shapes", "use a template with fewer vertices")?;
        let flat = |name: &str| Error::Data(format!("{name} has no extent, or a coordinate that is not finite"));
        let mut weights = vec![1.0; points];
        let plain = Preshape::new(reference, &weights).ok_or_else(|| flat("the first shape"))?;
        if !triangles.is_empty() {
            weights =
                area_shares(points, |point| plain.points[point].into(), triangles).into_iter().map(f64::from).collect();
        }
        let frame = Preshape::new(reference, &weights).ok_or_else(|| flat("the first shape"))?;
        let (mut coordinates, mut sizes) = (Vec::new(), Vec::new());
        for (number, shape) in (1..).zip(shapes) {
            let shape = cancel.check().and(shape)?;
            if shape.len() != points {
                return Err(Error::Data(format!("shape {number} has {} points, and not {points}", shape.len())));
            }
            let own = Preshape::new(&shape, &weights).ok_or_else(|| flat(&format!("shape {number}")))?;
            coordinates.push(own.points);
            sizes.push(own.size);
        }
        let mean = superimpose(&mut coordinates, &frame.points, &weights, cancel)?;
        let (variances, scores) = components(&coordinates, &mean, &weights, cancel)?;

        // Turning shapes onto each other leaves their mean a little smaller than they are.
        let own_size =
            mean.iter().zip(&weights).map(|(point, weight)| point.norm_squared() * weight).sum::<f64>().sqrt();
        let growth = sizes.iter().sum::<f64>() / count as f64 / own_size;
        let mode = |component: usize| {
            let scale = growth / ((count - 1) as f64 * variances[component].sqrt());
            combined(&coordinates, scores.iter().map(|own| own[component] * scale))
                .into_iter()
                .map(Into::into)
                .collect()
        };
        let modes = (0..variances.len().min(MOST_MODES)).into_par_iter().map(mode).collect();
        let mean = mean.iter().map(|point| (frame.centre + point * growth).into()).collect();
        Ok(Self { mean, sizes, coordinates, variances, scores, modes })
    }

    /// The mean, moved along each mode by so many standard deviations.
    pub fn shape(&self, deviations: &[f64]) -> Vec<[f64; 3]> {
        let mut shape = self.mean.clone();
        for (mode, deviation) in self.modes.iter().zip(deviations) {
            shape
                .as_flattened_mut()
                .iter_mut()
                .zip(mode.as_flattened())
                .for_each(|(own, step)| *own += step * deviation);
        }
        shape
    }

    /// For each point, the way from the mean of some specimens to that of others, in centroid sizes.
    #[doc(hidden)]
    pub fn difference(&self, groups: [&[usize]; 2]) -> Vec<Vector3<f64>> {
        let share = |group: &[usize], specimen: usize| f64::from(group.contains(&specimen)) / group.len().max(1) as f64;
        combined(&self.coordinates, (0..).map(|specimen| share(groups[1], specimen) - share(groups[0], specimen)))
    }
}

/// Turns the shapes onto their mean, and that onto the reference. Gives the mean.
fn superimpose(
    shapes: &mut [Vec<[f32; 3]>],
    reference: &[[f32; 3]],
    weights: &[f64],
    cancel: &Cancel,
) -> Result<Vec<Vector3<f64>>> {
    const ROUNDS: usize = 20;
    let (mut goal, mut mean) = (reference.to_vec(), Vec::new());
    for _ in 0..ROUNDS {
        cancel.check()?;
        let turn_onto = |shape: &mut Vec<[f32; 3]>| {
            let turn = turn(shape, &goal, weights);
            shape.iter_mut().for_each(|point| *point = (turn * Vector::from(*point)).into());
            (turn - Matrix3::identity()).amax()
        };
        let most = shapes.par_iter_mut().map(turn_onto).reduce(|| 0.0, f32::max);
        let is_first =
            std::mem::replace(&mut mean, combined(shapes, std::iter::repeat(1.0 / shapes.len() as f64))).is_empty();
        if most < 1e-5 && !is_first {
            break;
        }
        goal = mean.iter().map(|point| point.cast().into()).collect();
        let back = turn(&goal, reference, weights);
        goal.iter_mut().for_each(|point| *point = (back * Vector::from(*point)).into());
    }
    Ok(mean)
}

/// The variances and the scores, from the inner products between the specimens, of which there are fewer than of coordinates.
fn components(
    shapes: &[Vec<[f32; 3]>],
    mean: &[Vector3<f64>],
    weights: &[f64],
    cancel: &Cancel,
) -> Result<(Vec<f64>, Vec<Vec<f64>>)> {
    const BATCH: usize = 256;
    let (count, mut products) = (shapes.len(), DMatrix::zeros(shapes.len(), shapes.len()));
    for first in (0..mean.len()).step_by(BATCH) {
        cancel.check()?;
        let residuals = DMatrix::from_fn(3 * BATCH.min(mean.len() - first), count, |row, specimen| {
            let (point, axis) = (first + row / 3, row % 3);
            (f64::from(shapes[specimen][point][axis]) - mean[point][axis]) * weights[point].sqrt()
        });
        products += residuals.transpose() * &residuals;
    }
    let (eigen, freedom) = (products.symmetric_eigen(), (count - 1).max(1) as f64);
    let mut order: Vec<usize> =
        (0..count).filter(|&k| eigen.eigenvalues[k] > freedom * LEAST_DEVIATION.powi(2)).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let lengths: Vec<f64> = order
        .iter()
        .map(|&k| eigen.eigenvalues[k].sqrt().copysign(eigen.eigenvectors[(eigen.eigenvectors.column(k).iamax(), k)]))
        .collect();
    let scores = |specimen: usize| {
        order.iter().zip(&lengths).map(|(&k, length)| eigen.eigenvectors[(specimen, k)] * length).collect()
    };
    Ok((lengths.iter().map(|length| length * length / freedom).collect(), (0..count).map(scores).collect()))
}
